"""A Grbl arm through the real commands: `gardener run`, `ctl` and `gardener-hil arm`."""

import asyncio

import pytest

from hil.arms.base import Step
from hil.arms.grbl import GrblEmulator
from hil.wire import NetworkWire
from tests.rig import eventually

GARDEN = "name,rate,x,y\nMoso,5,10,5\nGolden,3,120.5,-40\nBlack,2,0,77\n"
PLACES = {"Moso": (10, 5), "Golden": (120.5, -40), "Black": (0, 77)}


@pytest.fixture
def gantry(robot):
    robot.garden.write_text(GARDEN)
    robot.configure({"arm.driver": "grbl"})
    return robot


def test_the_default_settings_cut_what_is_reported(gantry):
    gantry.start({"schedule.day_seconds": 0.25})
    eventually(lambda: {cut["bamboo"] for cut in gantry.events("cut")} == set(PLACES))
    gantry.command("pause")
    assert gantry.stop() == 0
    gantry.start()
    fallen = [(cut["x"], cut["y"]) for cut in gantry.physical_cuts()]
    assert [PLACES[cut["bamboo"]] for cut in gantry.await_events("cut", len(fallen))] == fallen


@pytest.mark.parametrize(
    ("settings", "row", "words"),
    [
        ({}, "Far,1,20000,0", "row 5 ('Far'): x = 20000 is outside the work area"),
        ({"arm.grbl.y_range": [0, 100]}, "", "row 3 ('Golden'): y = -40 is outside the work area"),
        ({"arm.grbl.x_range": [9, 1]}, "", "x_range is [9, 1]: put the lower end first"),
    ],
)
def test_the_daemon_refuses_to_start(gantry, settings, row, words):
    gantry.garden.write_text(GARDEN + row)
    gantry.configure(settings)
    run = gantry.cli("run")
    assert run.returncode == 2
    assert words in run.stderr
    assert "Traceback" not in run.stderr


def test_nothing_is_planted_outside_the_work_area(gantry):
    gantry.start({"arm.grbl.x_range": [0, 200]})
    run = gantry.cli("ctl", "plant", "Far", "1", "--x", "201", "--y", "0")
    assert run.returncode == 1
    assert "x = 201 is outside the work area, 0 to 200 mm" in run.stderr
    assert "give it x and y" in gantry.command("plant", bamboo="Far", rate=1, x=5)["error"]
    assert gantry.command("plant", bamboo="Far", rate=1, x=200, y=0)["ok"]
    assert gantry.command("cut", bamboo="Far")["ok"]
    gantry.await_events("cut")
    assert gantry.physical_cuts() == [{"x": 200, "y": 0, "z": 0}]


@pytest.mark.parametrize("options", [(), ("--homing",)])
def test_doctor_knows_whether_required_homing_is_there(gantry, options):
    gantry.configure({"arm.grbl.require_homing": True})
    gantry.start_arm(*options)
    assert ("homing is off" in gantry.cli("doctor").stdout) == (not options)


def test_the_daemon_cuts_through_a_tcp_port_that_drops_in_mid_cut(gantry):
    cuts = []

    def owner(address):
        gantry.launch(
            {"arm.port": address, "arm.grbl.reconnect_seconds": 0.05, "schedule.day_seconds": 0.5}
        )
        gantry.await_events("in_doubt")
        gantry.await_events("cut")
        gantry.command("pause")
        gantry.state_where(lambda state: state["mode"] == "paused" and not state["cutting"])

    async def serve():
        with NetworkWire() as wire, GrblEmulator(wire, cuts.append, firmware="grblhal") as arm:

            def drop(step):
                if step is Step.MOVING and not cuts:
                    wire.unplug()
                    asyncio.get_running_loop().call_later(0.1, wire.plug)

            arm.on_step = drop
            await asyncio.to_thread(owner, wire.address)
            assert not arm.blade_power

    asyncio.run(serve())
    told = gantry.events("in_doubt") + gantry.await_events("cut", len(cuts) - 1)
    assert [PLACES[event["bamboo"]] for event in told] == [(cut.x, cut.y) for cut in cuts]
    assert len({event["day"] for event in told}) == len(cuts)
