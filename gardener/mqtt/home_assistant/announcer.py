"""Keeps Home Assistant's entities in step with the garden, and its outcomes with the ledger."""

import asyncio

from gardener.mqtt.home_assistant import discovery
from gardener.mqtt.home_assistant.bamboos import MAX_BAMBOOS, bamboo_entities
from gardener.mqtt.home_assistant.made import keep_made, read_made
from gardener.mqtt.robot.outbox import Outbox
from gardener.mqtt.topics import Topics
from gardener.payload import Payload, to_json
from gardener.report.outcomes import SHOWN_OUTCOMES
from gardener.report.state import Report
from gardener.robot.controller import Controller
from gardener.settings import Settings


class Announcer:
    def __init__(self, settings: Settings, controller: Controller, outbox: Outbox) -> None:
        self._settings, self._controller, self._outbox = settings, controller, outbox
        self._garden: str | None = None
        self._bamboos: dict[str, Payload] = {}
        self._withdrawn = read_made(settings.state_dir)
        self._changed = asyncio.Event()
        self._seq = 0
        if settings.mqtt.home_assistant:
            self._follow(controller.report)
            controller.watchers.append(self._follow)

    async def run(self) -> None:
        while await self._changed.wait():
            self._changed.clear()
            entities = self._withdrawn | self._bamboos
            await asyncio.to_thread(keep_made, self._settings.state_dir, entities)

    def announce(self) -> None:
        """Call whenever Home Assistant may have missed something."""
        if self._settings.mqtt.home_assistant:
            self._announce_device()
            self._outbox.repeat_state(
                len(self._controller.report.state["outcomes"]), SHOWN_OUTCOMES
            )

    def _announce_device(self) -> None:
        more = self._withdrawn | self._bamboos
        topic, payload = discovery(self._settings, self._controller.installation, more)
        self._outbox.announce(topic, to_json(payload))

    def _follow(self, report: Report) -> None:
        # One state may bring several outcomes, or take the place of another that brought one.
        if fresh := [each["seq"] for each in report.state["outcomes"] if each["seq"] > self._seq]:
            self._seq = fresh[-1]
            self._outbox.repeat_state(len(fresh), SHOWN_OUTCOMES)
        if report.garden is None or report.garden == self._garden:
            return
        self._garden = report.garden
        if (made := bamboo_entities(Topics(self._settings.id), report.garden)) != self._bamboos:
            gone = [
                (key, {"platform": each["platform"]})
                for key, each in (self._withdrawn | self._bamboos).items()
                if key not in made
            ]
            self._bamboos, self._withdrawn = made, dict(gone[-2 * MAX_BAMBOOS :])
            self._changed.set()
            self._announce_device()
