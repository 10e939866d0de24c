"""What readings say of the growth that the whole garden shares.

Any reading tells how many days' growth a bamboo has had since its last known height. If most of the
latest readings find more than the model has, or most find less, the weather is to blame and not the
bamboos. With learning on, a two-term filter then follows the factor until it is back at 1.
"""

import math
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from gardener.garden.estimate import Reading
from gardener.garden.growth import Span
from gardener.growth.growth_record import last_fixed_day, overwrite_growth
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant, Plants
from gardener.ledger.status import Status

WITNESSES, MOST = 5, 0.8
"""The bamboos that were measured last are asked, and this share of them must agree."""
OFF = 1.12
"""A reading is off if its growth is more than the model's times this, or less than it over this."""
WILD, WILDEST_FLUSH = 1.35, 3.5
"""One that is off by more than the first is believed only if another bears it out. Past the second,
that must be a reading of the same bamboo."""
_NOISE = 0.05
"""Of a reading, as a share of its height."""
_GAIN_OF_GROWTH, _GAIN_OF_FACTOR = 0.6, 0.2
_SPREAD_DAYS = 4
"""Growth that the model has missed is put down to so many of the last days."""
_LEAST_FACTOR, _GREATEST_FACTOR = 0.02, 100


class Surprise(NamedTuple):
    """In days of growth at the bamboo's own rate."""

    found: float
    expected: float
    noise: float

    @property
    def ratio(self) -> float:
        # The noise on both sides keeps a reading of next to no growth from seeming far off.
        return (max(self.found, 0) + self.noise) / (self.expected + self.noise)


def surprise_of(plant: Plant, reading: Reading) -> Surprise:
    rate = float(plant.rate)
    expected = float(plant.growth.between(reading.start_day, reading.day))
    found = (reading.height - reading.start_height) / rate
    return Surprise(found, expected, (_NOISE * reading.height + 0.1) / rate)


def latest_ratios(plants: Plants, status: Status) -> list[float]:
    """Of the growth found to the growth expected, the latest last."""
    witnesses = filter(None, map(plants.with_id, status.last_measured))
    return [surprise_of(each, each.samples[-1]).ratio for each in witnesses if each.samples]


def shared_disagreement(plants: Plants, status: Status) -> float | None:
    """How many times the model's growth the readings show, if they disagree with it together."""
    if not (ratios := latest_ratios(plants, status)):
        return None
    needed = max(2, math.ceil(MOST * min(WITNESSES, len(plants))))
    faster, slower = [r for r in ratios if r > OFF], [r for r in ratios if r < 1 / OFF]
    return next((median(side) for side in (faster, slower) if len(side) >= needed), None)


def note_witness(status: Status, plant: Plant) -> None:
    others = [each for each in status.last_measured if each != plant.id]
    status.last_measured = [*others, plant.id or 0][-WITNESSES:]


def follow_readings(change: Change, surprises: list[Surprise]) -> None:
    """Take one step of the filter, for readings of one moment."""
    status, plants = change.status, change.plants
    together = shared_disagreement(plants, status) is not None
    if not surprises or (status.learned_factor == 1 and not together):
        return
    learned, growth, last = float(status.learned_factor), plants.growth(), last_fixed_day(status)
    factor = float(growth.factor(status.day)) or learned
    # A tall, slow bamboo's noise is many days' growth, so it says little of the last few.
    weights = [1 / (1 + (each.noise / (2 * factor)) ** 2) for each in surprises]
    missed = [each.found - each.expected for each in surprises]
    error = sum(w * days for w, days in zip(weights, missed, strict=True)) / max(1, sum(weights))
    days = range(max(1, last - _SPREAD_DAYS + 1), last + 1)
    share = _GAIN_OF_GROWTH * error / max(1, len(days))
    overwrite_growth(change, [Span(d, d, _factor(float(growth.factor(d)) + share)) for d in days])
    # As a share of the factor, so that a drought is followed as closely as a flush.
    step = _GAIN_OF_FACTOR * error / max(factor, *(each.expected / 8 for each in surprises))
    learned *= math.exp(max(-0.5, min(step, 0.5)))
    status.learned_factor = _factor(learned if together or abs(learned - 1) > 0.05 else 1)


def _factor(value: float) -> Decimal:
    return Decimal(f"{min(max(value, _LEAST_FACTOR), _GREATEST_FACTOR):.3g}") + 0
