"""The events. Their descriptions are those of docs/reference/payloads.md."""

from gardener.payload import Payload
from gardener.report.received import Count, Length, Number, Received, Text, checked

EVENT_TYPES = {
    "cut": "The arm confirmed the cut.",
    "failed": "The arm tried, and the stem stands. The day has no other cut.",
    "in_doubt": "Nobody can tell. It is not repeated that day, and counts as not made.",
    "not_started": "The blade did not move, so the day is still open.",
    "rehearsed": "The arm went through the cut with no blade fitted.",
    "rest": "The strategy chose no cut, or a bamboo that could not be cut.",
    "missed": "Days had no cut, from `first_day` to `day`.",
    "visited": "The arm is at a bamboo, with the blade off.",
    "jogged": "The head has made a jog.",
    "move_failed": "A visit or a jog did not arrive.",
    "garden": "The garden file's edits were taken in.",
    "command": "A command changed something, or the robot could not allow it just then.",
    "strategy": "The settings chose the strategy.",
    "planned": "A new plan was verified and stored.",
    "guarantee": "The guarantee lapsed or returned.",
    "stopped": "The arm stopped, and needs a `reset`.",
    "fault": "The arm broke, and needs a `reset`.",
    "resumed": "A pause ran out.",
    "unsuspended": "A suspension ran out.",
    "drift": "A measured rate is over 10% off.",
    "learned": "Measured rates were adopted.",
    "storage": "The disk can be written again, after a time when it could not.",
    "clock": "A clock that had jumped was accepted.",
    "hold_restored": "A hold that a wrong clock had ended is in force again.",
    "interlock_removed": "A sensor has left the settings. It is also a problem, until `reset`.",
    "restored": "The ledger was restored from a backup.",
    "unrecorded": "The ledger went back in time, so today has no cut.",
}


class Event(Received):
    """What a reader needs of any event. Nothing odd in its other keys can hide it."""

    seq: Count
    """It rises. Drop any number that you have seen."""
    type: Text
    """One of the [types of event](#types-of-event)."""
    day: Count | None = None
    """The day that it is about."""
    time: Text | None = None
    """When it was recorded."""
    bamboo: Text | None = None
    """The bamboo's name at the time."""
    cut_id: Count | None = None
    """The arm's number for the cut."""
    move_id: Count | None = None
    """As in the reply to the `visit` or `jog`."""


class WholeEvent(Event):
    date: Text | None = None
    """Of a day's outcome: the date of `day`."""
    tallest: Length | None = None
    """Of a day's outcome: the garden's height on `day`, before any cut."""
    station: Count | None = None
    """The bamboo's station."""
    by: Text | None = None
    """Who decided on a cut: `schedule` or `command`."""
    why: Text | None = None
    """Why this bamboo, as things stood at the decision."""
    height: Length | None = None
    """Of a cut: the bamboo's height before it. Of `guarantee`: the guarantee."""
    measured: Length | None = None
    """The height that the arm measured."""
    blade_height: Length | None = None
    """The height that the cut left, if not 0."""
    slot: Count | None = None
    """Of a cut that makes up a lost day: its number that day, from 1."""
    fault: Text | None = None
    """`jam`, `mechanical`, `stopped`, `unreachable` or `interrupted`."""
    detail: Text | None = None
    """What went wrong, or what a sensor said."""
    suspended: Text | None = None
    """Of `rest`: the bamboo whose turn it was, and which is suspended."""
    short: Text | None = None
    """Likewise, for one that is shorter than the blade."""
    out_of_reach: Text | None = None
    """Likewise, for one that has no place, or one outside the work area."""
    first_day: Count | None = None
    """Of `missed`: the first of the days."""
    days: Count | None = None
    """How many they are."""
    reason: Text | None = None
    """Why: `off`, `paused`, `stopped`, `fault`, `skipped`, `arm`, `clock`, `storage`, `planning`,
    `review`, `interlock`, `deaf`, `day_off`, `dormant`, `too_soon` or `unrecorded`."""
    source: Text | None = None
    """Who or which sensor set the hold."""
    kind: Text | None = None
    """Of `hold_restored`: the hold's kind."""
    position: dict[str, Number] | None = None
    """Where a move left a gantry's head."""
    counts: dict[str, Count] | None = None
    """Of `garden`: how many bamboos were planted, changed and removed."""
    planted: list[Payload] | None = None
    """Up to 1,000 of those planted."""
    changed: list[Payload] | None = None
    """Up to 1,000 of those changed."""
    removed: list[Text] | None = None
    """Up to 1,000 of those removed."""
    complete: bool | None = None
    """Those three lists are whole."""
    left_out: list[Text] | None = None
    """Edited rows whose bamboo `remove` had taken out."""
    columns: Text | None = None
    """Which of the file's columns were used as what."""
    command: Text | None = None
    """Of `command`: its name."""
    args: Payload | None = None
    """Its arguments."""
    id: Text | int | None = None
    """Its id."""
    ok: bool | None = None
    """Whether it was carried out."""
    error: Text | None = None
    """Why it was not."""
    late: bool | None = None
    """It acted while the disk was full, and was recorded afterwards."""
    strategy: Text | None = None
    """Of `strategy`: its name."""
    x: Number | None = None
    """Its `oracle.x`."""
    guarantee: Length | None = None
    """Of `planned`: the plan's guarantee."""
    lower_bound: Length | None = None
    """No plan could promise less."""
    optimal: bool | None = None
    """The plan is proven to be the best."""
    holds: bool | None = None
    """Of `guarantee`: this and the next five are as in the state's `guarantee`."""
    returns_day: Count | None = None
    peak: Length | None = None
    excludes: list[Text] | None = None
    holds_for_others: bool | None = None
    cause: Text | None = None
    rate: Length | None = None
    """Of `drift`: the rate on record."""
    estimate: Number | None = None
    """The rate as measured."""
    count: Count | None = None
    """Of `learned`: how many rates were adopted."""
    bamboos: list[Payload] | None = None
    """Up to 100 of them, with their new rates."""
    jump_days: Number | None = None
    """Of `clock`: by how many days it jumped."""
    shortened: bool | None = None
    """The broker refused the whole event, so its long values were left out."""


def events_in(reply: Payload) -> list[tuple[Event, Payload]]:
    """Each readable event in an answer to `history`, with its whole payload."""
    listed = reply.get("events")
    payloads = listed if isinstance(listed, list) else []
    return [(event, payload) for payload in payloads if (event := checked(Event, payload))]
