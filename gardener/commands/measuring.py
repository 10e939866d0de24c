"""The commands that say how tall the bamboos are, and how fast they grow."""

from datetime import date
from decimal import Decimal

from gardener.commands import holding, kinds
from gardener.garden.growth import Growth, Span
from gardener.growth.edits import Refusal, find, set_rate
from gardener.growth.growth_record import (
    last_fixed_day,
    mark_growth,
    overwrite_growth,
    revise_growth,
)
from gardener.growth.learning import Verdict, judge_reading, learn_from
from gardener.growth.undated_heights import note_height_given
from gardener.holds import hold_record
from gardener.holds.gate import Facts
from gardener.ledger.holds import in_force
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant
from gardener.ledger.status import ToldGrowth
from gardener.payload import Payload
from gardener.report.wording import cm
from gardener.strategy.turns import Turns
from gardener.timing.seasons import last_day_of, season_spans

SOURCE = "growth"
"""Of the dormancy that a factor of 0 sets, and that the next factor ends."""
_NAMED_IN_WARNING = 3
_MOST_TOLD = 32
_YEAR = 366


def correct_rate(change: Change, command: kinds.SetRate) -> Payload:
    plant = find(change.plants, command.bamboo)
    set_rate(change, plant, command.rate)
    change.plants.save(plant)
    return _standing(change, plant)


def trimmed(change: Change, command: kinds.Trimmed, facts: Facts) -> Payload:
    plant, day = find(change.plants, command.bamboo), change.status.day
    as_by_the_blade = min(change.status.blade_height, plant.height_on(day))
    plant.know_height(
        command.height if "height" in command.model_fields_set else as_by_the_blade, day
    )
    _keep_height(change, plant, facts)
    return _standing(change, plant)


def measure(change: Change, command: kinds.Measure, facts: Facts) -> Payload:
    """A batch is taken whole or not at all, and leaves the schedule stale once."""
    day = change.status.day
    readings = [(find(change.plants, name), height) for name, height in command.readings.items()]
    verdicts, doubts = [], []
    for plant, height in readings:
        verdicts.append(verdict := judge_reading(change, plant, height, day))
        if verdict.expected is not None or not verdict.believed:
            named = f"for {plant.name!r}, " * (command.heights is not None)
            doubts.append(named + _doubt(height, plant.height_on(day), verdict))
        if verdict.believed:
            plant.set_height(height, day)
        _keep_height(change, plant, facts)
    learn_from(change, verdicts)
    more = [f"{len(doubts) - _NAMED_IN_WARNING} more are far off"] * (
        len(doubts) > _NAMED_IN_WARNING
    )
    warning = holding.warning(*doubts[:_NAMED_IN_WARNING], *more)
    if command.heights is not None:
        return {"count": len(readings), **warning}
    return _standing(change, readings[0][0]) | warning


def _doubt(height: Decimal, on_record: Decimal, verdict: Verdict) -> str:
    far = f"{cm(float(height))} is far from the {cm(float(verdict.expected or on_record))} expected"
    if not verdict.believed:
        return f"{far}, so it waits for a second reading; after a cut by hand, send trimmed"
    return f"{far}. If it is a slip, measure again; after a cut by hand, send trimmed"


def _keep_height(change: Change, plant: Plant, facts: Facts) -> None:
    if (intent := change.status.intent) and intent.bamboo == plant.name:
        intent.height_told = True
    note_height_given(plant, facts)
    change.plants.save(plant)


def _standing(change: Change, plant: Plant) -> Payload:
    told = {"bamboo": plant.name, "rate": plant.rate, "height": plant.height_on(change.status.day)}
    return told | {"provisional": True} if plant.provisional else told


def tell_growth(
    change: Change, command: kinds.Growth, facts: Facts, turns: Turns | None
) -> Payload:
    status = change.status
    own = [hold for hold in in_force(status.holds, "calendar") if hold.source == SOURCE]
    if not command.factor:
        hold = holding.asked_for(kinds.Dormant(since=command.since, until=command.until), facts)
        hold.source = SOURCE
        return {"factor": 0} | holding.place(hold, facts)
    told = _told(command, facts)
    last = last_day_of(told, status)
    outlasting = [old for old in status.told_growth if _outlasts(old, last, facts)]
    if current := last is None or last >= status.day:
        hold_record.lift(facts, own)
        status.told_growth, status.learned_factor = [*outlasting, told][-_MOST_TOLD:], Decimal(1)
    elif told.until:
        # Its date is past only if the clock is right.
        status.told_growth = [*outlasting, told][:_MOST_TOLD]
    before, fixed = change.plants.growth(), last_fixed_day(status)
    on_record = Span(
        max(1, told.first_day), fixed if last is None else min(fixed, last), told.factor
    )
    overwrite_growth(change, [on_record])
    revise_growth(change, before, change.plants.growth(), on_record.first)
    mark_growth(change)
    result = {"factor": told.factor, "first_day": told.first_day, "last_day": last}
    dormant = change.plants.growth().is_dormant(status.day)
    return result | (holding.after_release(facts, turns) if current and (own or dormant) else {})


def _outlasts(old: ToldGrowth, last: int | None, facts: Facts) -> bool:
    old_last = last_day_of(old, facts.status)
    return last is not None and (old_last is None or old_last > last)


def _told(command: kinds.Growth, facts: Facts) -> ToldGrowth:
    if facts.today is None:
        raise Refusal("the robot does not know the date yet; see its holds")
    first = facts.day if command.since is None else holding.day_named(command.since, facts)
    if first > facts.day + (facts.day == 0):
        raise Refusal("since is in the future; for a coming season, set season.growth")
    told = ToldGrowth(first_day=max(0, first), factor=command.factor)
    if command.until is not None:
        told.last_day = holding.last_day_named(command.until, facts)
        told.until = None if command.until.isdigit() else date.fromisoformat(command.until)
        if told.last_day < told.first_day:
            raise Refusal("until comes before the first day; for days gone by, give since")
    elif command.factor == 1:
        # Or "back to normal" would set the settings' seasons aside for ever.
        seasons = Growth(season_spans(range(facts.day, facts.day + _YEAR), facts.status)).spans
        if seasons:
            told.last_day = seasons[0].last if seasons[0].first <= facts.day else facts.day
            if last_date := facts.today.date_of(told.last_day):
                told.until = date.fromisoformat(last_date)
    return told
