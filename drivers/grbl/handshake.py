"""Scripts that bring Grbl from any state to a known one, and learn its settings. None moves."""

from drivers.grbl import firmwares, trouble
from drivers.grbl.dialogue import (
    CANARY,
    HOLD,
    MODES,
    RESET,
    SPINDLE_STOP,
    CanaryLost,
    Dialogue,
    Script,
)
from drivers.grbl.machine import Machine
from drivers.grbl.replies import Alarm, Error, Fact, Greeting, Modes, Ok, Report
from drivers.grbl.survey import read_machine

_TRIES = 8
_MAX_BRAKING_SECONDS = 30.0
_QUICK_BRAKING_SECONDS, _QUICK_HALT_SECONDS, _QUICK_POLL_SECONDS = 0.1, 0.3, 0.05


def first_report(talk: Dialogue, patience: float) -> Script[Report | None]:
    """Wait through a boot, or the leavings of an earlier command."""
    talk.ask_status()
    until = talk.clock + patience
    while reply := (yield from talk.hear(until)):
        if isinstance(reply, Report):
            return reply
        if isinstance(reply, Greeting):
            _check_version(reply)
            talk.ask_status()
    return None


def brake(talk: Dialogue, patience: float) -> Script[bool]:
    """Stop any move without losing steps. True if Grbl has provably not restarted lately."""
    report = yield from first_report(talk, patience)
    if report is None or report.state in ("Alarm", "Door"):
        return False
    if report.state == "Idle":
        modes = yield from _read_modes(talk)
        return modes is not None and CANARY in modes.words
    until = talk.clock + _MAX_BRAKING_SECONDS
    while report and (report.state in ("Run", "Jog") or report.braking) and talk.clock < until:
        if not report.braking:
            talk.send(HOLD)
        pause = talk.clock + talk.options.poll_seconds
        while (yield from talk.hear(pause, polling=False)):
            pass
        report = yield from first_report(talk, talk.options.reply_seconds)
    return True


def halt_stroke(talk: Dialogue, machine: Machine) -> Script[None]:
    """Where the blade outlasts a reset in motion, brake to stop it sooner. A reset must follow."""
    speed = talk.options.stroke_feed / 60
    if not (machine.firmware.reset_lag and any(talk.options.stroke)):
        return
    if speed > _QUICK_BRAKING_SECONDS * machine.least_acceleration:
        return
    talk.inbox.clear()
    # The spindle stop is a toggle: it would undo the one that a laser's hold makes.
    talk.send(HOLD if machine.hold_stops_blade else HOLD + SPINDLE_STOP)
    give_up = talk.clock + _QUICK_HALT_SECONDS
    while talk.clock < give_up:
        talk.ask_status()
        until = min(talk.clock + _QUICK_POLL_SECONDS, give_up)
        while reply := (yield from talk.hear(until, polling=False)):
            if isinstance(reply, Report) and reply.state == "Hold" and not reply.braking:
                return


def soft_reset(talk: Dialogue) -> Script[Report]:
    """Stop the blade, and empty Grbl's queues. The reset is repeated until Grbl greets us.

    A board that its emergency stop keeps from restarting gives a report that `is_emergency`.
    """
    talk.inbox.clear()
    alarms: list[int] = []
    resets = 0
    give_up = talk.clock + talk.options.reply_seconds
    while talk.clock < give_up:
        talk.send(RESET)
        resets += 1
        if not (yield from _greeted(talk, alarms)):
            continue
        # Resets that waited their turn each get a greeting, which must not pass for a restart.
        for _ in range(resets - 1):
            if not (yield from _greeted(talk, alarms)):
                break
        _heed(talk, alarms)
        talk.send(talk.firmware.after_reset)
        talk.stranger = ""
        if report := (yield from first_report(talk, talk.options.reply_seconds)):
            return report
        _check_report(talk.stranger)
    _heed(talk, alarms)
    return (yield from _explain_silence(talk))


def is_emergency(report: Report) -> bool:
    """In any state, since a reset leaves FluidNC idle with the button still pressed."""
    return not {"E", "F"}.isdisjoint(report.pins)


def survey(talk: Dialogue) -> Script[Machine]:
    """Read the settings. A value counts once two separate answers agree on it."""
    talk.stranger = ""
    return (yield from read_machine(talk))


def set_modes(talk: Dialogue) -> Script[None]:
    """Undo whatever startup lines or spoilt bytes have set, and disarm the blade."""
    try:
        yield from talk.order(" ".join([*MODES, CANARY, talk.firmware.clear_offsets, "S0"]))
    except CanaryLost:
        # The canary may never have been set, so its absence proves nothing here.
        raise trouble.garbled("Grbl did not take its modes") from None


