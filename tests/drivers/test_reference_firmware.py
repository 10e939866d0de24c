"""The reference firmware on real MicroPython: what its pins do, and what its flash keeps."""

import asyncio
import contextlib
import itertools
import random
from decimal import Decimal

import pytest

from drivers.native.frames import Ask, Cut, Ping, Reset, Result, State, Stop, spell
from drivers.native.framing import Deframer, enframe
from drivers.port import now, open_port
from hil.arms.native import NativeEmulator
from hil.arms.reference import ReferenceArm
from hil.conformance import Mark, checklist
from hil.conformance.bench import Bench
from hil.conformance.power import CommandSwitch
from hil.wire import Wire
from tests.drivers.virtual_time import in_virtual_time
from tests.hil.conformance.test_checks import examine, marked

pytestmark = pytest.mark.usefixtures("needs_micropython")


class Arm(ReferenceArm):
    patience_seconds = 15
    no_effect = CommandSwitch.no_effect

    def __init__(self, wire, conditions=(), cut_seconds=0.5, **config):
        self.fallen, self.events, self.triggers = [], [], {}
        super().__init__(wire, lambda cut: self.fallen.append(cut.station), cut_seconds=cut_seconds)
        self.conditions, self.config, self.on_event = set(conditions), config, self._note

    def _note(self, event):
        self.events.append(event)
        self.triggers.pop((event, self.events.count(event)), lambda: None)()

    def at(self, event, action, nth=1):
        self.triggers[event, self.events.count(event) + nth] = action

    async def cycle(self):
        self.power_off()
        await asyncio.sleep(0.1)
        self.reset()


@contextlib.asynccontextmanager
async def connected(folder, *conditions, **config):
    with Wire(folder / "arm") as wire, Arm(wire, conditions, **config) as arm:
        async with open_port(str(wire.link), 115200) as port:
            bench = Bench(port)
            await bench.connect()
            yield arm, bench


async def cut(bench, station=3):
    """Its `RESULT` from the outcome on. The arm may restart meanwhile."""
    cut_id = bench.new_id()
    bench.send(Cut(*bench.header(), cut_id, station))
    await asyncio.sleep(1)
    return await result(bench, cut_id)


async def result(bench, cut_id):
    await bench.connect()
    return spell(await bench.result_after(Ask(*bench.header(), cut_id))).split(" ", 5)[5]


async def latch_after(bench, request):
    return (await bench.state_after(request(*bench.header()))).latch


@in_virtual_time
async def test_it_passes_every_check_of_conform(tmp_path):
    findings, arm = await examine(tmp_path, Arm, DEADMAN_MS=200)
    assert list(marked(findings, Mark.PASS)) == list(checklist.CHECKS)
    assert (set(arm.fallen), arm.was_left_moving) == ({3}, False)


@in_virtual_time
async def test_it_answers_any_frames_as_the_emulator_does(tmp_path):
    draw, numbers = random.Random(1), itertools.count(1)
    odd = ["0", "007", "-", "", "-1", "+1", "1.0", "1_0", "0x1", "4294967296", "9" * 90]
    with Wire(tmp_path / "arm") as wire, Arm(wire, RAIL_MM=0.5) as arm:
        said, due = [], []
        emulator = NativeEmulator(Wire(tmp_path / "unplugged"), print)
        wire.send, emulator.transmit = said.append, due.append
        emulator.can_reach = lambda station: False
        emulator.reset()
        session, verbs = "0BADF00D", set()
        for _ in range(1000):
            verb = draw.choice(
                ["HELLO", "BYE", "STOP", "FOO", *["PING", "RESET", "ASK", "CUT"] * 3]
            )
            token = draw.choice([session] * 8 + ["00000000", "0BADF00D", "0badf00d", "F00D"])
            fields = [
                draw.choice([str(next(numbers))] * 8 + ["1", *draw.sample(odd, 1)]) for _ in "abcd"
            ]
            body = " ".join([verb, token, *fields[: draw.choice([0, 1, 2, 3, 3, 3, 4])]])
            said[:] = due[:] = []
            arm.receive(enframe(body))
            await asyncio.sleep(0.01)  # A switch is read until it is steady.
            if said and said[0].startswith(b"@WELCOME"):
                session, memory = said[0].decode().split()[3:5]
                emulator.new_token = lambda session=session: session
                object.__setattr__(emulator.record, "memory", memory)
            emulator.receive(enframe(body))
            answers = [Deframer().feed(b"".join(frames)) for frames in (said, due)]
            assert [a.replace("reference", "emulator") for a in answers[0]] == answers[1], body
            verbs |= {answer.split()[0] for answer in answers[0]}
    assert verbs == {"WELCOME", "UNSUPPORTED", "NOSESSION", "STATE", "RESULT"}


