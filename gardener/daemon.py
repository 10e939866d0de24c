"""Builds the parts and runs them. The only place that knows them all."""

import asyncio
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import structlog

from drivers.arm import Arm
from drivers.native import NativeArm
from gardener import __version__
from gardener.board import state_dir_problem
from gardener.errors import InputError
from gardener.ledger.files import state_lock
from gardener.mqtt.robot.link import Link
from gardener.robot.controller import Controller
from gardener.robot.reloading import reload_files
from gardener.service import Service
from gardener.settings.model import ArmSettings, Settings
from gardener.strategy.search import Planner, plan_in_child
from gardener.timing.clock import Clock, SystemClock
from gardener.vitals import LONGEST_SILENCE, Vitals

log = structlog.get_logger()

CUT_GRACE_SECONDS = 3.0
"""On the way out, a cut under way gets this long. Then it is halted, and asked about next time."""
GOODBYE_SECONDS = 2.0


def build_arm(settings: ArmSettings) -> Arm:
    if settings.driver == "grbl":
        from drivers.grbl import GrblArm

        return GrblArm(settings.port, settings.baudrate, settings.grbl)
    return NativeArm(settings.port, settings.baudrate, settings.native)


async def run_daemon(
    settings: Settings,
    *,
    clock: Clock | None = None,
    arm: Arm | None = None,
    planner: Planner = plan_in_child,
    reread: Callable[[], Settings] | None = None,
) -> None:
    """Run on the main thread until SIGTERM, SIGINT or cancellation. A part that fails ends all.

    On SIGHUP, `reread` gives the settings as they now are.
    """
    service = Service()
    vitals = Vitals(service.watchdog_seconds)
    arm = arm or build_arm(settings.arm)
    controller = Controller(settings, clock or SystemClock(), arm, planner, vitals)
    controller.watchers.append(lambda report: service.show(report.state))
    ending, reloading = asyncio.Event(), asyncio.Event()
    with _signals(ending, reloading), state_lock(settings.state_dir):
        try:
            log.info("starting", version=__version__, id=settings.id, state=str(settings.state_dir))
            await controller.start()
            if not settings.throwaway:
                await controller.set_problems({"state_dir": state_dir_problem(settings.state_dir)})
            link = Link(settings, controller, vitals)
            async with asyncio.TaskGroup() as tasks:
                driving = arm.run(controller.wake, vitals.watch("arm", LONGEST_SILENCE))
                helpers = [
                    tasks.create_task(driving),
                    tasks.create_task(service.feed_watchdog(vitals)),
                    tasks.create_task(_reload_on_demand(reloading, controller, service, reread)),
                ]
                tending, talking = map(tasks.create_task, (controller.run(), link.run()))
                service.ready()
                await ending.wait()
                service.stopping()
                controller.finish()
                await asyncio.wait([tending], timeout=CUT_GRACE_SECONDS)
                for task in (tending, *helpers):
                    task.cancel()
                if link.close():
                    await asyncio.wait([talking], timeout=GOODBYE_SECONDS)
                talking.cancel()
            log.info("ended")
        except ExceptionGroup as failures:
            raise _first(failures.subgroup(InputError) or failures) from None
        finally:
            await controller.close()


def _first(error: BaseException) -> BaseException:
    return _first(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


@contextmanager
def _signals(ending: asyncio.Event, reloading: asyncio.Event) -> Iterator[None]:
    loop = asyncio.get_running_loop()
    events = {signal.SIGTERM: ending, signal.SIGINT: ending, signal.SIGHUP: reloading}
    for number, event in events.items():
        loop.add_signal_handler(number, event.set)
    try:
        yield
    finally:
        for number in events:
            loop.remove_signal_handler(number)


async def _reload_on_demand(
    asked: asyncio.Event,
    controller: Controller,
    service: Service,
    reread: Callable[[], Settings] | None,
) -> None:
    while await asked.wait():
        asked.clear()
        service.reloading()
        await reload_files(controller, reread)
        service.ready()
