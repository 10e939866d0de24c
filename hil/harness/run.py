"""Sets up a world, plays a scenario in it, and returns the verdict."""

import asyncio
import json
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from gardener.errors import InputError, UnavailableError
from gardener.ledger.ledger import Ledger
from gardener.settings.model import Settings
from hil.harness.arm_faults import ArmFaults, emulated_arm
from hil.harness.board_clock import Almanac, BoardClock
from hil.harness.checks import judge
from hil.harness.expectations import judge_expectations
from hil.harness.network import Network
from hil.harness.player import Player
from hil.harness.process import Launcher, StuckError, scratch_folder
from hil.harness.robot_folder import RobotFolder, Setup
from hil.harness.scenario import Scenario
from hil.harness.supervisor import Supervisor
from hil.harness.verdict import Verdict
from hil.harness.world import Record, World

ShowProgress = Callable[[float, float], None]


def run_scenario(
    name: str,
    scenario: Scenario,
    setup: Setup,
    launcher: Launcher,
    progress: ShowProgress = lambda done, total: None,
) -> Verdict:
    began = time.monotonic()
    record, settings, log = asyncio.run(_play(scenario, setup, launcher, progress))
    control = None
    if scenario.expect.lower_than_with is not None:
        other = replace(setup, overrides=setup.overrides | scenario.expect.lower_than_with)
        control, _, _ = asyncio.run(_play(scenario, other, launcher, progress))
    breaches = list(judge(record))
    # A run that was cut short has failed already, and would miss every later expectation.
    if record.days == scenario.days:
        breaches += judge_expectations(scenario, setup.driver, settings, record, control)
    return Verdict(name, setup.arm_name, record, breaches, time.monotonic() - began, log)


async def _play(
    scenario: Scenario, setup: Setup, launcher: Launcher, progress: ShowProgress
) -> tuple[Record, Settings, list[str]]:
    world = World(scenario.garden, scenario.start)
    asyncio.get_running_loop().set_exception_handler(
        lambda _, context: world.breach(
            "harness", f"{context['message']}: {context.get('exception')!r}"
        )
    )
    with ExitStack() as stack:
        folder = stack.enter_context(scratch_folder())
        robot = RobotFolder(folder / "robot")
        log_file = stack.enter_context(setup.log.open("a", encoding="utf-8")) if setup.log else None
        async with Network(folder) as network:
            settings = robot.furnish(scenario, setup, world, network.port)
            almanac = Almanac(scenario.start, settings.schedule, settings.site)
            clock = BoardClock(almanac.moment(0), settings.schedule.trust_clock)
            arm_faults = None
            if setup.real_arm is None:
                arm = emulated_arm(setup.driver, robot.link, scenario.seed, world, setup.firmware)
                arm_faults = ArmFaults(stack.enter_context(arm), scenario.arm, world, scenario.seed)
                stack.callback(arm_faults.release)
            supervisor = Supervisor(launcher, robot, world, clock, network, arm_faults, log_file)
            try:
                await Player(scenario, supervisor, almanac, setup.driver).play(progress)
            except StuckError as error:
                if world.record.starts == 1 and supervisor.daemon and supervisor.daemon.status == 2:
                    refusal = " ".join(list(supervisor.log)[-1:]).replace(f"{robot.folder}/", "")
                    raise InputError(f"the daemon would not start: {refusal}") from None
                world.breach("daemon", str(error))
            finally:
                await supervisor.abandon()
            world.record.heard = network.events
        take_stock(robot, world)
    return world.record, settings, list(supervisor.log)


def take_stock(site: RobotFolder, world: World) -> None:
    record = world.record
    record.true_rates = {name: culm.rate for name, culm in world.culms.items()}
    try:
        with Ledger.reading(site.state_dir) as ledger:
            events = {event["seq"]: event for event in record.replaced}
            events |= {seq: json.loads(body) for seq, body in ledger.journal.after(0)}
            record.journal = [events[seq] for seq in sorted(events)]
            factor = ledger.status().learned_factor
            record.believed_rates = {p.name: factor * (p.estimate or p.rate) for p in ledger.plants}
    except (InputError, UnavailableError) as error:
        world.breach("daemon", f"the ledger cannot be read at the end: {error}")
