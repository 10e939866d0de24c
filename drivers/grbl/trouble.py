"""What can go wrong, in words. The codes' meanings are from Grbl's documentation (gnea/grbl)."""

from drivers.arm import Fault, FaultKind
from drivers.grbl.firmwares import GRBL, Firmware

SILENT = "Grbl does not answer; check its power, its cable and the baud rate (usually 115200)"
STARTING = "the board is still starting; if that lasts, read its messages in a serial terminal"
STOPPED = Fault(FaultKind.STOPPED, "the arm was stopped; reset it to carry on")
FORGOTTEN = Fault(
    FaultKind.INTERRUPTED, "the cut was interrupted, and Grbl keeps no record of cuts"
)
_TO_REST = "switch the board off, move the head to its resting place, switch it on, then reset"
_IF_SLIPPED = f"reset if the head has not slipped, otherwise {_TO_REST}"
ORIGIN_LOST = Fault(
    FaultKind.MECHANICAL,
    "Grbl has no homing and may have restarted away from its resting place, so the head's place "
    f"is unknown; {_TO_REST}",
)
LOCKED = Fault(FaultKind.MECHANICAL, f"Grbl is locked by an alarm and has no homing; {_IF_SLIPPED}")
JOLTED = Fault(FaultKind.STOPPED, f"the arm was stopped in motion and has no homing; {_IF_SLIPPED}")
BLADE_RUNS_ON = Fault(
    FaultKind.MECHANICAL,
    "the board says that the blade still runs after a reset; switch it off and on, then reset",
)
EMERGENCY = Fault(
    FaultKind.STOPPED, "the board's emergency stop or motor fault input is on; clear it, then reset"
)


def no_homing(firmware: Firmware) -> Fault:
    remedy = f"{firmware.homing_switch}, or turn require_homing off, then reset"
    return Fault(FaultKind.MECHANICAL, f"{firmware.name}'s homing is off; {remedy}")


NO_HOMING = no_homing(GRBL)

HARD_LIMIT, _SOFT_LIMIT = 1, 2
RESET_ALARMS = (3, 6)
"""Raised by a reset in motion. If the driver did not send one, a person pressed Abort."""
_ALARMS = {
    1: "a limit switch was hit; free the head and check the switch",
    2: "a move would leave the machine's travel; check the bamboo's position, G54 and $130 to $132",
    3: "it was reset while moving",
    4: "the probe was already touching; check its wiring",
    5: "the probe touched nothing; check its wiring",
    6: "it was reset while homing",
    7: "the safety door opened while homing; close it",
    8: "a limit switch stayed pressed while homing; check it, or raise the pull-off, $27",
    9: "homing found no limit switch; check the switches, the motors and $130 to $132",
    10: "homing found only one switch of a dual axis; check the other",
}
_ERRORS = {
    1: "a word has no letter",
    2: "a number is missing or malformed",
    3: "it does not know that $ command",
    4: "a value is negative",
    5: "homing is turned off ($22)",
    6: "the step pulse is too short",
    7: "its stored settings were unreadable, and are now the defaults",
    8: "it is not idle",
    9: "it is locked by an alarm",
    10: "soft limits need homing",
    11: "the line is too long",
    12: "the step rate is too high",
    13: "the safety door is open",
    14: "the line is too long to store",
    15: "the jog would leave the machine's travel",
    16: "the jog is malformed",
    17: "laser mode needs a PWM output",
    20: "it does not support that command",
    21: "two commands of one group share a line",
    22: "no feed rate is set",
    23: "a command needs a whole number",
    24: "two commands both need the axis words",
    25: "a word is repeated",
    26: "a command has no axis words",
    27: "the line number is too large",
    28: "a P or L value is missing",
    29: "it has no such coordinate system",
    30: "G53 needs G0 or G1",
    31: "axis words have no motion command",
    32: "an arc has no axis words in its plane",
    33: "the move's target is invalid",
    34: "an arc's radius is impossible",
    35: "an arc has no centre",
    36: "a word is left unused",
    37: "the tool offset is on the wrong axis",
    38: "the tool number is too large",
}


