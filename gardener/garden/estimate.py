"""Estimates a bamboo's rate from its measured growth."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import median
from typing import NamedTuple

KEPT_SAMPLES = 5
"""The median of five shrugs off two wild readings, and follows a real change after three."""
MIN_SAMPLES = 3
DRIFT_TO_REPORT = Decimal("0.10")
DRIFT_TO_ADOPT = Decimal("0.05")
_SLOWEST = 1e-9


class Sample(NamedTuple):
    day: int
    rate: float


def add_sample(samples: Sequence[Sample], new: Sample) -> list[Sample]:
    """One a day counts, so a stuck sensor that repeats itself cannot outvote the rest."""
    return [*(sample for sample in samples if sample.day != new.day), new][-KEPT_SAMPLES:]


def estimate_rate(samples: Sequence[Sample]) -> Decimal | None:
    if len(samples) < MIN_SAMPLES:
        return None
    rate = median(sample.rate for sample in samples)
    return Decimal(f"{rate:.3g}") + 0 if rate >= _SLOWEST else None


def has_drifted(rate: Decimal, estimate: Decimal | None) -> bool:
    return estimate is not None and abs(estimate - rate) > DRIFT_TO_REPORT * rate
