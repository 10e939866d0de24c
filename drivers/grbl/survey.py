"""Scripts that learn which firmware a board runs, and its settings, using questions alone."""

from collections import Counter
from collections.abc import Collection

from drivers.grbl import firmwares, trouble
from drivers.grbl.dialogue import Dialogue, Script
from drivers.grbl.machine import QUESTIONS, Machine
from drivers.grbl.replies import Error, Fact, Ok

_TRIES = 8
_OMISSIONS = 3
"""How many answers must lack a fact before it counts as absent, and not as lost on the way."""


def read_machine(talk: Dialogue) -> Script[Machine]:
    """Raises `Unusable` for a firmware that is unknown, or set so that no cut is safe."""
    facts = yield from _ask(talk, "$I", ["VER"], ["OPT", "FIRMWARE"])
    if firmwares.may_be_disguised(facts):
        facts |= yield from _ask(talk, "$I+", [], ["VER", "FIRMWARE"])
    firmware = firmwares.recognise(facts)
    if firmware is None or "OPT" not in facts:
        raise trouble.unknown_firmware(facts.get("FIRMWARE", facts["VER"]))
    talk.firmware = firmware
    needed = [*QUESTIONS["$$"], *(f"${number}" for number in firmware.settings)]
    optional = [f"${number}" for number in firmware.optional_settings]
    facts |= yield from _ask(talk, "$$", needed, optional)
    facts |= yield from _ask(talk, "$#", QUESTIONS["$#"])
    if talk.remote:
        facts["remote"] = "true"
    for name in firmware.named_settings(facts):
        also = [firmwares.BOOT_ERROR] * (name == firmwares.BOOT_LOG)
        facts |= yield from _ask(talk, name, [], [name, *also])
    if objection := firmware.objection(facts, talk.options):
        raise trouble.Unusable(f"no cut is made with this {firmware.name}: {objection}")
    machine = Machine(facts, firmware)
    talk.feed_unit = machine.feed_unit
    return machine


def _ask(
    talk: Dialogue, question: str, needed: Collection[str], optional: Collection[str] = ()
) -> Script[dict[str, str]]:
    """A value counts once two separate answers agree on it."""
    wanted = [*needed, *optional]
    votes: Counter[Fact] = Counter()
    answers = 0
    for _ in range(_TRIES):
        facts, answered = yield from _read_answer(talk, question, wanted)
        votes.update(facts)
        answers += answered
        agreed = {fact.name: fact.value for fact, count in votes.items() if count > 1}
        seen = {fact.name for fact in votes}
        absent = [name for name in wanted if name not in seen and answers >= _OMISSIONS]
        unsteady = [name for name in wanted if name not in agreed and name not in absent]
        lacking = [name for name in needed if name in absent]
        if not unsteady and not (lacking and seen):
            break
    if unsteady:
        raise trouble.Unusable(
            f"the board gives no steady value for {unsteady[0]}; "
            "check the cable, and that it runs Grbl 1.1, grblHAL or FluidNC"
        )
    if lacking:
        raise trouble.unknown_firmware(talk.stranger, lacks=f"{lacking[0]} in answer to {question}")
    return agreed


def _read_answer(
    talk: Dialogue, question: str, wanted: Collection[str]
) -> Script[tuple[set[Fact], bool]]:
    """The wanted facts, and whether there was an answer at all."""
    talk.inbox.clear()
    talk.send_lines(question)
    facts: set[Fact] = set()
    answered = False
    until = talk.clock + talk.options.reply_seconds
    while reply := (yield from talk.hear(until, polling=False)):
        if isinstance(reply, Fact) and reply.name in wanted:
            facts.add(reply)
        elif isinstance(reply, Error | Ok):
            answered = True
            # A bare `ok` may be the leavings of an earlier question.
            if facts or isinstance(reply, Error):
                break
    return facts, answered