class Trouble(Exception):
    """Ends a script. Grbl is then reset, so that nothing half-sent can run later."""

    def __init__(self, fault: Fault, *, retry: bool = False, restarted: bool = False) -> None:
        super().__init__(fault.detail)
        self.fault = fault
        self.retry = retry
        """Whether a spoilt byte could explain it, so that travel may be tried again."""
        self.restarted = restarted


class Unusable(Trouble):
    """Whatever is on the port cannot be driven."""

    def __init__(self, reason: str) -> None:
        super().__init__(Fault(FaultKind.INTERRUPTED, reason))


def unknown_firmware(says: str, *, lacks: str = "") -> Unusable:
    signs = [f"says {says[:80]!r}"] * bool(says) + [f"gives no {lacks}"] * bool(lacks)
    told = f", which {' and '.join(signs)}" if signs else ""
    return Unusable(
        f"the board runs an unknown firmware{told}; "
        "put Grbl 1.1, grblHAL or FluidNC on it, or correct arm.driver or arm.port"
    )


def unreadable_report(report: str) -> Unusable:
    return Unusable(
        f"the board's status report cannot be read: {report[:80]!r}; "
        "it must give MPos or WPos to three decimals, or four in inches"
    )


def garbled(what: str) -> Trouble:
    detail = f"{what}; if this recurs, check the cable and keep it away from the motors"
    return Trouble(Fault(FaultKind.INTERRUPTED, detail), retry=True)


def restarted() -> Trouble:
    detail = "Grbl restarted; if this recurs, check its power supply"
    return Trouble(Fault(FaultKind.INTERRUPTED, detail), restarted=True)


def homing_overran(seconds: float) -> Trouble:
    detail = f"Grbl did not home in {seconds:.0f} s; check its power, or raise homing_seconds"
    return Trouble(Fault(FaultKind.INTERRUPTED, detail))


def refused(code: int, firmware: Firmware = GRBL) -> Trouble:
    words = firmware.errors.get(code) or _ERRORS.get(code, "see its firmware's list of errors")
    return garbled(f"{firmware.name} refused a command: {words} (error {code})")


def alarmed(code: int, firmware: Firmware = GRBL) -> Trouble:
    if code in firmware.unhomed_alarms:
        return restarted()
    words = firmware.alarms.get(code) or _ALARMS.get(code, "see its firmware's list of alarms")
    detail = f"{firmware.name} raised alarm {code}: {words}"
    if code in firmware.stop_alarms:
        return Trouble(Fault(FaultKind.STOPPED, f"{detail}, then reset"))
    if code == _SOFT_LIMIT:
        return Trouble(Fault(FaultKind.UNREACHABLE, detail), retry=True)
    if code in RESET_ALARMS:
        remedy = "if by its abort button, see that the machine is clear, then reset"
        return Trouble(Fault(FaultKind.STOPPED, f"{detail}; {remedy}"))
    return Trouble(Fault(FaultKind.MECHANICAL, f"{detail}, then reset"))


def with_slip_warning(fault: Fault) -> Fault:
    """A reset makes the driver trust Grbl's count, so the owner must know when it may be wrong."""
    if _TO_REST in fault.detail:
        return fault
    advice = f"With no homing, if the head may have slipped, {_TO_REST}"
    return Fault(fault.kind, f"{fault.detail}. {advice}")


def in_state(state: str) -> Trouble:
    """For a state that the driver did not ask for. A person may be behind a hold or a door."""
    if state == "Hold":
        detail = "Grbl was put on feed hold; see that the machine is clear, then reset"
        return Trouble(Fault(FaultKind.STOPPED, detail))
    if state == "Door":
        return Trouble(Fault(FaultKind.STOPPED, "the safety door opened; close it, then reset"))
    return garbled(f"Grbl is unexpectedly in its {state} state")
