"""What one bamboo's readings say of its own rate."""

from decimal import Decimal

from gardener.garden.estimate import (
    Reading,
    add_reading,
    expected_instead,
    fitted_rate,
    has_drifted,
    is_far,
)
from gardener.garden.growth import Growth
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant


def take_measurement(
    change: Change, plant: Plant, height: Decimal, day: int, *, tell_drift: bool = True
) -> Decimal | None:
    """Update the plant's estimate, for the caller to save.

    Returns the height that was expected, if this one is far from it.
    """
    on_record, blade = plant.height_on(day), change.status.blade_height
    surprise = on_record if is_far(float(height), float(on_record)) else None
    shows_no_growth = day <= (plant.known_day or 0) or plant.growth.is_dormant(day)
    if plant.known_day is None or plant.known_height is None or shows_no_growth:
        plant.known_height, plant.known_day = height, day
        return surprise
    had_drifted = has_drifted(plant.rate, plant.estimate)
    reading = Reading(day, float(height), plant.known_day, float(plant.known_height))
    *earlier, new = _in_growth([*plant.samples, reading], plant.growth)
    expected = expected_instead(earlier, new, plant.rate)
    *earlier, new = _above_stubs([*plant.samples, reading], blade)
    kept = {each.day for each in add_reading(earlier, new)[:-1]}
    plant.samples = [*(each for each in plant.samples if each.day in kept), reading]
    refit(plant, blade)
    news = has_drifted(plant.rate, plant.estimate) and not had_drifted
    if news and tell_drift and not plant.provisional:
        change.record("drift", day=day, bamboo=plant.name, rate=plant.rate, estimate=plant.estimate)
    return expected


def refit(plant: Plant, blade: Decimal) -> None:
    plant.estimate = fitted_rate(_in_growth(_above_stubs(plant.samples, blade), plant.growth))


def _in_growth(readings: list[Reading], growth: Growth) -> list[Reading]:
    """They are stored by the day's own number, so that a factor told late still corrects them."""
    return [
        one._replace(day=float(growth.total(one.day)), start_day=float(growth.total(one.start_day)))  # type: ignore[arg-type]
        for one in readings
    ]


def _above_stubs(readings: list[Reading], blade: Decimal) -> list[Reading]:
    """The fit takes a start at 0 for sure, and a start at the blade's height is as sure."""
    stub = float(blade)
    return [
        one._replace(height=max(0, one.height - stub), start_height=0)
        if one.start_height == stub
        else one
        for one in readings
    ]


def reconsider_readings(change: Change) -> None:
    """Days gone by did not grow as was thought, so what was learnt over them is learnt again."""
    for plant in change.plants.measured():
        plant.keep_readings([one for one in plant.samples if not plant.growth.is_dormant(one.day)])
        refit(plant, change.status.blade_height)
        change.plants.save(plant)
    change.status.learned_day = None
