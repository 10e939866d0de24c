"""The commands that set and lift holds, and what their replies tell the owner."""

from bisect import bisect_right
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby

from gardener.commands import kinds
from gardener.control.day_tracker import is_due
from gardener.growth.edits import Refusal, find
from gardener.holds import hold_record
from gardener.holds.gate import KINDS, Facts, announced, holds_now, sentence
from gardener.ledger.holds import Hold, add_hold, in_force
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plants
from gardener.ledger.status import Status
from gardener.ledger.suspensions import MAX_SUSPENDED, suspended_names
from gardener.payload import Payload
from gardener.strategy.turns import Turns
from gardener.timing.days_off import DORMANT, MAX_DAY, set_season_aside
from gardener.timing.seasons import spans_ahead

MAX_ANNOUNCED = 100
LATEST_START, LATEST_END = 3660, 36_525
_YEAR = 366


def asked_for(command: kinds.Holding, facts: Facts, plants: Plants | None = None) -> Hold:
    """`plants` is `None` while the ledger cannot be read. Raises Refusal."""
    match command:
        case kinds.Skip():
            return hold_record.new_hold("skip", facts, command.source, 1)
        case kinds.Suspend():
            return _suspension(command, facts, plants)
        case kinds.Dormant():
            return _dormancy(command, facts)
    return _pause(command, facts)


def _pause(command: kinds.Pause, facts: Facts) -> Hold:
    hold = hold_record.new_hold("pause", facts, command.source, command.days)
    if command.start is None:
        return hold
    start = start_of_pause(command.start, command.days, facts)
    hold.end_day = command.days and start + command.days
    if not command.start.isdigit():
        hold.starts_on = date.fromisoformat(command.start)
        hold.ends_on = hold.starts_on + timedelta(command.days) if command.days else None
    if start > facts.day:
        if len(announced(facts)) >= MAX_ANNOUNCED:
            raise Refusal(f"{MAX_ANNOUNCED} pauses are announced already; use schedule.days_off")
        hold.first_day = hold.start_day = start
        hold.since = facts.today.begins(start) if facts.today else None
    return hold


def listed_pauses(command: kinds.Pause, facts: Facts) -> list[Hold]:
    """One for each run of the dates that are not past."""
    texts = {day_named(text, facts): text for text in command.dates or ()}
    days = sorted(day for day in texts if day >= facts.day)
    holds = []
    for _, pairs in groupby(enumerate(days), lambda pair: pair[1] - pair[0]):
        run = [day for _, day in pairs]
        one = kinds.Pause(start=texts[run[0]], days=len(run), source=command.source)
        holds.append(_pause(one, facts).model_copy(update={"listed": True}))
    return holds


def replace_dates(
    change: Change, command: kinds.Pause, facts: Facts, turns: Turns | None
) -> Payload:
    status = facts.status
    old = [h for h in in_force(status.holds, "pause") if h.listed and h.source == command.source]
    without = status.model_copy(update={"holds": [h for h in status.holds if h not in old]})
    new = listed_pauses(command, replace(facts, status=without))
    freed = any(h.begun_by(facts.day) for h in old) and not any(h.begun_by(facts.day) for h in new)
    hold_record.lift(facts, old)
    for hold in new:
        add_hold(status.holds, hold)
    _keep_past_dates(change, command, facts)
    return listed_answer(command, new) | (after_release(facts, turns) if freed else {})


def _keep_past_dates(change: Change, command: kinds.Pause, facts: Facts) -> None:
    """They are past only if the clock is right, so they are kept like pauses that have ended."""
    ended, past = change.ledger.ended_holds, []
    ended.take(lambda hold: hold.listed and hold.source == command.source)
    for text in sorted({*(command.dates or ())})[-MAX_ANNOUNCED:]:
        if not text.isdigit() and (day := day_named(text, facts)) < facts.day:
            hold = Hold(kind="pause", source=command.source, listed=True, days=1)
            hold.first_day, hold.end_day = day, day + 1
            hold.starts_on = date.fromisoformat(text)
            hold.ends_on = hold.starts_on + timedelta(1)
            past.append(hold)
    ended.add(*past)


def listed_answer(command: kinds.Pause, holds: list[Hold]) -> Payload:
    days = [
        day
        for hold in holds
        for day in range((hold.end_day or 0) - (hold.days or 0), hold.end_day or 0)
    ]
    return {"paused_days": days} | ({"source": command.source} if command.source else {})


