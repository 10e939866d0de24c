"""The garden against the machine that is to cut it."""

from collections.abc import Iterator
from dataclasses import replace

from drivers.arm import Workspace
from drivers.grbl.route import workspace_of
from gardener.doctor.findings import Finding, Verdict
from gardener.growth import places
from gardener.ledger.plants import Plant
from gardener.report import schema
from gardener.settings import Settings


def reported_workspace(settings: Settings, said: schema.Workspace | None) -> Workspace:
    """The settings' own, narrowed by what a running robot says of its machine."""
    own = workspace_of(settings.arm.grbl, None)
    if said is None:
        return own
    low, high = ((each.x, each.y, each.z) for each in (said.low, said.high))
    return replace(own, low=low, high=high, travel_z=said.travel_z)


def check_places(
    settings: Settings, plants: list[Plant], day: int, workspace: Workspace
) -> Iterator[Finding]:
    heights = ((plant, float(plant.height_on(day + 1))) for plant in plants)
    faults = [
        places.out_of_reach(plants, workspace),
        *places.too_close(plants, workspace.stroke),
        places.with_no_cutting_height(plants, workspace),
        places.in_the_heads_way(heights, workspace, float(settings.blade.height)),
    ]
    yield from (Finding("places", Verdict.FAIL, fault) for fault in faults if fault)
    if missing := [plant.name for plant in plants if plant.has_no_place]:
        yield Finding("places", Verdict.WARN, places.no_place(missing))
    elif not any(faults):
        checked = sum(plant.checked for plant in plants)
        told = (
            f"all fit the machine; {checked:,} of {len(plants):,} are confirmed by teach or a tour"
        )
        yield Finding("places", Verdict.OK, told)
