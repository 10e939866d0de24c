"""Where the head goes for one cut, and whether it may."""

from dataclasses import dataclass

from drivers.arm import Fault, FaultKind, Target, Workspace
from drivers.grbl.machine import Machine, add, point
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


def _safe_z(options: GrblOptions, machine: Machine) -> float:
    if options.safe_z is not None:
        return options.safe_z
    low, high = options.z_range
    return min(max(machine.top if machine.homes else machine.origin[2], low), high)


def _rest(options: GrblOptions, machine: Machine) -> Point:
    # Without homing, only resting at the power-on position makes a restart harmless.
    x, y = options.park or machine.home[:2]
    return (x, y, _safe_z(options, machine)) if machine.homes else machine.origin


def workspace_of(options: GrblOptions, machine: Machine | None) -> Workspace:
    low, high = (point(ends[side] for ends in options.ranges) for side in (0, 1))
    if machine is None:
        return Workspace(low, high, options.stroke, options.cut_z, options.safe_z)
    least, most = machine.travel(enforced=True)
    return Workspace(
        low=point(map(max, low, least)),
        high=point(map(min, high, most)),
        stroke=options.stroke,
        cut_z=options.cut_z,
        travel_z=_safe_z(options, machine),
        homes=machine.homes,
        home=machine.home if machine.homes else machine.origin,
        rest=_rest(options, machine),
        travel=machine.travel(enforced=False),
    )


def plan_route(target: Target, options: GrblOptions, machine: Machine) -> Route:
    """For a target that `refusal` has passed. Raises `Trouble` if the machine cannot follow."""
    assert target.x is not None and target.y is not None
    z = options.cut_z if target.z is None else float(target.z)
    stem = float(target.x), float(target.y), _safe_z(options, machine) if z is None else z
    return _route(stem, add(stem, options.stroke), options, machine)


def plan_jog(goal: Point, options: GrblOptions, machine: Machine) -> Route:
    return _route(goal, goal, options, machine)


def _route(stem: Point, stroke_end: Point, options: GrblOptions, machine: Machine) -> Route:
    above = *stem[:2], max(_safe_z(options, machine), stem[2])
    places = stem, stroke_end, _rest(options, machine), above
    for place in places:
        if reason := machine.beyond_travel(place):
            raise Trouble(Fault(FaultKind.UNREACHABLE, reason))
    stem, stroke_end, rest, above = map(machine.just_inside, places)
    return Route(above[2], stem, stroke_end, rest)
