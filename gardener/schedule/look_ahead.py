"""Chooses a new course: draft the coming cuts, polish them, and join the plan.

The work is a fixed number of steps for a garden's size and the turns that must be chosen.
"""

from gardener.schedule.course import Course
from gardener.schedule.joining import Join, Joining
from gardener.schedule.latest_fit import Stretch, draft, extend
from gardener.schedule.polish import polish

SPARE_TURNS, TURNS_A_BAMBOO = 40, 3
"""How many turns a garden gets to fall into step with its plan."""
SWEEPS, POSITIONS = 3, 3
SEATINGS = 2000
"""Bamboos seated in all, in the search for a place to break a draft off."""
THOROUGH, THOROUGH_WORK = 10, 2000
"""A first course gets up to ten times the work, and less beyond 200 bamboos."""


def look_ahead(course: Course, chosen: int, hedge: float, thorough: bool) -> Course:
    """Choose at least `chosen` cuts, as if each might come `hedge` days late."""
    size = len(course.rates)
    effort = max(1, min(THOROUGH, THOROUGH_WORK // size)) if thorough else 1
    joining_turns = SPARE_TURNS + TURNS_A_BAMBOO * size
    stretch = _stretch(course, max(joining_turns, chosen + SPARE_TURNS), hedge)
    in_hand = course.twin()
    drafts = draft(stretch), extend(stretch, [in_hand.take()[0] for _ in stretch.days])
    open_end = [stretch.days[-1] + 1] * size
    polished = (polish(stretch, cuts, open_end, SWEEPS * effort) for cuts in drafts)
    cuts, _ = min(polished, key=lambda result: result[1])
    joins = (
        Joining(course).abrupt(cuts, chosen, effort * SEATINGS // (size + 10) + 1),
        Joining(course).fitted(cuts[:chosen], joining_turns, POSITIONS * effort),
    )
    courses = [_polished(course, join, hedge, SWEEPS * effort) for join in joins]
    return min([*courses, *(course.via(*join) for join in joins)], key=merit)


def merit(course: Course) -> tuple[int, int]:
    """The less the better."""
    return course.peak(), course.last_day_over()


def _stretch(course: Course, turns: int, hedge: float) -> Stretch:
    today, total = course.timeline.day(course.turn), sum(course.rates)
    return Stretch(
        [day - today for day in course.timeline.days(course.turn, turns)],
        [rate / total for rate in course.rates],
        [-height / rate for height, rate in zip(course.heights(today), course.rates, strict=True)],
        hedge,
    )


def _polished(course: Course, join: Join, hedge: float, sweeps: int) -> Course:
    day, due = course.timeline.day, course.seats.turns_from(join.position)
    shift, today = course.turn + len(join.cuts) - join.position, day(course.turn)
    seated_on = [day(due[seat] + shift) - today for seat in join.seat_of]
    cuts, _ = polish(_stretch(course, len(join.cuts), hedge), join.cuts, seated_on, sweeps)
    return course.via(cuts, join.position, join.seat_of)
