"""Logs with a column for each round of readings, titled with its date or its day's number."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from gardener.garden.reading.dates import days_in
from gardener.garden.reading.titles import Trust, meaning_of, plain
from gardener.garden.reading.units import length_in_cm
from gardener.garden.reading.vocabulary import DAYS, WEEKS

_NUMBERED = re.compile(
    rf"(\D*?)(?:\b({DAYS}|{WEEKS}|d|w))?[ :]*(\d{{1,3}})(?: ?({DAYS}|{WEEKS}|d|w)\b)?(\D*)"
)


class NumberedRound(NamedTuple):
    day: int
    factor: Fraction | None
    """From the title's unit to cm."""
    says_days: bool


def numbered_round(title: str) -> NumberedRound | None:
    """For "Day 7", "height:7" or "Height (mm), week 1", and not for "nodes:7"."""
    if len(title) > 60 or not (found := _NUMBERED.fullmatch(plain(title))):
        return None
    before, period, number, period_after, after = found.groups()
    period, rest = (
        period or period_after,
        re.sub(r"\b(?:at|on)\b", "", f"{before} {after}").strip(" ,:"),
    )
    days = 7 if period == "w" else days_in(period or "") or 1
    if period and (not rest or length_in_cm(rest.strip("()[]"))):
        return NumberedRound(
            int(number) * days, length_in_cm(rest.strip("()[]")) if rest else None, True
        )
    meaning = meaning_of(rest)
    if meaning and meaning.field == "height" and meaning.trust < Trust.PERHAPS and meaning.unit:
        return NumberedRound(int(number) * days, meaning.unit.factor, bool(period))
    return None


def are_days(rounds: Sequence[NumberedRound]) -> bool:
    """Numbers that only count up by one may be those of the rounds, at any interval."""
    days = sorted(each.day for each in rounds)
    return all(each.says_days for each in rounds) or days[-1] - days[0] >= len(days)
