"""Programs that were written against a release."""

import json

from gardener.cli import main

CTL = """
import contextlib, io, json, sys
from gardener.cli import main
for line in sys.argv[2:]:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main(["ctl", "--config", sys.argv[1], *line.split()])
    print(json.dumps([status, printed.getvalue()]))
"""
"""Many commands in one process, since starting one takes longer than a command."""


def test_the_released_ctl_drives_this_daemon(robot, release):
    def ctl(expected):
        done = release.run("-c", CTL, robot.config, *(line for line, _, _ in expected))
        results = [json.loads(line) for line in done.stdout.splitlines()]
        for (_, wanted_status, words), (status, printed) in zip(expected, results, strict=True):
            assert status == wanted_status and words in printed, done.stderr
        return printed

    robot.start()
    ctl([("pause --days 3", 0, "resume on day 4")])
    robot.state_where(lambda state: state["mode"] == "paused")
    history = ctl(
        [
            ("status", 0, "until day 4" if release.commit == "2bd1b30" else "paused"),
            ("resume", 0, "Resumed"),
            ("skip", 0, "Day 1 will be skipped"),
            ("plant Arrow 1.5 --height 20", 0, "station 4"),
            ("forecast --days 1", 0, "day 2"),
            ("stop", 0, "Stopped"),
            ("cut", 1, ""),
            ("reset", 0, ""),
            ("cut Arrow", 0, "Cut Arrow at 20 cm"),
            ("history --json", 0, "Arrow"),
        ]
    )
    assert json.loads(history)["events"][-1]["seq"] > 8
    assert [cut["station"] for cut in robot.physical_cuts()] == [4]


def test_this_ctl_drives_the_released_daemon(robot, release):
    robot.environment = release.environment
    robot.start()
    for command in ("status", "pause", "resume", "stop", "reset", "cut"):
        assert main(["ctl", "--config", str(robot.config), command]) == 0
    assert len(robot.physical_cuts()) == 1
