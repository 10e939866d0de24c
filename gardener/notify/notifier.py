"""Runs the watches: feeds them from the broker, and carries their notices out."""

import asyncio
import signal
from contextlib import suppress
from pathlib import Path
from time import monotonic

import structlog

from gardener.commands.kinds import MAX_HISTORY
from gardener.errors import UnavailableError
from gardener.mqtt.operator.remote import EVERY_ROBOT, Remote, connect
from gardener.notify.memory import MemoryFile
from gardener.notify.targets import Target
from gardener.notify.watch import Watch
from gardener.report.schema import events_in
from gardener.settings.model import MqttSettings

log = structlog.get_logger()

TICK_SECONDS = 0.25
FIRST_RETRY_SECONDS = 2.0
LAST_RETRY_SECONDS = 300.0
_NOBODY_SECONDS = 60.0
# The state first, since it shows whether a retained `online` is out of date.
_LEAVES = ("state", "availability", "event")


class Notifier:
    """Each URL has its own watch and memory: one that is down or new costs the others nothing."""

    def __init__(
        self,
        settings: MqttSettings,
        targets: list[Target],
        folder: Path,
        only: list[str],
        offline_after: float,
    ) -> None:
        self._settings, self._only = settings, only
        self._files = {target: MemoryFile(folder, target.key) for target in targets}
        self._watches = [
            Watch(file.memory, only, offline_after, monotonic()) for file in self._files.values()
        ]
        self._ending = asyncio.Event()

    async def run(self) -> None:
        """Until SIGTERM or SIGINT. A notice on its way is seen through, lest it be sent again."""
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, self._ending.set)
        async with asyncio.TaskGroup() as tasks:
            listening = tasks.create_task(self._listen())
            for (target, file), watch in zip(self._files.items(), self._watches, strict=True):
                tasks.create_task(self._deliver(target, file, watch))
            await self._ending.wait()
            listening.cancel()

    async def _deliver(self, target: Target, file: MemoryFile, watch: Watch) -> None:
        owed, retry_at, wait = file.memory.owed, 0.0, FIRST_RETRY_SECONDS
        while not self._ending.is_set():
            watch.tick(monotonic())
            file.save()
            if not owed or monotonic() < retry_at:
                await asyncio.sleep(TICK_SECONDS)
            elif await asyncio.to_thread(target.send, owed[0]):
                log.info("told", to=target.name, title=owed.pop(0).title)
                wait = FIRST_RETRY_SECONDS
            else:
                log.warning("not delivered yet", to=target.name, owed=len(owed), retry_seconds=wait)
                retry_at, wait = monotonic() + wait, min(2 * wait, LAST_RETRY_SECONDS)
        file.save()

    async def _listen(self) -> None:
        complaint = ""
        while True:
            try:
                async with connect(self._settings, "tell", self._hear) as remote:
                    await self._subscribe(remote)
                    complaint = ""
                    await self._fill_gaps(remote)
            except UnavailableError as error:
                if str(error) != complaint:
                    log.warning("no broker", cause=(complaint := str(error)))
                for watch in self._watches:
                    watch.broker_lost(complaint, monotonic())
            await asyncio.sleep(self._settings.reconnect_seconds)

    def _hear(self, robot_id: str, leaf: str, message: bytes) -> None:
        for watch in self._watches:
            watch.hear(robot_id, leaf, message, monotonic())

    def _known(self) -> set[str]:
        return {robot_id for watch in self._watches for robot_id in watch.robots}

    async def _subscribe(self, remote: Remote) -> None:
        # Known robots by name too: some brokers send no retained messages to a wildcard.
        for robot_id in self._only or (EVERY_ROBOT, *self._known()):
            await remote.follow(robot_id, *_LEAVES, "reply")
        for watch in self._watches:
            watch.broker_found(monotonic())
        log.info("watching", robots=self._only or "all")

    async def _fill_gaps(self, remote: Remote) -> None:
        """Ask for the events that went by unheard. Ends only with the connection."""
        if not await remote.until(self._known, _NOBODY_SECONDS):
            log.warning("no robot has been heard; check the broker, and what this login may read")
        asking: dict[str, asyncio.Task[None]] = {}
        try:
            while True:
                await remote.until(lambda: False, 4 * TICK_SECONDS)
                asking = {robot_id: task for robot_id, task in asking.items() if not task.done()}
                behind = {
                    robot_id
                    for watch in self._watches
                    for robot_id, robot in watch.robots.items()
                    if robot_id not in asking and robot.wants_history(monotonic())
                }
                for robot_id in behind:
                    asking[robot_id] = asyncio.create_task(self._ask_history(remote, robot_id))
        finally:
            for task in asking.values():
                task.cancel()

    async def _ask_history(self, remote: Remote, robot_id: str) -> None:
        with suppress(UnavailableError):
            events = events_in(await remote.ask(robot_id, "history", {"limit": MAX_HISTORY}) or {})
            for watch in self._watches:
                if robot := watch.robots.get(robot_id):
                    robot.take_history(events)
