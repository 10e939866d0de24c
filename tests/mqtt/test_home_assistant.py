"""The discovery payload, with its templates rendered by Jinja as Home Assistant does."""

import json
import re
import signal
import sqlite3
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from gardener.commands.parse import parse
from gardener.ledger.files import MIGRATIONS
from gardener.ledger.journal import Journal
from gardener.mqtt.home_assistant import discovery
from gardener.mqtt.home_assistant.bamboos import bamboo_entities
from gardener.mqtt.home_assistant.controls import route
from gardener.mqtt.home_assistant.made import MADE_FILE
from gardener.mqtt.topics import Topics
from gardener.report.outcomes import SHOWN_OUTCOMES, RecentOutcomes
from gardener.report.schema import State
from gardener.settings import Settings
from tests.rig import eventually

JINJA = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
JINJA.filters["to_json"] = json.dumps
JINJA.globals |= {
    "utcnow": lambda: datetime.now(UTC),
    "timedelta": timedelta,
    "as_timestamp": lambda time: datetime.fromisoformat(str(time)).timestamp(),
}
TOPIC, PAYLOAD = discovery(Settings(id="panda"), "3f9a")
COMPONENTS = PAYLOAD["components"]
NOTHING_KNOWN = State(mode="waiting", day=0, bamboos=0, strategy="planned").model_dump() | {
    "arm": {"link": "down"},
    "cuts": 0,
}
RELEASED = {
    "sensor": "mode day bamboos next_bamboo next_cut last_cut tallest guarantee last_answer",
    "event": "outcome",
    "binary_sensor": "problem view_blocked guarantee_holds cutting arm",
    "button": "stop reset pause resume skip cut",
    "select": "strategy",
}


def render(template, was="unknown", attributes=None, **variables):
    this = SimpleNamespace(state=was, attributes=attributes or {})
    return JINJA.from_string(template).render(this=this, **variables)


def states(state):
    return {
        key: render(component["value_template"], value_json=state)
        for key, component in COMPONENTS.items()
        if component.get("state_topic") == "gardener/panda/state"
    }


def message(control, value=None, was="unknown"):
    """The command's name and payload, as they go to the broker."""
    value = control.get("payload_press", value)
    payload = render(control.get("command_template", "{{ value }}"), was, value=value)
    return control["command_topic"].rpartition("/")[2], payload.encode()


def use(robot, control, value=None):
    """Returns the entities' states once the robot has acted."""
    seen = len(robot.mqtt.replies)
    robot.mqtt.send(*message(control, value))
    assert robot.mqtt.wait_for(lambda: robot.mqtt.replies[seen:])[0]["ok"]
    seq = robot.command("history", limit=1)["events"][0]["seq"]
    return states(robot.state_where(lambda state: state["seq"] >= seq))


def announced(robot, holds=lambda components: True):
    def latest():
        found = robot.mqtt.others and json.loads(robot.mqtt.others[-1].payload)["components"]
        return found and holds(found) and found

    return robot.mqtt.wait_for(latest, "discovery")


def test_a_real_robot_announces_entities_that_read_its_state_and_act_on_it(robot):
    robot.mqtt.client.subscribe(TOPIC)
    robot.garden.write_text("name,rate,height\n{{ 7 * 7 }},5,30\nBlack,2,0\n")
    robot.start({"view_limit": 20})
    components = announced(robot, lambda found: "height_1" in found)
    assert components.items() >= COMPONENTS.items()
    expected = {"next_bamboo": "{{ 7 * 7 }}", "tallest": "30", "problem": "ON", "cutting": "OFF"}
    assert states(robot.mqtt.state).items() >= expected.items()
    assert render(components["height_1"]["value_template"], value_json=robot.mqtt.garden) == "30"

    assert use(robot, COMPONENTS["rain_delay"], 5)["rain_delay"] == "5"
    assert use(robot, COMPONENTS["rain_delay"], 1.5)["rain_delay"] == "2"
    assert use(robot, COMPONENTS["enabled"], "OFF")["enabled"] == "OFF"
    shown = use(robot, COMPONENTS["rain_delay"], 0)
    assert (shown["rain_delay"], shown["mode"]) == ("0", "paused")
    assert shown["held_by"].startswith("paused by 'Home Assistant' until further notice; resume")
    use(robot, COMPONENTS["pause"])
    assert use(robot, COMPONENTS["enabled"], "ON").items() >= {
        ("mode", "paused"),
        ("enabled", "ON"),
    }
    assert use(robot, COMPONENTS["resume_all"])["held_by"] == "nothing"

    use(robot, COMPONENTS["cut"])
    shown = states(robot.state_where(lambda state: state["cuts"]))
    assert (shown["cuts"], shown["last_cut_time"]) == ("1", robot.await_events("cut")[0]["time"])
    assert "stopped by 'Home Assistant'" in use(robot, COMPONENTS["stop"])["held_by"]

    robot.command("remove", bamboo="Black")
    announced(robot, lambda found: found["suspended_2"] == {"platform": "switch"})


