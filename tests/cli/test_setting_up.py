"""`gardener init`, the doctor's look at the places, and the tour, on an emulated gantry."""

import json
import re
import tomllib

import pytest

GANTRY = {"arm.driver": "grbl", "arm.grbl.cut_z": -150, "arm.grbl.reconnect_seconds": 0.05}


def init(robot, *words, answers=""):
    broker = f"127.0.0.1:{robot.settings['mqtt.port']}"
    return robot.cli("init", "--broker", broker, *words, typed=answers)


@pytest.mark.parametrize("firmware", ["native", "grbl", "fluidnc"])
def test_init_finds_the_firmware_and_writes_settings_that_work(robot, firmware):
    driver = "native" if firmware == "native" else "grbl"
    robot.configure({"arm.driver": driver})
    robot.start_arm(*["--homing", "--firmware", firmware] * (driver == "grbl"))
    before = robot.config.read_text()
    flags = ["--port", robot.folder / "arm", "--garden", robot.garden, "--yes"]
    assert "--force" in init(robot, *flags).stderr
    assert robot.config.read_text() == before

    done = init(robot, *flags, "--force", "--id", "panda", "--timezone", "Asia/Tokyo")
    assert "answers" in done.stdout, done.stderr
    written = tomllib.loads(robot.config.read_text())
    assert (written["arm"]["driver"], written["blade"]) == (driver, {"fitted": False})
    assert driver == "native" or written["arm"]["grbl"]["x_range"] == [-200, 0]
    checks = json.loads(robot.cli("doctor", "--json").stdout)["checks"]
    assert {check["check"] for check in checks if check["verdict"] == "fail"} <= {"clock"}
    assert robot.physical_cuts() == []


def test_init_asks_again_after_a_wrong_answer_and_writes_nothing_if_left(robot):
    robot.start_arm()
    robot.config.unlink()
    answers = ["lost.csv", "", str(robot.folder / "arm"), "Mars/Base", "Europe/Rome"]
    left = init(robot, answers="".join(f"{answer}\n" for answer in answers))
    assert (left.returncode, robot.config.exists()) == (2, False)
    done = init(robot, answers="".join(f"{answer}\n" for answer in [*answers, "panda"]))
    assert "no time zone 'Mars/Base'" in done.stdout
    assert tomllib.loads(robot.config.read_text())["schedule"] == {"timezone": "Europe/Rome"}


@pytest.mark.parametrize(
    ("rows", "settings", "words"),
    [
        ("A,1,0,-10,-10\nB,1,0,-11,-10", {}, "'A', 'B' share their places"),
        ("A,1,0,-90,-10\nB,1,0,-60,-12", {"arm.grbl.stroke": [40, 0, 0]}, "'A' also passes .* 'B'"),
        ("A,1,190,-10,-10", {"arm.grbl.safe_z": -5}, "'A' will stand in the head's way"),
        ("A,1,0,-10,-10", {"arm.grbl.cut_z": None}, "height of travel for 'A'"),
        ("A,1,0,100,100", {}, "cannot reach 'A'.*work origin"),
    ],
)
def test_the_doctor_names_the_bamboos_that_do_not_fit_the_machine(robot, rows, settings, words):
    robot.garden.write_text(f"name,rate,height,x,y\n{rows}\n")
    robot.configure(GANTRY | settings)
    robot.start_arm("--homing", "--soft-limits")
    checks = json.loads(robot.cli("doctor", "--json").stdout)["checks"]
    failed = [c["message"] for c in checks if (c["check"], c["verdict"]) == ("places", "fail")]
    assert any(re.search(words, message) for message in failed), checks


def test_forty_bamboos_with_no_places_are_taught_and_toured_in_a_day(robot):
    robot.garden.write_text("name,rate\n" + "".join(f"B{n},0.1\n" for n in range(40)))
    robot.configure(GANTRY | {"blade.fitted": False, "arm.grbl.poll_seconds": 0.02})
    robot.start_arm("--homing")
    robot.start()
    assert "no_place" in [problem["kind"] for problem in robot.mqtt.state["problems"]]
    jogs = ["x-9 y-9", *("x-20" if n % 8 else "x140 y-30" for n in range(1, 40))]
    taught = robot.cli("ctl", "tour", typed="".join(f"{jog}\n\n" for jog in jogs))
    assert "40 checked." in taught.stdout, taught.stdout + taught.stderr
    toured = robot.cli("ctl", "tour", "--yes")
    assert (toured.returncode, len(robot.await_events("visited", 40))) == (0, 40)
    robot.cli("export", robot.folder / "now.csv")
    assert ",-150.0000,-130.0000" in (robot.folder / "now.csv").read_text().splitlines()[-1]
    assert (robot.mqtt.state["day"], robot.physical_cuts()) == (0, [])
