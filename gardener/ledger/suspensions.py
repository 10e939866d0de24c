"""Keeps each suspension on its bamboo, whatever becomes of that bamboo's row.

A suspension is tied to one id. When that bamboo leaves the garden, the suspension waits, since
the stem and its nest still stand. It then spares any bamboo that comes under a name that the
first one had, or at its station.
"""

from gardener.ledger.holds import Hold, add_hold, in_force
from gardener.ledger.plants import Plant, Plants

MAX_SUSPENDED = 100
"""As many again may be waiting, and past that the oldest is forgotten."""
_REMEMBERED_NAMES = 8


def suspended_names(holds: list[Hold], day: int) -> list[str]:
    """Without those whose end has come by `day`, which stay in force while the date is in doubt."""
    tied = (hold for hold in in_force(holds, "suspend") if hold.bamboo_id is not None)
    return list(dict.fromkeys(hold.bamboo or "" for hold in tied if hold.lasts_into(day)))


def untied(hold: Hold) -> Hold:
    """For another ledger, whose ids may differ."""
    return hold.model_copy(update={"bamboo_id": None})


def follow_suspensions(holds: list[Hold], plants: Plants) -> None:
    waiting = []
    for hold in in_force(holds, "suspend"):
        if plant := plants.with_id(hold.bamboo_id) or _same_plant(hold, plants):
            _tie(hold, plant, plants)
            continue
        hold.bamboo_id = None
        waiting.append(hold)
        named = (plants.named(name or "") for name in (hold.bamboo, *hold.former_names))
        for heir in filter(None, [*named, plants.at_station(hold.station or 0)]):
            copy = hold.model_copy(update={"bamboo": heir.name, "former_names": ()})
            _tie(copy, heir, plants)
            add_hold(holds, copy)
    for hold in waiting[:-MAX_SUSPENDED]:
        holds.remove(hold)


def _same_plant(hold: Hold, plants: Plants) -> Plant | None:
    plant = plants.named(hold.bamboo or "")
    return plant if plant and hold.station in (None, plant.station) else None


def _tie(hold: Hold, plant: Plant, plants: Plants) -> None:
    # A name that another bamboo has taken since is no longer this one's.
    names = (name for name in (*hold.former_names, hold.bamboo) if name and not plants.named(name))
    hold.former_names = tuple(names)[-_REMEMBERED_NAMES:]
    hold.bamboo, hold.station, hold.bamboo_id = plant.stem