def test_a_bamboo_that_went_while_the_robot_was_off_loses_its_entities(robot):
    robot.mqtt.client.subscribe(TOPIC)
    robot.start()
    eventually((robot.state_dir / MADE_FILE).exists)
    robot.garden.write_text("name,rate\nMoso,5\nBlack,2\n")
    robot.restart()
    found = announced(robot, lambda found: "name" not in found.get("height_2", {}))
    assert found["height_2"] == {"platform": "sensor"}
    assert found["suspended_2"] == {"platform": "switch"}
    assert found["height_3"]["name"] == "Black height"


def test_the_season_the_blade_a_nest_and_a_sensor_are_shown_and_set(robot):
    name = "{{ 7 * 7 }} \"'竹"
    robot.mqtt.client.subscribe(TOPIC)
    robot.start({"blade.service_after": 1})
    robot.command("plant", bamboo=name, rate=1)
    nest = announced(robot, lambda found: "suspended_4" in found)["suspended_4"]
    assert use(robot, nest, nest["payload_on"])["suspended"] == "1"
    assert render(nest["value_template"], value_json=robot.mqtt.garden) == "ON"
    assert b"expires" in message(nest, nest["payload_off"])[1]
    assert use(robot, nest, nest["payload_off"])["suspended"] == "0"

    use(robot, COMPONENTS["cut"])
    shown = states(robot.state_where(lambda state: state["cuts"]))
    assert (shown["blade_cuts"], shown["blade_service"], shown["interlock"]) == ("1", "ON", "OFF")
    shown = use(robot, COMPONENTS["serviced"])
    assert (shown["blade_cuts"], shown["blade_service"], shown["cuts"]) == ("0", "OFF", "1")
    assert use(robot, COMPONENTS["dormant"], "ON")["dormant"] == "ON"
    assert use(robot, COMPONENTS["dormant"], "OFF")["dormant"] == "OFF"

    robot.configure({"blade.fitted": False})
    gate = '[[interlocks]]\nname = "gate"\ntopic = "gate"\nequals = "open"\nmax_age = "1h"\n'
    robot.config.write_text(robot.config.read_text() + gate)
    robot.daemon.send_signal(signal.SIGHUP)
    shown = states(robot.state_where(lambda state: state["holds"] and not state["blade"]["fitted"]))
    assert (shown["interlock"], shown["blade_fitted"]) == ("ON", "OFF") and "gate" in shown[
        "held_by"
    ]


def test_outcomes_that_home_assistant_was_away_for_are_fired_in_order_and_once(robot):
    fired = [{"seq": 0}]

    def hear(client, userdata, received):
        state = json.loads(received.payload)
        if event := render(
            COMPONENTS["outcome"]["value_template"], "", fired[-1], value_json=state
        ):
            fired.append(json.loads(event))

    robot.start({"schedule.day_seconds": 0.2})
    robot.await_events("cut", 4)
    robot.restart({"schedule.day_seconds": 100_000})
    outcomes = robot.state_where(lambda state: not state["cutting"])["outcomes"]
    robot.mqtt.client.message_callback_add("gardener/panda/state", hear)
    for _ in range(2):
        robot.mqtt.client.publish("homeassistant/status", "online")
    eventually(lambda: fired[-1]["seq"] == outcomes[-1]["seq"])
    robot.command("history")
    assert [event["seq"] for event in fired[1:]] == [outcome["seq"] for outcome in outcomes]
    assert {cut["seq"] for cut in robot.events("cut")[-3:]} <= {event["seq"] for event in fired}


def test_with_no_last_outcome_to_go_by_only_news_is_fired():
    def fired(was="unknown", **last):
        text = render(COMPONENTS["outcome"]["value_template"], was, last, value_json=state)
        return text and json.loads(text)["seq"]

    outcomes = [
        {"seq": seq, "type": "rest", "day": seq, "time": str(datetime.now(UTC) - timedelta(age))}
        for seq, age in ((1, 3), (2, 2), (3, 0))
    ]
    state = {"seq": 3, "installation": "3f9a", "outcomes": outcomes}
    assert (fired(seq=1), fired(seq=3), fired("unavailable")) == (2, "", "")
    assert fired() == fired(seq=90) == fired(seq=1, installation="another") == 3


