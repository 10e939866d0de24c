"""The garden on record, as `play()` starts from it."""

import math
from array import array
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gardener.garden.bamboo import EXACT
from gardener.growth.shared_factor import WILD, WILDEST_FLUSH
from gardener.ledger.holds import in_force
from gardener.ledger.plants import Plant, Plants
from gardener.ledger.status import Status
from gardener.oracles.base import scale
from gardener.schedule.play import Start
from gardener.strategy.scale import Allowance
from gardener.timing.days_off import growing_days_until

_ONE = Decimal(1)


class OnRecord(NamedTuple):
    stations: "array[int]"
    """In the schedule's order."""
    start: Start
    allowance: Allowance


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


def _without_noise(plant: Plant, status: Status) -> tuple[Plant, Decimal]:
    """With learning on, the schedule goes by the last sure height if the reading since is near it.

    Reordering the turns for every reading's noise would make the garden taller. Also gives how
    many times taller the reading is, for the guarantee to allow for.
    """
    day, height, blade = plant.known_day, plant.known_height, status.blade_height
    if not status.learning or day is None or height is None or day >= plant.since:
        return plant, _ONE
    sure = replace(plant, height=height, since=day)
    if (expected := sure.height_on(plant.since) - blade) <= 0:
        return plant, _ONE
    ratio, near = (
        (plant.height - blade) / expected,
        WILD if status.learned_factor == 1 else WILDEST_FLUSH,
    )
    return (sure, max(_ONE, ratio)) if 1 / near < ratio < near else (plant, _ONE)


def start_of(plants: Plants, status: Status) -> OnRecord:
    """The garden at the end of the last closed day."""
    look_back, excess = 0, _ONE
    day, growth = status.closed_day, plants.growth()
    ends: dict[int | None, float] = {}
    for hold in in_force(status.holds, "suspend"):
        ends[hold.bamboo_id] = max(ends.get(hold.bamboo_id, 0), hold.end_day or math.inf)
    stations, rates, heights, passed, spared = array("q"), [], [], {}, {}
    for index, plant in enumerate(plants):
        stations.append(plant.station)
        rates.append(plant.rate)
        steady, taller = _without_noise(plant, status)
        height, looked = _as_scheduled(steady, status.blade_height, day)
        heights.append(height)
        look_back, excess = max(look_back, looked + plant.since - steady.since), max(excess, taller)
        if plant.passed_day is not None:
            passed[index] = growth.growing_days(day, plant.passed_day)
        if end := math.inf if status.needs_places and plant.has_no_place else ends.get(plant.id):
            spared[index] = end if end == math.inf else growing_days_until(int(end), status) + 1
    below_zero = [index for index, height in enumerate(heights) if height < 0]
    garden = scale(rates, (height.copy_abs() for height in heights))
    for index in below_zero:
        garden.heights[index] *= -1
    since = day if status.cursor_day is None else status.cursor_day
    lost = max(0, growth.growing_days(since, day))
    start = Start(garden, status.cursor, lost, status.extra_slot > 0, passed, spared)
    return OnRecord(stations, start, Allowance(look_back, Fraction(excess)))
