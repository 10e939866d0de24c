"""Where an emulated FluidNC differs from Grbl, from a transcript of v4.0.4 and its source.

Its config.yaml is the numbered settings, and `Board.config` for what has no number.
"""

import re
from typing import ClassVar

from hil.arms.grbl_eeprom import HOMING, LASER, SOFT_LIMITS, read_listing
from hil.arms.grbl_firmware import Board, Firmware, Task
from hil.arms.grbl_gcode import Block, Refused
from hil.arms.grbl_interpreter import Interpreter

CONFIG = {
    "PWM/tool_num": "0",
    "PWM/speed_map": "0=0.00% 1000=100.00%",
    "PWM/off_on_alarm": "true",
    "PWM/s0_with_disable": "false",
    "PWM/spinup_ms": "0",
    "PWM/spindown_ms": "0",
}
"""FluidNC's own defaults, but for `off_on_alarm`."""

_ALARM_SECONDS = 0.5
_QUEUED_STEP_SECONDS = 0.1
_ALARMS = {
    1: "Hard Limit",
    2: "Soft Limit",
    3: "Abort Cycle",
    6: "Homing Fail Reset",
    9: "Homing Fail Approach",
    13: "Hard Stop",
    14: "Unhomed",
}
_ERRORS = {
    1: "Expected GCodecommand letter",
    3: "Invalid $ statement",
    9: "GCode cannot be executed in lock or alarm state",
    20: "Unsupported GCode command",
    162: "Read-only setting",
}
_STATES = {"Idle": 0, "Alarm": 1, "ConfigAlarm": 10}
_UNNUMBERED = {24: "homing/feed_mm_per_min", 25: "homing/seek_mm_per_min", 27: "motor0/pulloff_mm"}
_EDITING_KEY = re.compile(rb"[\x00-\x09\x0b\x0e-\x17\x19-\x1f]")


class _Firmware(Firmware):
    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.homed = self.critical = self._pause_wanted = False

    def option(self, key: str) -> str:
        """Of the spindle, whatever its section is called."""
        found = (v for name, v in self.board.config.items() if name.endswith(f"/{key}"))
        return next(found, "")

    def spell_rate(self, rate: float) -> str:
        return f"{rate:.1f}" if self.settings[13] else f"{rate:.0f}"

    def real_time(self, byte: int) -> None:
        if byte == ord("?"):
            self.report()
        elif byte == 0x9E and self.state == "Hold" and self.motors.running:
            self._pause_wanted = True
        else:
            super().real_time(byte)

    def report(self) -> None:
        self.pins = "E" * self.board.emergency_stop
        super().report()

    def _brake(self) -> None:
        """The steps that are already queued run first."""
        if self.motors.running and (lag := self.board.pace(_QUEUED_STEP_SECONDS)):
            self.board.later(lag, lambda: self.motors.brake() if self.suspended else None)
        else:
            super()._brake()

    def _on_stop(self) -> None:
        """A laser's hold toggles the spindle stop too, and so undoes one that was asked for."""
        wanted, self._pause_wanted = self._pause_wanted, False
        if wanted and self.state == "Hold":
            self._pause_blade(True)
            if self.settings[LASER]:
                self._pause_blade(False)
        else:
            super()._on_stop()

    def set_spindle(self, on: bool, *, ordered: bool = True) -> None:
        self.drive(self.speed if on else 0.0, on=on, ordered=ordered)

    def drive(self, speed: float, *, on: bool, ordered: bool) -> None:
        """The output follows the speed, and as a rule takes no notice of M5."""
        power = round(255 * min(speed / self.settings[30], 1))
        if not speed and (least := re.match(r"\d+=([\d.]+)%", self.option("speed_map"))):
            power = round(2.55 * float(least[1]))
        if not on and self.option("s0_with_disable") == "true":
            speed = power = 0
        self.rpm = speed
        self.board.drive_blade(power, ordered=ordered)

    def raise_alarm(self, code: int) -> Task:
        was_running = self.motors.running and self.modes["spindle"] != "M5"
        self.stand_still()
        if self.option("off_on_alarm") == "true":
            self.set_spindle(False, ordered=False)
            if code == 3 and was_running:
                # The steps that are already queued run on, and each sets the output again.
                self.set_spindle(True, ordered=False)
        self.state, self.critical = "Alarm", code in (1, 2, 13)
        self.homed &= code not in (1, 13)
        self.say(f"[MSG:INFO: ALARM: {_ALARMS[code]}]", f"ALARM:{code}")
        yield from self.pause(_ALARM_SECONDS)
        if self.critical:
            self.say("[MSG:ERR: Reset to continue]")


