"""The entities that send commands."""

from gardener.mqtt.home_assistant.entity import entity
from gardener.mqtt.topics import Topics
from gardener.oracles import STRATEGIES
from gardener.payload import Payload, to_json
from gardener.settings.model import MAX_FACTOR

EXPIRY_SECONDS = 30
MAX_RAIN_DELAY = 30
# Each has a pause of its own, so the end of a rain delay never starts a robot that is switched off.
SOURCE = "Home Assistant"
RAIN_SOURCE = "rain delay"

_SWITCH = "switch"
_SWITCHED = (b"pause", b"resume", b"dormant", b"awake", b"suspend", b"unsuspend")
_EXPIRES = f"expires=(utcnow() + timedelta(seconds={EXPIRY_SECONDS})).isoformat()"
_HOLDING = {"pause": ("Pause", "mdi:pause"), "skip": ("Skip next cut", "mdi:skip-next")}
"""Better late than never, so these do not expire."""
_EXPIRING = {
    "reset": ("Reset", "mdi:restart"),
    "resume": ("Resume", "mdi:play"),
    "cut": ("Cut now", "mdi:content-cut"),
    "serviced": ("Blade serviced", "mdi:saw-blade"),
}


def _json(*arguments: str) -> str:
    return "{{ dict(" + ", ".join(arguments) + ") | to_json }}"


def _pause_of(source: str) -> str:
    return (
        "value_json.holds | selectattr('kind', 'eq', 'pause')"
        f" | selectattr('source', 'eq', '{source}') | list"
    )


def route(name: str, payload: bytes) -> tuple[str, bytes]:
    """An entity has one topic, and a switch needs two commands: its payload begins with which."""
    word, _, arguments = payload.partition(b" ")
    if name == _SWITCH and word in _SWITCHED:
        return word.decode(), arguments
    return name, payload


def _enabled(topics: Topics) -> Payload:
    source = f"source='{SOURCE}'"
    return entity(
        "switch",
        topics.state,
        "Enabled",
        f"'OFF' if {_pause_of(SOURCE)} else 'ON'",
        command_topic=topics.command(_SWITCH),
        command_template=f"{{% if value == 'ON' %}}resume {_json(source, _EXPIRES)}"
        f"{{% else %}}pause {_json(source)}{{% endif %}}",
        icon="mdi:robot-mower",
    )


def _dormant(topics: Topics) -> Payload:
    return entity(
        "switch",
        topics.state,
        "Dormant",
        "'ON' if value_json.dormant else 'OFF'",
        command_topic=topics.command(_SWITCH),
        command_template=f"{{% if value == 'OFF' %}}awake {_json(_EXPIRES)}"
        "{% else %}dormant {}{% endif %}",
        icon="mdi:snowflake",
    )


def suspension(topics: Topics, bamboo: str, found: str) -> Payload:
    """`found` picks the bamboo out of `garden`. Its name reaches the template as a value only."""
    named = "bamboo=value[1:]"
    return _unless_read_only(topics) | entity(
        "switch",
        topics.garden,
        f"{bamboo} suspended",
        f"'ON' if {found}.get('suspended') else 'OFF'",
        state_on="ON",
        state_off="OFF",
        payload_on=f"+{bamboo}",
        payload_off=f"-{bamboo}",
        command_topic=topics.command(_SWITCH),
        command_template=f"{{% if value[0] == '-' %}}unsuspend {_json(named, _EXPIRES)}"
        f"{{% else %}}suspend {_json(named)}{{% endif %}}",
        icon="mdi:bird",
    )


def _unless_read_only(topics: Topics) -> Payload:
    writable = "{{ 'offline' if value_json.read_only else 'online' }}"
    return {
        "availability_mode": "all",
        "availability": [
            {"topic": topics.availability},
            {"topic": topics.state, "value_template": writable},
        ],
    }


def _rain_delay(topics: Topics) -> Payload:
    """It shows the cuts that it has yet to hold back, as `pause` counts them."""
    source, days = f"source='{RAIN_SOURCE}'", "days=value | round(0, 'ceil') | int"
    left = (
        f"{{% set ends = {_pause_of(RAIN_SOURCE)} | map(attribute='until_day') | list %}}"
        "{% set closed = value_json.outcomes | rejectattr('type', 'eq', 'not_started')"
        " | map(attribute='day') | max | default(0) %}"
        "{% set open = [closed + 1, (value_json.day or 0) + (1 if value_json.cutting else 0)] %}"
        "{{ 0 if not ends else none if ends[0] is none"
        f" else ([0, ends[0] - open | max, {MAX_RAIN_DELAY}] | sort)[1] }}}}"
    )
    return {
        "platform": "number",
        "name": "Rain delay",
        "state_topic": topics.state,
        "value_template": left,
        "command_topic": topics.command(_SWITCH),
        # A delay that replaces a longer one does more than hold.
        "command_template": f"{{% if value <= 0 %}}resume {_json(source, _EXPIRES)}"
        f"{{% elif value < this.state | float({MAX_RAIN_DELAY}) %}}"
        f"pause {_json(source, days, _EXPIRES)}"
        f"{{% else %}}pause {_json(source, days)}{{% endif %}}",
        "min": 0,
        "max": MAX_RAIN_DELAY,
        "mode": "box",
        "unit_of_measurement": "d",
        "icon": "mdi:weather-pouring",
    }


def controls(topics: Topics) -> dict[str, Payload]:
    def button(command: str, name: str, icon: str, *arguments: str) -> Payload:
        return {
            "platform": "button",
            "name": name,
            "icon": icon,
            "command_topic": topics.command(command),
            "payload_press": "{}",
            **({"command_template": _json(*arguments)} if arguments else {}),
        }

    others = {
        **{key: button(key, *look) for key, look in _HOLDING.items()},
        **{key: button(key, *look, _EXPIRES) for key, look in _EXPIRING.items()},
        "resume_all": button("resume", "End every pause", "mdi:play-speed", "all=true", _EXPIRES),
        "enabled": _enabled(topics),
        "dormant": _dormant(topics),
        "rain_delay": _rain_delay(topics),
        "growth": entity(
            "number",
            topics.state,
            "Growth factor",
            "value_json.growth",
            command_topic=topics.command("growth"),
            command_template=_json("factor=value", _EXPIRES),
            min=0,
            max=MAX_FACTOR,
            step=0.01,
            mode="box",
            icon="mdi:sprout",
        ),
        "strategy": entity(
            "select",
            topics.state,
            "Strategy",
            "value_json.strategy",
            options=list(STRATEGIES),
            command_topic=topics.command("strategy"),
            command_template=_json("strategy=value", _EXPIRES),
            entity_category="config",
            icon="mdi:strategy",
        ),
    }
    return {
        "stop": button("stop", "Stop", "mdi:alert-octagon")
        # No template stands between this button and the robot.
        | {"payload_press": to_json({"source": SOURCE})},
        **{key: control | _unless_read_only(topics) for key, control in others.items()},
    }
