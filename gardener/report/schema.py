"""The robot builds its payloads from these models, and its readers check them with the same.

The descriptions are those of docs/reference/payloads.md.
"""

from pydantic import Field

from gardener.report.events import Event as Event
from gardener.report.events import events_in as events_in
from gardener.report.received import MAX_MESSAGE_BYTES as MAX_MESSAGE_BYTES
from gardener.report.received import MAX_TEXT_LENGTH as MAX_TEXT_LENGTH
from gardener.report.received import MAX_UPCOMING as MAX_UPCOMING
from gardener.report.received import Count as Count
from gardener.report.received import Length as Length
from gardener.report.received import Model as Model
from gardener.report.received import Number as Number
from gardener.report.received import Received as Received
from gardener.report.received import Text as Text
from gardener.report.received import checked as checked
from gardener.report.received import read_object as read_object


class Cut(Received):
    day: Count | None = None
    """The day's number. In `next` it is null while a hold has no known end."""
    bamboo: Text | None = None
    """Null on a day of rest."""
    height: Length | None = None
    """In a coming cut: how tall the bamboo will be by then."""
    at: Text | None = None
    """In `next`: when it is due."""
    outcome: Text | None = None
    """In `last_cut`: `cut`, `failed`, `in_doubt`, `rehearsed`, or null while under way."""
    time: Text | None = None
    """In `last_cut`: when it was decided."""
    date: Text | None = None
    """In a coming cut: its date."""
    extra: bool = False
    """It makes up a lost day."""


class Tallest(Received):
    bamboo: Text
    """Its name."""
    height: Length
    """Its height today."""


class Guarantee(Received):
    height: Length | None = None
    """No bamboo passes this while `holds` is true. Null if nothing can be proven."""
    holds: bool | None = None
    """False after lost days or a tall start, until the robot has caught up."""
    returns_day: Count | None = None
    """The day from which it holds again, if no more days are lost."""
    peak: Length | None = None
    """No bamboo passes this until then."""
    lower_bound: Length | None = None
    """No order of cuts could keep the garden lower than this."""
    cause: Text | None = None
    """What else keeps it from holding, such as a rate that is a guess."""
    excludes: list[Text] = Field(default=[], max_length=200)
    """Up to five of the bamboos that are suspended."""
    holds_for_others: bool | None = None
    """Whether it holds for those that are not."""


class Blade(Received):
    cuts: Count | None = None
    """The cuts since `serviced`."""
    fitted: bool = True
    """As in the settings."""
    height: Length = 0
    """As in the settings."""
    service_after: Count | None = None
    """As in the settings."""


class Place(Received):
    x: Number
    """In mm."""
    y: Number
    """In mm."""
    z: Number
    """In mm."""


class Workspace(Received):
    low: Place
    """The work area's lowest corner, within the machine's soft limits."""
    high: Place
    """Its highest corner."""
    stroke: Place
    """How far the running blade moves."""
    travel_z: Number | None = None
    """The height of travel."""


class Arm(Received):
    link: Text
    """`up` or `down`."""
    driver: Text | None = None
    """`native` or `grbl`."""
    detail: Text | None = None
    """Who the arm is, or why it cannot be reached."""
    position: Place | None = None
    """Where a gantry's head is. Null until it has been homed."""
    workspace: Workspace | None = None
    """Where it may go. Null for a native arm."""


class Problem(Received):
    kind: Text
    """One of the [kinds of problem](#kinds-of-problem)."""
    message: Text
    """The cause and the remedy."""


class Hold(Received):
    kind: Text
    """`stop`, `fault`, `review`, `storage`, `clock`, `deaf`, `interlock`, `pause`, `skip` or
    `calendar`."""
    source: Text | None = None
    """Who set it, or which sensor."""
    since: Text | None = None
    """When it began."""
    until: Text | None = None
    """When it ends by itself. Null if that is not known."""
    start_day: Count | None = None
    """For an announced pause: its first day."""
    until_day: Count | None = None
    """The first day that it leaves free."""
    cause: Text | None = None
    """Tells apart those of one kind, as `dormant` and `day_off`."""
    message: Text
    """What holds the robot, and what lifts it."""


class Missed(Received):
    day: Count
    """The last of the days."""
    days: Count
    """How many they are."""
    reason: Text
    """As in the event `missed`."""
    source: Text | None = None
    """Who or which sensor held the robot."""


class Outcome(Received):
    """An event in brief."""

    seq: Count
    type: Text
    day: Count
    time: Text
    bamboo: Text | None = None
    reason: Text | None = None
    fault: Text | None = None


