"""Where the head goes for one cut, and whether it may."""

from dataclasses import dataclass

from drivers.arm import Fault, FaultKind, Target
from drivers.grbl.machine import Machine, add
from drivers.grbl.options import GrblOptions
from drivers.grbl.replies import Point
from drivers.grbl.trouble import Trouble


@dataclass(frozen=True, slots=True)
class Route:
    travel_z: float
    stem: Point
    stroke_end: Point
    rest: Point


def refusal(target: Target, options: GrblOptions) -> str | None:
    """Why the settings alone rule a bamboo out."""
    if target.x is None or target.y is None:
        return "a Grbl arm needs the bamboo's position; give it x and y, in mm"
    z = options.cut_z if target.z is None else target.z
    if z is None:
        z = options.safe_z
    for axis, given, reach, (low, high) in zip(
        "xyz", (target.x, target.y, z), options.stroke, options.ranges, strict=True
    ):
        if given is None:
            continue
        value = float(given)
        remedy = f"{low:g} to {high:g} mm; correct it, or widen arm.grbl.{axis}_range"
        if not low <= value <= high:
            return f"{axis} = {value:g} is outside the work area, {remedy}"
        if not low <= value + reach <= high:
            return f"the stroke from {axis} = {value:g} would leave the work area, {remedy}"
    if z is not None and options.safe_z is not None and float(z) > options.safe_z:
        return f"z = {float(z):g} is above the height of travel; lower it, or raise arm.grbl.safe_z"
    return None


def plan_route(target: Target, options: GrblOptions, machine: Machine) -> Route:
    """For a target that `refusal` has passed. Raises `Trouble` if the machine cannot follow."""
    assert target.x is not None and target.y is not None
    safe_z = options.safe_z
    if safe_z is None:
        low, high = options.z_range
        safe_z = min(max(machine.top if machine.homes else machine.origin[2], low), high)
    z = options.cut_z if target.z is None else float(target.z)
    stem = float(target.x), float(target.y), safe_z if z is None else z
    travel_z = max(safe_z, stem[2])
    # Without homing, only resting at the power-on position makes a restart harmless.
    x, y = options.park or machine.home[:2]
    rest = (x, y, safe_z) if machine.homes else machine.origin
    route = Route(travel_z, stem, add(stem, options.stroke), rest)
    for place in (route.stem, route.stroke_end, route.rest):
        if reason := machine.beyond_travel(place):
            raise Trouble(Fault(FaultKind.UNREACHABLE, reason))
    return route