def steady_report(talk: Dialogue) -> Script[Report]:
    """A report that the next one bears out."""
    last = yield from talk.report()
    for _ in range(_TRIES):
        report = yield from talk.report()
        if report == last:
            return report
        last = report
    raise trouble.garbled("Grbl's position keeps changing")


def unlock(talk: Dialogue) -> Script[Report]:
    """Only for a machine without homing: on any other, a spoilt `$X` could start it."""
    talk.send_lines("$X")
    until = talk.clock + talk.options.reply_seconds
    while not isinstance((yield from talk.hear(until, polling=False)), Ok | Error | None):
        pass
    return (yield from steady_report(talk))


def identify(talk: Dialogue, patience: float) -> Script[str]:
    """Say what is on the port, using questions alone."""
    report = yield from first_report(talk, patience)
    if report is None:
        _check_report(talk.stranger)
        raise trouble.Unusable(f"{trouble.SILENT}; after a limit alarm, switch it off and on")
    if report.state not in ("Idle", "Alarm"):
        return f"Grbl, busy in its {report.state} state"
    machine = yield from survey(talk)
    if talk.options.require_homing and not machine.homes:
        raise trouble.Unusable(trouble.no_homing(machine.firmware).detail)
    if report.state == "Alarm" and not machine.homes:
        return f"{machine}; {trouble.LOCKED.detail}"
    return str(machine)


def _check_report(stranger: str) -> None:
    if stranger.startswith("<") and "Pos:" in stranger:
        raise trouble.unreadable_report(stranger)


def _check_version(greeting: Greeting) -> None:
    if greeting.version.startswith("0."):
        raise trouble.Unusable(f"the board runs Grbl {greeting.version}; upgrade it to 1.1")


def _greeted(talk: Dialogue, alarms: list[int]) -> Script[bool]:
    """Listen for a moment, noting any alarm."""
    until = talk.clock + talk.options.poll_seconds
    limit = talk.clock + talk.options.reply_seconds
    while reply := (yield from talk.hear(min(until, limit), polling=False)):
        if isinstance(reply, Alarm):
            alarms.append(reply.code)
            if reply.code in trouble.RESET_ALARMS and talk.firmware.reset_lag:
                # It has heard. Each further reset could put its greeting off by as long again.
                until = talk.clock + talk.firmware.reset_lag + talk.options.poll_seconds
        if isinstance(reply, Greeting):
            _check_version(reply)
            talk.firmware = firmwares.named_in(reply.banner) or talk.firmware
            return True
    return False


def _heed(talk: Dialogue, alarms: list[int]) -> None:
    """After the greeting, which can say whose numbers these are."""
    for code in alarms:
        alarm = trouble.alarmed(code, talk.firmware)
        if code not in trouble.RESET_ALARMS and alarm.fault.kind.latches:
            raise alarm


def _explain_silence(talk: Dialogue) -> Script[Report]:
    """For a board that gives no greeting. The cable is blamed only if nothing legible comes."""
    talk.send_lines("$I")
    talk.ask_status()
    facts: dict[str, str] = {}
    report = None
    until = talk.clock + talk.options.reply_seconds / 3
    while reply := (yield from talk.hear(until, polling=False)):
        if isinstance(reply, Fact):
            facts[reply.name] = reply.value
        elif isinstance(reply, Report):
            report = reply
        elif isinstance(reply, Greeting):
            raise trouble.restarted()
    if report and is_emergency(report):
        return report
    if firmware := firmwares.recognise(facts):
        raise trouble.Unusable(f"{firmware.name} gives no greeting; {firmware.no_greeting}")
    if talk.stranger.startswith("[MSG:") and not report:
        raise trouble.Unusable(trouble.STARTING)
    if says := facts.get("VER", talk.stranger):
        raise trouble.unknown_firmware(says)
    if report:
        raise trouble.unknown_firmware("", lacks="greeting after a reset")
    raise trouble.Unusable(trouble.SILENT)


def _read_modes(talk: Dialogue) -> Script[Modes | None]:
    # Twice, since the first may be joined to half a line, which it then makes an error.
    talk.send_lines("$G", "$G")
    until = talk.clock + talk.options.reply_seconds
    while reply := (yield from talk.hear(until, polling=False)):
        if isinstance(reply, Modes):
            return reply
    return None