@in_virtual_time
async def test_it_cuts_where_config_says_from_wherever_it_was_left(tmp_path):
    async with connected(tmp_path) as (arm, bench):
        arm.measure = lambda station: Decimal("182.5") if station == 9 else None
        assert not {"motor-on", "blade-on"} & set(arm.events)
        told = [await cut(bench, station) for station in (9, 2, 0)]
        assert told == ["done - 182.50 -", "done - - -", "done - - -"]
        assert (arm.fallen, arm.moving) == ([9, 2, 0], False)


@in_virtual_time
async def test_a_station_off_the_rail_is_refused(tmp_path):
    async with connected(tmp_path, RAIL_MM=3) as (arm, bench):
        assert await cut(bench, 3) == "not_started unreachable - -"
        assert "motor-on" not in arm.events


@pytest.mark.parametrize(
    ("nth", "outcome"),
    list(enumerate(["not_started"] * 3 + ["in_doubt"] * 2 + ["done"] * 3, 1)),
)
@in_virtual_time
async def test_a_power_cut_in_any_write_leaves_a_true_record(tmp_path, nth, outcome):
    """Each of a cut's four writes goes to both slots."""
    async with connected(tmp_path) as (arm, bench):
        memory = bench.welcome.memory
        arm.at("erased", arm.reset, nth)
        assert (await cut(bench)).split()[0] == outcome
        assert (arm.events.count("on"), bench.welcome.memory) == (2, memory)
        assert arm.fallen == [3] * (nth > 4)


@pytest.mark.parametrize("slot", ["record.0", "record.1"])
@in_virtual_time
async def test_one_slot_is_enough_even_if_the_power_fails_while_the_other_is_mended(tmp_path, slot):
    async with connected(tmp_path) as (arm, bench):
        await cut(bench)
        await latch_after(bench, Stop)
        path = arm.flash / slot
        path.write_bytes(path.read_bytes().replace(b"stopped", b"-"))
        arm.at("erased", arm.reset)
        arm.reset()
        assert await result(bench, 1) == "done - - stopped"
        assert len({path.read_bytes() for path in arm.flash.iterdir()}) == 1


@in_virtual_time
async def test_a_record_that_is_lost_gets_a_new_memory(tmp_path):
    async with connected(tmp_path) as (arm, bench):
        await cut(bench)
        memory = bench.welcome.memory
        for slot in arm.flash.iterdir():
            slot.write_bytes(b"\xff" * 60)
        arm.reset()
        await bench.connect()
        assert (bench.welcome.memory != memory, bench.welcome.last_cut_id) == (True, 0)


@pytest.mark.parametrize("event", ["order", "measure"])
@in_virtual_time
async def test_the_blade_stays_still_if_the_flash_fails(tmp_path, event):
    def fail():
        (arm.flash / "record.1").unlink()
        (arm.flash / "record.1").mkdir()

    async with connected(tmp_path) as (arm, bench):
        arm.at(event, fail)
        assert (await cut(bench)).endswith("mechanical - mechanical")
        assert await latch_after(bench, Reset) == "mechanical"
        assert ("blade-on" in arm.events, arm.moving) == (False, False)
        assert ("motor-on" in arm.events) == (event == "measure")


@in_virtual_time
async def test_the_last_whole_slot_is_not_put_at_risk(tmp_path):
    async with connected(tmp_path) as (arm, bench):
        await cut(bench)
        (arm.flash / "record.1").unlink()
        (arm.flash / "record.1").mkdir()
        await latch_after(bench, Stop)
        arm.at("erased", arm.reset)
        bench.send(Reset(*bench.header()))
        assert await result(bench, 1) == "done - - mechanical"


@in_virtual_time
async def test_a_carriage_that_comes_home_and_sticks_there_cuts_nothing(tmp_path):
    async with connected(tmp_path) as (arm, bench):
        await cut(bench)
        arm.conditions.add("stuck-home")
        assert (await cut(bench), arm.fallen) == ("not_started mechanical - mechanical", [3])


@in_virtual_time
async def test_a_stop_that_comes_during_the_write_before_the_stroke_is_in_time(tmp_path):
    async with connected(tmp_path) as (arm, bench):
        arm.at("erased", lambda: arm.receive(enframe("STOP 00000000 0")), nth=4)
        assert await cut(bench) == "failed stopped - stopped"
        assert "blade-on" not in arm.events


