"""Waits on the clock, the arm and the planner, and hands all blocking work to the worker.

The event loop does nothing slow, so a heartbeat or a stop is never kept waiting. The worker is
private: the rest of the daemon goes through the methods here, and reads `report`.
"""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar

import structlog

from drivers.arm import Arm, ArmStatus, CutResult, FaultKind, LinkError, MovingArm
from gardener.control.errand import STOPPED_UNSENT, Errand, Event, MoveErrand, not_sent
from gardener.control.worker import Orders, Worker
from gardener.ledger.errors import StorageError
from gardener.ledger.files import installation_id
from gardener.report.state import Report, Reporter
from gardener.settings import Settings
from gardener.strategy.current import PlanRequest
from gardener.strategy.search import Planner
from gardener.timing.clock import Clock
from gardener.vitals import Vitals

log = structlog.get_logger()
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")
Job = Callable[Concatenate[Worker, Arguments], Result]

SECONDS_PER_BAMBOO = 0.001
"""How long a slow board may take over one job before that counts as a hang."""
_SHORTEST_SLEEP = 0.001
_RELINK_SECONDS = 0.05


class Backlog:
    """Counts work that has come in and is not done."""

    def __init__(self) -> None:
        self._count = 0
        self.arrivals = 0
        """Of all time, done or not."""
        self._clear = asyncio.Event()

    def __bool__(self) -> bool:
        return self._count > 0

    def add(self) -> None:
        self._count += 1
        self.arrivals += 1
        self._clear.clear()

    def done(self) -> None:
        self._count -= 1
        if not self:
            self._clear.set()

    async def cleared(self) -> None:
        while self:
            await self._clear.wait()


