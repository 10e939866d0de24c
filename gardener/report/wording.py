"""A robot's events and answers as sentences, for the page and the terminal."""

from collections.abc import Callable

from gardener.payload import Payload
from gardener.report.schema import MAX_TEXT_LENGTH
from gardener.words import cm as cm
from gardener.words import number as number
from gardener.words import sentences

_MISSED_BECAUSE = {
    "off": "the robot was off",
    "paused": "paused",
    "stopped": "stopped",
    "fault": "a fault was latched",
    "skipped": "skipped on request",
    "arm": "the arm was not ready",
    "clock": "the clock was not trusted",
    "storage": "the ledger could not be written",
    "deaf": "the robot could not have heard a stop",
    "planning": "no plan was ready",
    "review": "the garden awaited a check after a restore",
    "unrecorded": "the ledger went back in time",
    "interlock": "a sensor held the robot",
    "day_off": "a day off",
    "dormant": "the garden was dormant",
    "too_soon": "the last cut was too recent",
}


def _text(value: object) -> str:
    return str(value)[:MAX_TEXT_LENGTH] if isinstance(value, str | int | float) else "?"


def why_missed(reason: str, source: object = None, detail: object = None) -> str:
    words = _MISSED_BECAUSE.get(reason, reason)
    if source and reason == "interlock":
        words = f"the sensor {_text(source)!r} held the robot"
    elif source and reason in ("paused", "skipped", "stopped"):
        words = f"{reason} by {_text(source)!r}"
    said = _text(detail).partition(";")[0]
    return f"{words} ({'it ' * (reason == 'interlock')}{said})" if detail else words


def explain_day(event: Payload) -> str:
    """What became of a day, and why."""
    why = event.get("why") if event.get("by") != "command" or event.get("type") != "cut" else None
    return sentences(f"{describe_event(event)}.", why and _text(why))


def describe_event(event: Payload) -> str:
    """Never raises, whatever the event holds."""
    return _event_sentence(event)[: 2 * MAX_TEXT_LENGTH]


