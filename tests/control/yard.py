"""The real controller and inbox on a real ledger, with a clock and an arm that the test moves.

The event loop runs only while the test waits on it.
"""

import asyncio
import json
import math
import resource
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime

from structlog.testing import capture_logs

from drivers.arm import ArmStatus, CutResult, Fault, FaultKind, LinkError, Outcome, Target
from gardener.commands.parse import parse
from gardener.commands.reply import answer, answer_stop
from gardener.planning import search_plan
from gardener.robot.controller import Controller
from gardener.robot.inbox import Inbox
from gardener.settings import Settings
from gardener.timing.clock import Reading
from gardener.vitals import Vitals
from tests.rig import GARDEN

HOUR, DAY = 3600, 86400
DONE = CutResult(Outcome.DONE)
STOPPED = Fault(FaultKind.STOPPED, "told to stop")
JAM = Fault(FaultKind.JAM, "the blade is stuck")
PATIENCE_SECONDS = 60


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


@contextmanager
def full_disk():
    """The kernel refuses this process every write to a file, so the log goes to none."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with capture_logs():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)


class ObedientArm:
    """It cuts whenever it is told, latch or no latch, so only the controller keeps it still."""

    def __init__(self, yard):
        self._yard = yard
        self._results = {}
        self.next_result = DONE
        self.silent = False
        """Its link has dropped, since the yard's `result` gave no answer."""
        self.slow = set()
        """Which of `cut`, `move`, `outcome` and `reset` last until `finish`."""
        self.busy = None
        self.resets = 0
        self.moves = []
        self.stuck = False
        """A reset leaves its fault standing."""

    @property
    def status(self):
        return replace(self._yard.arm, connected=False) if self.silent else self._yard.arm

    def set(self, **fields):
        self._yard.arm = replace(self._yard.arm, **fields)

    def refusal(self, target):
        if self._yard.arm.workspace and target.x is None:
            return "it needs x and y"
        return "that is beyond the rail" if (target.x or 0) > 1000 else None

    async def cut(self, cut_id, target, memory):
        self._yard.ordered.append((self._yard.wall, cut_id, self._yard.errand.intent.bamboo))
        self._yard.stations_cut.append(target.station)
        if self._yard.result:
            return self._as_the_test_says()
        result, self.next_result = self.next_result, DONE
        self._results[cut_id] = result
        self.set(last_cut_id=cut_id)
        await self._work("cut")
        if result.fault and result.fault.kind.latches:
            self.set(fault=result.fault)
        return result

    async def move(self, goal):
        self.moves.append(goal)
        await self._work("move")
        if space := self.status.workspace:
            if isinstance(goal, Target):
                goal = float(goal.x), float(goal.y), float(goal.z or space.cut_z)
            self.set(position=goal)
        return DONE

    async def outcome(self, cut_id, memory):
        if self._yard.result:
            return self._as_the_test_says()
        await self._work("outcome")
        return self._results.get(cut_id, CutResult(Outcome.NOT_STARTED))

    def _as_the_test_says(self):
        if result := self._yard.result(self._yard.errand):
            return result
        self.silent = True
        raise LinkError("no answer")

    def stop(self):
        self.set(fault=self.status.fault or STOPPED)

    async def reset(self):
        self.resets += 1
        await self._work("reset")
        if not self.stuck:
            self.set(fault=None)

    async def _work(self, name):
        if name in self.slow:
            self.busy = asyncio.get_running_loop().create_future()
            self._yard.news.set()
            try:
                await self.busy
            finally:
                self.busy = None
        if not self.status.connected:
            raise LinkError("unplugged")

    def finish(self):
        self.slow.clear()
        self.busy.set_result(None)
        self.busy = None
        self._yard.step()


async def quick_planner(rates, budget):
    return search_plan(rates, 0).to_json()


