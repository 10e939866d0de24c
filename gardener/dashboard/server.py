"""The web server: the page's files, a WebSocket of what the robots say, and commands."""

import asyncio
import errno
import os
import re
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from importlib.util import find_spec
from pathlib import PurePath
from urllib.parse import parse_qs, quote

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler

from gardener.commands.kinds import MAX_PAYLOAD_BYTES
from gardener.commands.parse import MalformedCommand, parse
from gardener.dashboard.access import COOKIE as COOKIE
from gardener.dashboard.access import Access, Address, split_host
from gardener.dashboard.feed import Feed
from gardener.dashboard.fleet import Fleet
from gardener.dashboard.link import Link
from gardener.errors import InputError, UnavailableError
from gardener.extras import install_hint
from gardener.mqtt.client import make_client
from gardener.report.dates import date_of
from gardener.report.history_csv import csv_lines
from gardener.report.wording import describe_answer
from gardener.settings.model import ROBOT_ID, Settings

SESSION_SECONDS = 365 * 86400
BIND_TRIES = 10
"""A second apart. At boot the address may not be there yet, or the port not yet free."""
_SUB_PATH = r"{sub_path:(?:[^/]*/)*}"
"""A proxy may pass its own path on, so every route is served under any."""
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_OPEN_FILES = ("base.css", "panda.svg")
_NAME_THE_ROBOT = "name the robot, as in ?robot=panda"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

log = structlog.get_logger()


