"""With `mqtt.hold_when_deaf`, holds the robot unless its latest probe came back."""

import asyncio

from gardener.mqtt.connection import comes, echo_seconds
from gardener.mqtt.health.hearing import Hearing
from gardener.robot.controller import Controller

_WHY = "the robot cannot tell that it would hear stop, and mqtt.hold_when_deaf is set"


class DeafHold:
    def __init__(self, controller: Controller, hearing: Hearing) -> None:
        self._controller, self._hearing = controller, hearing
        self._held = False
        self._judged = asyncio.Event()
        hearing.on_proof = self._take
        controller.last_checks.append(self._check)
        self._take(False)

    async def _check(self) -> None:
        """A link that has gone silent looks well until it is tried."""
        self._judged.clear()
        self._hearing.probe_now()
        # Time for the broker's acknowledgement, and then for the probe.
        if not await comes(self._judged, 1 + echo_seconds(self._controller.settings.mqtt)):
            self._take(False)

    def _take(self, hears: bool) -> None:
        self._judged.set()
        if self._held == hears:
            self._held = not hears
            self._controller.set_condition("deaf", None if hears else _WHY)
