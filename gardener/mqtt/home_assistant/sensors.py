"""The entities that show the robot's state."""

from gardener.commands.kinds import COMMANDS
from gardener.mqtt.home_assistant.entity import (
    DIAGNOSTIC,
    HEIGHT,
    MAX_MESSAGES,
    MAX_STATE_LENGTH,
    attributes,
    entity,
    inner,
)
from gardener.mqtt.topics import Topics
from gardener.payload import Payload

_QUERIES = [name for name, model in COMMANDS.items() if model.is_query]
MODES = ["running", "waiting", "paused", "stopped", "fault"]


def _messages(listed: str) -> str:
    """Attributes for a list of problems or holds."""
    return (
        f"kinds={listed} | map(attribute='kind') | unique | list,"
        f" messages={listed}[:{MAX_MESSAGES}] | map(attribute='message')"
        f" | map('truncate', {MAX_STATE_LENGTH}) | list"
    )


def sensors(topics: Topics) -> dict[str, Payload]:
    def sensor(name: str, value: str, **more: object) -> Payload:
        return entity("sensor", topics.state, name, value, **more)

    def section(key: str) -> Payload:
        return attributes(topics.state, f"(value_json.{key} or dict())")

    def answer_to(name: str, key: str, icon: str) -> Payload:
        headline = f"value_json.answers.{key}.headline if value_json.answers else none"
        whole = f"(value_json.answers.{key} if value_json.answers else dict())"
        return sensor(name, headline, icon=icon, **attributes(topics.state, whole))

    answer = (
        "value_json.command ~ ': ' ~ (value_json.error if not value_json.ok"
        " else 'ok, but ' ~ value_json.warning if 'warning' in value_json else 'ok')"
    )
    holds = (
        f"dict({_messages('value_json.holds')}, due=value_json.due,"
        " sources=value_json.holds | map(attribute='source') | select | unique | list)"
    )
    return {
        "mode": sensor(
            "Mode", "value_json.mode", device_class="enum", options=MODES, icon="mdi:panda"
        ),
        "whats_next": answer_to("What happens next", "next", "mdi:calendar-arrow-right"),
        "needs_you": answer_to("Needs you", "needs", "mdi:account-alert"),
        "held_by": sensor(
            "Held by",
            "(value_json.holds | map(attribute='message') | join('. Also, ') or 'nothing')"
            f" | truncate({MAX_STATE_LENGTH}, leeway=0)",
            icon="mdi:hand-back-right",
            **attributes(topics.state, holds),
        ),
        "day": sensor("Day", "value_json.day", icon="mdi:calendar", **DIAGNOSTIC),
        "bamboos": sensor("Bamboos", "value_json.bamboos", icon="mdi:grass", **DIAGNOSTIC),
        "next_bamboo": sensor(
            "Next bamboo",
            "(value_json.next.bamboo or '(rest)') if value_json.next else none",
            icon="mdi:content-cut",
        ),
        "next_cut": sensor("Next cut", inner("next", "at"), device_class="timestamp"),
        "last_cut": sensor(
            "Last cut", inner("last_cut", "bamboo"), icon="mdi:history", **section("last_cut")
        ),
        # The last cut may have failed, or be under way. This is when a stem last fell.
        "last_cut_time": sensor(
            "Last cut time",
            "value_json.outcomes | selectattr('type', 'eq', 'cut') | map(attribute='time') | list"
            " | last | default(value_json.last_cut.time"
            " if value_json.last_cut and value_json.last_cut.outcome == 'cut' else none)",
            device_class="timestamp",
        ),
        "cuts": sensor(
            "Cuts", "value_json.cuts", state_class="total_increasing", icon="mdi:counter"
        ),
        "blade_cuts": sensor(
            "Blade cuts", inner("blade", "cuts"), icon="mdi:saw-blade", **section("blade")
        ),
        "suspended": sensor("Suspended", "value_json.suspended", icon="mdi:bird"),
        "tallest": sensor("Tallest", inner("tallest", "height"), **HEIGHT, **section("tallest")),
        "guarantee": sensor(
            "Guarantee", inner("guarantee", "height"), **HEIGHT, **section("guarantee")
        ),
        # A button cannot show a refusal, so this does. Other clients' queries are passed over.
        "last_answer": entity(
            "sensor",
            topics.reply,
            "Last answer",
            f"this.state if value_json.command in {_QUERIES} else ({answer})[:{MAX_STATE_LENGTH}]",
            icon="mdi:reply",
        ),
    }


def indicators(topics: Topics) -> dict[str, Payload]:
    def indicator(name: str, condition: str, **more: object) -> Payload:
        value = f"none if ({condition}) is none else 'ON' if ({condition}) else 'OFF'"
        return entity("binary_sensor", topics.state, name, value, **more)

    interlocks = "(value_json.holds | selectattr('kind', 'eq', 'interlock') | list)"
    held = f"dict({_messages(interlocks)}, names={interlocks} | map(attribute='source') | list)"
    return {
        "problem": indicator(
            "Problem",
            "value_json.problems",
            device_class="problem",
            **attributes(topics.state, f"dict({_messages('value_json.problems')})"),
        ),
        "view_blocked": indicator("View blocked", "value_json.view_blocked", icon="mdi:eye-off"),
        "guarantee_holds": indicator(
            "Guarantee holds", inner("guarantee", "holds"), icon="mdi:shield-check"
        ),
        "missed": indicator(
            "Missed a day",
            "value_json.missed is not none",
            icon="mdi:calendar-alert",
            **attributes(topics.state, "(value_json.missed or dict())"),
        ),
        "interlock": indicator(
            "Interlock", interlocks, icon="mdi:lock", **attributes(topics.state, held)
        ),
        "blade_fitted": indicator("Blade fitted", inner("blade", "fitted"), icon="mdi:saw-blade"),
        "blade_service": indicator(
            "Blade service",
            "value_json.problems | selectattr('kind', 'eq', 'blade') | list",
            device_class="problem",
        ),
        "cutting": indicator("Cutting", "value_json.cutting is not none", device_class="running"),
        "arm": indicator("Arm", "value_json.arm.link == 'up'", device_class="connectivity"),
    }