def start_of_pause(text: str, days: int | None, facts: Facts) -> int:
    start = day_named(text, facts)
    if start > facts.day + LATEST_START:
        raise Refusal("start is over ten years away; check the date")
    if days and start + days <= facts.day:
        raise Refusal("that pause would be over already; check start")
    return start


def _suspension(command: kinds.Suspend, facts: Facts, plants: Plants | None) -> Hold:
    hold = hold_record.new_hold("suspend", facts, None, command.days)
    hold.bamboo = command.bamboo
    if plants is not None:
        hold.bamboo, hold.station, hold.bamboo_id = find(plants, command.bamboo).stem
    if len({*suspended_names(facts.status.holds, facts.day)} - {hold.bamboo}) >= MAX_SUSPENDED:
        raise Refusal(f"{MAX_SUSPENDED} bamboos are suspended, which is the most; send pause")
    return hold


def _dormancy(command: kinds.Dormant, facts: Facts) -> Hold:
    hold = hold_record.new_hold("calendar", facts)
    hold.cause = DORMANT
    if hold.first_day is not None:
        hold.first_day = hold_record.first_free_day(facts)
    if command.since is not None:
        hold.first_day = max(1, day_named(command.since, facts))
        if hold.first_day > facts.day + (facts.day == 0):
            raise Refusal("since is in the future; for a coming season, set season.dormant")
    if command.until is not None:
        hold.end_day = last_day_named(command.until, facts) + 1
        if not command.until.isdigit():
            hold.ends_on = date.fromisoformat(command.until) + timedelta(1)
        if hold.end_day <= (hold.first_day or 0):
            raise Refusal("until comes before the first dormant day; for days gone by, give since")
    return hold


def last_day_named(text: str, facts: Facts) -> int:
    if (day := day_named(text, facts)) >= facts.day + LATEST_END:
        raise Refusal("until is over a hundred years away; check the date, or leave it out")
    return day


def day_named(text: str, facts: Facts) -> int:
    """The number of a `DayOrDate`."""
    if facts.today is None:
        raise Refusal("the robot does not know the date yet; see its holds, or give no date")
    if text.isdigit():
        return int(text)
    if facts.today.date is None:
        raise Refusal("days on the bench have no dates; give the number of a day")
    return facts.day + (date.fromisoformat(text) - date.fromisoformat(facts.today.date)).days


def suspend(
    command: kinds.Suspend, facts: Facts, plants: Plants, view_limit: Decimal | None
) -> Payload:
    """A bamboo that is left alone grows on, so say when it will block the view."""
    hold, plant = _suspension(command, facts, plants), find(plants, command.bamboo)
    days = range(facts.day, min(hold.end_day or MAX_DAY, facts.day + _YEAR) + 1)
    plant.growth = plant.growth.plus(spans_ahead(days[1:], facts.status))
    if view_limit is None or plant.height_on(days[-1]) <= view_limit:
        return place(hold, facts)
    if (day := days[bisect_right(days, view_limit, key=plant.height_on)]) == facts.day:
        return place(hold, facts, "it is over the view limit, and will stay so")
    when = facts.status.date_of(day) or f"day {day}"
    return place(hold, facts, f"it will grow over the view limit on {when}")


def place(hold: Hold, facts: Facts, *warnings: str) -> Payload:
    waiting = [(each, sentence(each, facts)) for each in announced(facts) if each.source]
    standing = hold_record.place(facts, hold)
    told = _describe_announced_pauses([(each, said) for each, said in waiting if each.lifted])
    # A pause is compared with all the others, its own source's among them.
    return answer(hold if hold.kind == "pause" else standing, facts, *told, *warnings)


def _describe_announced_pauses(pauses: list[tuple[Hold, str]]) -> list[str]:
    """Of announced pauses, each with its sentence from before the command."""
    return [
        f"{'called off' if hold.lifted else 'this stands'}: {said}" for hold, said in pauses[:3]
    ]


