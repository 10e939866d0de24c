"""Scripts that bring Grbl from any state to a known one, and learn its settings. None moves."""

from collections import Counter

from drivers.grbl import trouble
from drivers.grbl.dialogue import CANARY, HOLD, MODES, RESET, CanaryLost, Dialogue, Script
from drivers.grbl.machine import QUESTIONS, Machine
from drivers.grbl.replies import Alarm, Error, Fact, Greeting, Modes, Ok, Report

_TRIES = 8
_MAX_BRAKING_SECONDS = 30.0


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


def soft_reset(talk: Dialogue) -> Script[Report]:
    """Stop the blade, and empty Grbl's queues. The reset is repeated until Grbl greets us."""
    talk.inbox.clear()
    give_up = talk.clock + talk.options.reply_seconds
    while talk.clock < give_up:
        talk.send(RESET)
        until = talk.clock + talk.options.poll_seconds
        while reply := (yield from talk.hear(until, polling=False)):
            if (
                isinstance(reply, Alarm)
                and reply.code not in trouble.RESET_ALARMS
                and (alarm := trouble.alarmed(reply.code)).fault.kind.latches
            ):
                raise alarm
            if isinstance(reply, Greeting):
                _check_version(reply)
                if report := (yield from first_report(talk, talk.options.reply_seconds)):
                    return report
    raise trouble.Unusable(trouble.SILENT)


def survey(talk: Dialogue) -> Script[Machine]:
    """Read the settings. A value counts once two separate answers agree on it."""
    facts: dict[str, str] = {}
    for question, names in QUESTIONS.items():
        votes: Counter[Fact] = Counter()
        for _ in range(_TRIES):
            votes.update((yield from _read_facts(talk, question)))
            agreed = {fact.name: fact.value for fact, count in votes.items() if count > 1}
            if missing := [name for name in names if name not in agreed]:
                continue
            facts |= agreed
            break
        else:
            raise trouble.Unusable(
                f"the board gives no steady value for {missing[0]}; "
                "check the cable, and that it runs Grbl 1.1"
            )
    return Machine(facts)


def set_modes(talk: Dialogue) -> Script[None]:
    """Undo whatever startup lines or spoilt bytes have set, and disarm the blade."""
    try:
        yield from talk.order(" ".join([*MODES, CANARY, "G49 G92.1 S0"]))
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
    yield from _read_facts(talk, "$X")
    return (yield from steady_report(talk))


def identify(talk: Dialogue, patience: float) -> Script[str]:
    """Say what is on the port, using questions alone."""
    report = yield from first_report(talk, patience)
    if report is None:
        raise trouble.Unusable(f"{trouble.SILENT}; after a limit alarm, switch it off and on")
    if report.state not in ("Idle", "Alarm"):
        return f"Grbl, busy in its {report.state} state"
    machine = yield from survey(talk)
    if talk.options.require_homing and not machine.homes:
        raise trouble.Unusable(trouble.NO_HOMING.detail)
    if report.state == "Alarm" and not machine.homes:
        return f"{machine}; {trouble.LOCKED.detail}"
    return str(machine)


def _check_version(greeting: Greeting) -> None:
    if greeting.version.startswith("0."):
        raise trouble.Unusable(f"the board runs Grbl {greeting.version}; upgrade it to 1.1")


def _read_facts(talk: Dialogue, question: str) -> Script[set[Fact]]:
    talk.send_lines(question)
    facts: set[Fact] = set()
    until = talk.clock + talk.options.reply_seconds
    while reply := (yield from talk.hear(until, polling=False)):
        if isinstance(reply, Fact):
            facts.add(reply)
        elif isinstance(reply, Error) or (isinstance(reply, Ok) and (facts or question == "$X")):
            break
    return facts


def _read_modes(talk: Dialogue) -> Script[Modes | None]:
    # Twice, since the first may be joined to half a line, which it then makes an error.
    talk.send_lines("$G", "$G")
    until = talk.clock + talk.options.reply_seconds
    while reply := (yield from talk.hear(until, polling=False)):
        if isinstance(reply, Modes):
            return reply
    return None
