"""The real controller, inbox and ledger, running on the explorer's board."""

import asyncio
import json
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

from gardener.garden.reading.files import file_digest, read_garden
from gardener.ledger.backups import back_up
from gardener.ledger.ledger import Ledger
from gardener.ledger.restore import restore
from gardener.payload import Payload, to_json
from gardener.planning import search_plan
from gardener.robot.controller import Controller
from gardener.robot.inbox import Inbox
from gardener.robot.reloading import reload_files
from gardener.settings.rereading import SettingsFile
from gardener.vitals import Vitals
from hil.explorer.arm import VirtualArm
from hil.explorer.board import DAY, Board, HandLoop
from hil.explorer.finding import Finding

_MOST_JOBS = 2000


@lru_cache(256)
def _plan(rates: tuple[Decimal, ...]) -> str:
    return search_plan(list(rates), 0).to_json()


async def _planner(rates: Sequence[Decimal], budget: int | None) -> str:
    return _plan(tuple(rates))


@contextmanager
def reading_in_process() -> Iterator[None]:
    """The robot reads its garden file in a child, which would take as long as a month here."""
    with patch("gardener.growth.garden_file.read_garden_in_child", read_garden):
        yield


class Robot:
    def __init__(self, folder: Path, board: Board, arm: VirtualArm) -> None:
        self.settings_file, self.garden_file = folder / "gardener.toml", folder / "garden.csv"
        self._state_dir, self._backup = folder / "state", folder / "backup.sqlite3"
        self._state_dir.mkdir()
        self._board, self._arm = board, arm
        self.after_job: Callable[[], None] = lambda: None
        self.running = False

    def start(self, hear: Callable[[Payload], None]) -> None:
        self._tasks: list[asyncio.Task[Any]] = []
        self._reread, vitals = SettingsFile(self.settings_file), Vitals()
        vitals.pulse = DAY
        self._controller = Controller(self._reread(), self._board, self._arm, _planner, vitals)
        self._loop, self.running = HandLoop(self._board), True
        self._inbox = Inbox(self._controller, lambda reply: hear(json.loads(to_json(reply))))
        self._begin(self._controller.start())
        self.work()
        self._begin(self._arm.run(self._controller.wake, lambda: None))
        self._begin(self._controller.run())
        self._begin(self._inbox.run())

    def kill(self) -> None:
        """As abruptly as SIGKILL. Closing the ledger afterwards writes nothing new to it."""
        loop, self.running = self._loop, False
        for task in asyncio.all_tasks(loop):
            task.cancel()
        loop.spin()
        loop.jobs.clear()
        closing = loop.create_task(self._controller.close())
        loop.spin()
        while not closing.done():
            loop.do_job()
            loop.spin()
        loop.close()

    def _begin(self, coroutine: Coroutine[Any, Any, Any]) -> None:
        self._tasks.append(self._loop.create_task(coroutine))

    def work(self, jobs: int | None = None) -> None:
        """Until the robot waits for time, or has done so many jobs."""
        for done in range(_MOST_JOBS):
            self._loop.spin()
            for task in [task for task in self._tasks if task.done()]:
                self._tasks.remove(task)
                if error := task.exception():
                    raise Finding.of_crash(error) from error
            if done == jobs or not self._loop.jobs:
                return
            self._loop.do_job()
            self.after_job()
        raise Finding("runs", "the robot never comes to rest")

    @property
    def busy(self) -> bool:
        return bool(self._loop.jobs)

    def next_timer(self) -> float:
        return self._loop.next_timer()

    def wake(self) -> None:
        """As its pulse would within seconds."""
        self._controller.wake()

    def send(self, name: str, arguments: Payload) -> None:
        payload = json.dumps(arguments).encode()
        if name == "stop":
            self._inbox.stop(payload)
        else:
            self._inbox.submit(name, payload, retained=False, overtaken=False)

    def sense(self, topic: str, reading: str) -> None:
        self._controller.sense(topic, reading.encode(), retained=False)

    def reload(self) -> None:
        self._begin(reload_files(self._controller, self._reread))

    def has_taken_garden_file(self) -> bool:
        with Ledger.reading(self._state_dir) as ledger:
            return ledger.status().file_digest == file_digest(self.garden_file)

    def back_up(self) -> None:
        back_up(self._state_dir, self._backup)

    def restore(self) -> bool:
        if found := self._backup.exists():
            restore(self._backup, self._state_dir)
        return found

    @property
    def state(self) -> Payload:
        return self._controller.report.state

    @property
    def garden(self) -> Payload | None:
        text = self._controller.report.garden
        return json.loads(text) if text else None
