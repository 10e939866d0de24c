"""`gardener-hil soak`: drive the real daemon through years of random faults."""

import argparse
import secrets
from pathlib import Path

from gardener.console.progress import Progress
from gardener.errors import InputError
from gardener.schedule.days_off import MAX_MAKE_UP
from hil.arms.base import Bug
from hil.cli.firmware import add_firmware_option, chosen_firmware
from hil.harness.files import scenario_text
from hil.harness.kills import run_kills
from hil.harness.process import Launcher, ending_tidily
from hil.harness.robot_folder import Setup
from hil.harness.run import run_scenario
from hil.harness.scenario import DRIVERS, ArmBuild
from hil.harness.script import MAX_DAYS
from hil.harness.soak import draw_soak, up_to_failure
from hil.harness.verdict import Verdict, check_writable, conclude

_DAYS_A_YEAR = 365.25
_MAX_KILLS = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--years", type=float, default=10, help="default: %(default)s")
    length.add_argument("--days", type=int)
    length.add_argument(
        "--kills",
        type=int,
        metavar="N",
        help="instead, SIGKILL a real `gardener run` N times at random moments",
    )
    parser.add_argument("--seed", type=int, help="default: a new one, which is printed")
    parser.add_argument(
        "--fault-rate",
        type=float,
        default=0.1,
        metavar="SHARE",
        help="the share of days on which a fault begins (default: %(default)s)",
    )
    parser.add_argument("--driver", choices=[*DRIVERS, "both"], default="native")
    add_firmware_option(parser)
    parser.add_argument(
        "--make-up",
        type=int,
        choices=range(MAX_MAKE_UP + 1),
        default=0,
        metavar="K",
        help="the robot's schedule.make_up (default: 0)",
    )
    parser.add_argument(
        "--bug", choices=list(map(str, Bug)), help="plant a fault in the arm, to see a run fail"
    )
    parser.add_argument("--junit", type=Path, metavar="FILE", help="write JUnit XML")
    parser.add_argument("--log", type=Path, metavar="FILE", help="append the daemon's log")
    parser.add_argument(
        "--save",
        type=Path,
        metavar="FILE",
        help="where a failing run is saved as a scenario (default: soak-SEED-DRIVER.toml)",
    )


@ending_tidily()
def run(args: argparse.Namespace) -> int:
    days = args.years * _DAYS_A_YEAR if args.days is None else args.days
    if not 1 <= days <= MAX_DAYS:
        raise InputError("a soak lasts from one day to 200 years; correct --years or --days")
    if not 0 <= args.fault_rate <= 1:
        raise InputError("--fault-rate is a share of days; give one from 0 to 1")
    if args.kills is not None and not 1 <= args.kills <= _MAX_KILLS:
        raise InputError(f"--kills must be from 1 to {_MAX_KILLS:,}")
    firmware = chosen_firmware(args, "driver")
    for path, option in ((args.junit, "--junit"), (args.log, "--log"), (args.save, "--save")):
        check_writable(path, option)
    seed = secrets.randbelow(10**6) if args.seed is None else args.seed
    print(f"Seed {seed}", flush=True)
    verdicts = []
    for driver in DRIVERS if args.driver == "both" else [args.driver]:
        setup = Setup(driver, log=args.log, firmware=firmware)
        if args.kills:
            bugs, make_up = [Bug(args.bug)] if args.bug else [], getattr(args, "make_up", 0)
            with Progress("Killing") as progress:
                verdicts.append(run_kills(args.kills, seed, setup, bugs, progress, make_up))
            print(verdicts[-1], flush=True)
        else:
            verdicts.append(_soak(args, seed, round(days), setup))
    return conclude(verdicts, args.junit)


def _soak(args: argparse.Namespace, seed: int, days: int, setup: Setup) -> Verdict:
    driver = setup.driver
    scenario = draw_soak(seed, days, args.fault_rate, driver, getattr(args, "make_up", 0))
    if args.bug:
        scenario = scenario.model_copy(update={"arm": ArmBuild(bugs=[Bug(args.bug)])})
    with Launcher() as launcher, Progress("Soaking") as progress:
        verdict = run_scenario(f"soak {seed}", scenario, setup, launcher, progress)
    print(verdict, flush=True)
    if not verdict.passed:
        path = args.save or Path(f"soak-{seed}-{driver}.toml")
        if args.save and args.driver == "both":
            path = path.with_stem(f"{path.stem}-{driver}")
        try:
            path.write_text(scenario_text(up_to_failure(scenario, verdict)), encoding="utf-8")
            other = setup.arm_name != driver
            options = f" --driver {driver} --firmware {setup.firmware}" * other
            print(f"Saved. To see it again: gardener-hil replay {path}{options}")
        except OSError as error:
            print(f"Not saved as {path}: {error.strerror}. Run it again with --seed and --save.")
    return verdict
