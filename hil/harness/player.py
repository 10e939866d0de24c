"""Plays a scenario's script, day by day."""

import asyncio
import heapq
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from datetime import time

from gardener.payload import Payload, to_json
from hil.arms.base import Step
from hil.harness import script
from hil.harness.board_clock import Almanac
from hil.harness.cut_checks import CutChecks
from hil.harness.expectations import holds
from hil.harness.intrusions import damage_ledger, intrude
from hil.harness.owner import Owner
from hil.harness.scenario import Driver, Scenario
from hil.harness.script import AnyLine
from hil.harness.sensors import Sensors
from hil.harness.supervisor import Supervisor
from hil.harness.upkeep import Upkeep

_RETRIES = (60, 600, 3600)
"""Seconds into the window at which a day that is still without a cut is looked at again."""
_EVENING = time(22)
_DAYS_BETWEEN_FULL_WATCHES = 5
"""On other calm days, the daemon is woken only for its cut."""
_DAYS_BETWEEN_CATCHING_UP = 50
_MEMORY_SAMPLES = 200
_LOOK_SECONDS = 10.0
_HELD_CUT_SECONDS = {"stop": 10.0}
"""A cut is drawn out so that a command can land in it."""
_AtRest = (
    script.Command
    | script.Intrusion
    | script.Damage
    | script.Look
    | script.EditSettings
    | script.Backup
)


