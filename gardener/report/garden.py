"""One look over every bamboo, summed up in bounded size."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal

from drivers.arm import Workspace
from gardener.growth import places
from gardener.growth.shared_factor import shared_disagreement
from gardener.holds.gate import Facts
from gardener.ledger.holds import Hold, in_force, is_suspended
from gardener.ledger.plants import Plant, Plants
from gardener.ledger.status import Status
from gardener.payload import Payload, to_json
from gardener.report import schema
from gardener.strategy.turns import UPCOMING_DAYS, Turns, coming
from gardener.timing.seasons import spans_ahead

MAX_GARDEN_BYTES = 16_000
"""Home Assistant drops attributes over 16 KiB."""
MAX_SHOWN = 200


@dataclass(frozen=True, slots=True)
class GardenSummary:
    count: int = 0
    tallest: Payload | None = None
    upcoming: list[Payload] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)
    garden: str | None = None


def summarise_garden(
    plants: Plants,
    day: int,
    turns: Turns | None,
    first_day: int | None,
    facts: Facts | None = None,
    workspace: Workspace | None = None,
) -> GardenSummary:
    count, tallest = len(plants), plants.tallest(day, MAX_SHOWN)
    if not tallest:
        return GardenSummary()
    upcoming = []
    if turns and facts:
        upcoming = coming(turns, plants, facts, UPCOMING_DAYS)[: schema.MAX_UPCOMING]
    elif turns:
        upcoming = turns.forecast(plants, first_day, UPCOMING_DAYS)
    holds = in_force(facts.status.holds, "suspend") if facts else []
    # A suspended bamboo is listed however short it is, since that is where it is unsuspended.
    found = (plants.with_id(hold.bamboo_id) for hold in holds)
    spared = {plant.name: plant for plant in found if plant}
    listed = [*spared.values(), *(plant for plant in tallest if plant.name not in spared)]
    entries = (_bamboo(plant, day, holds) for plant in listed[:MAX_SHOWN])
    problems = _of_places(plants, facts, upcoming, workspace) if facts else {}
    if unreachable := plants.unreachable():
        problems["unreachable"] = (
            f"the arm cannot reach {_names(unreachable)}; clear the way, then send reset"
        )
    if ratio := facts and shared_disagreement(plants, facts.status):
        if facts and not facts.status.learning:
            problems["growth"] = (
                f"the latest readings agree that the garden grows about {ratio:.2g} times as fast "
                "as the robot has it; send growth, set season.growth, or set learning = true"
            )
    elif drifting := plants.drifting():
        problems["drift"] = (
            f"the measured rate is over 10% off for {_names(drifting)}; "
            "send rate, or set learning = true"
        )
    return GardenSummary(
        count,
        {"bamboo": tallest[0].name, "height": tallest[0].height_on(day)},
        upcoming,
        problems,
        _garden(day, count, entries, upcoming),
    )


def _names(plants: list[Plant]) -> str:
    return places.names([plant.name for plant in plants])


def _of_places(
    plants: Plants, facts: Facts, upcoming: list[Payload], workspace: Workspace | None
) -> dict[str, str]:
    status, found = facts.status, {}
    if status.needs_places and (missing := plants.names_with_no_place()):
        found["no_place"] = places.no_place(missing)
    if workspace:
        ahead = range(facts.day + 1, facts.day + 1 + UPCOMING_DAYS)
        growth = plants.growth().plus(spans_ahead(ahead, status))
        cut_at: dict[str, Decimal] = {}
        for cut in upcoming:
            if cut["bamboo"] and cut["day"] < ahead.stop:
                cut_at[cut["bamboo"]] = max(cut["height"], cut_at.get(cut["bamboo"], Decimal(0)))
        heights = (
            (
                each,
                float(cut_at.get(each.name) or replace(each, growth=growth).height_on(ahead[-1])),
            )
            for each in plants
        )
        found["out_of_reach"] = places.out_of_reach(plants, workspace) or ""
        found["in_the_way"] = (
            places.in_the_heads_way(heights, workspace, float(status.blade_height)) or ""
        )
    return {kind: message for kind, message in found.items() if message}


def _garden(day: int, count: int, entries: Iterable[schema.Bamboo], upcoming: list[Payload]) -> str:
    cuts = [schema.Cut.model_validate(cut) for cut in upcoming]
    garden = schema.Garden(day=day, count=count, shown=count, bamboos=[], upcoming=cuts).payload()
    room, shown = MAX_GARDEN_BYTES - len(to_json(garden).encode()), []
    for entry in map(schema.Bamboo.payload, entries):
        room -= len(to_json(entry).encode()) + 1
        if room < 0:
            break
        shown.append(entry)
    shown.sort(key=lambda entry: entry["station"])
    return to_json(garden | {"shown": len(shown), "bamboos": shown})


def entry_of(plant: Plant, status: Status) -> schema.Bamboo:
    return _bamboo(plant, status.day, in_force(status.holds, "suspend"))


def _bamboo(plant: Plant, day: int, suspensions: list[Hold]) -> schema.Bamboo:
    ends = [hold.end_day for hold in suspensions if is_suspended([hold], plant.stem, day)]
    marks: Payload = {
        "estimate": plant.estimate,
        "provisional": plant.provisional,
        "checked": plant.checked,
        "unreachable": plant.misses > 0,
        "suspended": bool(ends),
        "resume_day": None not in ends and max(filter(None, ends), default=None),
    }
    return schema.Bamboo(
        name=plant.name,
        station=plant.station,
        rate=float(plant.rate),
        height=float(plant.height_on(day)),
        **{axis: value for axis in "xyz" if (value := getattr(plant, axis)) is not None},
        **{key: value for key, value in marks.items() if value},
    )
