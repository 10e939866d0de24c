"""What grblHAL and FluidNC do differently, and firmware that is neither."""

import asyncio
import re

import pytest

from drivers.arm import FaultKind, LinkError, Outcome
from drivers.grbl import shake_hands
from hil.arms.base import Step
from tests.drivers.grbl.rig import HOMING, Rig, every_firmware, every_fork
from tests.drivers.virtual_time import in_virtual_time, until

STROKE = (5, 0, 0)


def rewrite(rig, old, new):
    """Change what the board says."""
    send = rig.wire.send
    rig.wire.send = lambda data: send(data.replace(old, new))


async def refusal(rig):
    """Why the daemon will not use the board. Doctor's handshake must say the same."""
    async with rig.unconnected():
        await until(lambda: rig.statuses)
        with pytest.raises(LinkError):
            await rig.begin(-3, -2)
        await asyncio.sleep(3)
        assert not any(status.connected for status in rig.statuses)
        assert rig.strokes_sent == 0
        await rig.end_host()
        with pytest.raises(LinkError) as doctor:
            await shake_hands(rig.port, 115200, rig.options)
        assert str(doctor.value) == rig.statuses[0].detail
        assert "cable" not in str(doctor.value)
        return str(doctor.value)


@pytest.mark.parametrize(
    ("firmware", "name"),
    [("grbl", "Grbl 1.1h.20190830"), ("grblhal", "grblHAL 1.1f.2026"), ("fluidnc", "FluidNC v4.0")],
)
@in_virtual_time
async def test_doctor_and_the_daemon_name_the_firmware_alike(tmp_path, firmware, name):
    async with Rig(tmp_path, HOMING, firmware=firmware) as rig:
        status = rig.arm.status
        assert status.detail.startswith(name)
        await rig.end_host()
        assert await shake_hands(rig.port, 115200) == status
        assert not rig.grbl.path[1:]


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"PWM/off_on_alarm": "false"}, "set off_on_alarm: true under PWM"),
        ({"PWM/speed_map": "0=20.00% 1000=100.00%"}, "set s0_with_disable: true under PWM"),
        ({"PWM/tool_num": "100"}, "no spindle that is known to stop"),
        ({"axes/y/homing/cycle": "0"}, "leaves out y; in config.yaml"),
        ({"axes/z/homing/cycle": "0"}, "leaves out z"),
        ({"axes/z/homing/cycle": "3"}, "does not raise z first"),
    ],
)
@in_virtual_time
async def test_fluidnc_is_refused_by_the_name_of_an_unsafe_setting(tmp_path, config, words):
    rig = Rig(tmp_path, HOMING, firmware="fluidnc")
    rig.grbl.config |= config
    assert words in await refusal(rig)


@in_virtual_time
async def test_fluidnc_is_not_up_with_an_invalid_config(tmp_path):
    rig = Rig(tmp_path, HOMING, firmware="fluidnc")
    rig.grbl.config_valid = False
    assert "config.yaml is invalid" in await refusal(rig)


@in_virtual_time
async def test_grblhal_is_refused_if_it_would_not_home_or_shift_an_axis(tmp_path):
    rig = Rig(tmp_path, {22: 5, 45: 1}, firmware="grblhal")
    assert "homing leaves out y" in await refusal(rig)
    rig = Rig(tmp_path, {22: 5, 44: 3, 45: 0}, firmware="grblhal")
    assert "homing leaves out z" in await refusal(rig)
    rig = Rig(tmp_path, {22: 5, 44: 7, 45: 0}, firmware="grblhal")
    assert "does not raise z first" in await refusal(rig)
    rig = Rig(tmp_path, firmware="grblhal", stroke=STROKE)
    rewrite(rig, b"[TLO:0.000,0.000,", b"[TLO:")
    assert "TOOL_LENGTH_OFFSET_AXIS" in await refusal(rig)


def with_a_fourth_axis(rig, decimals):
    def widen(found):
        return b"Pos:" + b",".join(b"%.*f" % (decimals, float(n)) for n in [*found.groups(), 0])

    send, place = rig.wire.send, rb"Pos:([-\d.]+),([-\d.]+),([-\d.]+)"
    rig.wire.send = lambda data: send(re.sub(place, widen, data))
    return rig


@every_firmware
@in_virtual_time
async def test_four_axes_work_and_a_report_to_two_decimals_is_named(tmp_path, firmware):
    async with with_a_fourth_axis(Rig(tmp_path, HOMING, firmware=firmware), 3) as rig:
        await rig.assert_works()
    told = await refusal(with_a_fourth_axis(Rig(tmp_path, HOMING, firmware=firmware), 2))
    assert re.search(r"status report.*Pos:0.00,0.00,0.00,0.00.*three decimals", told)


