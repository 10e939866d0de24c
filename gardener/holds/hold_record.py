"""Sets, dates, lifts and expires the holds that the ledger stores."""

from collections.abc import Iterable
from dataclasses import replace

from gardener.holds.gate import Facts, coming_cuts, holds_now
from gardener.ledger.holds import Hold, Moment, add_hold, in_force
from gardener.ledger.ledger import Change
from gardener.timing.clock import Reading
from gardener.timing.days_off import next_working_day
from gardener.timing.trust import Today, moment_of

_JITTER_SECONDS = 60


def first_free_day(facts: Facts) -> int:
    """Where a length counts from. A cut under way uses up none of it."""
    intent = facts.status.intent
    return max(facts.open_day, intent.day + 1 if intent else 0)


def _day_to_skip(facts: Facts) -> int:
    """Not one that would have had no cut anyway, or the cut that the owner means would be made."""
    status = facts.status
    first = next_working_day(max(first_free_day(facts), facts.day + status.restored), status)
    # One with no end may be lifted at any time, and a second skip means the same cut as the first.
    dated = [h for h in (*status.holds, *facts.unrecorded) if h.end_day and h.kind != "skip"]
    unheld = replace(facts, status=status.model_copy(update={"holds": dated}), unrecorded=())
    return next((chance.day for chance in coming_cuts(unheld) if chance.day >= first), first)


def end_day(hold: Hold, facts: Facts) -> int | None:
    """While the date is unknown, the earliest that it can be."""
    if hold.first_day is None and hold.days:
        return (_day_to_skip if hold.kind == "skip" else first_free_day)(facts) + hold.days
    return hold.end_day


def _ends(kind: str, facts: Facts) -> list[int | None]:
    return [end_day(hold, facts) for hold in holds_now(facts) if hold.kind == kind]


def resume_day(facts: Facts) -> int | None:
    """When the last pause ends. `None` if there is none, or one has no end."""
    ends = _ends("pause", facts)
    return None if None in ends else max(filter(None, ends), default=None)


def skip_day(facts: Facts) -> int | None:
    return max((end - 1 for end in _ends("skip", facts) if end), default=None)


def new_hold(kind: str, facts: Facts, source: str | None = None, days: int | None = None) -> Hold:
    hold = Hold(kind=kind, source=source, days=days, set_at=_moment(facts))
    _date(hold, facts)
    return hold


def place(facts: Facts, hold: Hold) -> Hold:
    """A named source replaces its own hold, or its own announced one. Nothing else shortens one."""
    if hold.source:
        own = in_force(facts.status.holds, hold.kind)
        own = [each for each in own if each.source == hold.source and not each.listed]
        lift(facts, [each for each in own if each.begun_by(facts.day) == hold.begun_by(facts.day)])
    return add_hold(facts.status.holds, hold)


def pause_for(facts: Facts, source: str, seconds: float) -> None:
    """It ends at a time of day. Its `end_day` only tells which days' cuts it costs."""
    assert facts.today
    hold = new_hold("pause", facts, source)
    hold.set_at, hold.until = _moment(facts), facts.today.wall + seconds
    hold.end_day = facts.today.last_lapsed(hold.until) + 1
    place(facts, hold)


def end_timed_pauses(change: Change, today: Today, now: Reading) -> None:
    for hold in in_force(change.status.holds, "pause"):
        if hold.until and hold.since:
            # A step of the clock must neither cut the pause short nor make it last for months.
            began = min(hold.since, today.wall)
            if hold.set_at and hold.set_at.boot == now.boot:
                began = true_time(hold.set_at, today, now)
            if abs(began - hold.since) > _JITTER_SECONDS:
                hold.since, hold.until = began, began + hold.until - hold.since
            hold.end_day = max(today.last_lapsed(hold.until) + 1, hold.first_day or 0)
            if today.wall >= hold.until:
                _run_out(change, hold)


def lift(facts: Facts, holds: Iterable[Hold]) -> None:
    for hold in holds:
        hold.lifted, hold.lifted_at = True, _moment(facts)
    date_holds(facts)


def date_holds(facts: Facts) -> None:
    """Give their days to the holds that were set or lifted while the clock was in doubt."""
    status = facts.status
    holds, status.holds = status.holds, []
    for hold in holds:
        _date(hold, facts)
        if hold.begun_by(status.day):
            hold.start_day = None
        never_held = hold.end_day is not None and hold.end_day <= (hold.first_day or 0)
        on_record = hold.end_day is not None and hold.end_day <= status.closed_day + 1
        if not (hold.lifted and (never_held or on_record)):
            add_hold(status.holds, hold)


def expire(change: Change) -> None:
    status = change.status
    for hold in in_force(status.holds):
        if hold.end_day is None or hold.until:
            continue
        # A skip is over once its day is on record; a pause lasts until midnight.
        now = max(status.day, status.closed_day + 1) if hold.kind == "skip" else status.day
        if hold.end_day <= now:
            _run_out(change, hold)


def _run_out(change: Change, hold: Hold) -> None:
    hold.lifted = True
    change.ledger.ended_holds.add(hold)
    if hold.kind == "pause":
        change.record("resumed", source=hold.source)
    if hold.bamboo_id is not None:
        change.record("unsuspended", bamboo=hold.bamboo)


def _moment(facts: Facts) -> Moment | None:
    return moment_of(facts.now) if facts.now else None


def _date(hold: Hold, facts: Facts) -> None:
    today, now = facts.today, facts.now
    if today is None or now is None:
        return
    if hold.first_day is None:
        hold.end_day = end_day(hold, facts)
        hold.since = true_time(hold.set_at, today, now)
        hold.first_day, hold.set_at = today.last_lapsed(hold.since) + 1, None
    if hold.lifted_at:
        # If it was lifted in an earlier boot, no open day is known to have been its cost.
        lifted = facts.status.closed_day + 1
        if hold.lifted_at.boot == now.boot:
            lifted = today.last_lapsed(true_time(hold.lifted_at, today, now)) + 1
        hold.end_day, hold.lifted_at = min(lifted, hold.end_day or lifted), None


def true_time(moment: Moment | None, today: Today, now: Reading) -> float:
    """Of a moment before this boot, all that is known is that it came before."""
    if moment is None:
        return today.wall
    return today.wall - now.uptime + (moment.uptime if moment.boot == now.boot else 0)
