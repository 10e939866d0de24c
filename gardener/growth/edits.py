"""Changes to the garden that both commands and the garden file can make."""

from decimal import Decimal

from gardener.garden.bamboo import MAX_STATION, Bamboo
from gardener.ledger.ledger import Change
from gardener.ledger.plants import Plant, Plants
from gardener.ledger.status import Status
from gardener.spelling import did_you_mean


class Refusal(Exception):
    """Why something asked of the robot is not done, with the remedy."""


def find(plants: Plants, name: str) -> Plant:
    if plant := plants.named(name):
        return plant
    remedy = did_you_mean(name, plants.names_near(name), "`gardener export` lists them")
    raise Refusal(f"no bamboo is named {name!r}; {remedy}")


def check_vacant(plants: Plants, station: int) -> None:
    if station > MAX_STATION:
        raise Refusal("the stations have run out; name a free one")
    if holder := plants.at_station(station):
        raise Refusal(f"station {station} belongs to {holder.name!r}; name a free one")


def new_plant(status: Status, bamboo: Bamboo, station: int) -> Plant:
    status.last_station = max(status.last_station, station)
    place = bamboo.x, bamboo.y, bamboo.z
    # With no height given, it counts as just cut.
    plant = Plant(bamboo.name, station, bamboo.rate, status.blade_height, status.day, *place)
    plant.provisional = bamboo.provisional
    if bamboo.height is not None:
        plant.know_height(bamboo.height, status.day)
    return plant


def set_rate(change: Change, plant: Plant, rate: Decimal) -> None:
    """The owner's figure replaces what had been learned. The caller saves the plant."""
    plant.keep_readings([])
    if rate != plant.rate:
        plant.set_rate(rate, change.status.day)
    plant.estimate = plant.overgrown = None
    plant.provisional = False
