"""What the robot makes of measured heights."""

from decimal import Decimal
from functools import partial

from gardener.garden.estimate import (
    Reading,
    add_reading,
    expected_instead,
    fitted_rate,
    has_drifted,
    is_far,
    rate_to_adopt,
)
from gardener.garden.growth import Growth
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant

DAYS_BETWEEN_ADOPTIONS = 7
"""New rates mean a new plan, so they are taken in batches."""
LISTED_IN_EVENT = 100


def take_measurement(change: Change, plant: Plant, height: Decimal, day: int) -> Decimal | None:
    """Update the plant's estimate, for the caller to save.

    Returns the height that was expected, if this one is far from it.
    """
    on_record = plant.height_on(day)
    surprise = on_record if is_far(float(height), float(on_record)) else None
    if plant.known_day is None or plant.known_height is None or day <= plant.known_day:
        plant.known_height, plant.known_day = height, day
        return surprise
    if plant.growth.is_dormant(day):
        return surprise
    had_drifted = has_drifted(plant.rate, plant.estimate)
    reading = Reading(day, float(height), plant.known_day, float(plant.known_height))
    *earlier, new = _in_growing_days([*plant.samples, reading], plant.growth)
    expected = expected_instead(earlier, new, plant.rate)
    plant.samples = add_reading(plant.samples, reading)
    plant.estimate = fitted_rate(_in_growing_days(plant.samples, plant.growth))
    if has_drifted(plant.rate, plant.estimate) and not had_drifted:
        change.record("drift", day=day, bamboo=plant.name, rate=plant.rate, estimate=plant.estimate)
    return expected


def _in_growing_days(readings: list[Reading], growth: Growth) -> list[Reading]:
    """They are stored by the day's own number, so that a dormancy told late still corrects them."""
    count = partial(growth.growing_days, 0)
    return [one._replace(day=count(one.day), start_day=count(one.start_day)) for one in readings]


def reconsider_readings(change: Change, growth: Growth) -> None:
    """Days gone by have turned out to be dormant, so what was learnt over them is learnt again."""
    for plant in change.plants.measured():
        plant.samples = [reading for reading in plant.samples if not growth.is_dormant(reading.day)]
        plant.estimate = fitted_rate(_in_growing_days(plant.samples, growth))
        change.plants.save(plant)
    change.status.learned_day = None


def adopt_estimates(change: Change) -> None:
    status = change.status
    if change.plants.growth().is_dormant(status.day):
        return
    if status.learned_day is not None and status.day < status.learned_day + DAYS_BETWEEN_ADOPTIONS:
        return
    plants = change.plants.worth_relearning()
    if not plants:
        return
    for plant in plants:
        assert plant.estimate is not None
        plant.set_rate(rate_to_adopt(plant.rate, plant.estimate), status.day)
        plant.overgrown = None
        change.plants.save(plant)
    status.learned_day = status.day
    listed = [{"name": plant.name, "rate": plant.rate} for plant in plants[:LISTED_IN_EVENT]]
    change.record("learned", count=len(plants), bamboos=listed)