def answer(hold: Hold, facts: Facts, *warnings: str) -> Payload:
    """For a hold that is now among the facts."""
    told = list(warnings)
    end = hold_record.end_day(hold, facts)
    if hold.kind == "skip":
        result: Payload = {"day": end and end - 1}
    elif hold.kind == "suspend":
        result = {"bamboo": hold.bamboo, "resume_day": end}
    elif hold.kind == "calendar":
        result = {"first_day": hold.first_day, "resume_day": end}
    elif not hold.begun_by(facts.day):
        result = {"start_day": hold.start_day, "resume_day": end}
    else:
        result = {"resume_day": hold_record.resume_day(facts)}
        if result["resume_day"] != end:
            told.append("another pause lasts longer; see holds in the state")
    if hold.first_day is None and hold.days:
        told.append("the robot does not know the date, so the days count from when it does")
    if (
        (intent := facts.status.intent)
        and hold.bamboo in (None, intent.bamboo)
        and hold.begun_by(facts.day)
    ):
        told.append(f"the cut of {intent.bamboo!r} may be under way; only stop halts that")
    return result | ({"source": hold.source} if hold.source else {}) | warning(*told)


def lifted_by(command: str, status: Status) -> list[Hold]:
    return [hold for hold in in_force(status.holds) if KINDS[hold.kind].lifted_by == command]


def resume(command: kinds.Resume, facts: Facts, turns: Turns | None) -> Payload:
    """Ending today's pause leaves an announced one standing, so that no holiday is lost to it."""
    own = [
        h for h in lifted_by("resume", facts.status) if command.all or h.source == command.source
    ]
    if command.kind is not None and command.start is None:
        own = [hold for hold in own if hold.kind == command.kind and hold.begun_by(facts.day)]
    if command.start is not None:
        start = day_named(command.start, facts)
        if not (own := [hold for hold in own if hold.start_day == start]):
            raise Refusal("that source has announced no pause that starts then; see announced")
    begun = [hold for hold in own if hold.begun_by(facts.day)]
    waiting = [(hold, sentence(hold, facts)) for hold in announced(facts) if hold in own]
    hold_record.lift(facts, ended := own if command.all or not begun else begun)
    result: Payload = after_release(facts, turns) | {"ended": len(ended)}
    return result | warning(
        *filter(None, [result.get("warning"), *_describe_announced_pauses(waiting)])
    )


def unsuspend(change: Change, name: str, facts: Facts) -> Payload:
    """A suspension outlives its bamboo's row, so that a slip in the garden file cannot end it."""
    plant = change.plants.named(name)
    suspensions = lifted_by("unsuspend", facts.status)
    stem = plant.stem if plant else (name, None)
    own = [hold for hold in suspensions if hold.spares(*stem) and (plant or not hold.bamboo_id)]
    if not own:
        find(change.plants, name)
        return {"bamboo": name} | warning(f"{name!r} was not suspended")
    hold_record.lift(facts, own)
    return {"bamboo": name} | after_release(facts, None)


def awake(change: Change, facts: Facts, turns: Turns | None, *, has_season: bool) -> Payload:
    """Where the season's dates say otherwise, the owner's word stands until that season ends."""
    status = facts.status
    if facts.today is None and (status.calendar.dormant or has_season):
        raise Refusal("the robot does not know the date yet; see its holds")
    hold_record.lift(facts, lifted_by("awake", status))
    # A dormancy that a wrong clock has ended must not come back with the right date.
    change.ledger.ended_holds.take(lambda hold: hold.cause == DORMANT)
    told = []
    if set_season_aside(facts.day, status):
        told.append("season.dormant is set aside for the rest of this season")
    result = after_release(facts, turns)
    return result | warning(*filter(None, [result.get("warning"), *told]))


def after_release(facts: Facts, turns: Turns | None) -> Payload:
    """Say what still holds the robot, or that the blade is about to move."""
    holds = [hold for hold in holds_now(facts) if hold.kind != "planning"]
    if not holds and is_due(facts) and not (turns and turns.rests_next(facts.status)):
        return {"cuts_now": True} | warning("today's cut is due, so it starts now; stand clear")
    intent = facts.status.intent
    if intent and not holds_now(facts.without_intent(), intent.by):
        return warning(f"the cut of {intent.bamboo!r} is not settled, and may start; stand clear")
    still = [sentence(hold, facts) for hold in holds if KINDS[hold.kind].shown]
    return warning(f"still held: {'; and '.join(still[:3])}") if still else {}


def warning(*sentences: str) -> Payload:
    return {"warning": "; also, ".join(sentences)} if sentences else {}
