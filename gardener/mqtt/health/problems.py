"""Tells of the link's troubles: in the log, in the state, and in a file for the doctor."""

import asyncio
import json
from contextlib import suppress
from functools import partial
from pathlib import Path

import structlog

from gardener.robot.controller import Controller

log = structlog.get_logger()

KINDS = ("deaf", "undelivered", "clash")
_FILE_NAME = "link-problems.json"


class Problems:
    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._messages: dict[str, str] = {}
        self._changed = asyncio.Event()

    def report(self, kind: str, message: str | None) -> None:
        """`None` says that all is well."""
        if message == self._messages.get(kind):
            return
        if message:
            log.error(message, problem=kind)
            self._messages[kind] = message
        else:
            log.info("the problem is over", problem=kind)
            del self._messages[kind]
        self._changed.set()

    async def run(self) -> None:
        await self._controller.ask(partial(self._note, {}))
        while await self._changed.wait():
            self._changed.clear()
            messages = dict(self._messages)
            await self._controller.ask(partial(self._note, messages))
            await self._controller.set_problems({kind: messages.get(kind) for kind in KINDS})

    def _note(self, messages: dict[str, str]) -> None:
        # The very trouble may keep the doctor from reading the state on the broker.
        path = self._controller.settings.state_dir / _FILE_NAME
        with suppress(OSError):
            if messages:
                path.write_text(json.dumps(messages))
            else:
                path.unlink()


def noted_problems(state_dir: Path) -> list[str]:
    """What the daemon last found. It holds only while that daemon runs."""
    try:
        return [str(text) for text in json.loads((state_dir / _FILE_NAME).read_text()).values()]
    except (OSError, ValueError, AttributeError):
        return []
