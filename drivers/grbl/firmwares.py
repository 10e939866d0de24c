"""How Grbl 1.1, grblHAL and FluidNC differ. No other module of the driver knows them apart.

The facts are from each firmware's source, and from running it on a PC.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from drivers.grbl.options import GrblOptions

Facts = Mapping[str, str]
"""The board's answers, named as in `replies.Fact`."""

CHANNEL = "$Report/Interval"
"""FluidNC's answer to this names the channel that it was asked on."""
STATE = "$State"
"""Only the answer to this tells FluidNC's kinds of alarm apart."""
BOOT_LOG, BOOT_ERROR = "$SS", "boot error"
"""A reset ends FluidNC's ConfigAlarm with the spindle never set up. Only this log then tells."""


@dataclass(frozen=True, slots=True)
class Axis:
    """In machine coordinates."""

    low: float
    high: float
    home: float
    homes_low: bool
    limited: bool
    """Whether soft limits keep the head between `low` and `high`."""
    pull_off: float
    seek_rate: float
    creep_rate: float


def _grbl_axis(facts: Facts, index: int, margin: float = 0.0) -> Axis:
    travel, pull_off = abs(float(facts[f"$13{index}"])), float(facts["$27"])
    homes_low = bool(int(float(facts["$23"])) >> index & 1)
    # Grbl works in negative space, unless it puts its origin where homing ends.
    if "Z" in facts["OPT"]:
        low, high = (0.0, travel - margin) if homes_low else (margin - travel, 0.0)
        home = 0.0
    else:
        low, high = margin - travel, -margin
        home = pull_off - travel if homes_low else -pull_off
    rates = float(facts.get("$25", 500)), float(facts.get("$24", 25))
    return Axis(low, high, home, homes_low, bool(float(facts["$20"])), pull_off, *rates)


@dataclass(frozen=True, slots=True)
class Firmware:
    """The defaults are Grbl 1.1's."""

    name: str = "Grbl"

    # Learning the machine.
    settings: tuple[int, ...] = (24, 25, 27, 30)
    """Wanted from `$$`, besides those that every firmware has."""
    optional_settings: tuple[int, ...] = ()
    named_settings: Callable[[Facts], Iterator[str]] = lambda facts: iter(())
    """Asked one by one. Each answer is among the facts before the next name is taken."""
    axis: Callable[[Facts, int], Axis] = _grbl_axis
    spindle_seconds: Callable[[Facts], float] = lambda facts: 0.0
    """How long the board itself waits for the spindle to start and stop."""
    objection: Callable[[Facts, GrblOptions], str | None] = lambda facts, options: None
    """A setting of the board with which no cut is safe, and the remedy."""
    always_echoes_speed: bool = False
    echoes_feed_in_inches: bool = True
    homing_switch: str = "set $22=1"

    # Giving orders.
    tag_word: str = "T"
    """A word that moves nothing, and that `$G` echoes."""
    volunteers_modes: bool = False
    """Whether it can be set to print the answer to `$G` unasked, even during a line."""
    shift: str = "G92"
    """The offset, as `$#` names it, that makes the stroke's end the origin. It must be in RAM."""
    clear_offsets: str = "G49 G92.1"
    shows_homing: bool = False
    """Whether it says that it homes. Its place may not: home can be where it starts counting."""
    abandons_lines: Callable[[Facts], bool] = lambda facts: False
    """Whether lines that it has received may never run once the host is gone."""
    blade_off: tuple[str, ...] = ("M5 S0", "M5 S0")

    # Stopping, and starting again.
    reset_lag: float = 0.0
    """How long the blade runs on after a reset in motion."""
    after_reset: bytes = b""
    reset_unlocks: bool = False
    """Whether a reset clears a limit alarm, and with it the sign that steps were lost."""
    reset_shuts_door: bool = False
    """Whether a reset ends its Door state, though the door is still open."""
    no_greeting: str = "switch it off and on"
    unhomed_alarms: tuple[int, ...] = ()
    """These only say that it has started and wants homing."""
    stop_alarms: tuple[int, ...] = ()
    """A person pressed an emergency stop."""
    alarms: Mapping[int, str] = field(default_factory=dict)
    errors: Mapping[int, str] = field(default_factory=dict)


GRBL = Firmware()


def homes(facts: Facts) -> bool:
    """grblHAL keeps other flags in the higher bits."""
    return bool(int(float(facts["$22"])) & 1)


def _homing_fault(turns: Mapping[str, float], facts: Facts, options: GrblOptions) -> str | None:
    """`turns` is when each axis is homed, from 1. Both forks say "homed" with an axis left out."""
    low, high = options.z_range
    # A z that is never homed stands at the machine's 0, and is driven to any other.
    z_moves = low < high or abs(low + float(facts["G54"].split(",")[2])) > 0
    for axis in "xyz" if z_moves else "xy":
        if turns[axis] < 1:
            fixed = " (with no z, set arm.grbl.z_range to [0, 0], and G54's z to 0)"
            return f"its homing leaves out {axis}{fixed * (axis == 'z')}"
    if z_moves and turns["z"] >= min(turns["x"], turns["y"]):
        return "its homing does not raise z first, so the head could cross the garden low"
    return None


