"""A height that is given while the robot does not know the date gets its day once it does."""

from gardener.holds.gate import Facts
from gardener.holds.hold_record import true_time
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant
from gardener.timing.trust import moment_of

_REMEMBERED = 200


def note_height_given(plant: Plant, facts: Facts) -> None:
    undated = facts.status.undated_heights
    if facts.today is None and facts.now and facts.status.epoch and len(undated) < _REMEMBERED:
        undated[plant.id or 0] = moment_of(facts.now)


def date_heights(change: Change, facts: Facts) -> None:
    today, now = facts.today, facts.now
    assert today and now
    undated, change.status.undated_heights = change.status.undated_heights, {}
    for plant_id, moment in undated.items():
        day = min(today.day, today.calendar.count(true_time(moment, today, now)) + today.offset)
        if (plant := change.plants.with_id(plant_id)) and plant.since < day:
            # As a reading, it was set against the wrong day, so it says nothing of the rate.
            plant.samples = [reading for reading in plant.samples if reading.day != plant.since]
            plant.know_height(plant.height, day)
            change.plants.save(plant)
