"""Answers "if I pause for these days, is the view blocked?" by playing the robot's schedule."""

from decimal import Decimal
from fractions import Fraction

from gardener.commands import kinds
from gardener.commands.holding import start_of_pause, warning
from gardener.growth.edits import Refusal
from gardener.holds.gate import Facts
from gardener.holds.hold_record import first_free_day
from gardener.ledger.holds import in_force
from gardener.ledger.plants import Plants
from gardener.oracles.base import ScaledGarden
from gardener.payload import Payload
from gardener.schedule.play import Play, play
from gardener.strategy import known_days
from gardener.strategy.current import CurrentStrategy
from gardener.strategy.start import start_of
from gardener.timing.days_off import after_growing_days

AFTERMATH = 60
"""Days played after the pause. The proof covers the rest."""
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
    _, garden_now = start_of(plants, status)
    moves = play(current.turns.strategy, garden_now, weather)
    limit = None if view_limit is None else Fraction(view_limit)
    last_day = pause.stop - status.closed_day + AFTERMATH
    seen, blocked_from = _watch(moves, garden_now.garden, last_day, limit)
    proven = moves.schedule.peak()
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
        view = "clear" if clear else "unproven" if blocked_from is None else "blocked"
    first_blocked = blocked_from and after_growing_days(blocked_from, status)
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
    moves: Play, garden: ScaledGarden, days: int, limit: Fraction | None
) -> tuple[Fraction, int | None]:
    """The tallest height until the first turn not played, and the first day above the limit."""
    rates, tallest = garden.rates, 0
    top, blocked_from = None if limit is None else limit // garden.unit, None
    turns_left = min(MOST_TURNS, WORK // len(rates))
    while True:
        heights = moves.heights(day := moves.next_day)
        tallest = max(tallest, *heights)
        if top is not None and blocked_from is None and tallest > top:
            pairs = zip(heights, rates, strict=True)
            passes = (day + (top - height) // rate + 1 for height, rate in pairs)
            blocked_from = max(1, min(passes))
        if day > days or not turns_left:
            return garden.unscale(tallest), blocked_from
        turns_left -= 1
        next(moves)