@in_virtual_time
async def test_fluidncs_own_port_takes_no_moving_stroke():
    rig = Rig(None, firmware="fluidnc", stroke=STROKE)
    rig.grbl.channel = "telnet"
    assert "set arm.grbl.stroke to [0, 0, 0]" in await refusal(rig)


@pytest.mark.parametrize(
    ("firmware", "old", "new", "words"),
    [
        ("grbl", b"VER:1.1h.20190830", b"VER:2.0 Acme", "says '2.0 Acme'"),
        ("grblhal", b"FIRMWARE:grblHAL", b"FIRMWARE:uCNC", "says 'uCNC'"),
        ("grbl", b"$130=", b"$930=", "gives no $130"),
    ],
)
@in_virtual_time
async def test_an_unknown_fork_is_named_as_unknown(tmp_path, firmware, old, new, words):
    rig = Rig(tmp_path, firmware=firmware)
    rewrite(rig, old, new)
    told = await refusal(rig)
    assert "unknown firmware" in told
    assert words in told


@in_virtual_time
async def test_a_printers_firmware_is_named_as_unknown(tmp_path):
    rig = Rig(tmp_path)
    answer = b'echo:Unknown command: "$I"\nok\n'
    rig.grbl.receive = lambda data: rig.wire.send(answer * data.count(b"\n"))
    rig.grbl.transmit = lambda data: None
    assert "unknown firmware, which says 'echo:Unknown command" in await refusal(rig)


@pytest.mark.parametrize(
    "settings",
    [{341: 4}, {10: 2047, 22: 5}, {481: 500}, {13: 1, 10: 510}, {22: 1, 20: 1, 21: 1}],
    ids=str,
)
@in_virtual_time
async def test_grblhal_cuts_with_no_tool_fetched_and_nothing_stored(tmp_path, settings):
    async with Rig(tmp_path, settings, firmware="grblhal", stroke=STROKE) as rig:
        await rig.assert_works()
        await rig.assert_works(-20, -30)
        ends = [(-2, -8, rig.cuts[0].z), (-15, -30, rig.cuts[0].z)]
        assert rig.grbl.blade_path == [pytest.approx(end, abs=0.005) for end in ends]
        assert (rig.grbl.tools_fetched, rig.grbl.eeprom.writes) == ([], 0)


@every_fork
@in_virtual_time
async def test_a_stored_shift_does_not_move_the_cut(tmp_path, firmware):
    async with Rig(tmp_path, firmware=firmware, setup="G92 X5 Y5") as rig:
        await rig.assert_works()


@every_fork
@in_virtual_time
async def test_an_order_to_home_that_only_unlocks_is_not_taken_for_homing(tmp_path, firmware):
    async with Rig(tmp_path, {22: 1, 27: 0}, firmware=firmware) as rig:
        rig.grbl.slip = [-30, 0, 0]
        rig.wire.receiver = lambda data: rig.grbl.receive(data.replace(b"$H", b"$X"))
        assert (await rig.cut(-7, -8)).outcome is Outcome.NOT_STARTED
        assert not rig.cuts


@every_firmware
@pytest.mark.parametrize("stroke", [(0, 0, 0), STROKE])
@pytest.mark.parametrize("mishap", ["none", "jam", "spoilt dwell"])
@in_virtual_time
async def test_the_blade_stops_with_no_host(tmp_path, firmware, stroke, mishap):
    async with Rig(tmp_path, firmware=firmware, stroke=stroke) as rig:
        rig.grbl.jammed = mishap == "jam"

        def last_words(data):
            if b"M3" in data:
                rig.wire.unplug()
                if mishap == "spoilt dwell":
                    data = data.replace(b"G4", b"G7", 2).replace(b"M3 G7", b"M3 G4")
            rig.grbl.receive(data)

        rig.wire.receiver = last_words
        rig.begin(-30, -20)
        await until(lambda: not rig.wire.plugged)
        await asyncio.sleep(3)
        assert rig.grbl.starts == [(-30, -20, 0)]
        assert not rig.grbl.blade_power


@in_virtual_time
async def test_fluidnc_is_braked_so_that_its_blade_does_not_outlast_a_stop(tmp_path):
    async with Rig(
        tmp_path, {120: 200, 121: 200, 122: 200}, firmware="fluidnc", stroke=STROKE
    ) as rig:
        rig.begin(-30, -20)
        await rig.reach(Step.MOVING)
        await asyncio.sleep(0.8)
        for _ in range(2):
            rig.arm.stop()
            await asyncio.sleep(0.1)
        assert not rig.grbl.moving
        assert b"".join(rig.heard).count(b"\x9e") == 1
        await asyncio.sleep(1)
        assert not rig.grbl.moving


