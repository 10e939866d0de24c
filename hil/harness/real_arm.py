"""What it takes to replay a scenario with a real arm."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from drivers.port import check_address
from gardener.errors import InputError
from gardener.settings import Settings
from hil.harness.scenario import Scenario
from hil.harness.script import Command

_NEED_AN_EMULATOR = {
    *("unplug", "arm-off", "jam", "hold-port", "noise", "block"),
    *("reset-arm", "stray", "misread"),
}
_VISIBLE_STEPS = (None, "decided", "answered")


def real_arm_settings(port: str, driver: str | None, robot: Settings | None) -> dict[str, Any]:
    try:
        check_address(port)
    except ValueError as error:
        raise InputError(f"--port: {error}") from None
    if driver == "both":
        raise InputError("a real arm has one driver; choose native or grbl")
    arm = robot.arm.model_dump() if robot else {"driver": "native"}
    arm |= {"port": port, "driver": driver or arm["driver"]}
    if arm["driver"] == "grbl" and robot is None:
        raise InputError("a real gantry needs its work area and stroke; name its --config")
    return arm


def check_fits_real_arm(scenario: Scenario, driver: str, path: Path) -> None:
    if scenario.arm.bugs or scenario.expect.lower_than_with is not None:
        raise InputError(f"{path}: bugs and lower_than_with need an emulated arm; drop --port")
    unplaced = [name for name, stem in scenario.garden.items() if None in (stem.x, stem.y)]
    for number, line in enumerate(scenario.script, 1):
        if line.do in _NEED_AN_EMULATOR or line.step not in _VISIBLE_STEPS:
            raise InputError(
                f"{path}: script entry {number}: only an emulated arm can be given "
                f"{line.do}{f' at {line.step}' if line.step else ''}; remove it, or drop --port"
            )
    if driver == "grbl" and unplaced:
        raise InputError(f"{path}: garden: a real gantry needs x and y for {unplaced[0]!r}")


def warning(port: str, scenarios: Sequence[Scenario]) -> str:
    stations, cuts = set(), 0
    for scenario in scenarios:
        orders = [line for line in scenario.script if isinstance(line, Command)]
        cuts += scenario.days + any(line.name == "cut" and line.day == 0 for line in orders)
        stations |= {str(stem.station) for stem in scenario.garden.values()}
        stations |= {str(x.args.get("station", "a new one")) for x in orders if x.name == "plant"}
    listed = sorted(stations, key=lambda station: (len(station), station))
    where = ", ".join(listed) if len(listed) <= 20 else f"{listed[0]} to {listed[-1]}"
    return (
        f"The arm on {port} will move, and cut up to {cuts:,} times without a pause, at "
        f"stations {where}.\nKeep clear, with its emergency stop at hand. Go on?"
    )
