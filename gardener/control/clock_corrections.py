"""Puts right what a wrong clock did: a promise outlives a mistake, and false days grew nothing."""

from gardener.growth.growth_record import revise_growth
from gardener.ledger.holds import Hold, add_hold, in_force
from gardener.ledger.ledger import Change
from gardener.ledger.status import Jump
from gardener.schedule.state import without_debt
from gardener.timing.days_off import set_season_aside
from gardener.timing.jumps import Correction


def follow_new_dates(change: Change, corrections: list[Correction], hidden_days: int) -> None:
    """The clock has stepped, and the ledger's days have been given their new dates."""
    status = change.status
    assert status.epoch
    false = [correction for correction in corrections if correction.days > 0]
    _bring_back_holds(change, false)
    for hold in in_force(status.holds):
        if any(jump.day <= (hold.first_day or 0) for jump, _ in false) and hold.starts_on:
            hold.start_day = hold.first_day  # It may have been begun too early.
        hold.follow_dates(status.epoch.offset, status.day, may_end=bool(corrections))
        if hold.end_day is not None and not hold.ends_on:
            hold.end_day += hidden_days  # They may have passed before the owner gave this length.
    unreal = sum(days for jump, days in false if jump.counted)
    if corrections and status.awake_until + unreal > status.day:
        # An `awake` stands for the season that it truly is, and for no later one.
        status.awake_until = 0
        set_season_aside(status.day, status)
    for jump, days in corrections:
        if jump.counted:
            _revise_days(change, jump, days)


def _bring_back_holds(change: Change, false: list[Correction]) -> None:
    """Those that have days to run after all.

    For a date any step will do, since the clock may have been wrong from the very first start.
    """
    status = change.status
    assert status.epoch
    offset = status.epoch.offset

    def true_end(hold: Hold) -> int:
        return hold.ends_on.toordinal() + offset if hold.ends_on else _lengthened(hold, false)

    ended = change.ledger.ended_holds.take(
        lambda hold: bool(hold.ends_on or false) and true_end(hold) > status.day
    )
    for hold in in_force(status.holds):
        if hold.end_day is not None and not hold.ends_on:
            hold.end_day = true_end(hold)
    for hold in ended:
        hold.end_day = true_end(hold)
        if hold.starts_on:
            hold.start_day = hold.first_day
        if hold.kind == "calendar":
            hold.first_day = status.day  # The days since it ended are on record as they were.
        add_hold(status.holds, hold)
        change.record("hold_restored", kind=hold.kind, source=hold.source, bamboo=hold.bamboo)


def _lengthened(hold: Hold, false: list[Correction]) -> int:
    """The end day of a length. If it was running at a jump, it has the false days still to run."""
    end = hold.end_day or 0
    for jump, days in sorted(false, key=lambda correction: correction.jump.day):
        began = hold.first_day is not None and hold.first_day <= jump.day + max(1, jump.days - 1)
        if jump.counted and began and end > jump.day:
            end += days
    return end


def _revise_days(change: Change, jump: Jump, days: int) -> None:
    status, plants = change.status, change.plants
    last, before = jump.day + jump.days, plants.growth()
    plants.mark_unreal(last - jump.undone + 1, last)
    revise_growth(change, before, plants.growth(), jump.day + 1)
    if days > 0:
        status.cursor, status.missed = without_debt(status.cursor), None
        if status.day == last:
            # Today is truly a day that the robot has had already, and may have cut on.
            status.barred_day = status.day
