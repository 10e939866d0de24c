"""Puts right what a wrong clock did: a promise outlives a mistake, and false days grew nothing."""

from gardener.growth.growth_record import revise_growth
from gardener.ledger.holds import Hold, add_hold, in_force
from gardener.ledger.ledger import Change
from gardener.ledger.status import Jump
from gardener.schedule.state import without_debt
from gardener.timing.days_off import set_season_aside
from gardener.timing.jumps import Correction


def follow_new_dates(change: Change, corrections: list[Correction]) -> None:
    """The clock has stepped, and the ledger's days have been given their new dates."""
    status = change.status
    assert status.epoch
    false = [correction for correction in corrections if correction.days > 0]
    _bring_back_dated_pauses(change)
    for jump, days in false:
        _bring_back_holds(change, jump, days)
    for hold in in_force(status.holds):
        if any(jump.day <= (hold.first_day or 0) for jump, _ in false) and hold.starts_on:
            hold.start_day = hold.first_day  # It may have been begun too early.
        hold.follow_dates(status.epoch.offset, status.day, may_end=bool(corrections))
    unreal = sum(days for jump, days in false if jump.counted)
    if corrections and status.awake_until + unreal > status.day:
        # An `awake` stands for the season that it truly is, and for no later one.
        status.awake_until = 0
        set_season_aside(status.day, status)
    for jump, days in corrections:
        if jump.counted:
            _revise_days(change, jump, days)


def _bring_back_dated_pauses(change: Change) -> None:
    """Those whose dates are to come after all, even if the clock was never seen to go wrong."""
    status = change.status
    assert status.epoch
    today = status.day - status.epoch.offset
    for hold in change.ledger.ended_holds.take(
        lambda hold: bool(hold.starts_on and hold.ends_on and hold.ends_on.toordinal() > today)
    ):
        hold.start_day = hold.first_day
        _restore(change, hold)


def _bring_back_holds(change: Change, jump: Jump, days: int) -> None:
    status = change.status
    assert status.epoch
    offset = status.epoch.offset

    def lost_days(hold: Hold) -> int:
        """A length that was running at the jump has the false days still to run."""
        began = hold.first_day is not None and hold.first_day <= jump.day + max(1, jump.days - 1)
        running = began and (hold.end_day or 0) > jump.day
        return days if jump.counted and running and not hold.ends_on else 0

    def true_end(hold: Hold) -> int:
        dated = hold.ends_on and hold.ends_on.toordinal() + offset
        return dated or (hold.end_day or 0) + lost_days(hold)

    ended = change.ledger.ended_holds.take(lambda hold: true_end(hold) > status.day)
    for hold in [*in_force(status.holds), *ended]:
        if hold.end_day is not None and (hold in ended or not hold.ends_on):
            hold.end_day = true_end(hold)
    for hold in ended:
        if hold.kind == "calendar":
            hold.first_day = status.day  # The days since it ended are on record as they were.
        _restore(change, hold)


def _restore(change: Change, hold: Hold) -> None:
    add_hold(change.status.holds, hold)
    change.record("hold_restored", kind=hold.kind, source=hold.source, bamboo=hold.bamboo)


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