@pytest.mark.parametrize(
    ("event", "outcome"),
    [("motor-on", "not_started"), ("blade-on", "failed"), ("blade-off", "done")],
)
@in_virtual_time
async def test_the_stop_button_halts_and_holds_until_it_is_released(tmp_path, event, outcome):
    async with connected(tmp_path) as (arm, bench):
        times = []
        arm.at(event, lambda: (arm.conditions.add("stop"), times.append(now())))
        arm.at("motor-off", lambda: times.append(now()))
        assert await cut(bench) == f"{outcome} stopped - stopped"
        assert (times[1] - times[0] < 0.01, arm.moving) == (True, False)
        assert await latch_after(bench, Reset) == "stopped"
        arm.conditions.clear()
        assert await latch_after(bench, Ping) == "stopped"
        assert await latch_after(bench, Reset) is None
        assert await cut(bench) == "done - - -"


@in_virtual_time
async def test_with_slow_flash_a_stop_is_answered_within_100_ms(tmp_path):
    async with connected(tmp_path, cut_seconds=5) as (arm, bench):
        await bench.start(3)
        arm.erase_seconds, sent = 0.06, now()
        bench.send(Stop(*bench.header()))
        told = [(await bench.expect(kind)).latch for kind in (Result, State)]
        assert (told, arm.moving, now() - sent < 0.1) == (["stopped"] * 2, False, True)
        await asyncio.sleep(0.2)
        arm.reset()
        assert await result(bench, 1) == "not_started stopped - stopped"


@in_virtual_time
async def test_the_blade_is_turned_off_before_the_other_modules_are_compiled(tmp_path):
    async with connected(tmp_path) as (arm, _):
        assert arm.events[:2] == ["on", "blade-pin-first"]


@in_virtual_time
async def test_a_jam_latches_and_a_later_stop_does_not_hide_it(tmp_path):
    async with connected(tmp_path) as (arm, bench):
        arm.jammed = True
        assert await cut(bench) == "failed jam - jam"
        assert (await latch_after(bench, Stop), arm.moving) == ("jam", False)


@pytest.mark.parametrize(
    ("event", "condition", "told"),
    [
        ("order", "stalled", "not_started mechanical - mechanical"),
        ("order", "home-open", "not_started mechanical - mechanical"),
        ("order", "home-shut", "not_started mechanical - mechanical"),
        ("order", "anvil-shut", "not_started jam - jam"),
        ("motor-on", "anvil-shut", "not_started jam - jam"),
        ("blade-off", "anvil-shut", "done jam - jam"),
    ],
)
@in_virtual_time
async def test_a_broken_part_latches(tmp_path, event, condition, told):
    async with connected(tmp_path, RAIL_MM=8) as (arm, bench):
        arm.at(event, lambda: arm.conditions.add(condition))
        assert await cut(bench) == told
        assert ("blade-on" in arm.events, arm.moving) == (told.startswith("done"), False)
        assert await latch_after(bench, Reset) == ("jam" if condition == "anvil-shut" else None)


@in_virtual_time
async def test_without_an_anvil_switch_a_halted_stroke_is_in_doubt(tmp_path):
    async with connected(tmp_path, ANVIL_PIN=None) as (arm, bench):
        assert (await cut(bench), arm.fallen) == ("done - - -", [3])
        arm.at("blade-on", lambda: arm.conditions.add("stop"))
        assert await cut(bench) == "in_doubt stopped - stopped"


@in_virtual_time
async def test_the_watchdog_restarts_a_hung_arm(tmp_path):
    async with connected(tmp_path, "hung") as (arm, bench):
        await bench.start(3)
        await asyncio.sleep(0.3)
        for _ in range(30):
            bench.send(Ping(*bench.header()))
            assert await bench.hear(0.025) is None
        assert arm.moving
        await asyncio.sleep(1.5)
        assert not arm.moving
        assert await result(bench, 1) == "not_started interrupted - -"


@pytest.mark.parametrize(
    ("traits", "words"),
    [
        ({"conditions": ["service"]}, b"service jumper is on"),
        ({"BLADE_PIN": 16}, b"STEP_PIN and BLADE_PIN are both 16"),
        ({"STOP_PIN": None}, b"give STOP_PIN a GPIO number"),
        ({"BLADE_LEVEL": 2}, b"BLADE_LEVEL a whole number from 0 to 1"),
        ({"DEADMAN_MS": 60_000}, b"DEADMAN_MS a whole number from 1 to 10000"),
        ({"STEPS_PER_MM": -20}, b"STEPS_PER_MM a number above 0"),
        ({"STATIONS": {"1": 250}}, b"write station 1 as two numbers"),
        ({"NAME": "my arm"}, b"make NAME a letter or digit"),
    ],
)
@in_virtual_time
async def test_it_stays_off_and_says_why(tmp_path, traits, words):
    said, wire = [], Wire(tmp_path / "unplugged")
    wire.send = said.append
    with Arm(wire, **traits) as arm:
        arm.receive(enframe("HELLO 00000001 1"))
    assert words in b"".join(said)
    assert (b"@" in b"".join(said), set(arm.events) - {"blade-pin-first"}) == (False, {"on"})
