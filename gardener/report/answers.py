"""The owner's three questions: is my view clear, what happens next, and does the robot need me?

The robot puts the answers in its state, and the page, `ctl`, Home Assistant and the notifier show
them. For a robot of an earlier release, `with_answers` works them out in the same way.
"""

from collections.abc import Iterator, Sequence

from gardener.report import dates
from gardener.report.schema import Answer, Answers, Cut, Hold, Problem, State
from gardener.words import capital, cm, sentences

PROBLEMS = {
    "stopped": ("It is stopped", "bad"),
    "fault": ("The arm has a fault", "bad"),
    "review": ("The garden needs checking", "bad"),
    "storage": ("It cannot keep its record", "bad"),
    "clock": ("It doubts its clock", "bad"),
    "arm": ("Trouble with the arm", "bad"),
    "deaf": ("It cannot hear Stop", "bad"),
    "clash": ("Two robots share one id", "bad"),
    "view": ("The view is blocked", "bad"),
    "interlock": ("Trouble with a sensor", "bad"),
    "interlock_removed": ("A sensor has left the settings", "warn"),
    "garden_file": ("Trouble with the garden file", "warn"),
    "unreachable": ("Out of reach", "warn"),
    "out_of_reach": ("Outside the work area", "warn"),
    "no_place": ("A place is not known", "warn"),
    "in_the_way": ("A stem will be in the head's way", "warn"),
    "in_doubt": ("A cut is in doubt", "warn"),
    "drift": ("Growth has changed", "warn"),
    "growth": ("The whole garden's growth has changed", "warn"),
    "undelivered": ("Its messages are not getting out", "warn"),
    "backup": ("Trouble with the backup", "warn"),
    "settings": ("Trouble with the settings", "warn"),
    "site": ("The site is far from its time zone", "warn"),
    "state_dir": ("Its record will not outlast a restart", "bad"),
    "python": ("The system's Python has changed", "warn"),
    "blade": ("The blade is worn", "warn"),
}
_LIFTS = {"stop": "reset", "fault": "reset", "review": "reset", "pause": "resume", "skip": "resume"}
_ENDS = {
    "interlock": "the sensor allows it",
    "calendar": "the garden grows again",
    "clock": "it is sure of the date",
    "storage": "it can keep its record",
    "deaf": "it can hear Stop",
}
_MOST_NAMED = 5


def title_and_tone(problem: Problem) -> tuple[str, str]:
    return PROBLEMS.get(problem.kind) or (capital(problem.kind[:30].replace("_", " ")), "warn")


def with_answers(state: State, upcoming: Sequence[Cut] = ()) -> State:
    """`upcoming` are the coming cuts, as the garden's topic has them."""
    if state.answers:
        return state
    if "holds" not in state.model_fields_set:
        state = state.model_copy(update={"holds": list(_holds_of_first_release(state))})
    answers = Answers(view=_view(state, upcoming), next=_next(state, upcoming), needs=needs(state))
    return state.model_copy(update={"answers": answers})


def _holds_of_first_release(state: State) -> Iterator[Hold]:
    for problem in state.problems:
        if problem.kind in ("stopped", "fault", "storage", "clock"):
            yield Hold(kind=problem.kind.replace("stopped", "stop"), message=problem.message)
    if state.mode == "paused" or state.resume_day is not None:
        yield Hold(kind="pause", until_day=state.resume_day, message="paused")
    if state.skip_day is not None:
        yield Hold(kind="skip", until_day=state.skip_day + 1, message="a cut is skipped")


def _answer(headline: str, detail: str = "", tone: str = "plain") -> Answer:
    return Answer(headline=headline, detail=detail, tone=tone)


def _view(state: State, upcoming: Sequence[Cut]) -> Answer:
    if (tallest := state.tallest) is None:
        return _answer("Not known yet")
    stands, limit = f"The tallest is {tallest.bamboo}, at {cm(tallest.height)}", state.view_limit
    if not limit:
        return _answer("No limit is set", f"{stands}. Give a view limit in the settings.")
    if state.view_blocked:
        return _answer("No", f"{stands}: {cm(tallest.height - limit)} over your limit.", "bad")
    scheduled = upcoming if state.next and state.next.day is not None else ()
    for cut in scheduled:
        if cut.day is not None and (cut.height or 0) > limit:
            over = f"{cut.bamboo} will be over your limit when it is cut {dates.on(cut.day, state)}"
            return _answer("Yes, for now", f"{stands}. {over}.", "warn")
    return _answer("Yes", f"{stands}: {cm(limit - tallest.height)} under your limit.", "good")


