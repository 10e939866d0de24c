"""The shed with the real controller and inbox, whose loop runs only while the test waits on it."""

import asyncio
import json
from dataclasses import replace

from drivers.arm import CutResult, Fault, FaultKind, LinkError, Outcome
from gardener.planning import search_plan
from gardener.robot.controller import Controller
from gardener.robot.inbox import Inbox
from gardener.vitals import Vitals
from tests.control.shed import DONE, Shed

STOPPED = Fault(FaultKind.STOPPED, "told to stop")
JAM = Fault(FaultKind.JAM, "the blade is stuck")
PATIENCE_SECONDS = 60


class ObedientArm:
    """It cuts whenever it is told, latch or no latch, so only the controller keeps it still."""

    def __init__(self, yard):
        self._yard = yard
        self._results = {}
        self.next_result = DONE
        self.slow = set()
        """Which of `cut`, `outcome` and `reset` last until `finish`."""
        self.busy = None
        self.resets = 0

    @property
    def status(self):
        return self._yard.arm

    def set(self, **fields):
        self._yard.arm = replace(self.status, **fields)

    def refusal(self, target):
        return "that is beyond the rail" if (target.x or 0) > 1000 else None

    async def cut(self, cut_id, target, memory):
        self._yard.ordered.append((self._yard.wall, cut_id, target.station))
        result, self.next_result = self.next_result, DONE
        self._results[cut_id] = result
        self.set(last_cut_id=cut_id)
        await self._work("cut")
        if result.fault and result.fault.kind.latches:
            self.set(fault=result.fault)
        return result

    async def outcome(self, cut_id, memory):
        await self._work("outcome")
        return self._results.get(cut_id, CutResult(Outcome.NOT_STARTED))

    def stop(self):
        self.set(fault=self.status.fault or STOPPED)

    async def reset(self):
        self.resets += 1
        await self._work("reset")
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


class Yard(Shed):
    """`ordered` has stations where the shed's has names: they are what an arm goes by."""

    def __init__(self, folder):
        super().__init__(folder)
        self.driver = ObedientArm(self)
        self.replies = []
        self._runner = None

    def start(self, **settings):
        self.close()
        self._runner, self.news = asyncio.Runner(), asyncio.Event()
        self._nap, self._awaited, self._tasks = None, len(self.replies), []
        chosen = self.choose(settings)
        self.controller = Controller(chosen, self, self.driver, quick_planner, Vitals())
        self.worker, self.inbox = self.controller._worker, Inbox(self.controller, self._hear)
        self._runner.run(self.controller.start())
        for part in (self.controller, self.inbox):
            self._tasks.append(task := self._runner.get_loop().create_task(part.run()))
            task.add_done_callback(lambda _: self.news.set())
        self.step()
        return self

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

    def meanwhile(self, job, action, *, when=lambda result: True):
        """Act once on the loop, after the worker has done that job and before anyone knows."""
        loop, do = self._runner.get_loop(), getattr(self.worker, job)

        def do_and_act(*arguments, **options):
            if when(result := do(*arguments, **options)):
                delattr(self.worker, job)
                loop.call_soon_threadsafe(action)
            return result

        setattr(self.worker, job, do_and_act)

    def after_intent(self, action):
        self.meanwhile("step", action, when=lambda orders: orders.errand)

    @property
    def report(self):
        return self.controller.report

    @property
    def stations_cut(self):
        return [station for _, _, station in self.ordered]
