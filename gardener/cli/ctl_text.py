"""The lines that `gardener ctl` prints for a person."""

from functools import partial

from gardener.payload import Payload
from gardener.report import dates
from gardener.report.schema import (
    Bamboos,
    Blade,
    Cut,
    Event,
    Forecast,
    Garden,
    Guarantee,
    State,
    checked,
    events_in,
)
from gardener.report.wording import cm, describe_answer, describe_event, number
from gardener.terminal import local_time, printable

_OUTCOMES = {None: "under way", "cut": "done", "in_doubt": "in doubt", "rehearsed": "with no blade"}


def one_line(text: str) -> str:
    """A line break in a robot's text must not pass for a line of ours."""
    return printable(text).replace("\n", "\\n")


def status(robot_id: str, availability: str, state: State) -> list[str]:
    last, tallest, arm, missed = state.last_cut, state.tallest, state.arm, state.missed
    rows = {
        "Robot": f"{robot_id}, {availability}{', read-only' if state.read_only else ''}",
        "Mode": _mode(state),
        "Day": None if state.day is None else _with(f"{state.day:,}", state.date),
        "Time zone": state.timezone,
        "Blade": state.blade and _blade(state.blade),
        "Strategy": state.strategy,
        "Bamboos": None
        if state.bamboos is None
        else _with(
            f"{state.bamboos:,}", f"{state.suspended} suspended" if state.suspended else None
        ),
        "Tallest": tallest and f"{tallest.bamboo}, {cm(tallest.height)}",
        "View limit": state.view_limit
        and _with(cm(state.view_limit), "blocked" if state.view_blocked else "clear"),
        "Guarantee": _guarantee(state.guarantee or Guarantee()),
        "Peak": state.peak and f"{cm(state.peak)}, for ever, if no unknown day is lost",
        "Next cut": _next(state.next),
        "Last cut": last
        and f"{last.bamboo}, day {last.day} ({_OUTCOMES.get(last.outcome, last.outcome)})",
        "Missed": missed
        and _with(describe_event({"type": "missed"} | missed.payload()), f"day {missed.day}"),
        "Arm": arm and _with(arm.link, arm.detail),
        "Head": arm and arm.position and ", ".join(f"{axis} {mm:g}" for axis, mm in arm.position),
    }
    lines = [f"{label + ':':<12}{value}" for label, value in rows.items() if value]
    lines += [f"{label:<12}{message}" for label, message in _messages(state)]
    return [*_answers(state), "", *lines] if availability == "online" else lines


def suspended(garden: Garden | None, state: State) -> list[str]:
    return [
        f"{'Left alone:':<12}{each.name}"
        + f", until day {_dated(state, each.resume_day)}" * (each.resume_day is not None)
        for each in (garden.bamboos if garden else ())
        if each.suspended
    ]


def _answers(state: State) -> list[str]:
    questions = ("Is my view clear?", "What happens next?", "Does the robot need me?")
    return [
        f"{question:<25}{answer.headline.removesuffix('…')}. {answer.detail}".rstrip()
        for question, (_, answer) in zip(questions, state.answers or (), strict=False)
    ]


def _messages(state: State) -> list[tuple[str, str]]:
    """A hold that needs a person is a problem too, and is said once."""
    problems = [problem.message for problem in state.problems]
    holds = [hold.message for hold in state.holds if hold.message not in problems]
    return [
        *(("Held:", each) for each in holds),
        *(("Coming:", hold.message) for hold in state.announced),
        *(("Problem:", each) for each in problems),
    ]


def standing(state: State) -> list[str]:
    """What `watch` prints whenever any of it changes."""
    arm = f"; arm {state.arm.link}" if state.arm else ""
    return [f"Mode: {_mode(state)}{arm}", *map(" ".join, _messages(state))]


def answer(command: str, reply: Payload, state: State | None = None) -> list[str]:
    if command == "history":
        return [event(*pair) for pair in events_in(reply)] or ["No events."]
    if command == "bamboos" and (listed := checked(Bamboos, reply)):
        return [
            f"{each.station:>4}  {each.name}, {cm(each.height)}" + ", checked" * each.checked
            for each in listed.bamboos
        ]
    if command == "forecast" and (forecast := checked(Forecast, reply)):
        return [
            _with(f"day {cut.day}", cut.date)
            + "  "
            + (f"{cut.bamboo}, at {cm(cut.height)}" if cut.bamboo else "(rest)")
            + ", to make up" * cut.extra
            for cut in forecast.cuts
        ]
    return [describe_answer(command, reply, partial(_dated, state))]


def _dated(state: State | None, day: object) -> str:
    """The robot counts days; people think in dates."""
    date = dates.date_of(day, state) if state and isinstance(day, int) else None
    return _with(number(day), date.isoformat() if date else None)


def event(heading: Event, payload: Payload) -> str:
    time = heading.time and local_time(heading.time)
    return f"{heading.seq:>5}  {time}  day {heading.day}  {describe_event(payload)}"


def _with(text: str, aside: str | None) -> str:
    return f"{text} ({aside})" if aside else text


def _mode(state: State) -> str:
    mode = state.mode + ", dormant" * state.dormant
    if state.blade and not state.blade.fitted:
        mode += ", no blade fitted"
    if state.resume_day is not None and state.mode == "paused":
        mode = mode.replace("paused", f"paused until day {state.resume_day}")
    if state.skip_day is not None:
        mode += f", skipping day {state.skip_day}"
    return f"{mode}, cutting {state.cutting}" if state.cutting else mode


def _blade(blade: Blade) -> str:
    if not blade.fitted:
        return "NOT FITTED, by the settings: the arm moves, and no cut is recorded"
    limit = blade.service_after and f"to be serviced at {blade.service_after:,}"
    return _with(f"{blade.cuts or 0:,} cuts", limit or None)


def _guarantee(guarantee: Guarantee) -> str:
    if guarantee.height is None:
        return "none"
    if guarantee.holds:
        return f"{cm(guarantee.height)}, holds"
    text = f"{cm(guarantee.height)}, not in force"
    if guarantee.cause:
        text += f", since {guarantee.cause}"
    if guarantee.returns_day is not None:
        text += f" until day {guarantee.returns_day}"
    return text if guarantee.peak is None else f"{text}; at most {cm(guarantee.peak)} meanwhile"


def _next(cut: Cut | None) -> str:
    if cut is None:
        return "being planned"
    at = cut.at and local_time(cut.at)
    when = "not scheduled" if cut.day is None else _with(f"day {cut.day}", at)
    return f"{cut.bamboo or '(rest)'}, {when}"
