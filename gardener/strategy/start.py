"""The garden on record, as `play()` starts from it."""

import math
from array import array

from gardener.ledger.holds import in_force
from gardener.ledger.plants import Plants
from gardener.ledger.status import Status
from gardener.oracles.base import scale
from gardener.schedule.play import Start
from gardener.timing.days_off import growing_days_until


def start_of(plants: Plants, status: Status) -> tuple["array[int]", Start]:
    """The stations in the schedule's order, and the garden at the end of the last closed day."""
    day, growth = status.closed_day, plants.growth()
    ends: dict[int | None, float] = {}
    for hold in in_force(status.holds, "suspend"):
        ends[hold.bamboo_id] = max(ends.get(hold.bamboo_id, 0), hold.end_day or math.inf)
    stations, rates, heights, passed, spared = array("q"), [], [], {}, {}
    for index, plant in enumerate(plants):
        stations.append(plant.station)
        rates.append(plant.rate)
        heights.append(growth.height(plant.height, plant.rate, plant.since, day))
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
    return stations, Start(garden, status.cursor, lost, status.extra_slot > 0, passed, spared)