def _event_sentence(event: Payload) -> str:
    bamboo = _text(event.get("bamboo"))
    cause = _text(event.get("detail") or event.get("fault") or "no cause given")
    match event:
        case {"type": "cut"}:
            asked = ", on request" if event.get("by") == "command" else ""
            asked += ", to make up a lost day" if event.get("slot") else ""
            return f"Cut {bamboo} at {cm(event.get('measured', event.get('height')))}{asked}"
        case {"type": "failed"}:
            return f"Failed to cut {bamboo}: {cause}"
        case {"type": "in_doubt"}:
            return f"Cannot tell whether {bamboo} was cut: {cause}"
        case {"type": "not_started"}:
            return f"Did not start on {bamboo}: {cause}"
        case {"type": "rehearsed"}:
            return f"Went to {bamboo} with no blade fitted, and cut nothing"
        case {"type": "unsuspended"}:
            return f"The suspension of {bamboo} ran out"
        case {"type": "rest", "suspended": str(spared)}:
            return f"Rested, since {spared} is suspended"
        case {"type": "rest", "short": str(spared)}:
            return f"Rested, since {spared} is shorter than the blade"
        case {"type": "rest", "out_of_reach": str(spared)}:
            return f"Rested, since the arm cannot go to {spared}"
        case {"type": "rest"}:
            return "Rested, since no bamboo was due"
        case {"type": "missed", "days": days, "reason": str(reason)}:
            why = why_missed(reason, event.get("source"), event.get("detail"))
            span = "" if days == 1 else f" for {number(days)} days"
            return f"No cut{' on record' * (reason == 'unrecorded')}{span}: {why}"
        case {"type": "garden", "counts": dict(counts)}:
            edits = [f"{number(count)} {kind}" for kind, count in counts.items() if count]
            columns = f" ({_text(event['columns'])})" if "columns" in event else ""
            return f"Read the garden file: {', '.join(edits) or 'no change'}{columns}"
        case {"type": "command", "command": str(command)}:
            return _command_sentence(command, event)
        case {"type": "strategy", "strategy": str(strategy)}:
            return f"The settings chose the strategy {strategy}"
        case {"type": "planned"}:
            best = ", the lowest possible" if event.get("optimal") else ""
            return f"New plan: at most {cm(event.get('guarantee'))}{best}"
        case {"type": "guarantee", "holds": True}:
            return f"The guarantee of {cm(event.get('height'))} holds"
        case {"type": "guarantee", "returns_day": int(day)}:
            return f"The guarantee lapsed until day {number(day)}"
        case {"type": "guarantee", "cause": str(why)}:
            return f"No guarantee is in force, since {why}"
        case {"type": "guarantee"}:
            return "No guarantee is in force"
        case {"type": "stopped"}:
            return f"The arm stopped: {cause}"
        case {"type": "fault"}:
            return f"Fault: {cause}"
        case {"type": "resumed", "source": str(source)}:
            return f"The pause by {source} ran out"
        case {"type": "resumed"}:
            return "The pause ran out"
        case {"type": "drift"}:
            estimate, rate = cm(event.get("estimate")), cm(event.get("rate"))
            return f"{bamboo} grows {estimate} a day, not {rate}"
        case {"type": "learned"}:
            return f"Adopted measured rates for {number(event.get('count'))} of the bamboos"
        case {"type": "clock"}:
            return f"Accepted a clock that jumped {number(event.get('jump_days'))} days"
        case {"type": "visited"}:
            return f"The arm is at {bamboo}, with the blade off"
        case {"type": "jogged"}:
            return f"The head is at {_place(event.get('position'))}"
        case {"type": "move_failed"}:
            return f"The move did not arrive: {cause}"
        case {"type": "hold_restored"}:
            return f"A {_text(event.get('kind'))} hold that a wrong clock had ended is back"
        case {"type": "interlock_removed"}:
            return f"The interlock {_text(event.get('source'))} has left the settings"
        case {"type": "storage"}:
            return "The ledger can be written again"
        case {"type": "restored"}:
            return "The ledger was restored from a backup"
        case {"type": "unrecorded"}:
            return "The ledger went back in time, so this day's cut counts as spent"
    return f"Event: {_text(event.get('type'))}"


def _place(place: object) -> str:
    axes = place if isinstance(place, dict) else {}
    told = (f"{axis} {_text(axes[axis]).removesuffix('.0')}" for axis in "xyz" if axis in axes)
    return ", ".join(told) or "?"


def _argument(key: str, value: object) -> str:
    if key in ("bamboo", "strategy"):
        return _text(value)
    if isinstance(value, bool):
        return key if value else f"not {key}"
    return f"{key} {_text(value) if isinstance(value, str) else number(value)}"


def _command_sentence(command: str, event: Payload) -> str:
    arguments = event.get("args")
    given = arguments.items() if isinstance(arguments, dict) else ()
    words = [_argument(key, value) for key, value in given if value is not None]
    request = f"{command} ({', '.join(words)})" if words else command
    if event.get("ok") is False:
        return f"Refused {request}: {_text(event.get('error'))}"
    return f"Command: {request}"


def describe_answer(command: str, reply: Payload, day: Callable[[object], str] = number) -> str:
    """Never raises, whatever the answer holds. `day` words the number of a day."""
    if not reply.get("ok"):
        return f"Refused {command}: {_text(reply.get('error'))}"
    if "warning" not in reply:
        return _answer_sentence(command, reply, day)
    warning = f"Warning: {_text(reply['warning'])}"
    if reply.get("repeat"):
        return warning
    if command == "resume" and not reply.get("cuts_now"):
        return sentences(reply.get("ended") and "Done.", warning)
    return f"{_answer_sentence(command, reply, day)} {warning}"


