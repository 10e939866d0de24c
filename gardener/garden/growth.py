"""The growth model: how tall a bamboo is on any day.

A bamboo grows each day by its rate times that day's factor, which the whole garden shares. The
factor is 1 unless a span of days says otherwise, and 0 on a dormant day.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from decimal import ROUND_CEILING, Context, Decimal
from itertools import accumulate
from typing import NamedTuple

from gardener.garden.bamboo import EXACT

_ZERO, _ONE = Decimal(0), Decimal(1)
_UPWARDS = Context(prec=12, rounding=ROUND_CEILING)


class Span(NamedTuple):
    first: int
    last: int
    factor: Decimal = _ZERO


_EVER = Span(-(10**70), -(10**70), _ONE)


def _lay_over(spans: list[Span], new: Span) -> None:
    """Keep the spans apart and in order, with neighbours of one factor joined."""
    if not spans or spans[-1].last + 1 < new.first:  # As nearly all of a long record's are.
        spans += [new] * (new.factor != _ONE)
        return
    start = bisect_left(spans, new.first - 1, key=lambda span: span.last)
    stop = bisect_right(spans, new.last + 1, key=lambda span: span.first)
    before = [s._replace(last=new.first - 1) for s in spans[start:stop] if s.first < new.first]
    after = [s._replace(first=new.last + 1) for s in spans[start:stop] if s.last > new.last]
    if before and before[0].factor == new.factor:
        new = new._replace(first=before.pop().first)
    if after and after[0].factor == new.factor:
        new = new._replace(last=after.pop().last)
    spans[start:stop] = [*before, *[new] * (new.factor != _ONE), *after]


class Growth:
    def __init__(self, spans: Iterable[Span] = ()) -> None:
        """Where two spans overlap, the later one counts."""
        self.spans: list[Span] = []
        for span in spans:
            if span.first <= span.last:
                _lay_over(self.spans, span)
        self.varies = any(span.factor for span in self.spans)
        """Some day that is not dormant has a factor other than 1."""
        self._firsts = [span.first for span in self.spans]
        lengths = [(span.last - span.first + 1, span.factor) for span in self.spans]
        gains = (EXACT.multiply(days, factor - 1) for days, factor in lengths)
        self._gained = list(accumulate(gains, EXACT.add))
        self._slept = list(accumulate(0 if factor else days for days, factor in lengths))

    def plus(self, spans: Iterable[Span]) -> "Growth":
        return Growth([*self.spans, *spans])

    def factor(self, day: int) -> Decimal:
        begun = bisect_right(self._firsts, day)
        return self.spans[begun - 1].factor if begun and day <= self.spans[begun - 1].last else _ONE

    def is_dormant(self, day: int) -> bool:
        return not self.factor(day)

    def total(self, day: int) -> Decimal | int:
        """The sum of the factors from day 1 to this one."""
        if not (begun := bisect_right(self._firsts, day)):
            return day
        span = self.spans[begun - 1]
        to_come = EXACT.multiply(max(0, span.last - day), span.factor - 1)
        return EXACT.add(day, EXACT.subtract(self._gained[begun - 1], to_come))

    def between(self, since: int, day: int) -> Decimal | int:
        """What a rate of 1 adds from one day to another. Backwards, it is negative."""
        return EXACT.subtract(self.total(day), self.total(since)) if self.spans else day - since

    def height(self, height: Decimal, rate: Decimal, since: int, day: int) -> Decimal:
        """Of a bamboo that stood `height` tall on day `since`. Before then it may be below 0."""
        return EXACT.fma(rate, self.between(since, day), height)

    def days_to_grow(self, amount: Decimal, day: int) -> tuple[Decimal, int]:
        """How many growing days, up to this one, it took a rate of 1 to add that much. Also the
        day before the first of them."""
        days = _ZERO
        for first, last, factor in [*self.spans[: bisect_right(self._firsts, day)][::-1], _EVER]:
            for start, pace in ((min(last, day), _ONE), (first - 1, factor)):
                if pace and amount <= pace * (day - start):
                    needed = _UPWARDS.divide(amount, pace)
                    return days + needed, day - math.ceil(needed)
                days += (day - start) * bool(pace)
                amount, day = amount - pace * (day - start), start
        raise AssertionError("no height takes for ever to grow")

    def growing_days(self, since: int, day: int) -> int:
        """The days from one to another that are not dormant. Only those have a turn to cut."""
        return day - self._slept_by(day) - since + self._slept_by(since)

    def _slept_by(self, day: int) -> int:
        if not (begun := bisect_right(self._firsts, day)):
            return 0
        span = self.spans[begun - 1]
        return self._slept[begun - 1] - (0 if span.factor else max(0, span.last - day))


STEADY = Growth()
