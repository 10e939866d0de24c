"""An event in words."""

from gardener.payload import Payload, to_json

_MISSED = {
    "off": "the robot was off",
    "arm": "the arm was not ready",
    "clock": "the clock was in doubt",
    "storage": "the disk could not be written",
    "planning": "the plan was not ready",
    "unrecorded": "this ledger may lack what was done",
}


def narrate(event: Payload) -> str:
    """The words hold users' text, so escape them for wherever they are shown."""
    bamboo, cause = event.get("bamboo"), event.get("detail") or event.get("fault") or "no cause"
    match event["type"]:
        case "cut":
            order = ", by command" if event["by"] == "command" else ""
            return f"cut {bamboo} at {event['height']:g} cm{order}"
        case "rest":
            return "rested"
        case "failed":
            return f"failed to cut {bamboo}: {cause}"
        case "in_doubt":
            return f"the cut of {bamboo} is in doubt: {cause}"
        case "not_started":
            return f"the cut of {bamboo} did not start: {cause}"
        case "missed":
            span = (
                f"days {event['first_day']} to {event['day']}" if event["days"] > 1 else "the day"
            )
            return f"missed {span}: {_MISSED.get(event['reason'], event['reason'])}"
        case "garden":
            counts = (f"{count:,} {kind}" for kind, count in event["counts"].items() if count)
            return f"read the garden file: {', '.join(counts)}"
        case "command":
            arguments = f" {to_json(event['args'])}" if event["args"] else ""
            refusal = "" if event["ok"] else f", refused: {event['error']}"
            return f"command {event['command']}{arguments}{refusal}"
        case "planned":
            best = "optimal" if event["optimal"] else f"lower bound {event['lower_bound']:g} cm"
            return f"planned: at most {event['guarantee']:g} cm ({best})"
        case "guarantee" if event["holds"]:
            return f"the guarantee of {event['height']:g} cm holds"
        case "guarantee":
            back = "" if event["returns_day"] is None else f" until day {event['returns_day']}"
            return f"no guarantee holds{back}"
        case other:
            plain = ("seq", "type", "day", "time")
            details = [f"{key} {value}" for key, value in event.items() if key not in plain]
            return f"{other}: {', '.join(details)}" if details else str(other)
