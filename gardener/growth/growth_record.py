"""Keeps the ledger's growth factors in step with the seasons and with the owner's word."""

from decimal import Decimal

from gardener.garden.growth import Growth, Span
from gardener.growth.measurements import reconsider_readings
from gardener.ledger.ledger import Change
from gardener.ledger.status import Status
from gardener.timing.seasons import spans_ahead

_MANY_SPANS, _NEEDED_DAYS = 400, 366
"""Past so many, spans are forgotten that ended this long before the oldest height on record."""


def last_fixed_day(status: Status) -> int:
    return max(status.closed_day, status.intent.day if status.intent else 0)


def mark_growth(change: Change) -> None:
    """The season's dates decide only days that are still open. The owner may add earlier ones."""
    status, plants, fixed = change.status, change.plants, last_fixed_day(change.status)
    before = plants.seasons()
    kept = [span if span.last <= fixed else span._replace(last=fixed) for span in before.spans]
    told = [
        Span(hold.first_day, fixed if hold.end_day is None else min(fixed, hold.end_day - 1))
        for hold in status.holds
        if hold.kind == "calendar" and hold.first_day is not None
    ]
    open_days = range(fixed + 1, status.day + 1)
    after = Growth([*kept, *told, *(spans_ahead(open_days, status) if open_days else ())])
    if after.spans == before.spans:
        return
    thought = plants.growth()
    plants.keep_seasons(_without_the_distant_past(change, after))
    if after.total(fixed) != before.total(fixed):
        revise_growth(change, thought, plants.growth(), min(span.first for span in told))
    elif plants.set_since(fixed + 1):
        # The oracle worked back to yesterday from a height given today.
        status.invalidate_schedule()


def _without_the_distant_past(change: Change, seasons: Growth) -> Growth:
    if len(seasons.spans) <= _MANY_SPANS:
        return seasons
    oldest = change.plants.oldest_day() - _NEEDED_DAYS
    return Growth(span for span in seasons.spans if span.last >= oldest or not span.factor)


def overwrite_growth(change: Change, spans: list[Span]) -> None:
    """Give days on record other factors. A dormant day had no turn, and stays dormant."""
    seasons = change.plants.seasons()
    dormant = (span for span in seasons.spans if not span.factor)
    change.plants.keep_seasons(seasons.plus([*spans, *dormant]))
    change.status.invalidate_schedule()


def revise_growth(change: Change, before: Growth, after: Growth, first: int) -> None:
    """The days from `first` on did not grow as was thought.

    A height follows by itself, unless a change of rate has fixed it with the growth as it stood.
    """
    for plant in change.plants.set_since(first):
        day, height = plant.last_given
        thought, true = (days.between(day or 0, plant.since) for days in (before, after))
        if height is None:
            plant.height = max(Decimal(0), plant.height - plant.rate * max(0, thought - true))
        elif thought > 0:
            plant.height = round(height + (plant.height - height) * true / thought, 9)
        else:
            plant.height += plant.rate * true
        change.plants.save(plant)
    reconsider_readings(change)
    change.status.invalidate_schedule()