class Player:
    def __init__(
        self, scenario: Scenario, rig: Supervisor, almanac: Almanac, driver: Driver
    ) -> None:
        self._scenario, self._supervisor, self._almanac = scenario, rig, almanac
        self._world, self._record = rig.world, rig.world.record
        self._owner = Owner(rig, almanac)
        self._sensors = Sensors(rig, scenario.sensors)
        self._upkeep = Upkeep(rig, self._owner, almanac)
        self._cut_checks = CutChecks(rig, self._owner, almanac, driver, self._sensors)
        self._lines: defaultdict[int, list[AnyLine]] = defaultdict(list)
        for line in scenario.script:
            for day in scenario.days_of(line):
                self._lines[day].append(line)
        self._unsent: deque[script.Command] = deque()
        self._sending: asyncio.Task[object] | None = None
        rig.on_message = self._hear_daemon
        rig.network.on_state = self._hear_state
        rig.network.on_event = self._world.note_learning
        if rig.arm_faults:
            rig.arm_faults.arm.on_step = self._reach

    async def play(self, progress: Callable[[float, float], None]) -> None:
        supervisor, days = self._supervisor, self._scenario.days
        for day in range(days + 1):
            self._world.dawn(day)
            supervisor.weigh = day % (days // _MEMORY_SAMPLES + 1) == 0
            for moment, lines in self._moments(day):
                supervisor.clock.now = moment
                await self._visit(lines)
            if day % _DAYS_BETWEEN_CATCHING_UP == 0 or supervisor.robot.settings.learning:
                await supervisor.catch_up()
            supervisor.armed = [line for line in supervisor.armed if not line.optional]
            self._world.dusk()
            self._record.days = day
            progress(day, days)
        supervisor.troubles.clear()
        supervisor.impose()
        await self._visit([])
        await supervisor.catch_up()
        await supervisor.shut_down()
        for line in supervisor.armed:
            self._world.breach(
                "expected", f"no cut came to {line.step} for day {line.day}'s {line.do}"
            )

    def _moments(self, day: int) -> Iterator[tuple[float, list[AnyLine]]]:
        """When something may happen. Time leaps over the rest."""
        opens, closes = self._almanac.window(day)
        first, last = self._almanac.moment(day), self._almanac.moment(day + 1) - 1
        lines: defaultdict[float, list[AnyLine]] = defaultdict(list)
        for line in self._lines.pop(day, []):
            lines[self._almanac.moment(day, line.at)].append(line)
        evening = max(self._almanac.moment(day, _EVENING), closes)
        fixed = {opens, *lines}
        if lines or day % _DAYS_BETWEEN_FULL_WATCHES == 0 or not self._calm(day):
            fixed |= {first if day == 0 else opens - 1, evening}
        retries = {opens + seconds for seconds in _RETRIES if opens + seconds < closes}
        retries.add(evening)
        queue = sorted(min(max(moment, first), last) for moment in fixed | retries)
        visited = first - 1
        while queue:
            for ends, _ in self._supervisor.troubles:
                if visited < ends < queue[0]:
                    heapq.heappush(queue, ends)
            moment = heapq.heappop(queue)
            ending = any(ends == moment for ends, _ in self._supervisor.troubles)
            needless = moment in retries - fixed and self._record.swings[day] and not ending
            if moment > visited and not needless:
                visited = moment
                yield moment, lines[moment]

    def _calm(self, day: int) -> bool:
        supervisor = self._supervisor
        return supervisor.clock.beyond_doubt and not (
            supervisor.troubles
            or supervisor.armed
            or self._unsent
            or day - 1 in self._record.troubled
        )

    async def _visit(self, lines: list[AnyLine]) -> None:
        """Whatever harms the world at a moment does so before the daemon sees that moment."""
        later = []
        for line in lines:
            if line.step:
                self._supervisor.armed.append(line)
            elif isinstance(line, _AtRest):
                later.append(line)
            else:
                self._happen(line)
        await self._come_to_rest()
        for line in later:
            if isinstance(line, script.Command):
                await self._command(line)
            elif isinstance(line, script.Look):
                await self._look(line)
            elif isinstance(line, script.Damage):
                await damage_ledger(self._supervisor, line)
            elif isinstance(line, script.EditSettings | script.Backup):
                await self._upkeep.do(line)
            else:
                await intrude(self._supervisor, line)
            await self._come_to_rest()

    async def _come_to_rest(self) -> None:
        while True:
            await self._supervisor.settle()
            if self._sending:
                sending, self._sending = self._sending, None
                await sending
                continue
            if self._supervisor.arm_faults:
                await self._supervisor.arm_faults.end_drawn_out_cut()
            if await self._sensors.speak():
                continue
            self._cut_checks.at_rest()
            if not (self._unsent and self._supervisor.online):
                return
            await self._send(self._unsent.popleft())

    async def _command(self, line: script.Command) -> None:
        """An owner who cannot reach the robot tries again as soon as they can."""
        if line.abandoned:
            await self._owner.abandon(line)
        elif line.retain and not self._supervisor.online and self._supervisor.network.broker_up:
            await self._supervisor.network.command(line.name, to_json(line.args), retain=True)
            self._owner.stopped |= line.name == "stop"
        else:
            self._unsent.append(line)

    async def _send(self, line: script.Command) -> None:
        self._cut_checks.interfered(line.name)
        await self._owner.send(line)

    def _happen(self, line: AnyLine) -> None:
        supervisor, world, arm_faults = self._supervisor, self._world, self._supervisor.arm_faults
        self._record.troubled.add(world.day)
        self._cut_checks.interfered(line.do)
        # A daemon that has just started may cut before it has reached the broker.
        listening = supervisor.online and supervisor.network.availability == "online"
        match line:
            case script.Trouble():
                supervisor.begin(line, self._almanac.after(supervisor.clock.now, line.lasts))
                if isinstance(line, script.Sensor) and line.step and not self._sending:
                    self._speak_in_mid_cut(line)
            case script.ResetArm() if arm_faults:
                arm_faults.reset(line)
                supervisor.impose()
            case script.Stray() if arm_faults:
                arm_faults.stray(line.text.encode())
            case script.Misread() if arm_faults:
                arm_faults.misreading = line.height
            case script.Grow():
                for culm in world.culms.values():
                    if line.bamboo in (None, culm.name):
                        culm.set_rate(round(culm.rate * line.times, 12), world.day)
                        culm.known = False
            case script.Command() if listening and not self._sending:
                if arm_faults:
                    arm_faults.arm.cut_seconds = _HELD_CUT_SECONDS.get(line.name, 0.1)
                self._sending = asyncio.create_task(self._send(line))
            case script.Command():
                self._unsent.append(line)

    def _speak_in_mid_cut(self, line: script.Sensor) -> None:
        halts, arm_faults = self._sensors.halts(line), self._supervisor.arm_faults
        if arm_faults:
            arm_faults.arm.cut_seconds = _HELD_CUT_SECONDS["stop"] if halts else 0.1
        if halts:
            self._cut_checks.interfered("stop")
            self._owner.stopped = True
        self._sending = asyncio.create_task(self._sensors.speak())

    def _reach(self, step: str) -> None:
        if step == Step.MOVING:
            self._cut_checks.blade_started()
        if due := [line for line in self._supervisor.armed if line.step == step]:
            self._supervisor.armed = [line for line in self._supervisor.armed if line.step != step]
            for line in due:
                self._happen(line)
            self._supervisor.network.stir()

    def _hear_daemon(self, message: Payload) -> None:
        if "ordered" in message:
            self._cut_checks.ordered(message["ordered"], message["station"])
        elif "done" in message:
            self._cut_checks.reported_done(message["done"])
        elif daemon := self._supervisor.daemon:
            self._reach(message["step"])
            daemon.tell({"go": True})

    def _hear_state(self, state: Payload) -> None:
        if state.get("guarantee"):
            self._record.promises[state["day"]] = state["guarantee"]
            self._record.ceilings[state["day"]] = state.get("peak")
            self._record.said_tallest[state["day"]] = (state["tallest"] or {}).get("height", 0)

    async def _look(self, line: script.Look) -> None:
        supervisor = self._supervisor

        def wrong() -> str | None:
            state = supervisor.network.state
            if not holds(state, line.state):
                shown = {key: state.get(key) for key in line.state}
                return f"the state has {to_json(shown)}, not {to_json(line.state)}"
            if line.problem and line.problem not in (p["kind"] for p in state.get("problems", [])):
                return f"the state has no {line.problem} problem: {state.get('problems')}"
            if line.log and not any(line.log in logged for logged in supervisor.log):
                return f"the log does not say {line.log!r}"
            return None

        if line.state or line.problem:
            await supervisor.catch_up()
        if not await supervisor.network.comes(lambda: not wrong(), _LOOK_SECONDS):
            self._world.breach("expected", wrong() or "")
