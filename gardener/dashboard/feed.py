"""Sends each open page the robots that changed.

It is a WebSocket because browsers allow six plain connections to a host: with an event stream in
each of six tabs, Stop would wait for a free one. Where a proxy passes no WebSocket, the page asks
for the same messages once a second.
"""

import asyncio
import time
from contextlib import suppress

from aiohttp import web

from gardener.dashboard.fleet import Fleet
from gardener.oracles import STRATEGIES
from gardener.payload import Payload

BEAT_SECONDS = 4
"""A message goes out at least this often, so that the page can tell silence from a dead line."""
GATHER_SECONDS = 0.1
MAX_PAGES = 100


class Feed:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._fleet.watchers) >= MAX_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MAX_PAGES} pages are open; close one")
        # Compressed, a large message to a page that has just closed puts a traceback in the log.
        socket = web.WebSocketResponse(heartbeat=30, max_msg_size=128, compress=False)
        await socket.prepare(request)
        sending = asyncio.create_task(self._send_changes(socket))
        try:
            async for _ in socket:
                pass
        finally:
            sending.cancel()
        return socket

    def changes(self, since: int) -> Payload:
        """The robots that changed after a message of that `version`."""
        fleet = self._fleet
        since = since if since <= fleet.version else 0  # The clock went back over a restart.
        changed = {key: robot for key, robot in fleet.robots.items() if robot.version > since}
        return {
            "version": fleet.version,
            "now": time.time(),
            "home": fleet.home,
            "broker_problem": fleet.broker_problem,
            "crowded": fleet.crowded,
            "strategies": STRATEGIES,
            "ids": sorted(fleet.robots),
            "watched": sorted(fleet.watched),
            "changed": [{"id": key, **robot.picture()} for key, robot in changed.items()],
        }

    async def _send_changes(self, socket: web.WebSocketResponse) -> None:
        """Only the latest picture is sent, so a slow page has no queue to grow."""
        news, since = asyncio.Event(), 0

        def note(_: str | None) -> None:
            news.set()

        self._fleet.watchers.add(note)
        try:
            while True:
                message, since = self.changes(since), self._fleet.version
                news.clear()
                await socket.send_json(message)
                with suppress(TimeoutError):
                    async with asyncio.timeout(BEAT_SECONDS):
                        await news.wait()
                await asyncio.sleep(GATHER_SECONDS)
        except ConnectionError:
            pass
        finally:
            self._fleet.watchers.discard(note)
