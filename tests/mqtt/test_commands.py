import json
import signal

from gardener.robot.inbox import BURST
from tests.rig import GARDEN, eventually


def heights(robot):
    return {bamboo["name"]: bamboo["height"] for bamboo in robot.mqtt.garden["bamboos"]}


def test_every_command_acts_is_answered_and_is_journalled(robot):
    robot.start()

    assert robot.command("pause", days=3)["resume_day"] == 4
    robot.state_where(lambda state: state["mode"] == "paused")
    robot.command("resume")
    robot.state_where(lambda state: state["mode"] == "running")
    robot.command("skip")
    robot.state_where(lambda state: state["next"]["day"] == 2)

    assert robot.command("plant", bamboo="Arrow", rate=1.5, height=20)["station"] == 4
    robot.command("remove", bamboo="Black")
    assert robot.command("rate", bamboo="Golden", rate=4)["rate"] == 4
    robot.command("measure", bamboo="Moso", height=50)
    robot.command("trimmed", bamboo="Arrow", height=2)
    robot.mqtt.wait_for(lambda: heights(robot) == {"Moso": 50, "Golden": 0, "Arrow": 2})

    robot.command("strategy", strategy="planned")
    robot.state_where(lambda state: state["strategy"] == "planned" and state["next"])
    assert robot.command("forecast", days=2)["cuts"][0] == {
        "day": 2,
        "bamboo": "Moso",
        "height": 60,
    }

    robot.command("stop")
    robot.state_where(lambda state: state["mode"] == "stopped")
    assert "send reset" in robot.command("cut")["error"]
    robot.command("reset")
    assert robot.command("cut", bamboo="Golden")["ok"]
    robot.await_events("cut")
    assert "spent" in robot.command("cut")["error"]
    assert [cut["station"] for cut in robot.physical_cuts()] == [2]

    events = robot.command("history", limit=200)["events"]
    assert " ".join(event["command"] for event in events if event["type"] == "command") == (
        "pause resume skip plant remove rate measure trimmed strategy stop cut reset cut cut"
    )


def test_a_repeated_id_acts_once_even_after_a_kill(robot):
    first = robot.start().command("pause", id="rain", days=2)
    robot.command("resume")
    repeat = robot.command("pause", id="rain", days=2)
    assert repeat == first | {"repeat": True, "warning": repeat["warning"]}
    assert "not done again" in repeat["warning"]
    robot.restart(number=signal.SIGKILL)
    assert robot.command("pause", id="rain", days=2) == repeat
    assert robot.restart().mqtt.state["mode"] == "running"


def test_bad_commands_get_a_clear_refusal_and_change_nothing(robot):
    bad = [
        ("pause", b"", "empty"),
        ("pause", b"\xff\xfe{", "not a JSON object"),
        ("pause", b"[" * 4000, "not a JSON object"),
        ("pause", b'{"days": 0}', "days"),
        ("pause", b'{"days": true}', "days"),
        ("pause", b'{"day": 2}', "unknown argument"),
        ("pause", b'{"id": {}}', "id: give"),
        ("pause", b'{"id": "\\ud800"}', "id: give"),
        ("pause", b'{"\\ud800": 1}', ""),
        ("pause", b" " * 100_000, "too large"),
        ("dance", b"{}", "unknown command"),
        ("pause/now", b"{}", "unknown command"),
        ("plant", b'{"bamboo": "a", "rate": NaN}', "rate"),
        ("plant", b'{"bamboo": "a", "rate": 1e999999999}', "rate"),
        ("plant", b'{"bamboo": "a\\u001b[2J", "rate": 1}', "bamboo"),
        ("plant", b'{"bamboo": "\\ud800", "rate": 1}', "bamboo"),
        ("measure", b'{"bamboo": "Moso", "height": -1}', "height"),
        ("strategy", b'{"strategy": "best"}', "choose one of"),
    ]
    before = robot.start().mqtt.state
    for name, payload, _ in bad:
        robot.mqtt.send(name, payload)
    robot.mqtt.wait_for(lambda: len(robot.mqtt.replies) == len(bad))
    for (_, payload, cause), reply in zip(bad, robot.mqtt.replies, strict=True):
        assert reply["ok"] is False
        assert cause in reply["error"], payload[:50]
    assert robot.restart().mqtt.state == before


