"""Answers "if I pause for these days, is the view blocked?" by playing the robot's schedule."""

from bisect import bisect_right
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from gardener.commands import kinds
from gardener.commands.holding import start_of_pause, warning
from gardener.growth.edits import Refusal
from gardener.holds.gate import Facts
from gardener.holds.hold_record import first_free_day
from gardener.ledger.holds import in_force
from gardener.ledger.plants import Plants
from gardener.ledger.status import Status
from gardener.payload import Payload
from gardener.schedule.play import Play, play
from gardener.strategy import known_days
from gardener.strategy.current import CurrentStrategy
from gardener.strategy.start import start_of
from gardener.timing.days_off import growing_days
from gardener.timing.seasons import spans_ahead

AFTERMATH = 60
"""Days played after the pause. The proof covers the rest."""
_YEAR = 366
MOST_TURNS, WORK = 500, 60_000
"""Turns played, and turns times bamboos: a large garden's answer rests on the proof sooner."""


def what_if(
    command: kinds.WhatIf,
    facts: Facts,
    plants: Plants,
    current: CurrentStrategy,
    view_limit: Decimal | None,
) -> Payload:
    status = facts.status
    if current.turns is None:
        raise Refusal("the robot is still planning; try again shortly")
    if facts.today is None:
        raise Refusal("the robot does not know the date yet; see its holds")
    start = first_free_day(facts)
    if command.start is not None:
        start = start_of_pause(command.start, command.days, facts)
    pause = range(start, start + command.days)
    # What comes after a hold with no end is known only if it is given one.
    endless = [hold for hold in in_force(status.holds) if not (hold.end_day or hold.bamboo)]
    status = status.model_copy(update={"holds": [h for h in status.holds if h not in endless]})
    weather = known_days.weather(status, facts.make_up, pause)
    moves = play(current.turns.strategy, start_of(plants, status).start, weather)
    limit = None if view_limit is None else Fraction(view_limit)
    seen, first_blocked = _watch(moves, plants, status, pause.stop + AFTERMATH, limit)
    proven = current.scale.bound(moves.schedule.peak())
    peak = None if proven is None else max(seen, proven)

    doubts = []
    if endless or known_days.has_no_end(status):
        doubts.append("this takes it that the holds with no end are lifted today")
    if cause := current.guarantee(facts.status, facts.day)["cause"]:
        doubts.append(f"nothing is proven while {cause.partition(';')[0]}")
        peak = None
    view = None
    if limit is not None:
        clear = peak is not None and peak <= limit
        view = "clear" if clear else "unproven" if first_blocked is None else "blocked"
    return {
        "start_day": start,
        "resume_day": pause.stop,
        "peak": peak,
        "view_limit": view_limit,
        "view": view,
        "blocked_day": first_blocked,
        "blocked_date": first_blocked and facts.today.date_of(first_blocked),
        **warning(*doubts),
    }


def _watch(
    moves: Play, on_record: Plants, status: Status, last_day: int, limit: Fraction | None
) -> tuple[Fraction, int | None]:
    """The tallest height until the first turn not played, and the first day above the limit."""
    ends = [last_day, *(hold.end_day or 0 for hold in status.holds)]
    ahead = range(status.closed_day + 1, max(ends) + _YEAR)
    growth = on_record.growth().plus(spans_ahead(ahead, status))
    plants = [replace(plant, growth=growth) for plant in on_record]
    dates = [status.closed_day, *growing_days(ahead, status)]
    turns_left = min(MOST_TURNS, WORK // len(plants))

    def tallest_on(day: int) -> Fraction:
        return Fraction(max(plant.height_on(day) for plant in plants))

    tallest, first_blocked, seen_to = tallest_on(status.day), None, status.closed_day
    while moves.next_day < len(dates):
        day = dates[moves.next_day]
        tallest = max(tallest, tallest_on(day))
        if limit is not None and first_blocked is None and tallest > limit:
            first_blocked = bisect_right(range(day), limit, min(seen_to + 1, day), key=tallest_on)
        if day > last_day or not turns_left:
            break
        move, seen_to, turns_left = next(moves), day, turns_left - 1
        if move.bamboo is not None and not move.spared:
            plants[move.bamboo].cut(status.blade_height, day)
    return tallest, first_blocked
