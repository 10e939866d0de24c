"""The garden's growth factor on the days that are not on record yet.

The settings give it by dates, and the owner's word overrides them. What readings have taught
multiplies either, and on a dormant day it is 0 whatever they say.
"""

from collections.abc import Iterator
from decimal import Decimal

from gardener.garden.growth import Growth, Span
from gardener.ledger.status import Status, ToldGrowth
from gardener.settings.days import last_single_date, yearly
from gardener.timing.days_off import dormant_spans, spans_of

_ONE = Decimal(1)


def spans_ahead(days: range, status: Status) -> list[Span]:
    """To lay over the record, for which reason the days of factor 1 are among them."""
    declared = Growth([*season_spans(days, status), *_told_spans(days, status)])
    learned = status.learned_factor
    return [
        Span(days.start, days.stop - 1, learned),
        *(span._replace(factor=span.factor * learned) for span in declared.spans),
        *dormant_spans(days, status),
    ]


def season_spans(days: range, status: Status) -> Iterator[Span]:
    for rule, factor in status.calendar.growth:
        yield from (span._replace(factor=factor) for span in spans_of((rule,), days, status))


def last_day_of(told: ToldGrowth, status: Status) -> int | None:
    if told.until and status.epoch:
        return told.until.toordinal() + status.epoch.offset
    return told.last_day


def _told_spans(days: range, status: Status) -> Iterator[Span]:
    for told in status.told_growth:
        last = last_day_of(told, status)
        last = days.stop - 1 if last is None else min(last, days.stop - 1)
        if last >= days.start:
            yield Span(max(told.first_day, days.start), last, told.factor)


def greatest_to_come(status: Status) -> Decimal:
    """No day after the closed ones has a greater factor, as far as is known. At least 1."""
    offset = status.epoch.offset if status.epoch else 0
    factors = [_ONE]
    for told in status.told_growth:
        last = last_day_of(told, status)
        if last is None or last >= min(status.closed_day + 1, status.day):
            factors.append(told.factor)
    for rule, factor in status.calendar.growth:
        if yearly([rule]) or last_single_date([rule]).toordinal() + offset > status.closed_day:
            factors.append(factor)
    return max(factors) * max(_ONE, status.learned_factor)
