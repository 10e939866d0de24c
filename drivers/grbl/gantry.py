"""Scripts that move the head and run the blade, each checked against what Grbl then reports."""

import math
from collections.abc import Callable

from drivers.grbl import trouble
from drivers.grbl.dialogue import Dialogue, Script
from drivers.grbl.machine import ROUNDING_MM, Machine, spell, subtract
from drivers.grbl.replies import Ok, Point, Report, Unlocked
from drivers.grbl.route import Route

_NO_SHIFT = (0.0, 0.0, 0.0)
_LOOKS = 3
"""How many reports may disagree with an order before the order is blamed, and not the reports."""
_SLOWNESS = 10
"""A move may take this many times its length at full speed, and a minute more."""


def number(value: float) -> str:
    """With no leading zero, so that losing the digits after it is an error and not a zero."""
    text = f"{abs(value):.3f}".strip("0").removesuffix(".")
    return f"{'-' if value < 0 else ''}{text}" if text else "0"


class Gantry:
    def __init__(self, talk: Dialogue, machine: Machine, position: Point) -> None:
        self.machine = machine
        self.position = position
        """As last confirmed."""
        self.moving = False
        """Whether a move has been ordered since."""
        self._talk = talk
        self._options = talk.options
        self._shift = _NO_SHIFT
        self._speed = max(round(talk.options.spindle_speed or machine.full_speed), 1)
        self._echoed_speed = self._speed if machine.variable_speed else 0

    def home(self) -> Script[None]:
        talk = self._talk
        talk.send_lines("$H")
        patience = self._options.homing_seconds or self.machine.homing_seconds
        until = talk.clock + patience
        answered, silent = False, True
        while reply := (yield from talk.expect(until)):
            if isinstance(reply, Unlocked):
                raise trouble.garbled("Grbl unlocked itself and did not home")
            if isinstance(reply, Ok):
                answered = True
                talk.ask_status()
            elif isinstance(reply, Report) and reply.state != "Home":
                if answered and reply.state == "Idle":
                    return
                if reply.state in ("Hold", "Door"):
                    raise trouble.in_state(reply.state)
                # Grbl is silent while it homes, so this is the end of it or it never began.
                until, silent = min(until, talk.clock + self._options.reply_seconds), False
        raise trouble.homing_overran(patience) if silent else trouble.garbled("Grbl did not home")

    def find_head(self, *, at_home: bool) -> Script[None]:
        """Confirm that the head is where it was left, or where homing must have put it."""
        if at_home:
            z = self.machine.locate((yield from self._talk.report()))[2]
            self.position = *self.machine.home[:2], z
        yield from self._confirm(self.position)

    def approach(self, route: Route) -> Script[None]:
        yield from self._travel(route.stem, route.travel_z)
        yield from self._move(route.stem, "Z", self._options.plunge_feed)

    def retreat(self, route: Route) -> Script[None]:
        if self._shift != _NO_SHIFT:
            yield from self._talk.order("G92.1")
            self._shift = _NO_SHIFT
        if not self.machine.same(self.position, route.rest):
            yield from self._travel(route.rest, route.travel_z)
            yield from self._move(route.rest, "Z", self._options.travel_feed)

    def arm(self, route: Route) -> Script[None]:
        """Send every figure that the stroke needs, and read each back, with the blade off."""
        machine, feed = self.machine, self._options.stroke_feed
        lines = [f"G1 F{number(feed)} S{self._speed}", "$#"]
        if any(self._options.stroke):
            # The stroke's end becomes the origin, so the stroke has no figure to spoil.
            x, y, z = map(number, subtract(route.stem, route.stroke_end))
            lines.insert(0, f"G92 X{x} Y{y} Z{z}")
            self._shift = route.stroke_end
        echo = yield from self._talk.order(*lines)
        wanted = {"G54": machine.offset, "G92": self._shift}
        for name, offset in wanted.items():
            if name not in echo.facts or not machine.same(
                machine.read_point(echo.facts[name]), offset
            ):
                raise trouble.garbled(f"Grbl did not confirm its {name} offset")
        if (
            abs(float(echo.facts.get("TLO", "inf"))) > ROUNDING_MM
            or "G1" not in echo.modes.words
            or echo.modes.speed != self._echoed_speed
            or abs(echo.modes.feed * machine.unit - feed) > 2
        ):
            raise trouble.garbled("Grbl did not confirm the stroke's settings")
        yield from self._confirm(route.stem)

    def stroke(self, route: Route, severed: Callable[[], None]) -> Script[None]:
        """Run the blade. On and off are one write, so Grbl ends the stroke if the host dies.

        It holds no speed, and ends by zeroing the one that `arm` set: repeated, or reaching a
        restarted Grbl, it gives no PWM output. `P` and `G4` enclose the words that are echoed,
        so a dwell cannot be lost without an error.
        """
        talk, options = self._talk, self._options
        tag = talk.new_tag()
        start = f"P{number(options.spin_up_seconds)} M3 G4"
        dwell = f"P{number(options.dwell_seconds)} T{tag} G4"
        # Should lost bytes join a later digit to an axis, the second N makes it an error.
        moving = [start, "N0 X.0 Y.0 Z.0", f"{dwell} N0"]
        lines = moving if any(options.stroke) else [start, dwell]
        talk.send_lines(*lines, "$G", "M5 S0", "M5 S0")
        patience = options.reply_seconds + 2 * (options.spin_up_seconds + options.dwell_seconds)
        watch = self._watch(route.stroke_end, options.stroke_feed)
        echo = yield from talk.echo(tag, patience, watch)
        running = "M3" in echo.modes.words and echo.modes.speed == self._echoed_speed
        if not running or echo.oks < len(lines):
            raise trouble.garbled("Grbl did not confirm that the blade ran")
        if not any(options.stroke) or (yield from self._look(route.stroke_end)) is None:
            severed()
        echo = yield from talk.order()
        if echo.modes.speed:
            raise trouble.garbled("Grbl did not confirm that the blade is off")
        yield from self._confirm(route.stroke_end)

    def _travel(self, goal: Point, height: float) -> Script[None]:
        feed = self._options.travel_feed
        yield from self._move((*self.position[:2], height), "Z", feed)
        yield from self._move((*goal[:2], height), "XY", feed)

    def _move(self, goal: Point, axes: str, feed: float | None) -> Script[None]:
        if self.machine.same(self.position, goal):
            return
        words = " ".join(f"{axis}{number(goal['XYZ'.index(axis)])}" for axis in axes)
        line = f"G0 {words}" if feed is None else f"G1 {words} F{number(feed)}"
        self.moving = True
        yield from self._talk.order(line, moving=self._watch(goal, feed))
        yield from self._confirm(goal)

    def _watch(self, goal: Point, feed: float | None) -> Callable[[Report], bool]:
        """Tells whether the head is getting on, and raises `Trouble` if it strays."""
        start = last = self.position
        rate = min(feed or math.inf, self.machine.slowest_rate) / 60
        give_up = self._talk.clock + _SLOWNESS * math.dist(start, goal) / rate + 60
        strayed = False

        def moving(report: Report) -> bool:
            nonlocal last, strayed
            before, last = last, self.machine.locate(report, self._shift)
            # One report alone may itself be spoilt.
            again, strayed = strayed, not self.machine.between(last, start, goal)
            if strayed and again:
                raise trouble.garbled(f"the head strayed on its way to {spell(goal)}")
            return last != before and self._talk.clock < give_up

        return moving

    def _confirm(self, goal: Point) -> Script[None]:
        if found := (yield from self._look(goal)):
            raise trouble.garbled(f"the head is at {spell(found)} and not at {spell(goal)}")
        self.position, self.moving = goal, False

    def _look(self, goal: Point) -> Script[Point | None]:
        """None if Grbl reports the head at rest at `goal`, or else where it is."""
        for _ in range(_LOOKS):
            report = yield from self._talk.report()
            if report.state not in ("Idle", "Run"):
                raise trouble.in_state(report.state)
            found = self.machine.locate(report, self._shift)
            if report.state == "Idle" and self.machine.same(found, goal):
                return None
        return found