def _grblhal_axis(facts: Facts, index: int) -> Axis:
    # With hard limits, the soft ones keep the pull-off away from the switches.
    return _grbl_axis(facts, index, float(facts["$27"]) * (int(float(facts["$21"])) & 1))


def _grblhal_objection(facts: Facts, options: GrblOptions) -> str | None:
    passes = [int(float(facts.get(f"${number}", 0))) for number in range(44, 50)]
    if homes(facts) and "$44" in facts:
        turns = {
            axis: next((turn for turn, axes in enumerate(passes, 1) if axes >> index & 1), 0)
            for index, axis in enumerate("xyz")
        }
        if fault := _homing_fault(turns, facts, options):
            return f"{fault}; set $44=4 and $45=3, which homes z and then x and y"
    if any(options.stroke) and "," not in facts["TLO"]:
        return (
            "it offsets the tool along one axis only, and a moving stroke needs all three; "
            "build it with TOOL_LENGTH_OFFSET_AXIS -1, or set arm.grbl.stroke to [0, 0, 0]"
        )
    return None


GRBLHAL = Firmware(
    name="grblHAL",
    settings=(21, 27),
    optional_settings=(24, 25, 30, *range(44, 50), 394, 539),
    axis=_grblhal_axis,
    spindle_seconds=lambda facts: float(facts.get("$394", 0)) + float(facts.get("$539", 0)),
    objection=_grblhal_objection,
    homing_switch="set $22=5",
    # T turns a tool carousel, even with no M6.
    tag_word="F",
    volunteers_modes=True,
    # G92 and G92.1 are written to flash.
    shift="TLO",
    clear_offsets="G49 G92.2",
    shows_homing=True,
    # Over native USB it waits for ever to send an `ok` that nobody reads.
    abandons_lines=lambda facts: True,
    # After an error it refuses even M5, until a blank line.
    blade_off=("", "M5 S0", "", "M5 S0"),
    no_greeting="release its emergency stop, or clear its motor fault",
    unhomed_alarms=(11,),
    stop_alarms=(10,),
    alarms={
        10: "the emergency stop was pressed; release it",
        12: "a limit switch is pressed; free the head",
        14: "the spindle did not reach its speed; check the blade and $340",
        15: "homing found only one switch of a dual axis; check the other",
        17: "a motor driver reports a fault; check it",
        18: "homing failed; check the homing settings, $22 to $27 and $44 to $46",
    },
    errors={
        45: "a limit switch is pressed",
        46: "it must be homed first",
        50: "the emergency stop is pressed",
        79: "it must be reset first",
    },
)

_SPINDLES = ("PWM", "Relay", "OnOff", "10V", "DAC", "BESC", "HBridge", "Laser")


def _fluidnc_spindle(facts: Facts) -> str | None:
    """The section of config.yaml whose spindle is in use from power-on."""
    for name in _SPINDLES:
        if f"$/{name}/off_on_alarm" in facts and facts.get(f"$/{name}/tool_num", "0") == "0":
            return name
    return None


def _fluidnc_settings(facts: Facts) -> Iterator[str]:
    yield STATE
    yield BOOT_LOG
    for name in _SPINDLES:
        yield f"$/{name}/off_on_alarm"
        if f"$/{name}/off_on_alarm" in facts:
            yield f"$/{name}/tool_num"
        if _fluidnc_spindle(facts):
            for key in ("s0_with_disable", "speed_map", "spinup_ms", "spindown_ms"):
                yield f"$/{name}/{key}"
            break
    for axis in "xyz":
        yield f"$/axes/{axis}/soft_limits"
        if homes(facts):
            yield f"$/axes/{axis}/motor0/pulloff_mm"
            for key in ("cycle", "mpos_mm", "seek_mm_per_min", "feed_mm_per_min"):
                yield f"$/axes/{axis}/homing/{key}"
    if "remote" in facts:
        yield CHANNEL


def _fluidnc_axis(facts: Facts, index: int) -> Axis:
    section = f"$/axes/{'xyz'[index]}"
    travel, home = float(facts[f"$13{index}"]), float(facts.get(f"{section}/homing/mpos_mm", 0))
    homes_low = bool(int(float(facts["$23"])) >> index & 1)
    low = home if homes_low else home - travel
    return Axis(
        low,
        low + travel,
        home,
        homes_low,
        limited=facts.get(f"{section}/soft_limits", facts["$20"]) in ("true", "1"),
        pull_off=float(facts.get(f"{section}/motor0/pulloff_mm", 1)),
        seek_rate=float(facts.get(f"{section}/homing/seek_mm_per_min", 200)),
        creep_rate=float(facts.get(f"{section}/homing/feed_mm_per_min", 50)),
    )


