"""Scripts that move the head and run the blade, each checked against what Grbl then reports."""

import math
from collections.abc import Callable

from drivers.grbl import trouble
from drivers.grbl.dialogue import CANARY, NO_CANARY, Dialogue, Echo, Script
from drivers.grbl.machine import Machine, spell, subtract
from drivers.grbl.replies import Homed, Ok, Point, Report, Unlocked
from drivers.grbl.route import Route

_NO_SHIFT = (0.0, 0.0, 0.0)
NUDGE_MM = 5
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
        until = give_up = talk.clock + patience
        answered, silent, unproven = False, True, self.machine.firmware.shows_homing
        while reply := (yield from talk.expect(until)):
            if isinstance(reply, Unlocked):
                raise trouble.garbled("Grbl unlocked itself and did not home")
            if isinstance(reply, Ok):
                answered = True
                talk.ask_status()
            elif isinstance(reply, Homed) or (isinstance(reply, Report) and reply.state == "Home"):
                # A report from just before it began may have cut the wait short.
                until, unproven = until if answered else give_up, False
            elif isinstance(reply, Report):
                if answered and reply.state == "Idle" and not unproven:
                    return
                if reply.state in ("Hold", "Door"):
                    raise trouble.in_state(reply.state)
                # It is not homing, so this is the end of it or it never began.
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

    def jog(self, route: Route) -> Script[None]:
        """Only a nudge is made among the stems. Anything longer goes over them."""
        if math.dist(self.position[:2], route.stem[:2]) > NUDGE_MM:
            yield from self.approach(route)
            return
        yield from self._move((*route.stem[:2], self.position[2]), "XY", self._options.plunge_feed)
        yield from self._move(route.stem, "Z", self._options.plunge_feed)

    def retreat(self, route: Route) -> Script[None]:
        if self._shift != _NO_SHIFT:
            yield from self._talk.order(self.machine.firmware.clear_offsets)
            self._shift = _NO_SHIFT
        if not self.machine.same(self.position, route.rest):
            yield from self._travel(route.rest, route.travel_z)
            yield from self._move(route.rest, "Z", self._options.travel_feed)

    def arm(self, route: Route) -> Script[None]:
        """Send every figure that the stroke needs, and read each back, with the blade off."""
        machine, feed = self.machine, self._options.stroke_feed
        lines = [f"G1 F{number(feed)} S{self._speed}", "$#"]
        offsets = {"G54": machine.offset, "G92": _NO_SHIFT, "TLO": _NO_SHIFT}
        if any(self._options.stroke):
            # The stroke's end becomes the origin, so the stroke has no figure to spoil.
            word, figures = {
                "G92": ("G92", subtract(route.stem, route.stroke_end)),
                "TLO": ("G43.1", route.stroke_end),
            }[machine.firmware.shift]
            x, y, z = map(number, figures)
            lines.insert(0, f"{word} X{x} Y{y} Z{z}")
            self._shift = offsets[machine.firmware.shift] = route.stroke_end
        echo = yield from self._talk.order(*lines, feed=feed)
        for name, offset in offsets.items():
            if name not in echo.facts or not machine.same(
                machine.read_point(echo.facts[name]), offset
            ):
                raise trouble.garbled(f"Grbl did not confirm its {name} offset")
        if (
            "G1" not in echo.modes.words
            or echo.modes.speed != self._echoed_speed
            or abs(echo.modes.feed * machine.feed_unit - feed) > max(2, machine.feed_unit)
        ):
            raise trouble.garbled("Grbl did not confirm the stroke's settings")
        yield from self._confirm(route.stem)

    def stroke(self, route: Route, severed: Callable[[], None]) -> Script[None]:
        """Run the blade. On and off are one write, so Grbl ends the stroke if the host dies.

        It holds no speed, and ends by zeroing the one that `arm` set: repeated, or reaching a
        restarted Grbl, it gives no PWM output.
        """
        talk, options, machine = self._talk, self._options, self.machine
        waits = options.spin_up_seconds + options.dwell_seconds + machine.spindle_seconds
        patience = options.reply_seconds + 2 * waits
        watch = self._watch(route.stroke_end, options.stroke_feed)
        run = self._run_in_one_line if machine.abandons_lines else self._run_line_by_line
        echo = yield from run(patience, watch)
        if echo is None or echo.modes.speed != self._echoed_speed:
            raise trouble.garbled("Grbl did not confirm that the blade ran")
        if not any(options.stroke) or (yield from self._look(route.stroke_end)) is None:
            severed()
        echo = yield from talk.order(patience=options.reply_seconds + machine.spindle_seconds)
        # The modes say what was ordered. Only a report tells of an output that is left on.
        if echo.modes.speed or not (yield from self._blade_rests()):
            raise trouble.garbled("Grbl did not confirm that the blade is off")
        yield from self._confirm(route.stroke_end)

    def _run_line_by_line(
        self, patience: float, watch: Callable[[Report], bool]
    ) -> Script[Echo | None]:
        """`P` and `G4` enclose the words that are echoed, so no dwell is lost without an error."""
        talk, options, firmware = self._talk, self._options, self.machine.firmware
        tag = talk.new_tag()
        word, seconds = f"{firmware.tag_word}{tag}", number(options.dwell_seconds)
        lines = [f"P{number(options.spin_up_seconds)} M3 G4"]
        dwell = f"P{seconds} G4" if firmware.volunteers_modes else f"P{seconds} {word} G4"
        # Should lost bytes join a later digit to an axis, the second N makes it an error.
        lines += ["N0 X.0 Y.0 Z.0", f"{dwell} N0"] if any(options.stroke) else [dwell]
        if firmware.volunteers_modes:
            lines.append(f"P0 {word} G4")
        talk.send_lines(*lines, "$G", *firmware.blade_off)
        least_oks = len(lines) * firmware.volunteers_modes
        echo = yield from talk.echo(tag, patience, watch, least_oks=least_oks)
        return echo if "M3" in echo.modes.words and echo.oks >= len(lines) else None

    def _run_in_one_line(
        self, patience: float, watch: Callable[[Report], bool]
    ) -> Script[Echo | None]:
        """A line is run in a fixed order: blade on, dwell, move, and `M2`, which ends the program.

        That stops the blade and clears the canary, which shows that the line ran. No mode shows
        that its `M3` arrived, so the reports meanwhile must not deny it. Polls that a stalled link
        held up with the line are answered before it runs, so only a poll that was sent after the
        first report can deny it.
        """
        talk, options = self._talk, self._options
        tag = talk.new_tag()
        seconds = number(options.spin_up_seconds + options.dwell_seconds)
        line = "X.0 Y.0 Z.0 " * any(options.stroke) + f"P{seconds} M2 M3 G4"
        off = [text and f"{text} {CANARY}" for text in self.machine.firmware.blade_off]
        talk.send_lines(line, f"P0 {talk.firmware.tag_word}{tag} G4", "$G", *off)
        speeds: list[float] = []
        under_way = talk.clock + options.poll_seconds / 2
        polls_before, early = talk.polls, 0

        def listen(report: Report) -> bool:
            nonlocal early
            if report.tells_speed and talk.clock > under_way:
                early = early or max(talk.polls - polls_before, 1)
                speeds.append(report.spindle_speed)
            return watch(report)

        echo = yield from talk.echo(tag, patience, listen, plane=NO_CANARY)
        return echo if any(speeds) or len(speeds) <= early else None

    def _blade_rests(self) -> Script[bool]:
        for _ in range(_LOOKS):
            if not (yield from self._talk.report()).spindle_speed:
                return True
        return False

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