class Answer(Received):
    headline: Text
    """A few words, such as "Tomorrow at 06:00", in the robot's time zone."""
    detail: Text = ""
    """A sentence or two more."""
    tone: Text = "plain"
    """`good`, `plain`, `warn` or `bad`."""


class Answers(Received):
    view: Answer
    """Is my view clear?"""
    next: Answer
    """What happens next?"""
    needs: Answer
    """Does the robot need me? The headline is "Yes" just when there is a problem."""


class State(Received):
    mode: Text
    """The first that applies: `stopped` (also for a review), `fault` (of the arm or the disk),
    `paused`, `waiting` (for the clock, a sensor, its hearing, the calendar or the first plan),
    `running`."""
    day: Count | None = None
    """Today's number. Day 0 is the first start."""
    date: Text | None = None
    """Today's date. Null while the clock is in doubt."""
    strategy: Text | None = None
    """The strategy in use."""
    bamboos: Count | None = None
    """How many it tends."""
    next: Cut | None = None
    """The next scheduled cut. Null while the robot plans."""
    last_cut: Cut | None = None
    """Null before the first."""
    tallest: Tallest | None = None
    """The tallest bamboo."""
    guarantee: Guarantee | None = None
    """How low the robot keeps the garden."""
    peak: Length | None = None
    """No bamboo will ever pass this, if no unforeseen day is lost. Null if that cannot be
    proven."""
    view_limit: Length | None = None
    """As in the settings."""
    view_blocked: bool | None = None
    """The tallest is over that limit. Null without one."""
    arm: Arm | None = None
    """The arm and its link."""
    cutting: Text | None = None
    """The bamboo whose cut is decided and has no outcome yet."""
    moving: bool = False
    """A visit or a jog is under way."""
    resume_day: Count | None = None
    """When the last pause ends. Null if there is none, or one has no end."""
    skip_day: Count | None = None
    """The day whose cut is skipped."""
    read_only: bool = False
    """As in the settings."""
    learning: bool = False
    """As in the settings."""
    problems: list[Problem] = Field(default=[], max_length=100)
    """Each thing that needs a person."""
    seq: Count = 0
    """The number of the latest event."""
    installation: Text | None = None
    """A random name for this robot's ledger."""
    version: Text | None = None
    """The version of gardener."""
    holds: list[Hold] = Field(default=[], max_length=200)
    """Each reason not to cut, up to 24."""
    announced: list[Hold] = Field(default=[], max_length=200)
    """Up to 8 pauses that are still to begin."""
    due: bool = False
    """Today's cut is waiting, so it starts as soon as the last hold is lifted."""
    cuts: Count | None = None
    """The cuts made in all."""
    missed: Missed | None = None
    """The latest lost days, until the next cut. Days off and dormant days are not lost."""
    outcomes: list[Outcome] = Field(default=[], max_length=100)
    """The last 20 outcomes of a day or a cut."""
    timezone: Text | None = None
    """The robot's time zone."""
    dormant: bool = False
    """Nothing grows today."""
    growth: Length = 1
    """How many times its rates the garden grows today."""
    suspended: Count = 0
    """How many bamboos are left alone."""
    blade: Blade | None = None
    """The blade."""
    earliest_day: Count | None = None
    """The day of the next cut, if every hold with no known end were lifted now."""
    answers: Answers | None = None
    """The owner's three questions, answered in words."""


class Bamboo(Received):
    name: Text
    """Its name."""
    station: Count
    """The arm's number for it."""
    rate: Length
    """Its growth in cm a day."""
    height: Length
    """Its height today."""
    estimate: Number | None = None
    """Its rate as measured."""
    x: Number | None = None
    """Its place, in mm."""
    y: Number | None = None
    """Likewise."""
    z: Number | None = None
    """Likewise."""
    provisional: bool = False
    """Its rate is a guess."""
    checked: bool = False
    """Its place was confirmed with `teach`."""
    unreachable: bool = False
    """The arm has failed to reach it."""
    suspended: bool = False
    """It is left alone."""
    resume_day: Count | None = None
    """The day from which it may be cut again, if its suspension has an end."""


class Garden(Received):
    day: Count | None = None
    """The day of these heights."""
    count: Count
    """How many bamboos there are."""
    shown: Count | None = None
    """How many are listed."""
    bamboos: list[Bamboo] = Field(max_length=200)
    """The suspended ones and the tallest, in station order: up to 200, within 16,000 bytes."""
    upcoming: list[Cut] = Field(default=[], max_length=MAX_UPCOMING)
    """The cuts of the next 14 working days."""


class Bamboos(Received):
    bamboos: list[Bamboo]


class Forecast(Received):
    cuts: list[Cut]