def _answer_sentence(command: str, reply: Payload, day: Callable[[object], str]) -> str:
    bamboo = _text(reply.get("bamboo"))
    match command:
        case "stop":
            return "Stopped. The robot makes no cut until it is reset."
        case "reset":
            return "Reset."
        case "why":
            told = str(reply.get("why"))[: 3 * MAX_TEXT_LENGTH]
            return f"{_text(reply.get('date') or 'Day ' + day(reply.get('day')))}: {told}"
        case "whatif":
            return _what_if_sentence(reply)
        case "pause" if isinstance(days := reply.get("paused_days"), list):
            return (
                f"No cuts on day {', '.join(map(day, days[:14]))}."
                if days
                else "No dates are paused."
            )
        case "growth" if reply.get("factor"):
            until = "" if reply.get("last_day") is None else f" to day {day(reply['last_day'])}"
            return f"The garden grows at {number(reply['factor'])} times its rates{until}."
        case "visit":
            return f"Sent the arm to {bamboo}, with the blade off."
        case "jog":
            return f"Sent the head to {_place(reply.get('position'))}."
        case "teach":
            return f"{bamboo} is at {_place(reply)}." if "x" in reply else f"{bamboo} is checked."
        case "measure" if "count" in reply:
            return f"Took {number(reply['count'])} readings."
        case "plant" if reply.get("provisional"):
            return f"Planted {bamboo}, and guessed its rate at {cm(reply.get('rate'))} a day."
        case "pause" if "start_day" in reply:
            end = reply.get("resume_day")
            length = "until resumed" if end is None else f"until day {day(end)}"
            return f"Announced: no cuts from day {day(reply['start_day'])} {length}."
        case "pause" if reply.get("resume_day") is not None:
            return f"Paused. Cuts resume on day {day(reply['resume_day'])}."
        case "pause":
            return "Paused until resumed."
        case "suspend" if reply.get("resume_day") is not None:
            return f"{bamboo} is left alone until day {day(reply['resume_day'])}."
        case "suspend":
            return f"{bamboo} is left alone until it is unsuspended."
        case "unsuspend":
            return f"{bamboo} may be cut again."
        case "dormant" | "growth" if isinstance(end := reply.get("resume_day"), int):
            return f"Dormant from day {day(reply.get('first_day'))} to day {day(end - 1)}."
        case "dormant" | "growth":
            return "Dormant: nothing grows and no cut is scheduled until awake is sent."
        case "awake":
            return "The garden grows."
        case "serviced":
            return f"The blade's count starts again, after {number(reply.get('cuts'))} cuts."
        case "resume":
            return "Resumed."
        case "skip":
            return f"Day {day(reply.get('day'))} will be skipped."
        case "cut":
            return f"Sent the arm to {bamboo}. The history will show the outcome."
        case "strategy":
            return f"The strategy is {_text(reply.get('strategy'))}."
        case "plant":
            return f"Planted {bamboo} at station {_text(reply.get('station'))}."
        case "remove":
            return f"Removed {bamboo}."
        case "rate" | "measure" | "trimmed":
            grows = "is guessed to grow" if reply.get("provisional") else "grows"
            return (
                f"{bamboo} is {cm(reply.get('height'))} and {grows} {cm(reply.get('rate'))} a day."
            )
    return "Done."


def _what_if_sentence(reply: Payload) -> str:
    limit = cm(reply.get("view_limit"))
    when = _text(reply.get("blocked_date") or f"day {number(reply.get('blocked_day'))}")
    verdict = {
        "clear": f"The view stays clear, under {limit}.",
        "blocked": f"The view would be blocked, over {limit}, first on {when}.",
        "unproven": f"The view may be blocked: staying under {limit} is not proven.",
    }.get(_text(reply.get("view")), "No view limit is set.")
    blocked, start = reply.get("blocked_day"), reply.get("start_day")
    # A day's heights are from before its cut, so a pause shows only on its second day.
    if isinstance(blocked, int) and isinstance(start, int) and blocked <= start:
        verdict = f"With or without this pause, the view is blocked on {when}, over {limit}."
    if reply.get("peak") is None:
        return f"{verdict} Nothing was paused."
    peak = f"No bamboo would pass {cm(reply['peak'])}, if no other day is lost."
    return f"{verdict} {peak} Nothing was paused."