def test_the_state_carries_the_latest_outcomes_and_one_failure_to_start():
    db = sqlite3.connect(":memory:")
    db.executescript("".join(MIGRATIONS))
    journal, recent = Journal(db), RecentOutcomes()
    for kind in [*["rest"] * 30, "not_started", "cut", "not_started", "planned", "not_started"]:
        journal.append(kind, 1, 0, {})
        recent.read(journal, journal.last_seq())
    restarted = RecentOutcomes()
    restarted.read(journal, journal.last_seq())
    assert recent.latest[-3:] == restarted.latest[-3:] and len(restarted.latest) == SHOWN_OUTCOMES
    assert [outcome.seq for outcome in recent.latest[-3:]] == [30, 32, 35]


def test_what_is_not_known_is_unknown_rather_than_an_error():
    unknown = {key for key, value in states(NOTHING_KNOWN).items() if value == "None"}
    assert unknown == {
        *("next_bamboo", "next_cut", "last_cut", "last_cut_time", "tallest", "guarantee"),
        *("view_blocked", "guarantee_holds", "blade_cuts", "blade_fitted"),
        *("whats_next", "needs_you"),
    }


def test_released_entities_keep_their_ids():
    for platform, keys in RELEASED.items():
        for key in keys.split():
            found = COMPONENTS[key]
            assert (found["platform"], found["unique_id"]) == (platform, f"gardener_panda.{key}")


def test_every_control_sends_a_valid_command_which_expires_unless_it_only_holds():
    values = {"switch": ["ON", "OFF"], "number": [0, 2, 9], "button": [None]}
    lasting = set()
    for key, control in COMPONENTS.items():
        if "command_topic" in control and key != "stop":
            for value in values.get(control["platform"]) or control["options"]:
                name, payload = route(*message(control, value, was="5"))
                parse(name, payload)
                if "expires" not in json.loads(payload):
                    lasting.add((key, value))
    assert lasting == {
        ("pause", None),
        ("skip", None),
        ("enabled", "OFF"),
        ("rain_delay", 9),
        ("dormant", "ON"),
    }


@pytest.mark.parametrize(("count", "sensors"), [(50, 50), (51, 10), (100_000, 10)])
def test_heights_are_off_by_default_and_bounded(count, sensors):
    bamboos = [{"name": f"b{n}", "station": n, "height": n} for n in range(1, min(count, 200) + 1)]
    garden = {"count": count, "shown": len(bamboos), "bamboos": bamboos}
    made = bamboo_entities(Topics("panda"), json.dumps(garden)).values()
    assert not any(sensor["enabled_by_default"] for sensor in made)
    shown = [
        render(s["value_template"], value_json=garden) for s in made if s["platform"] == "sensor"
    ]
    assert sorted(map(int, shown)) == [bamboo["height"] for bamboo in bamboos[-sensors:]]


def test_the_device_links_to_the_page_that_the_owner_names():
    def link(url):
        settings = Settings(id="panda", mqtt={"page_url": url})
        return discovery(settings, "3f9a")[1]["device"].get("configuration_url")

    assert (link("https://example.org/garden/"), link("")) == ("https://example.org/garden/", None)
    with pytest.raises(ValueError, match="give an address"):
        link("panda.local")


def test_states_and_attributes_stay_within_home_assistants_limits():
    problems = [{"kind": "drift", "message": "🎋" * 400}] * 11
    template = COMPONENTS["problem"]["json_attributes_template"]
    attributes = json.loads(render(template, value_json={"problems": problems}))
    assert (
        attributes["messages"] and len(json.dumps(attributes, ensure_ascii=False).encode()) < 2**14
    )
    refusal = {"command": "cut", "ok": False, "error": "no " * 200}
    assert len(render(COMPONENTS["last_answer"]["value_template"], value_json=refusal)) == 255


@pytest.mark.parametrize("other", ["a.b", "a竹b"])
def test_ids_that_no_discovery_topic_can_hold_stay_apart(other):
    topic, payload = discovery(Settings(id=other), "3f9a")
    assert re.fullmatch(r"homeassistant/device/[A-Za-z0-9_-]+/config", topic)
    assert payload["device"] != discovery(Settings(id="a_b"), "3f9a")[1]["device"]
    assert topic != discovery(Settings(id="a_b"), "3f9a")[0]


def test_a_replaced_board_is_the_same_device():
    topic, payload = discovery(Settings(id="panda"), "another")
    assert (topic, payload["components"]) == (TOPIC, COMPONENTS)