class Controller:
    report: Report
    """The latest, from `start` on."""

    def __init__(
        self, settings: Settings, clock: Clock, arm: Arm, planner: Planner, vitals: Vitals
    ) -> None:
        self._worker = Worker(settings, clock, arm.refusal)
        self.clock = clock
        self.arm = arm
        self.installation = ""
        self.watchers: list[Callable[[Report], None]] = []
        self.unrecorded_stops = Backlog()
        self.waiting_holds = Backlog()
        """Commands that will hold the robot once their turn comes. No cut overtakes them."""
        self.last_checks: list[Callable[[], Awaitable[None]]] = []
        """Awaited before each cut, to bring a condition up to date."""
        self.halt: Callable[[str], None] = lambda interlock: arm.stop()
        """Stops the robot in an interlock's name."""
        self._sensed = 0
        self._halted = False
        self._planner = planner
        self._pulse = vitals.pulse
        self._alive = vitals.watch("controller")
        self._thread = ThreadPoolExecutor(1, "worker")
        self._side_thread = ThreadPoolExecutor(1, "stops")
        self._woken = asyncio.Event()
        self._errand: asyncio.Task[None] | None = None
        self._search: asyncio.Task[None] | None = None
        self._finishing = False

    @property
    def settings(self) -> Settings:
        return self._worker.settings

    async def ask(self, job: Callable[[], Result]) -> Result:
        """Run a job on the worker's thread. Jobs run in the order asked."""
        return await asyncio.get_running_loop().run_in_executor(self._thread, job)

    async def submit(
        self, job: Job[Arguments, Result], /, *values: Arguments.args, **named: Arguments.kwargs
    ) -> Result:
        """As `ask`, for a job that takes the worker. It must not keep it."""
        return await self.ask(partial(job, self._worker, *values, **named))

    async def submit_aside(
        self, job: Job[Arguments, Result], /, *values: Arguments.args, **named: Arguments.kwargs
    ) -> Result:
        """As `submit`, for a job that must not wait for the others."""
        call = partial(job, self._worker, *values, **named)
        return await asyncio.get_running_loop().run_in_executor(self._side_thread, call)

    async def start(self) -> None:
        """Open the ledger and load the garden. Raises InputError if either is unusable."""
        await self.ask(self._open)
        self._alive()

    def _open(self) -> None:
        self._worker.open()
        self.installation = installation_id(self._worker.settings.state_dir) or ""
        self._reporter = Reporter(self._worker, self.installation)
        self.report = self._reporter.report(ArmStatus())

    async def close(self) -> None:
        self._side_thread.shutdown()
        await asyncio.shield(self.ask(self._worker.close))
        self._thread.shutdown()

    def wake(self) -> None:
        self._woken.set()

    def set_condition(self, kind: str, detail: str | None) -> None:
        """Hold the robot for as long as a cause lasts. No `detail` says that it has gone."""
        self._worker.set_condition(kind, detail)
        self.wake()

    async def set_problems(self, messages: dict[str, str | None]) -> None:
        """Show these in the state, by kind. `None` takes one away."""
        for kind, message in messages.items():
            await self.submit(Worker.set_problem, kind, message)
        self.wake()

    def sense(self, topic: str, payload: bytes, *, retained: bool) -> None:
        if self._worker.interlocks.hear(topic, payload, self.clock.read(), retained=retained):
            self._heed_sensors()

    def lose_sensors(self) -> None:
        self._worker.interlocks.lose_link(self.clock.read())
        self._heed_sensors()

    def _heed_sensors(self) -> None:
        self._halt_if_unsafe()
        self._sensed += 1
        self.wake()

    def _halt_if_unsafe(self) -> None:
        sensor = self._worker.halting_sensor()
        if sensor and not self._halted:
            self.halt(sensor)
        self._halted = sensor is not None

    async def reload(self, settings: Settings | None = None, problem: str | None = None) -> None:
        """Take the settings now, and the garden file as soon as no cut is under way."""
        await self.ask(partial(self._worker.configure, settings or self._worker.settings, problem))
        await self.ask(self._worker.want_reload)
        self.wake()

    def finish(self) -> None:
        """Start no more cuts, and let `run` return once the one under way is on record."""
        self._finishing = True
        self.wake()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            while True:
                self._alive()
                self._woken.clear()
                self._halt_if_unsafe()
                last_round = self._finishing and self._errand is None
                orders = await self._step()
                if orders.errand:
                    self._errand = tasks.create_task(self._run_errand(orders.errand))
                if self._search and (orders.plan or last_round or self._worker.strategy.turns):
                    self._search.cancel()
                    self._search = None
                if last_round:
                    return
                if orders.plan:
                    self._search = tasks.create_task(self._plan(orders.plan))
                await self._rest()

    async def _step(self) -> Orders:
        # A stop goes on record as the command that it was, before the arm's latch is noticed.
        arm, finishing = self.arm.status, self._finishing or bool(self.unrecorded_stops)

        def step() -> tuple[Orders, Report]:
            return self._worker.step(arm, finishing=finishing), self._reporter.report(arm)

        job = asyncio.get_running_loop().run_in_executor(self._thread, step)
        allowance = self.report.state["bamboos"] * SECONDS_PER_BAMBOO
        while allowance > self._pulse and not job.done():
            await asyncio.wait([job], timeout=self._pulse)
            allowance -= self._pulse
            self._alive()
        orders, self.report = await job
        for watcher in self.watchers:
            watcher(self.report)
        return orders

    async def _rest(self) -> None:
        if self._woken.is_set():
            return
        due = self._worker.seconds_until_due()
        sleep = asyncio.sleep if self._errand or self._search else self.clock.sleep
        timer = asyncio.ensure_future(sleep(max(_SHORTEST_SLEEP, min(due, self._pulse))))
        timer.add_done_callback(lambda _: None if timer.cancelled() else self.wake())
        try:
            await self._woken.wait()
        finally:
            if not timer.cancel():
                timer.result()

    async def _run_errand(self, errand: Errand | MoveErrand) -> None:
        result = None
        try:
            if isinstance(errand, MoveErrand):
                assert isinstance(self.arm, MovingArm)
                result = await self._clear_to_send(errand) or await self.arm.move(errand.goal)
            elif errand.target:
                intent = errand.intent
                if (result := await self._clear_to_send(errand)) is None:
                    log.debug("sending the cut", bamboo=intent.bamboo, cut_id=intent.cut_id)
                    result = await self.arm.cut(intent.cut_id, errand.target, intent.arm_memory)
            else:
                result = await self.arm.outcome(errand.intent.cut_id, errand.intent.arm_memory)
        except LinkError as error:
            log.warning("the errand's outcome is unknown until the arm answers", cause=str(error))
            if self.arm.status.connected:
                await asyncio.sleep(_RELINK_SECONDS)
        if result and result.fault and result.fault.kind is FaultKind.STOPPED:
            # Or the stop would go on record as the arm's own, and not in its sender's name.
            await self.unrecorded_stops.cleared()
        await self.ask(partial(self._worker.end_errand, result))
        self._errand = None
        self.wake()

    async def _clear_to_send(self, errand: Errand | MoveErrand) -> CutResult | None:
        """`None` lets the cut go. It is an answer that nothing has come in since."""
        for check in self.last_checks:
            await check()
        while True:
            await self.waiting_holds.cleared()
            await self.unrecorded_stops.cleared()
            known = self._news()
            refusal = await self.ask(
                partial(self._worker.recheck_before_send, errand, self.arm.status)
            )
            if self._finishing:
                return not_sent("the robot was shutting down")
            if refusal:
                return refusal
            if not self.waiting_holds and known == self._news():
                return None if self._worker.errand.happen(Event.SEND) else STOPPED_UNSENT

    def _news(self) -> object:
        """Differs once a stop has come, or a condition, a sensor or a setting has changed."""
        # Stops have their own thread, so one can come and be recorded while the gate is asked.
        stops = self.unrecorded_stops.arrivals
        return stops, self._worker.conditions.holds, self._sensed, self._worker.settings

    async def _plan(self, request: PlanRequest) -> None:
        log.info("searching for a plan", bamboos=len(request.rates))
        text = await self._planner(request.rates, self._worker.settings.oracle.budget)
        await self.ask(partial(self._worker.strategy.take_plan, request.garden_revision, text))
        self._search = None
        self.wake()

    async def undelivered(self, after: int, limit: int) -> list[tuple[int, str]]:
        """Note that the events up to `after` are delivered, and fetch the next ones."""

        def fetch() -> list[tuple[int, str]]:
            worker, events = self._worker, []
            with suppress(StorageError), worker.ledger() as ledger:
                delivered = max(after, ledger.status().delivered_seq)
                events = list(ledger.journal.after(delivered, limit))
                if not events or len(events) == limit:
                    with ledger.change(worker.clock.read().wall) as change:
                        change.status.delivered_seq = delivered
            return events

        return await self.ask(fetch)
