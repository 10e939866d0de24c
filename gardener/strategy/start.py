"""The garden on record, as `play()` starts from it."""

import math
from array import array
from decimal import Decimal
from typing import NamedTuple

from gardener.garden.bamboo import EXACT
from gardener.ledger.holds import in_force
from gardener.ledger.plants import Plant, Plants
from gardener.ledger.status import Status
from gardener.oracles.base import scale
from gardener.schedule.play import Start
from gardener.timing.days_off import growing_days_until


class OnRecord(NamedTuple):
    stations: "array[int]"
    """In the schedule's order."""
    start: Start
    look_back: int
    """As `scale_of` takes it."""


def _as_scheduled(plant: Plant, blade: Decimal, day: int) -> tuple[Decimal, int]:
    """Its height above the blade if every factor had been 1, and the days looked back for that.

    One that is shorter than the blade counts as just cut.
    """
    above, since, growth = (
        max(Decimal(0), EXACT.subtract(plant.height, blade)),
        plant.since,
        plant.growth,
    )
    began = since
    if above and growth.varies:
        days, began = growth.days_to_grow(above / plant.rate, since)
        if any(span.factor and span.last > began and span.first <= since for span in growth.spans):
            above = EXACT.multiply(days, plant.rate)
    return EXACT.fma(plant.rate, growth.growing_days(since, day), above), since - began


def start_of(plants: Plants, status: Status) -> OnRecord:
    """The garden at the end of the last closed day."""
    look_back = 0
    day, growth = status.closed_day, plants.growth()
    ends: dict[int | None, float] = {}
    for hold in in_force(status.holds, "suspend"):
        ends[hold.bamboo_id] = max(ends.get(hold.bamboo_id, 0), hold.end_day or math.inf)
    stations, rates, heights, passed, spared = array("q"), [], [], {}, {}
    for index, plant in enumerate(plants):
        stations.append(plant.station)
        rates.append(plant.rate)
        height, looked = _as_scheduled(plant, status.blade_height, day)
        heights.append(height)
        look_back = max(look_back, looked)
        if plant.passed_day is not None:
            passed[index] = growth.growing_days(day, plant.passed_day)
        if end := ends.get(plant.id):
            spared[index] = end if end == math.inf else growing_days_until(int(end), status) + 1
    below_zero = [index for index, height in enumerate(heights) if height < 0]
    garden = scale(rates, (height.copy_abs() for height in heights))
    for index in below_zero:
        garden.heights[index] *= -1
    since = day if status.cursor_day is None else status.cursor_day
    lost = max(0, growth.growing_days(since, day))
    start = Start(garden, status.cursor, lost, status.extra_slot > 0, passed, spared)
    return OnRecord(stations, start, look_back)