@pytest.mark.parametrize("laser_mode", [0, 1])
@in_virtual_time
async def test_fluidncs_brake_turns_the_blade_off_and_not_on_again(tmp_path, laser_mode):
    settings = {120: 200, 121: 200, 122: 200, 32: laser_mode}
    async with Rig(tmp_path, settings, firmware="fluidnc", stroke=STROKE) as rig:
        rig.begin(-30, -20)
        await rig.reach(Step.MOVING)
        await asyncio.sleep(0.8)
        rig.wire.receiver = lambda data: rig.grbl.receive(data.replace(b"\x18", b""))
        rig.arm.stop()
        await asyncio.sleep(0.2)
        assert not rig.grbl.blade_power


@pytest.mark.parametrize(("firmware", "settings"), [("grblhal", {22: 5}), ("fluidnc", {})])
@in_virtual_time
async def test_an_emergency_stop_holds_until_it_is_released_and_reset(tmp_path, firmware, settings):
    async with Rig(tmp_path, settings, firmware=firmware) as rig:
        loop = asyncio.get_running_loop()
        rig.on(Step.MOVING, lambda: loop.call_later(0.1, rig.grbl.press_emergency_stop))
        result = await rig.cut(-30, -20)
        assert (result.outcome, result.fault.kind) == (Outcome.IN_DOUBT, FaultKind.STOPPED)
        assert "emergency stop" in result.fault.detail
        await rig.arm.reset()
        assert "emergency stop" in rig.arm.status.fault.detail
        rig.grbl.emergency_stop = False
        await asyncio.sleep(60)
        assert (await rig.cut(-30, -20)).outcome is Outcome.NOT_STARTED
        await rig.arm.reset()
        await rig.assert_works()


@in_virtual_time
async def test_the_greeting_of_native_usb_is_no_lasting_trouble(tmp_path):
    async with Rig(tmp_path, firmware="grblhal") as rig:
        rig.grbl.greet()
        await asyncio.sleep(1)
        await rig.assert_works()


@in_virtual_time
async def test_a_door_that_fluidnc_has_forgotten_still_holds(tmp_path):
    rig = Rig(tmp_path, firmware="fluidnc")
    rewrite(rig, b"|FS:0,0", b"|FS:0,0|Pn:D")
    async with rig:
        await rig.arm.reset()
        assert "safety door" in (await rig.cut(-7, -8)).fault.detail
        assert not rig.cuts


@in_virtual_time
async def test_a_reset_that_fluidnc_has_heard_is_not_repeated(tmp_path):
    async with Rig(tmp_path, firmware="fluidnc") as rig:
        rig.heard.clear()
        rig.in_travel(rig.arm.stop)
        assert (await rig.cut(-30, -20)).fault.kind is FaultKind.STOPPED
        assert rig.heard.count(b"\x18") == 1


@pytest.mark.parametrize("gap", [0, 0.15])
@in_virtual_time
async def test_reports_that_overtake_a_late_stroke_do_not_deny_it(tmp_path, gap):
    """Polls that a stalled link held up with the stroke are answered before it runs."""
    async with Rig(tmp_path, firmware="grblhal", spin_up_seconds=0, dwell_seconds=0.05) as rig:
        loop = asyncio.get_running_loop()
        held = []

        def stall(data):
            if b"M3" in data:
                loop.call_later(0.41, rig.grbl.receive, b"?")
                loop.call_later(0.41 + gap, rig.grbl.receive, b"?")
                loop.call_later(0.42 + gap, release)
            if held or b"M3" in data:
                held.append(data)
            else:
                rig.grbl.receive(data)

        def release():
            assert held[1:] == [b"?", b"?"]
            rig.grbl.receive(held[0])
            held.clear()

        rig.wire.receiver = stall
        await rig.assert_works()


@in_virtual_time
async def test_a_one_line_stroke_that_lost_its_blade_is_no_cut(tmp_path):
    async with Rig(tmp_path, firmware="grblhal", spin_up_seconds=0, dwell_seconds=0.45) as rig:
        rig.wire.receiver = lambda data: rig.grbl.receive(data.replace(b"M3 ", b""))
        result = await rig.cut(-7, -8)
        assert (result.outcome, rig.cuts) == (Outcome.IN_DOUBT, [])
        assert "did not confirm that the blade ran" in result.fault.detail
