"""An emulated Grbl's motors: a queue of straight moves that speed up, cruise and brake."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from hil.arms.grbl_eeprom import Eeprom


class Timer(Protocol):
    def cancel(self) -> None: ...


class Clock(Protocol):
    def now(self) -> float: ...
    def pace(self, seconds: float) -> float:
        """How long something lasts here that takes a real machine `seconds`."""

    def later(self, seconds: float, then: Callable[[], None]) -> Timer: ...


@dataclass(frozen=True, slots=True)
class _Leg:
    start: Sequence[float]
    end: Sequence[float]
    speed: float
    acceleration: float
    from_rest: bool
    began: float
    seconds: float
    """On a real machine."""
    lasts: float
    """By the clock."""

    def at(self, now: float) -> tuple[list[float], float]:
        """The position and the speed."""
        time = self.seconds * min((now - self.began) / self.lasts, 1.0)
        length, left = math.dist(self.start, self.end), self.seconds - time
        ramp = self.speed / self.acceleration
        if left <= ramp:
            gone, speed = length - self.acceleration * left**2 / 2, self.acceleration * left
        elif time < ramp and self.from_rest:
            gone, speed = self.acceleration * time**2 / 2, self.acceleration * time
        else:
            gone, speed = self.speed * (time - ramp / 2), self.speed
        return _along(self.start, self.end, gone), speed


def _along(start: Sequence[float], end: Sequence[float], gone: float) -> list[float]:
    share = min(gone / (math.dist(start, end) or 1.0), 1.0)
    return [a + (b - a) * share for a, b in zip(start, end, strict=True)]


class Motors:
    """Positions are machine coordinates. Unlike Grbl, it stops between moves."""

    def __init__(self, clock: Clock, eeprom: Eeprom, stopped: Callable[[], None]) -> None:
        self.queue: deque[tuple[Sequence[float], float]] = deque()
        """Targets with their feeds, the one under way first."""
        self.resting_at: Sequence[float] = [0.0, 0.0, 0.0]
        self._clock = clock
        self._eeprom = eeprom
        self._stopped = stopped
        self._leg: _Leg | None = None
        self._timer: Timer | None = None

    @property
    def running(self) -> bool:
        return self._leg is not None

    @property
    def position(self) -> list[float]:
        """In whole steps."""
        exact = self._leg.at(self._clock.now())[0] if self._leg else self.resting_at
        steps = self._eeprom.per_axis(100)
        return [round(mm * n) / n if n else 0.0 for mm, n in zip(exact, steps, strict=True)]

    @property
    def feed(self) -> float:
        return 60 * self._leg.at(self._clock.now())[1] if self._leg else 0.0

    def start(self) -> None:
        """Begin the first move in the queue."""
        end, feed = self.queue[0]
        length = math.dist(self.resting_at, end)
        shares = [abs(b - a) / (length or 1) for a, b in zip(self.resting_at, end, strict=True)]

        def limit(first: int) -> float:
            limits = zip(self._eeprom.per_axis(first), shares, strict=True)
            return max(min((most / share for most, share in limits if share), default=1.0), 1e-3)

        acceleration = limit(120)
        speed = min(max(feed, 1.0) / 60, limit(110) / 60, math.sqrt(length * acceleration))
        seconds = length / speed + speed / acceleration if length else 0.0
        self._run(end, speed, acceleration, seconds, from_rest=True)

    def brake(self) -> None:
        """Slow to a stop, keeping the rest of the move in the queue."""
        leg = self._leg
        if leg and leg.from_rest:
            speed = self.feed / 60
            self._halt()
            end = _along(self.resting_at, leg.end, speed**2 / leg.acceleration / 2)
            self._run(end, speed, leg.acceleration, speed / leg.acceleration, from_rest=False)

    def abort(self) -> None:
        self._halt()
        self.queue.clear()

    def _run(
        self, end: Sequence[float], speed: float, rate: float, seconds: float, *, from_rest: bool
    ) -> None:
        def arrive() -> None:
            self._leg, self._timer, self.resting_at = None, None, end
            if from_rest:
                self.queue.popleft()
            self._stopped()

        if lasts := self._clock.pace(seconds):
            now = self._clock.now()
            self._leg = _Leg(self.resting_at, end, speed, rate, from_rest, now, seconds, lasts)
            self._timer = self._clock.later(lasts, arrive)
        else:
            arrive()

    def _halt(self) -> None:
        self.resting_at = self.position
        if self._timer:
            self._timer.cancel()
        self._leg = self._timer = None