class Site:
    def __init__(self, access: Access, fleet: Fleet, link: Link) -> None:
        self._access, self._link, self._fleet, self._feed = access, link, fleet, Feed(fleet)
        folder = files("gardener.dashboard") / "static"
        self._files = {
            file.name: file.read_bytes()
            for file in folder.iterdir()
            if PurePath(file.name).suffix in _TYPES
        }

    def application(self) -> web.Application:
        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            refusal = self._refusal(request)
            return await handler(request) if refusal is None else refusal

        async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)

        app = web.Application(middlewares=[guard], client_max_size=MAX_PAYLOAD_BYTES)
        app.on_response_prepare.append(add_headers)
        app.router.add_get(f"/{_SUB_PATH}static/{{name}}", self._static, name="static")
        app.router.add_post(f"/{_SUB_PATH}login", self._login, name="login")
        app.router.add_get(f"/{_SUB_PATH}api/feed", self._feed.serve)
        app.router.add_post(f"/{_SUB_PATH}api/changes", self._changes)
        app.router.add_post(f"/{_SUB_PATH}api/watch", self._watch)
        app.router.add_post(f"/{_SUB_PATH}api/command/{{command}}", self._command)
        app.router.add_get(f"/{_SUB_PATH}api/history.csv", self._history)
        app.router.add_get(f"/{_SUB_PATH}metrics", self._metrics)
        page = app.router.add_resource(f"/{_SUB_PATH}", name="page")
        for method in ("GET", "HEAD"):
            page.add_route(method, self._static)
        # The form posts to its own address, so the browser keeps the robot that a link named.
        page.add_route("POST", self._login)
        return app

    def _refusal(self, request: web.Request) -> web.Response | None:
        access, headers, route = self._access, request.headers, request.match_info.route.name
        host, origin = headers.get("Host", ""), headers.get("Origin")
        reached_at = request.get_extra_info("sockname")
        if not (reached_at and access.knows_host(host, reached_at[0])):
            return _failure(403, f"unknown host name; {_allow(host)}")
        own = access.is_own_page(origin, host, headers.get("Sec-Fetch-Site", ""), reached_at[0])
        # The scripts load all the same, so that the page can show this refusal.
        if not own and route != "static":
            remedy = _allow((origin or "").partition("://")[2])
            return _failure(403, f"requests from other sites are refused; behind a proxy, {remedy}")
        unrouted = isinstance(request.match_info.http_exception, web.HTTPNotFound)
        if unrouted and "text/html" in headers.get("Accept", ""):
            # A sub-path typed without its slash, which the page's relative links need.
            return web.Response(status=307, headers={"Location": f"./{request.rel_url.raw_name}/"})
        signing_in = route == "login" or (route == "page" and request.method == "POST")
        is_open = signing_in or request.match_info.get("name") in _OPEN_FILES
        session = access.session_in(headers.get("Cookie", ""))
        if is_open or access.admits(headers.get("Authorization", ""), session):
            return None
        if route == "page":
            form = self._file("login.html", status=401)
            if "again" in request.query:
                form.body = self._files["login.html"].replace(b'"alert" hidden', b'"alert"')
            return form
        return _failure(401, "the token is missing or wrong, so nothing was sent; sign in again")

    def _file(self, name: str, status: int = 200) -> web.Response:
        kind = _TYPES[PurePath(name).suffix]
        return web.Response(body=self._files[name], status=status, content_type=kind)

    async def _static(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        return self._file(name) if name in self._files else _failure(404, "no such file")

    async def _login(self, request: web.Request) -> web.Response:
        form = parse_qs((await request.read()).decode("ascii", "replace"))
        if not self._access.is_token(form.get("token", [""])[0].strip()):
            log.warning("wrong token", peer=request.remote)
            return web.Response(status=303, headers={"Location": "./?again"})
        response = web.Response(status=303, headers={"Location": "./"})
        response.set_cookie(
            self._access.cookie_name,
            self._access.session,
            path="",  # The browser then keeps it to the page's own path.
            max_age=SESSION_SECONDS,
            httponly=True,
            samesite="Lax",
            secure=request.headers.get("Origin", "").startswith("https:")
            or request.headers.get("X-Forwarded-Proto") == "https",
        )
        return response

    async def _changes(self, request: web.Request) -> web.Response:
        """A POST, which names its origin: the page must not look live where Stop is refused."""
        since = request.query.get("since", "")
        version = int(since) if re.fullmatch("[0-9]{1,20}", since) else 0
        return web.json_response(self._feed.changes(version))

    async def _watch(self, request: web.Request) -> web.Response:
        if not ROBOT_ID.fullmatch(robot_id := request.query.get("robot", "")):
            return _failure(400, _NAME_THE_ROBOT)
        self._link.watch(robot_id)
        return web.json_response({"ok": True})

    async def _metrics(self, request: web.Request) -> web.Response:
        # Imported here, so that the page still runs where an older install lacks the library.
        if find_spec("prometheus_client") is None:
            return _failure(501, f"this needs prometheus-client; {install_hint('dashboard')}")
        from gardener.dashboard.metrics import CONTENT_TYPE, Metrics

        return web.Response(
            body=Metrics(self._fleet).text(), headers={"Content-Type": CONTENT_TYPE}
        )

    async def _history(self, request: web.Request) -> web.Response:
        if not ROBOT_ID.fullmatch(robot_id := request.query.get("robot", "")):
            return _failure(400, _NAME_THE_ROBOT)
        try:
            events = await self._link.whole_history(robot_id)
        except UnavailableError as error:
            return _failure(503, str(error))
        state = robot.state if (robot := self._fleet.robots.get(robot_id)) else None
        lines = csv_lines(events, lambda day: state and date_of(day, state))
        # Without the byte-order mark, Excel reads UTF-8 as a Windows code page.
        body = await asyncio.to_thread(lambda: "".join(lines).encode("utf-8-sig", "replace"))
        name = {
            "Content-Disposition": f"attachment; filename*=UTF-8''{quote(robot_id)}-history.csv"
        }
        return web.Response(body=body, content_type="text/csv", charset="utf-8", headers=name)

    async def _command(self, request: web.Request) -> web.Response:
        robot_id, name = request.query.get("robot", ""), request.match_info["command"]
        # No form on another site can send this type, even from a browser that omits the origin.
        if request.content_type != "application/json":
            return _failure(415, "send a JSON object, as application/json")
        if not ROBOT_ID.fullmatch(robot_id):
            return _failure(400, _NAME_THE_ROBOT)
        # Only a stop is signed: a pause with a source would outlast anyone else's plain `resume`.
        command_id, arguments = None, {"source": "the web page"}
        if name != "stop":
            try:
                command_id, command = parse(name, await request.read())
            except MalformedCommand as error:
                return _failure(400, str(error))
            if not command.only_holds and _is_past(request.query.get("expires", "")):
                return _failure(503, f"{name} took too long to get here, so it was not sent")
            arguments = command.model_dump(exclude_unset=True)
        log.info("command", robot=robot_id, command=name, peer=request.remote)
        try:
            reply = await self._link.command(robot_id, name, arguments, command_id)
        except UnavailableError as error:
            return _failure(503, str(error))
        answer = {**reply, "message": describe_answer(name, reply)}
        return web.json_response(answer, status=200 if reply["ok"] else 409)


def _is_past(expires: str) -> bool:
    """A phone's link can stall too. The page gives its deadline in seconds, by this clock."""
    return bool(re.fullmatch("[0-9]{1,20}", expires)) and time.time() > int(expires)


def _allow(host: str) -> str:
    name = split_host(host)[0][:253] or "NAME"
    return f"start the dashboard with a token and --allow-host {name}"


def _failure(status: int, message: str) -> web.Response:
    return web.json_response({"ok": False, "message": message}, status=status)


async def _listen(runner: web.AppRunner, bind: Address, port: int) -> None:
    for tries_left in reversed(range(BIND_TRIES)):
        site = web.TCPSite(runner, str(bind), port)
        try:
            await site.start()
            return
        except OSError as error:
            await site.stop()
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
            problem = f"cannot listen on {bind} port {port} ({cause})"
            remedy = f"{problem}; give another --port or --bind"
            if error.errno in (errno.EACCES, errno.EAFNOSUPPORT):
                raise InputError(remedy) from None
            if not tries_left:
                # Not bad input, so a service manager starts the dashboard again.
                raise UnavailableError(remedy) from None
            if tries_left == BIND_TRIES - 1:
                log.warning(f"{problem}; trying again")
        await asyncio.sleep(1)


async def serve(
    settings: Settings, access: Access, bind: Address, port: int, announce: Callable[[int], None]
) -> None:
    """Runs until SIGTERM or cancellation. `announce` is given the port once it is open."""
    make_client(settings.mqtt, "unused")  # Refuse a bad password or TLS file before listening.
    fleet = Fleet(settings.id)
    link = Link(settings.mqtt, fleet)
    application = Site(access, fleet, link).application()
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.2)
    await runner.setup()
    try:
        await _listen(runner, bind, port)
        linking = asyncio.create_task(link.run())
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, linking.cancel)
        announce(runner.addresses[0][1])
        with suppress(asyncio.CancelledError):
            await linking
    finally:
        await runner.cleanup()
