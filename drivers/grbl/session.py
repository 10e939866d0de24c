"""What is known of the machine from one cut to the next, and the scripts that depend on it."""

import math
from dataclasses import dataclass

from drivers.arm import CutResult, Fault, Outcome, Target
from drivers.grbl import handshake, trouble
from drivers.grbl.dialogue import MODES, Dialogue, Script, check
from drivers.grbl.gantry import Gantry
from drivers.grbl.machine import Machine
from drivers.grbl.replies import Point, Report
from drivers.grbl.route import plan_jog, plan_route

ATTEMPTS = 4
"""How often the way to a bamboo is tried over a noisy line, and then the way back."""


@dataclass
class Job:
    """One cut. `outcome` always holds what is true if everything ended now."""

    cut_id: int
    target: Target
    outcome: Outcome = Outcome.NOT_STARTED
    fault: Fault | None = None
    setbacks: int = 0
    over: bool = False
    """Nothing more is to be sent for it."""
    result: CutResult | None = None
    error: str = ""
    """Why the link was lost under it."""
    blade_off: bool = False
    """It is a move, which ends at the bamboo."""
    point: Point | None = None
    """Where a jog goes, in place of `target`."""


class Session:
    def __init__(self, talk: Dialogue) -> None:
        self.machine: Machine | None = None
        self.latch: Fault | None = None
        self.may_unlock = False
        self.blade_live = False
        """Whether a stroke has been sent whose end is not confirmed."""
        self.halting = False
        """Whether a stroke is being braked, which a second stop must not cut short."""
        self.started_blank = False
        """Whether Grbl, without homing, had just restarted when this process first met it."""
        self.now = 0.0
        self._talk = talk
        self._gantry: Gantry | None = None
        self._surveyed = self._locked = self._may_have_restarted = self._braked = False
        self._homed_at = -math.inf

    @property
    def away(self) -> bool:
        """Whether a restart now would leave Grbl wrong about the head, beyond recovery."""
        gantry = self._gantry
        if gantry is None or gantry.machine.homes:
            return False
        return gantry.moving or not gantry.machine.same(gantry.position, gantry.machine.origin)

    @property
    def position(self) -> Point | None:
        gantry = self._gantry
        if gantry is None or self._locked or (gantry.machine.homes and self._homed_at == -math.inf):
            return None
        return gantry.position

    def distrust(self) -> None:
        """The board may have been restarted, reconfigured or swapped."""
        self._surveyed = False
        self._homed_at = -math.inf

    def hold(self, fault: Fault) -> None:
        """Latch a fault. The first stands, but a lost origin must never be hidden."""
        if self.latch is None or fault is trouble.ORIGIN_LOST:
            self.latch = fault
        elif self.latch is trouble.STOPPED and fault is trouble.LOCKED:
            self.latch = trouble.JOLTED
        elif fault is trouble.LOCKED:
            self.latch = trouble.with_slip_warning(self.latch)

    def settle(self, patience: float, *, at_once: bool) -> Script[None]:
        """Halt Grbl and find out where it stands. `at_once` risks steps to save time."""
        talk = self._talk
        talk.stranger = ""
        if at_once and self.blade_live and self.machine and not self._braked:
            # Braking again, as over a link that has come back, would toggle the blade back on.
            self.halting = self._braked = True
            try:
                yield from handshake.halt_stroke(talk, self.machine)
            finally:
                self.halting = False
        if at_once or self.blade_live or not (yield from handshake.brake(talk, patience)):
            # The doubt outlives a failed attempt, which may have set the canary again.
            self._may_have_restarted, self._homed_at = True, -math.inf
        report = yield from handshake.soft_reset(talk)
        self.blade_live = self._braked = False
        if fault := self._barred(report):
            self.hold(fault)
            self._locked = True
            return
        if self.machine is None or not self._surveyed:
            self.machine = yield from handshake.survey(talk)
            self._surveyed = True
        machine = self.machine
        # Without homing, Grbl starts up idle: an alarm shows that it has kept its count.
        alarmed = report.state == "Alarm"
        if alarmed and self.may_unlock and not machine.homes:
            report = yield from handshake.unlock(talk)
        self._locked = report.state == "Alarm"
        if not self._locked:
            yield from handshake.set_modes(talk)
        report = yield from handshake.steady_report(talk)
        if report.spindle_speed:
            self.hold(trouble.BLADE_RUNS_ON)
        position = machine.locate(report)
        doubtful = self._may_have_restarted and not alarmed and not machine.homes
        blank = doubtful and machine.same(position, machine.origin)
        self._may_have_restarted = False
        if blank and self.away:
            self.hold(trouble.ORIGIN_LOST)
        if self._gantry is None:
            self.started_blank = blank
        self._gantry = Gantry(talk, machine, position)
        was_locked = talk.saw_alarm and machine.firmware.reset_unlocks and not self.may_unlock
        talk.saw_alarm = False
        if (self._locked or was_locked) and not machine.homes:
            self.hold(trouble.LOCKED)
        if talk.options.require_homing and not machine.homes:
            self.hold(trouble.no_homing(machine.firmware))

    def perform(self, job: Job) -> Script[None]:
        """Carry a job on from wherever a setback left it. Its stroke is sent at most once."""
        assert self._gantry
        gantry, options = self._gantry, self._talk.options
        if job.point:
            route = plan_jog(job.point, options, gantry.machine)
        else:
            route = plan_route(job.target, options, gantry.machine)
        self.started_blank = False
        stale = self.now - self._homed_at >= options.rehome_seconds
        if job.point and self.position:
            stale = False  # The owner is watching, and expects a small step.
        if homing := gantry.machine.homes and (self._locked or stale):
            self._homed_at = -math.inf
            yield from gantry.home()
            yield from handshake.set_modes(self._talk)
        else:
            # The canary is checked and not set, to expose a restart that went unheard.
            yield from self._talk.order(" ".join(MODES))
        yield from gantry.find_head(at_home=homing)
        if homing:
            self._homed_at, self._locked = self.now, False
        if job.blade_off:
            yield from gantry.jog(route) if job.point else gantry.approach(route)
            job.outcome, job.fault = Outcome.DONE, None
            return

        def severed() -> None:
            job.outcome, job.fault = Outcome.DONE, None

        if job.outcome is Outcome.NOT_STARTED and job.setbacks < ATTEMPTS:
            yield from gantry.approach(route)
            yield from gantry.arm(route)
            job.outcome, job.fault, self.blade_live = Outcome.IN_DOUBT, None, True
            yield from gantry.stroke(route, severed)
            self.blade_live = False
            severed()
        yield from gantry.retreat(route)
        if job.outcome is Outcome.DONE:
            job.fault = None

    def skim(self) -> None:
        """Read what Grbl has said unasked."""
        while self._talk.inbox:
            check(self._talk.inbox.popleft(), self._talk.firmware)

    def look_in(self) -> Script[None]:
        """See that a resting machine is still there, and still at rest."""
        report = yield from self._talk.report()
        if not self._is_at_rest(report):
            report = yield from handshake.steady_report(self._talk)
        if not self._is_at_rest(report):
            raise trouble.in_state(report.state)

    def _barred(self, report: Report) -> Fault | None:
        """By one of the board's own inputs."""
        if report.state == "Door" or (self._talk.firmware.reset_shuts_door and "D" in report.pins):
            return trouble.in_state("Door").fault
        return trouble.EMERGENCY if handshake.is_emergency(report) else None

    def _is_at_rest(self, report: Report) -> bool:
        if self._barred(report):
            return self._locked
        states = ("Alarm", "Door") if self._locked else ("Idle",)
        return report.state in states and not report.spindle_speed
