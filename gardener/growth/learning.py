"""Takes in measured heights: first for the factor that all share, and then for each one's rate."""

from decimal import Decimal
from typing import NamedTuple

from gardener.garden.estimate import rate_to_adopt
from gardener.growth import shared_factor
from gardener.growth.measurements import refit, take_measurement
from gardener.growth.shared_factor import OFF, WILD, Surprise, surprise_of
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant

DAYS_BETWEEN_ADOPTIONS = 7
"""New rates mean a new plan, so they are taken in batches."""
LISTED_IN_EVENT = 100
_WILDEST_FLUSH = 3.5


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
        1 / _WILDEST_FLUSH < ratio < _WILDEST_FLUSH
        and any(other > OFF if ratio > 1 else other < 1 / OFF for other in others)
    )
    repeated = any(1 / WILD < ratio / earlier < WILD for earlier in own)
    believed = plausible or repeated or not status.learning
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
        adopted += [plant for plant in plants.worth_relearning() if _is_clear(plant, change)]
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


def _is_clear(plant: Plant, change: Change) -> bool:
    """Noise must not buy a new plan: nearly all its readings must be on the estimate's side."""
    assert plant.estimate is not None
    ratios = [surprise_of(plant, reading).ratio for reading in plant.samples[-5:]]
    agreeing = [r for r in ratios if (r > 1.03 if plant.estimate > plant.rate else r < 0.97)]
    return len(agreeing) >= 3 and (len(agreeing) >= len(ratios) - 1 or ratios[-3:] == agreeing[-3:])