def _fluidnc_spindle_seconds(facts: Facts) -> float:
    section = f"$/{_fluidnc_spindle(facts)}"
    return sum(float(facts.get(f"{section}/spin{way}_ms", 0)) for way in ("up", "down")) / 1000


def _on_own_network_port(facts: Facts) -> bool:
    """FluidNC throws away what a network client has sent, once that client is gone."""
    return "remote" in facts and not facts.get(CHANNEL, "").lower().startswith(("uart", "usb"))


def _fluidnc_objection(facts: Facts, options: GrblOptions) -> str | None:
    if facts.get(STATE) == "ConfigAlarm" or BOOT_ERROR in facts:
        return "its config.yaml is invalid; send it $SS in a serial terminal, and mend each ERR"
    spindle = _fluidnc_spindle(facts)
    if spindle is None:
        return (
            "it has no spindle that is known to stop; "
            "give config.yaml a PWM or Relay section with tool_num: 0 and off_on_alarm: true"
        )
    if facts[f"$/{spindle}/off_on_alarm"] != "true":
        return (
            "an alarm would leave the blade running; "
            f"set off_on_alarm: true under {spindle} in config.yaml"
        )
    rests = re.match(r"\d+=0(\.0*)?%", facts.get(f"$/{spindle}/speed_map", ""))
    if not rests and facts.get(f"$/{spindle}/s0_with_disable") != "true":
        return (
            "its speed_map leaves the blade running at S0; "
            f"set s0_with_disable: true under {spindle} in config.yaml"
        )
    turns = {axis: float(facts.get(f"$/axes/{axis}/homing/cycle", 0)) for axis in "xyz"}
    if homes(facts) and (fault := _homing_fault(turns, facts, options)):
        return f"{fault}; in config.yaml, give axes/z/homing the cycle 1, and x and y the cycle 2"
    # One line could hold the whole stroke, but a reset in its dwell does not cancel its move.
    if any(options.stroke) and _on_own_network_port(facts):
        return (
            "on its own network port, a lost connection would leave a moving stroke's blade "
            "running; connect by USB or a serial bridge, or set arm.grbl.stroke to [0, 0, 0]"
        )
    return None


FLUIDNC = Firmware(
    name="FluidNC",
    settings=(30, 32, 120, 121, 122),
    named_settings=_fluidnc_settings,
    axis=_fluidnc_axis,
    spindle_seconds=_fluidnc_spindle_seconds,
    objection=_fluidnc_objection,
    always_echoes_speed=True,
    echoes_feed_in_inches=False,
    homing_switch="give each axis a homing cycle in config.yaml",
    volunteers_modes=True,
    shows_homing=True,
    abandons_lines=_on_own_network_port,
    # M5 leaves the output as it is, and so does any S0 after it.
    blade_off=("S0", "M5 S0", "M5 S0"),
    reset_lag=0.5,
    # Ends the line editing that a stray control byte begins.
    after_reset=b"\x0c",
    reset_unlocks=True,
    reset_shuts_door=True,
    no_greeting="restore its $Start/Message",
    unhomed_alarms=(14, 15),
    stop_alarms=(13,),
    alarms={
        2: "a move would leave the machine's travel; check the bamboo's position and G54",
        8: "a limit switch stayed pressed while homing; check it, or raise pulloff_mm",
        9: "homing found no limit switch; check the switches, the motors and max_travel_mm",
        10: "the spindle does not obey; check it",
        11: "a switch or a button was pressed as it started; free it",
        12: "homing cannot tell which limit switch is pressed; move the head off it",
        13: "the emergency stop was pressed, or a fault input tripped; clear it",
        16: "an I/O expander restarted; switch the board off and on",
    },
    errors={152: "its config.yaml is invalid"},
)


def named_in(text: str) -> Firmware | None:
    """For a greeting or a version. grblHAL can be built to greet exactly as Grbl does."""
    return next((one for one in (GRBLHAL, FLUIDNC) if one.name.lower() in text.lower()), None)


def recognise(facts: Facts) -> Firmware | None:
    """By the answer to `$I`. Grbl's ports to larger boards call themselves 1.1 or 1.2."""
    if "FIRMWARE" in facts:
        return named_in(facts["FIRMWARE"])
    version = facts.get("VER", "")
    return named_in(version) or (GRBL if re.fullmatch(r"1\.[12](?!\d)[\w.]*", version) else None)


def may_be_disguised(facts: Facts) -> bool:
    """Whether this could be a grblHAL that gives its name only in answer to `$I+`."""
    return "FIRMWARE" not in facts and facts.get("VER", "").startswith("1.1f")
