"""Why a bamboo is cut, put into words at the moment of the decision."""

from gardener.ledger.holds import is_suspended
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant
from gardener.strategy.turns import Turns
from gardener.words import cm, counted

_RULES = {
    "planned": "It was its turn in the plan",
    "reduce-max": "The strategy takes the tallest that it may cut",
    "reduce-fastest": "The strategy takes the fastest grower among the tall ones",
    "power-of-two": "It was its turn in the strategy's fixed cycle",
    "deadline": "Of those tall enough to cut, it was the soonest to pass the strategy's limit",
}


def why_this_one(change: Change, plant: Plant, turns: Turns | None, by: str) -> str:
    status = change.status
    if by == "command":
        return "The cut was ordered by a command."
    rule = _RULES[status.strategy]
    tallest = change.plants.tallest(status.day, 1)[0]
    if (height := tallest.height_on(status.day)) <= plant.height_on(status.day):
        return f"{rule}, and none was taller."
    facts = []
    if is_suspended(status.holds, tallest.stem, status.day):
        facts.append("was suspended")
    elif tallest.misses or (status.needs_places and tallest.has_no_place):
        facts.append("could not be reached")
    elif tallest.passed_day is not None:
        facts.append("had had its turn with no blade fitted")
    else:
        if tallest.rate < plant.rate:
            facts.append(f"grows only {cm(tallest.rate)} a day against {cm(plant.rate)}")
        wait = turns and turns.days_until_turn_of(tallest.station)
        facts.append(
            f"was to have its turn {counted(wait, 'working day') + ' ' if wait else ''}later"
        )
    return f"{rule}. {tallest.name} was taller, at {cm(height)}, but {', and '.join(facts)}."