class Yard:
    def __init__(self, folder):
        self.garden = folder / "garden.csv"
        self.garden.write_text(GARDEN)
        self.state_dir = folder / "state"
        self.state_dir.mkdir(exist_ok=True)
        self.wall, self.uptime, self.boot, self.synced = utc("2027-03-01T12:00"), 100.0, 0, True
        self.slow = 0
        """How far the clock is behind, since a boot without the time."""
        self.arm = ArmStatus(connected=True, memory="A", visits=True)
        self.driver = ObedientArm(self)
        self.result = None
        self.ordered = []
        """(wall, cut id, bamboo) of each cut given to the arm."""
        self.stations_cut = []
        self.replies = []
        self.settings = {"strategy": "reduce-max", "schedule": {"timezone": "UTC"}}
        self._runner = None

    @property
    def result(self):
        """If set, it answers each errand in the arm's place. Its `None` drops the link."""
        return self._result

    @result.setter
    def result(self, answer):
        self._result, self.driver.silent = answer, False

    def read(self):
        return Reading(self.wall, self.uptime, str(self.boot), self.synced)

    def start(self, **settings):
        self.close()
        self._runner, self.news = asyncio.Runner(), asyncio.Event()
        self._nap, self._awaited, self._tasks = None, len(self.replies), []
        chosen = self.choose(settings)
        self.controller = Controller(chosen, self, self.driver, quick_planner, Vitals())
        self.worker, self.inbox = self.controller._worker, Inbox(self.controller, self._hear)
        self._note_errands()
        self._runner.run(self.controller.start())
        for part in (self.controller, self.inbox):
            self._tasks.append(task := self._runner.get_loop().create_task(part.run()))
            task.add_done_callback(lambda _: self.news.set())
        self.step()
        return self

    def _note_errands(self):
        run = self.controller._run_errand

        def note_and_run(errand):
            self.errand = errand
            return run(errand)

        self.controller._run_errand = note_and_run

    def choose(self, settings):
        self.settings |= settings
        return Settings(garden=self.garden, state_dir=self.state_dir, **self.settings)

    def reboot(self, off=60):
        self.wall, self.uptime, self.boot = self.wall + off, 20.0, self.boot + 1
        return self.start()

    def boot_without_time(self, off=60):
        self.slow += self.wall + off
        self.wall, self.synced = -off, False
        return self.reboot(off)

    def set_clock(self):
        self.wall, self.slow, self.synced = self.wall + self.slow, 0, True
        self.step()

    def close(self):
        """As abruptly as a kill, for whatever is under way."""
        if runner := self._runner:
            self._runner = None
            runner.run(self._end())
            runner.close()

    async def _end(self):
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await self.controller.close()

    async def sleep(self, seconds):
        self._nap, self.asked_sleep = asyncio.get_running_loop().create_future(), seconds
        self.news.set()
        await self._nap

    def _hear(self, reply):
        self.replies.append(reply)
        self.news.set()

    def run_until(self, condition):
        async def wait():
            async with asyncio.timeout(PATIENCE_SECONDS):
                while not condition():
                    self.news.clear()
                    await self.news.wait()
                    for task in filter(asyncio.Task.done, self._tasks):
                        task.result()

        self._runner.get_loop().run_until_complete(wait())

    @property
    def ended(self):
        return self._tasks[0].done()

    def _settled(self):
        asleep = self._nap and not self._nap.done() and not self.controller._woken.is_set()
        answered = len(self.replies) >= self._awaited and not self.controller.unrecorded_stops
        return self.driver.busy or ((asleep or self.ended) and answered)

    def step(self):
        """Until all is done, or the arm is busy."""
        self.controller.wake()
        self.run_until(self._settled)

    def pass_time(self, seconds):
        """Unseen by the worker."""
        self.wall, self.uptime = self.wall + seconds, self.uptime + seconds

    def wait(self, seconds):
        """Wake at every moment that the schedule asks for, and hourly until it knows them."""
        longest = HOUR
        while seconds > 0:
            nap = min(seconds, longest, max(1, self.worker.seconds_until_due()))
            self.pass_time(nap)
            seconds -= nap
            self.step()
            longest = DAY if self.worker.days.today else HOUR

    def wait_for_orders(self, days):
        """Wait that long. Returns (days from now, bamboo) of each cut in `ordered`."""
        began = self.wall
        self.wait(days * DAY)
        return [(math.ceil((wall - began) / DAY), name) for wall, _, name in self.ordered]

    def answer(self, name, /, **arguments):
        """Straight from the worker, with no step after it."""
        if name == "stop":
            return answer_stop(self.worker, arguments.get("id"), record=True)
        command_id, command = parse(name, json.dumps(arguments).encode())
        return answer(self.worker, name, command_id, command, self.arm)

    def post(self, name, /, **arguments):
        """Hand a command to the inbox, which has yet to look at it."""
        self._awaited += 1
        if name == "stop":
            self.inbox.stop(json.dumps(arguments).encode())
        else:
            self.inbox.submit(name, json.dumps(arguments).encode(), retained=False, overtaken=False)

    def command(self, name, /, **arguments):
        heard = len(self.replies)
        self.post(name, **arguments)
        self.run_until(lambda: len(self.replies) > heard)
        self.run_until(self._settled)
        return self.replies[heard]

    def reload(self, text):
        self.garden.write_text(text)
        self._runner.run(self.controller.reload())
        self.run_until(self._settled)

    def meanwhile(self, job, action, *, when=lambda result: True, until=None):
        """Act once on the loop, after the worker has done that job and before anyone knows.

        With `until`, the job's result is kept back until that event is set.
        """
        loop, do = self._runner.get_loop(), getattr(self.worker, job)

        def do_and_act(*arguments, **options):
            if when(result := do(*arguments, **options)):
                delattr(self.worker, job)
                loop.call_soon_threadsafe(action)
                if until:
                    until.wait(PATIENCE_SECONDS)
            return result

        setattr(self.worker, job, do_and_act)

    def after_intent(self, action):
        self.meanwhile("step", action, when=lambda orders: orders.errand)

    @contextmanager
    def only_recording(self):
        """The worker brings the record up to date, and starts nothing."""
        step = self.worker.step
        self.worker.step = lambda arm, finishing: step(arm, finishing=True)
        try:
            yield
        finally:
            del self.worker.step

    @property
    def report(self):
        return self.controller._reporter.report(self.driver.status)

    @property
    def state(self):
        return self.report.state

    @property
    def problems(self):
        return {problem["kind"]: problem["message"] for problem in self.state["problems"]}

    @property
    def holds(self):
        return [(hold["kind"], hold["source"]) for hold in self.state["holds"]]

    @property
    def plants(self):
        with self.worker.ledger() as ledger:
            day = ledger.status().day
            return {plant.name: plant.as_bamboo(day) for plant in ledger.plants}

    def events(self, *kinds):
        with self.worker.ledger() as ledger:
            events = [json.loads(text) for _, text in ledger.journal.after(0)]
        return [event for event in events if event["type"] in kinds]

    def missed(self):
        return [(e["first_day"], e["day"], e["reason"]) for e in self.events("missed")]

    def reasons(self):
        return {day: why for first, last, why in self.missed() for day in range(first, last + 1)}

    def cut_days(self):
        return [event["day"] for event in self.events("cut")]