def test_too_frequent_commands_are_refused_and_do_not_act(robot):
    robot.start()
    for number in range(3 * BURST):
        robot.mqtt.send("measure", json.dumps({"id": number, "bamboo": "Moso", "height": number}))
    robot.mqtt.wait_for(lambda: len(robot.mqtt.replies) == 3 * BURST)
    taken = [reply["id"] for reply in robot.mqtt.replies if reply["ok"]]
    assert BURST <= len(taken) < 3 * BURST
    assert all("too many" in reply["error"] for reply in robot.mqtt.replies if not reply["ok"])
    assert [event["id"] for event in robot.await_events("command", len(taken))] == taken


def test_a_read_only_robot_answers_queries_and_obeys_only_stop(robot):
    robot.start({"read_only": True})
    assert "read-only" in robot.command("cut")["error"]
    assert robot.command("forecast")["ok"]
    assert robot.command("stop")["ok"]
    assert not robot.command("reset")["ok"]
    assert robot.state_where(lambda state: state["mode"] == "stopped")


def test_retained_commands_do_nothing_except_stop(robot):
    robot.mqtt.send("cut", "{}", retain=True)
    robot.start()
    robot.mqtt.send("cut", "", retain=True)
    robot.mqtt.wait_for(lambda: len(robot.mqtt.replies) == 2)
    assert [reply["ok"] for reply in robot.mqtt.replies] == [False, False]
    robot.stop()
    robot.mqtt.send("stop", "now", retain=True)
    robot.start().state_where(lambda state: state["mode"] == "stopped")
    assert robot.physical_cuts() == []


def test_stop_halts_a_cut_under_a_flood_and_latches_across_a_kill(robot):
    robot.start_arm("--cut-seconds", "200")
    robot.start().command("cut")
    for _ in range(2000):
        robot.mqtt.send("pause", "junk")
    assert robot.command("stop", id="halt")["ok"]
    state = robot.state_where(lambda state: state["mode"] == "stopped" and not state["cutting"])
    assert state["last_cut"] is None or state["last_cut"]["outcome"] != "cut"
    assert robot.restart(number=signal.SIGKILL).mqtt.state["mode"] == "stopped"
    assert [reply["id"] for reply in robot.mqtt.replies if reply["ok"]].count("halt") == 1
    assert robot.physical_cuts() == []


def test_a_reset_sent_before_a_stop_never_lifts_it(robot):
    robot.start()
    for _ in range(500):
        robot.mqtt.send("pause", "junk")
    robot.mqtt.send("reset", "{}")
    robot.mqtt.send("stop", "{}")
    assert "stopped" in robot.command("cut")["error"]


def test_a_reset_sent_right_after_a_stop_lifts_it(robot):
    robot.start()
    for _ in range(5):
        robot.mqtt.send("stop", "{}")
        assert robot.command("reset")["ok"]
    assert robot.command("cut")["ok"]
    assert robot.await_events("cut")


def test_stop_acts_while_a_plan_is_being_searched(robot):
    robot.garden.write_text("name,rate\n" + "".join(f"b{n},{1 + n**1.5:.3f}\n" for n in range(300)))
    robot.start_arm()
    robot.launch({"strategy": "planned", "oracle.budget": 10**12})
    robot.mqtt.wait_for(lambda: robot.mqtt.availability == "online")
    assert robot.command("stop")["ok"]
    assert robot.state_where(lambda state: state["mode"] == "stopped")["next"] is None
    assert robot.stop() == 0


def test_sighup_reads_the_garden_file_again(robot):
    robot.start().garden.write_text(GARDEN + "Arrow,1\n")
    robot.daemon.send_signal(signal.SIGHUP)
    robot.state_where(lambda state: state["bamboos"] == 4)
    robot.garden.unlink()
    robot.daemon.send_signal(signal.SIGHUP)
    assert robot.state_where(lambda state: state["problems"])["bamboos"] == 4
    eventually(lambda: "garden_file" in robot.log_text())


def test_resume_says_that_it_does_not_end_a_stop(robot):
    robot.start().command("stop")
    assert "still held: the robot is stopped" in robot.cli("ctl", "resume").stdout
