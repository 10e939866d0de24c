"""Takes in measured heights: first for the factor that all share, and then for each one's rate."""

from decimal import Decimal
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from gardener.garden.estimate import KEPT_SAMPLES, MIN_SAMPLES, rate_to_adopt
from gardener.growth import shared_factor
from gardener.growth.measurements import refit, take_measurement
from gardener.growth.shared_factor import OFF, WILD, WILDEST_FLUSH, Surprise, surprise_of
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant

DAYS_BETWEEN_ADOPTIONS = 7
"""New rates mean a new plan, so they are taken in batches."""
LISTED_IN_EVENT = 100
_LEAST_MARGIN, _MARGIN_IN_CHANGING_WEATHER = 0.03, 0.2


class Verdict(NamedTuple):
    expected: Decimal | None
    """The height that was expected, if the reading is far from it."""
    believed: bool
    surprise: Surprise | None


def judge_reading(change: Change, plant: Plant, height: Decimal, day: int) -> Verdict:
    """The caller saves the plant, and then hands all its verdicts to `learn_from`."""
    status, before = change.status, plant.samples
    others = shared_factor.latest_ratios(change.plants, status)[-1:]
    together = shared_factor.shared_disagreement(change.plants, status) is not None
    expected = take_measurement(change, plant, height, day, tell_drift=not together)
    if plant.samples is before or plant.provisional:
        return Verdict(expected, True, None)
    shared_factor.note_witness(status, plant)
    surprise = surprise_of(plant, plant.samples[-1])
    ratio, own = surprise.ratio, [surprise_of(plant, each).ratio for each in before[-1:]]
    plausible = 1 / WILD < ratio < WILD or (
        1 / WILDEST_FLUSH < ratio < WILDEST_FLUSH
        and any(other > OFF if ratio > 1 else other < 1 / OFF for other in others)
    )
    repeated = any(1 / WILD < ratio / earlier < WILD for earlier in own)
    # A height that was only read may be the slip itself, until a reading has agreed with it.
    sure = plant.known_height == status.blade_height or any(1 / WILD < r < WILD for r in own)
    believed = plausible or repeated or not (sure and status.learning)
    return Verdict(expected, believed, surprise if plausible else None)


def learn_from(change: Change, verdicts: list[Verdict]) -> None:
    if change.status.learning:
        surprises = [verdict.surprise for verdict in verdicts if verdict.surprise]
        shared_factor.follow_readings(change, surprises)


def adopt_estimates(change: Change) -> None:
    """A guessed rate gives way to its first estimate, whether learning is on or not."""
    status, plants = change.status, change.plants
    adopted = plants.guesses_with_estimates()
    if status.learning and _is_time_to_relearn(change):
        for plant in plants.worth_relearning():
            # The shared factor may have explained it since.
            refit(plant, status.blade_height)
            plants.save_foreseen(plant)
        candidates = plants.worth_relearning()
        witnesses = filter(None, map(plants.with_id, status.last_measured))
        noise = _scatter([*witnesses, *candidates[:LISTED_IN_EVENT]])
        adopted += [plant for plant in candidates if _is_clear(plant, noise)]
    if not adopted:
        return
    for plant in adopted:
        assert plant.estimate is not None
        rate = plant.estimate if plant.provisional else rate_to_adopt(plant.rate, plant.estimate)
        plant.set_rate(rate, status.day)
        plant.overgrown, plant.provisional = None, False
        plants.save(plant)
    status.learned_day = status.day
    listed = [{"name": plant.name, "rate": plant.rate} for plant in adopted[:LISTED_IN_EVENT]]
    change.record("learned", count=len(adopted), bamboos=listed)


def _is_time_to_relearn(change: Change) -> bool:
    status, plants = change.status, change.plants
    if status.learned_day is not None and status.day < status.learned_day + DAYS_BETWEEN_ADOPTIONS:
        return False
    dormant = plants.growth().is_dormant(status.day)
    return not dormant and shared_factor.shared_disagreement(plants, status) is None


def _ratios(plant: Plant) -> list[float]:
    return [surprise_of(plant, reading).ratio for reading in plant.samples[-KEPT_SAMPLES:]]


def _scatter(plants: list[Plant]) -> float:
    """By how much one reading's ratio usually differs from the next. 0 for exact readings."""
    return median([abs(a - b) for each in plants for a, b in pairwise(_ratios(each))] or [0])


def _is_clear(plant: Plant, noise: float) -> bool:
    """A new plan costs height, so neither noise nor a change of weather may bring one about."""
    assert plant.estimate is not None
    first = plant.samples[-KEPT_SAMPLES:][0].start_day
    unsettled = any(span.factor and span.last > first for span in plant.growth.spans)
    margin = 1 + max(_LEAST_MARGIN, 2 * noise, _MARGIN_IN_CHANGING_WEATHER * unsettled)
    faster = plant.estimate > plant.rate
    clear = [ratio > margin if faster else ratio < 1 / margin for ratio in _ratios(plant)]
    return all(clear[-MIN_SAMPLES:]) and (not unsettled or sum(clear) >= KEPT_SAMPLES - 1)