def _next(state: State, upcoming: Sequence[Cut]) -> Answer:
    verb = "rehearses on" if state.blade and not state.blade.fitted else "cuts"
    linked = state.arm is None or state.arm.link == "up"
    if state.cutting and not linked:
        unsure = f"The arm has yet to say whether it cut {state.cutting}."
        return _answer("A cut is unsettled", unsure, "warn")
    if state.cutting and state.mode != "stopped":
        return _answer("The arm is moving", f"It {verb} {state.cutting} now.", "warn")
    if state.moving and state.mode != "stopped":
        return _answer("The arm is moving", "The blade is off.", "warn")
    if (turn := state.next) is None:
        return _answer("Planning…", "It is working out which bamboo to cut when.")
    first = turn if turn.bamboo else next((cut for cut in upcoming if cut.bamboo), None)
    if turn.day is None:
        return _next_once_freed(state, first)
    time = dates.time_of(turn.at, state)
    when = capital(dates.name_of(turn.day, state)) + f" at {time}" * bool(time)
    if not linked:
        return _answer(when, "But it can cut only once the arm is connected.", "warn")
    if turn.bamboo:
        return _answer(when, f"It {verb} {turn.bamboo}.")
    if first is None or first.day is None:
        return _answer("A rest", f"Nothing needs cutting {dates.on(turn.day, state)}.")
    told = f"It {verb} {first.bamboo}. Nothing needs cutting before then."
    return _answer(capital(dates.name_of(first.day, state)), told)


def _next_once_freed(state: State, first: Cut | None) -> Answer:
    """Something holds the robot that has no known end, and so may others that have one."""
    endless = [hold for hold in state.holds if hold.until_day is None]
    endless = endless or [hold for hold in state.announced if hold.until_day is None]
    lifts = dict.fromkeys(_LIFTS[hold.kind] for hold in endless if hold.kind in _LIFTS)
    ends = [f"you {' and '.join(lifts)} it"] * bool(lifts)
    ends += dict.fromkeys(_ENDS[hold.kind] for hold in endless if hold.kind in _ENDS)
    until = " and ".join(ends[:2]) or "it is ready"
    in_line = first and f"{first.bamboo} is next in line."
    if dated := [hold.until_day for hold in state.holds if hold.until_day is not None]:
        day = dates.name_of(state.earliest_day or max(dated), state).removeprefix("in ")
        wait = f"Even then, there is no cut until {until}."
        headline = f"Not for {day}" if day[0].isdigit() else f"Not before {day}"
        return _answer(headline, sentences(wait, in_line), "warn")
    at_once = state.due and state.next and state.next.bamboo
    due = at_once and "Today's cut is due, and starts at once if it is freed in time."
    return _answer(f"No cut until {until}", sentences(in_line, due), "warn")


def needs(state: State) -> Answer:
    """It is "Yes" just when there is a problem, which is when `ctl status --check` fails."""
    if state.problems:
        found = dict(map(title_and_tone, state.problems))
        names = [h.source for h in state.holds if h.cause in ("silent", "unreadable") and h.source]
        told = ". ".join([*found][:_MOST_NAMED]) + "."
        told = told.replace("with a sensor", f"with the sensor “{names[0]}”") if names else told
        return _answer("Yes", told, "bad" if "bad" in found.values() else "warn")
    endless = [hold for hold in state.holds if hold.until_day is None]
    if any(hold.kind == "pause" and not hold.source for hold in endless):
        return _answer("Only to resume it", "Its pause has no end date.", "warn")
    if state.blade and not state.blade.fitted:
        return _answer("Only to fit the blade", "Until then the arm only rehearses.", "warn")
    if any(hold.cause == "dormant" for hold in endless):
        return _answer("Only in spring", "Tell it when the garden is growing again.")
    promised = state.guarantee and state.guarantee.height
    if state.view_limit and promised and promised > state.view_limit:
        return _answer("Not now", "But it cannot promise to keep this garden under your limit.")
    starting = state.mode == "waiting" and not state.holds
    return _answer("No", "It is getting ready." if starting else "Nothing needs you.", "good")
