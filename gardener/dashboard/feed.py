"""Sends each open page the robots that changed.

It is a WebSocket because browsers allow six plain connections to a host: with an event stream in
each of six tabs, Stop would wait for a free one.
"""

import asyncio
from contextlib import suppress

from aiohttp import web

from gardener.dashboard.fleet import Fleet
from gardener.oracles import STRATEGIES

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
        socket = web.WebSocketResponse(heartbeat=30, max_msg_size=128)
        await socket.prepare(request)
        sending = asyncio.create_task(self._send_changes(socket))
        try:
            async for _ in socket:
                pass
        finally:
            sending.cancel()
        return socket

    async def _send_changes(self, socket: web.WebSocketResponse) -> None:
        """Only the latest picture is sent, so a slow page has no queue to grow."""
        fleet, news = self._fleet, asyncio.Event()
        changed = set(fleet.robots)

        def note(robot_id: str | None) -> None:
            if robot_id in fleet.robots:
                changed.add(robot_id)
            elif robot_id:
                changed.discard(robot_id)
            news.set()

        fleet.watchers.add(note)
        try:
            while True:
                message = {
                    "home": fleet.home,
                    "broker_problem": fleet.broker_problem,
                    "crowded": fleet.crowded,
                    "strategies": STRATEGIES,
                    "ids": sorted(fleet.robots),
                    "changed": [{"id": key, **fleet.robots[key].picture()} for key in changed],
                }
                changed.clear()
                news.clear()
                await socket.send_json(message)
                with suppress(TimeoutError):
                    async with asyncio.timeout(BEAT_SECONDS):
                        await news.wait()
                await asyncio.sleep(GATHER_SECONDS)
        except ConnectionError:
            pass
        finally:
            fleet.watchers.discard(note)