class FluidNc(Interpreter):
    DEFAULTS: ClassVar = read_listing("""
        13=0 20=0 21=0 22=0 23=0 30=1000 32=0 100=250.000 101=250.000 102=250.000 110=500.000
        111=500.000 112=500.000 120=10.000 121=10.000 122=10.000 130=200.000 131=200.000
        132=200.000 10=1 24=25.000 25=500.000 27=1.000
    """)
    _GREETING = "Grbl 4.0 [FluidNC v4.0.4 (emulated) '$' for help]"
    _BUILD = ("[VER:4.0 FluidNC v4.0.4 (emulated) :]", "[OPT:PHS]", "[MSG:Machine: Gantry]")
    _BUFFER_BYTES = 256
    _ANSWERS_ABORTED_LINE = False
    _FIRMWARE = _Firmware
    firmware: _Firmware

    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self._editing = self._volunteering = self._started = False
        self._waiting_resets = 0
        self._told = ""
        self._move_after_dwell: tuple[list[float], float, float] | None = None
        self.firmware.say("[MSG:INFO: uart_channel0 created]", "", "[MSG:RST]")
        self.firmware.say("[MSG:INFO: FluidNC v4.0.4 https://github.com/bdring/FluidNC]")

    def lose_settings(self) -> None:
        """They are in a file."""

    def receive(self, data: bytes) -> None:
        """A control byte turns on line editing, which echoes what is typed, until a form feed."""
        for index, piece in enumerate(data.split(b"\x0c")):
            self._editing = (self._editing and not index) or bool(_EDITING_KEY.search(piece))
            if self._editing:
                self._board.transmit(piece.replace(b"\x08", b"\x08 \x08").strip(b"?\x18"))
                piece = re.sub(rb"[^\n]\x08", b"", piece)
            super().receive(piece)

    def press_emergency_stop(self) -> None:
        """Only the press is heeded: after a reset it obeys again, released or not."""
        self._task = self._hang_after(self.firmware.raise_alarm(13))

    def trip_limit(self) -> None:
        self._task = self._hang_after(self.firmware.raise_alarm(1))

    def _hang_after(self, alarm: Task) -> Task:
        """The line under way waits for a move that never ends, and so does any M5 behind it."""
        yield from alarm
        while True:
            yield

    def _leave_travel(self, target: list[float]) -> Task:
        axis = max(range(3), key=lambda axis: target[axis])
        self.firmware.say(
            f"[MSG:INFO: Soft limit on {'XYZ'[axis]} target:{target[axis]:.3f}]", "ok"
        )
        yield from self.firmware.raise_alarm(2)
        yield from self._serve()

    def _soft_reset(self) -> None:
        grbl = self.firmware
        if self._restarting:
            self._waiting_resets += 1
            return
        alarm = 6 if grbl.state == "Home" else 3 if grbl.motors.running else None
        if grbl.critical:
            grbl.state, grbl.critical = "Idle", False
            alarm = 14 if grbl.settings[HOMING] and not grbl.homed else None
        self._task = self._boot(alarm)

    def _start(self) -> Task:
        grbl = self.firmware
        for _ in range(self._waiting_resets):
            self.greet()
        self._waiting_resets = 0
        if grbl.state != "Alarm":
            yield from super()._start()
        elif not self._started:
            grbl.say("[MSG:INFO: ALARM: Unhomed]", "ALARM:14")
        self._started = True
        if self._move_after_dwell:
            # A reset ends a line's dwell, but its move is then made, and the blade left on.
            (target, feed, speed), self._move_after_dwell = self._move_after_dwell, None
            grbl.drive(speed, on=True, ordered=False)
            grbl.motors.queue.append((target, feed))

    def _has_client(self) -> bool:
        return self._board.channel != "telnet" or self._board.connected

    def _answer(self, error: int | None) -> None:
        super()._answer(error)
        if error:
            self.firmware.say(f"[MSG:ERR: {_ERRORS.get(error, 'Error')}]")
        self._volunteer()

    def _volunteer(self) -> None:
        if self._volunteering and self._told != self.firmware.spell_modes():
            self.firmware.report()
            if not self._told:
                self.firmware.say(f"[G92:{self.firmware.spell(self.firmware.shift)}]")
            self._told = self.firmware.spell_modes()
            self.firmware.say(self._told)

    def _run_system_command(self, line: str) -> Task:
        grbl, settings = self.firmware, self.firmware.settings
        channel = self._board.channel
        if line.startswith("$REPORTINTERVAL="):
            self._volunteering, self._told = int(line[16:] or 0) > 0, ""
            grbl.say(f"[MSG:INFO: {channel} auto report interval set to {line[16:]} ms]")
        elif line == "$REPORTINTERVAL":
            grbl.say(f"[MSG:INFO: {channel} auto reporting is off]")
        elif line == "$STATE":
            # A reset has ended any ConfigAlarm, so only the log of the boot tells of it.
            grbl.say(f"State {_STATES.get(grbl.state, 0)} ({grbl.state})")
        elif line == "$SS":
            grbl.say("[MSG:INFO: FluidNC v4.0.4 https://github.com/bdring/FluidNC]")
            if not self._board.config_valid:
                grbl.say("[MSG:ERR: Ignored key colour]")
        elif line == "$X":
            if grbl.state == "Alarm" and not grbl.critical:
                grbl.say("[MSG:INFO: Caution: Unlocked]")
                grbl.state, grbl.homed = "Idle", True
        elif line == "$$":
            listing = zip(settings, self._board.eeprom.listing(), strict=True)
            grbl.say(*(text for number, text in listing if number not in _UNNUMBERED))
        elif found := self._named_settings().get(line):
            grbl.say(found)
        elif re.match(r"\$(?!1[03]=)\d+=", line):
            raise Refused(162)
        elif line in ("$G", "$#", "$I", "$H") or line.startswith(("$10=", "$13=", "$N")):
            yield from super()._run_system_command(line)
        else:
            raise Refused(3)

    def _named_settings(self) -> dict[str, str]:
        """The answers, by the question as `_obey` gets it."""
        settings, values = self.firmware.settings, dict[str, str]()
        for axis in "xyz":
            values[f"axes/{axis}/soft_limits"] = "true" if settings[SOFT_LIMITS] else "false"
            if settings[HOMING]:
                values |= {
                    f"axes/{axis}/{key}": f"{settings[n]:.3f}" for n, key in _UNNUMBERED.items()
                }
                values[f"axes/{axis}/homing/cycle"] = "1" if axis == "z" else "2"
                values[f"axes/{axis}/homing/mpos_mm"] = "0.000"
        values |= self._board.config
        return {f"${k.upper().replace('/', '')}": f"$/{k}={value}" for k, value in values.items()}

    def _list_offsets(self) -> list[str]:
        grbl = self.firmware
        points = super()._list_offsets()[:-2]
        points[6:6] = (f"[G59.{n}:{grbl.spell([0, 0, 0])}]" for n in (1, 2, 3))
        return [*points, f"[TLO:{grbl.spell(grbl.tool_offset)}]"]

    def _home_position(self) -> list[float]:
        return [float(self._board.config.get(f"axes/{a}/homing/mpos_mm", 0)) for a in "xyz"]

    def _travel(self, axis: int) -> tuple[float, float]:
        home, length = self._home_position()[axis], self.firmware.settings[130 + axis]
        homes_low = int(self.firmware.settings[23]) >> axis & 1
        return (home, home + length) if homes_low else (home - length, home)

    def _seek_switches(self) -> Task:
        grbl = self.firmware
        if not self._board.finds_switches:
            yield from grbl.pause(self._board.homing_seconds)
            grbl.report()
            yield from grbl.raise_alarm(9)
            return
        for axes in ("Z", "XY"):
            yield from grbl.pause(self._board.homing_seconds / 2)
            grbl.say(f"[MSG:Homed:{axes}]")
        self._arrive_home()
        grbl.homed = True

    def _run_gcode(self, line: str) -> Task:
        try:
            yield from super()._run_gcode(line)
        except Refused:
            self.firmware.say(f"[MSG:ERR: Bad GCode: {line}]")
            raise

    def _select_tool(self, block: Block) -> None:
        if "T" in block.values:
            self.firmware.tool = block.values["T"]
            self._volunteer()

    def _change_spindle(self, old_modes: dict[str, str], old_speed: float) -> Task:
        grbl = self.firmware
        on = grbl.modes["spindle"] != "M5"
        if grbl.modes["spindle"] != old_modes["spindle"] or (on and grbl.speed != old_speed):
            yield from grbl.drain()
            grbl.drive(grbl.speed, on=on, ordered=True)

    def _dwell(self, block: Block) -> Task:
        grbl = self.firmware
        if block.axes:
            self._move_after_dwell = self._aim(block), grbl.feed, grbl.rpm
        yield from super()._dwell(block)
        self._move_after_dwell = None
