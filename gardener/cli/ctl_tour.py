"""`gardener ctl tour`: a loop of visits. The robot queues none, so it ends with this program."""

import asyncio
import os
import re
import sys
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from decimal import Decimal
from threading import Thread

from gardener.cli.ctl_text import one_line
from gardener.errors import UnavailableError
from gardener.payload import Payload
from gardener.report import schema
from gardener.report.wording import describe_answer

Order = Callable[[str, Payload], Awaitable[Payload]]
"""Sends a command, waits for any outcome, and gives the reply. Raises UnavailableError."""

_STEP = r"([xyz])\s*=?\s*([+-]?\d{1,6}(?:\.\d{1,3})?)"
_HELP = "Enter: this is it.  x5 y-8 z-20: jog by so many mm.  s: skip.  q: quit."


class RefusedError(UnavailableError):
    """The robot said no, and nothing moved."""


async def _bamboos(order: Order) -> list[schema.Bamboo]:
    found: list[schema.Bamboo] = []
    while True:
        reply = await order("bamboos", {"after": found[-1].station if found else 0})
        page = schema.checked(schema.Bamboos, reply)
        if not (page and page.bamboos) or (found and page.bamboos[0].station <= found[-1].station):
            return found
        found += page.bamboos


async def tour(order: Order, *, asks: bool, unchecked: bool, say: Callable[[str], None]) -> Payload:
    """A refusal for one bamboo passes it over. A move that fails, as at a stop, ends the tour."""
    bamboos = [each for each in await _bamboos(order) if not (unchecked and each.checked)]
    result: dict[str, list[str]] = {"visited": [], "checked": [], "skipped": [], "passed_over": []}
    if asks:
        say(_HELP)
    for number, bamboo in enumerate(bamboos, 1):
        title = f"{number} of {len(bamboos)}: {bamboo.name}"
        try:
            await order("visit", {"bamboo": bamboo.name})
            result["visited"].append(bamboo.name)
            say(title)
        except RefusedError as refusal:
            if not _is_its_own(str(refusal)):
                raise
            placeless = asks and "no place is known" in str(refusal)
            say(f"{title}. {'It has no place yet: jog the head to it.' if placeless else refusal}")
            if bamboo.suspended or not asks:
                result["passed_over"].append(bamboo.name)
                continue
        if asks:
            if (answer := await _confirm(order, bamboo.name, say)) == "q":
                break
            result["skipped" if answer == "s" else "checked"].append(bamboo.name)
    counts = [f"{len(names)} {what.replace('_', ' ')}" for what, names in result.items() if names]
    say(f"{', '.join(counts) or 'None visited'}.")
    return {"ok": not result["passed_over"], **result}


def _is_its_own(refusal: str) -> bool:
    """Any other, such as a stop, would meet every later visit too."""
    own = ("no place is known", "is suspended", "outside the work area", "no bamboo is named")
    return "; and " not in refusal and any(words in refusal for words in own)


async def _confirm(order: Order, name: str, say: Callable[[str], None]) -> str:
    while (answer := await _read_line(f"Is the head at {name}? ")) not in ("s", "q"):
        try:
            if answer in ("", "y", "yes"):
                say(describe_answer("teach", await order("teach", {"bamboo": name})))
                break
            if re.fullmatch(rf"(?:{_STEP}[\s,]*)+", answer):
                steps = {axis: Decimal(mm) for axis, mm in re.findall(_STEP, answer)}
                say(describe_answer("jog", await order("jog", steps)))
            else:
                say(_HELP)
        except RefusedError as refusal:
            say(str(refusal))
    return answer


async def _read_line(prompt: str) -> str:
    """The connection must be served while the owner looks, and Ctrl-C must not wait for Enter."""
    print(one_line(prompt), end="", file=sys.stderr, flush=True)
    read: Future[str] = Future()
    read.set_running_or_notify_cancel()
    Thread(target=lambda: read.set_result(_line_of_input()), daemon=True).start()
    line = await asyncio.wrap_future(read)
    return line.strip().lower() if line else "q"


def _line_of_input() -> str:
    """Unbuffered: a thread that is left waiting in `sys.stdin` would abort the interpreter."""
    line = b""
    while not line.endswith(b"\n") and (byte := os.read(sys.stdin.fileno(), 1)):
        line += byte
    return line.decode(errors="replace")
