"""An emulated Grbl's main loop: it takes a line from the receive buffer, obeys it and answers."""

import math
import re

from hil.arms.grbl_eeprom import HOMING, LASER, SOFT_LIMITS, SYSTEMS
from hil.arms.grbl_firmware import Board, Firmware, Task
from hil.arms.grbl_gcode import DEFAULT_MODES, Block, Refused, read_block

_BUFFER_BYTES = 128
_LINE_CHARACTERS = 79
_QUEUED_MOVES = 15
_HOMING_SECONDS = 14.0
_RESET = b"\x18"
_REAL_TIME = re.compile(rb"([?!~\x18\x80-\xff])")
_LINE_END = re.compile(rb"[\r\n]")
_IGNORED = re.compile(rb"\([^)]*\)?|;.*|[\x00-\x20/]", re.DOTALL)
_SETTING = re.compile(r"\$(\d+)=(-?(?:\d+\.?\d*|\.\d+))")


class Interpreter:
    def __init__(self, board: Board) -> None:
        self.firmware = Firmware(board)
        self._board = board
        self._unread = b""
        self._obeying = self._restarting = False
        self._task = self._boot(None)

    def receive(self, data: bytes) -> None:
        for index, piece in enumerate(_REAL_TIME.split(data)):
            if piece == _RESET:
                self._soft_reset()
            elif index % 2:
                self.firmware.real_time(piece[0])
            else:
                self._unread += piece
            self.resume()
            # While a line is being obeyed nothing empties the buffer, and the rest is lost.
            self._unread = self._unread[: _BUFFER_BYTES * (1 if self._obeying else 8)]

    def resume(self) -> None:
        """Get on with whatever no longer has to wait."""
        self.firmware.cycle()
        next(self._task)

    def trip_limit(self) -> None:
        self._task = self.firmware.raise_alarm(1)

    def _soft_reset(self) -> None:
        if self._restarting:
            return
        grbl = self.firmware
        alarm = 6 if grbl.state == "Home" else 3 if grbl.motors.running else None
        grbl.halt()
        self._task = self._boot(alarm)

    def _boot(self, alarm: int | None) -> Task:
        grbl = self.firmware
        if alarm:
            self._restarting = True
            yield from grbl.raise_alarm(alarm)
        if self._obeying:
            # The line that was aborted is answered as if it had run.
            grbl.say("ok")
        self._obeying = self._restarting = False
        self._unread = b""
        grbl.clear()
        grbl.say("", "Grbl 1.1h ['$' for help]")
        if grbl.state == "Alarm":
            grbl.say("[MSG:'$H'|'$X' to unlock]")
        else:
            grbl.state = "Idle"
            yield from self._run_startup_lines()
        while True:
            while grbl.suspended or not (end := _LINE_END.search(self._unread)):
                grbl.cycle()
                yield
            line, self._unread = self._unread[: end.start()], self._unread[end.end() :]
            self._obeying = True
            try:
                yield from self._obey(_IGNORED.sub(b"", line).decode().upper())
                answer = "ok"
            except Refused as refusal:
                answer = f"error:{refusal.code}"
            self._obeying = False
            grbl.say(answer)

    def _run_startup_lines(self) -> Task:
        for line in filter(None, self._board.eeprom.startup_lines):
            try:
                yield from self._run_gcode(line)
                self.firmware.say(f">{line}:ok")
            except Refused as refusal:
                self.firmware.say(f">{line}:error:{refusal.code}")

    def _obey(self, line: str) -> Task:
        if len(line) > _LINE_CHARACTERS:
            raise Refused(11)
        if line.startswith("$"):
            yield from self._run_system_command(line)
        elif line and self.firmware.state == "Alarm":
            raise Refused(9)
        elif line:
            yield from self._run_gcode(line)

    def _run_system_command(self, line: str) -> Task:
        grbl, eeprom = self.firmware, self._board.eeprom
        if line == "$":
            grbl.say("[HLP:$$ $# $G $I $N $x=val $Nx=line $J=line $SLP $C $X $H ~ ! ? ctrl-x]")
        elif line == "$G":
            figures = f"T{grbl.tool:.0f} F{grbl.spell_rate(grbl.feed)} S{grbl.speed:.0f}"
            grbl.say(f"[GC:{' '.join(grbl.modes.values())} {figures}]")
        elif line == "$X":
            if grbl.state == "Alarm":
                grbl.say("[MSG:Caution: Unlocked]")
                grbl.state = "Idle"
        elif line == "$C" and grbl.state in ("Idle", "Check"):
            grbl.say("[MSG:Enabled]" if grbl.state == "Idle" else "[MSG:Disabled]")
            if grbl.state == "Check":
                grbl.halt()
                yield from self._boot(None)
            grbl.state = "Check"
        elif grbl.state not in ("Idle", "Alarm") or line == "$C":
            raise Refused(8)
        elif line == "$$":
            grbl.say(*eeprom.listing())
        elif line == "$#":
            zero = [0.0, 0.0, 0.0]
            points = eeprom.offsets | {"G28": zero, "G30": zero, "G92": grbl.shift}
            grbl.say(*(f"[{name}:{grbl.spell(point)}]" for name, point in points.items()))
            grbl.say(f"[TLO:{grbl.spell([grbl.tool_length])}]", f"[PRB:{grbl.spell(zero)}:0]")
        elif line == "$I":
            grbl.say("[VER:1.1h.20190830:]", "[OPT:V,15,128]")
        elif line.startswith("$H") and not grbl.settings[HOMING]:
            raise Refused(5)
        elif line == "$H":
            yield from self._home()
        elif line == "$N":
            grbl.say(*(f"$N{n}={text}" for n, text in enumerate(eeprom.startup_lines)))
        elif line[:4] in ("$N0=", "$N1="):
            yield from self._run_gcode(line[4:])
            eeprom.startup_lines[int(line[2])] = line[4:]
            eeprom.writes += 1
        elif setting := _SETTING.fullmatch(line):
            eeprom.store(int(setting[1]), float(setting[2]))
        elif re.match(r"\$\d+=(?![-+]?\.?\d)", line):
            raise Refused(2)
        else:
            raise Refused(3 if line[1] in "$#CGHIJNRSX0123456789" else 2)

    def _home(self) -> Task:
        grbl = self.firmware
        grbl.state = "Home"
        yield from grbl.pause(_HOMING_SECONDS)
        pull_off, at_low_end = grbl.settings[27], int(grbl.settings[23])
        home = [
            pull_off - travel if at_low_end >> axis & 1 else -pull_off
            for axis, travel in enumerate(self._board.eeprom.per_axis(130))
        ]
        self._board.homed(home)
        grbl.motors.resting_at = grbl.target = home
        if grbl.report_wanted:
            grbl.report()
        grbl.state = "Idle"
        yield from self._run_startup_lines()

    def _run_gcode(self, line: str) -> Task:
        grbl = self.firmware
        block = read_block(line, grbl.modes, grbl.feed)
        commands, live = block.commands, grbl.state != "Check"
        if "units" in commands:
            self._board.units_chosen()
        before = self._spindle_setting()
        system = grbl.modes["system"]
        grbl.modes |= {group: word for group, word in commands.items() if group in DEFAULT_MODES}
        grbl.feed = block.feed
        grbl.speed = block.values.get("S", grbl.speed)
        grbl.tool = int(block.values.get("T", 0))  # Grbl forgets it at the next line.
        if live and self._spindle_setting() != before:
            yield from grbl.drain()
            grbl.set_spindle(self._spindle_setting()[1] > 0)
        if live and commands.get("once") == "G4":
            yield from grbl.drain()
            yield from grbl.pause(block.values["P"])
            self._board.worked()
        if self._set_offsets(block) or system != grbl.modes["system"]:
            yield from grbl.drain()
            grbl.reports_to_offset = 0
        if live and block.axes and block.axis_command in ("G0", "G1"):
            yield from self._move(block)
        if live and commands.get("flow", "M1") != "M1":
            yield from self._end_program(commands["flow"])

    def _spindle_setting(self) -> tuple[str, float]:
        grbl = self.firmware
        spindle = grbl.modes["spindle"]
        dark = spindle == "M5" or (grbl.settings[LASER] and grbl.modes["motion"] != "G1")
        return spindle, 0.0 if dark else grbl.speed

    def _set_offsets(self, block: Block) -> bool:
        grbl, eeprom, once = self.firmware, self._board.eeprom, block.commands.get("once")
        length = grbl.tool_length
        if block.axis_command in ("G43.1", "G49"):
            grbl.tool_length = block.axes[2] if block.axis_command == "G43.1" else 0.0
        if once == "G92.1":
            grbl.shift = [0.0, 0.0, 0.0]
        elif once == "G92":
            for axis, value in block.axes.items():
                grbl.shift[axis] += grbl.target[axis] - grbl.offset[axis] - value
        elif once == "G10":
            number = int(block.values["P"])
            stored = eeprom.offsets[SYSTEMS[number - 1] if number else grbl.modes["system"]]
            for axis, value in block.axes.items():
                here = grbl.target[axis] - grbl.shift[axis] - (axis == 2) * grbl.tool_length
                stored[axis] = value if block.values["L"] == 2 else here - value
            eeprom.writes += 1
        return once in ("G10", "G92", "G92.1") or length != grbl.tool_length

    def _move(self, block: Block) -> Task:
        grbl = self.firmware
        base = grbl.target if grbl.modes["distance"] == "G91" else grbl.offset
        if block.commands.get("once") == "G53":
            base = [0.0, 0.0, 0.0]
        target = [
            base[axis] + block.axes[axis] if axis in block.axes else grbl.target[axis]
            for axis in range(3)
        ]
        travels = zip(target, self._board.eeprom.per_axis(130), strict=True)
        beyond = grbl.settings[SOFT_LIMITS] and any(not -most <= mm <= 0 for mm, most in travels)
        if not self._board.admit(target) or beyond:
            yield from grbl.raise_alarm(2)
        while len(grbl.motors.queue) >= _QUEUED_MOVES:
            grbl.cycle()
            yield
        grbl.target = target
        grbl.motors.queue.append((target, math.inf if block.axis_command == "G0" else grbl.feed))

    def _end_program(self, word: str) -> Task:
        grbl = self.firmware
        yield from grbl.drain()
        if word == "M0":
            grbl.real_time(ord("!"))
            yield from grbl.drain()
        else:
            grbl.modes = DEFAULT_MODES | {"motion": "G1", "units": grbl.modes["units"]}
            grbl.set_spindle(False)
            grbl.say("[MSG:Pgm End]")
