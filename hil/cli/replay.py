"""`gardener-hil replay`: drive the real daemon through a scenario or a robot's history."""

import argparse
import dataclasses
from pathlib import Path

from gardener.console.progress import Progress
from gardener.errors import InputError
from gardener.settings import Settings, load_settings
from gardener.terminal import printable
from hil.arms.base import Bug
from hil.arms.reference import REFERENCE
from hil.cli.firmware import add_firmware_option, chosen_firmware
from hil.harness import files
from hil.harness.history import is_history, parse_history
from hil.harness.process import Launcher, ending_tidily
from hil.harness.real_arm import check_fits_real_arm, real_arm_settings, warning
from hil.harness.robot_folder import Setup, check_settings
from hil.harness.run import run_scenario
from hil.harness.scenario import DRIVERS, Scenario
from hil.harness.verdict import check_writable, conclude


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenarios",
        nargs="*",
        metavar="SCENARIO",
        help="a scenario file, a folder of them, a shipped one's name, `all`, or the output of "
        "`gardener history --json` (`-` for standard input)",
    )
    parser.add_argument("--list", action="store_true", help="name the shipped scenarios")
    parser.add_argument(
        "--driver", choices=[*DRIVERS, "both"], help="default: the scenario's first"
    )
    add_firmware_option(parser)
    parser.add_argument("--seed", type=int, help="in place of the scenario's")
    parser.add_argument(
        "--bug", choices=list(map(str, Bug)), help="plant a fault in the arm, to see a run fail"
    )
    parser.add_argument("--junit", type=Path, metavar="FILE", help="write JUnit XML")
    parser.add_argument("--log", type=Path, metavar="FILE", help="append the daemon's log")
    parser.add_argument("--save", type=Path, metavar="FILE", help="write a history as a scenario")
    parser.add_argument(
        "--garden", type=Path, metavar="FILE", help="a history's first garden, if over 1,000 rows"
    )
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="a robot's settings: [oracle] is taken from them, and with --port [arm]",
    )
    parser.add_argument("--port", help="drive the real arm at this port")
    parser.add_argument("--yes", action="store_true", help="let it move without asking")


@ending_tidily()
def run(args: argparse.Namespace) -> int:
    if args.list:
        return _list()
    if not args.scenarios:
        raise InputError("name a scenario, such as `all`; --list shows the shipped ones")
    if chosen_firmware(args, "driver") == REFERENCE:
        args.driver = "native"
    robot = load_settings(args.config) if args.config else None
    paths = [path for name in args.scenarios for path in files.find_scenarios(name)]
    scenarios = [(path, _read(path, args)) for path in paths]
    runs = [
        (path, scenario, setup)
        for path, scenario in scenarios
        for setup in _setups(path, scenario, robot, args)
    ]
    if not runs:
        raise InputError(f"no scenario here is for the {args.driver} driver; see its `drivers`")
    for path, option in ((args.junit, "--junit"), (args.log, "--log"), (args.save, "--save")):
        check_writable(path, option, inputs=paths)
    if args.save:
        if len(scenarios) > 1:
            raise InputError("--save writes one scenario; name only one")
        args.save.write_text(files.scenario_text(scenarios[0][1]), encoding="utf-8")
    if args.port and not args.yes and not _agrees(warning(args.port, [s for _, s in scenarios])):
        print("Nothing was moved. Answer yes, or pass --yes, to replay.")
        return 1
    verdicts = []
    with Launcher() as launcher:
        for path, scenario, setup in runs:
            with Progress(printable(f"Replaying {path.stem}")) as progress:
                verdicts.append(run_scenario(path.stem, scenario, setup, launcher, progress))
            print(verdicts[-1], flush=True)
    return conclude(verdicts, args.junit)


def _list() -> int:
    for path in files.find_scenarios("all"):
        print(f"{path.stem:22}{files.parse_scenario(files.read_text(path), path).about}")
    return 0


def _read(path: Path, args: argparse.Namespace) -> Scenario:
    text = files.read_text(path)
    if is_history(text):
        scenario = parse_history(text, path, args.garden and files.garden_from(args.garden))
    else:
        scenario = files.parse_scenario(text, path)
    if args.seed is not None:
        scenario = scenario.model_copy(update={"seed": args.seed})
    if args.bug:
        arm = scenario.arm.model_copy(update={"bugs": [Bug(args.bug)]})
        scenario = scenario.model_copy(update={"arm": arm})
    return scenario


def _setups(
    path: Path, scenario: Scenario, robot: Settings | None, args: argparse.Namespace
) -> list[Setup]:
    setup = Setup(log=args.log, firmware=chosen_firmware(args, "driver"))
    if robot:
        oracle = {"budget": "default"} | robot.oracle.model_dump(exclude_none=True)
        setup = dataclasses.replace(setup, overrides={"oracle": oracle})
    check_settings(scenario, setup, path)
    if scenario.arm.bugs and setup.firmware == REFERENCE:
        raise InputError(f"{path}: the {REFERENCE} firmware takes no bugs; drop --firmware")
    if args.port is not None:
        arm = real_arm_settings(args.port, args.driver, robot)
        check_fits_real_arm(scenario, arm["driver"], path)
        return [dataclasses.replace(setup, driver=arm["driver"], real_arm=arm)]
    wanted = DRIVERS if args.driver == "both" else [args.driver or scenario.drivers[0]]
    return [dataclasses.replace(setup, driver=d) for d in wanted if d in scenario.drivers]


def _agrees(question: str) -> bool:
    try:
        return input(f"{printable(question)} [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        print()
        return False
