"""Makes a client from the settings, and words why it could not connect."""

import asyncio
import re
import socket
import ssl
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any, Self, TypeVar

import aiomqtt
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from gardener import keep_moved_names
from gardener.errors import InputError
from gardener.settings.model import MqttSettings

keep_moved_names(__name__)

Result = TypeVar("Result")

_SHORTEST_KEEPALIVE = 3
"""A silent connection is pinged after the keep-alive, and given up after as long again."""
_DIAL_SECONDS = 5.0
"""For each of the broker's addresses."""
_GREETING_SECONDS = 10.0
CONNECT_SECONDS = _DIAL_SECONDS + _GREETING_SECONDS
_GOODBYE_SECONDS = 1.0
_MAX_PASSWORD_BYTES = 65_535
_CERTIFICATE_REMEDIES = (
    ("expired", "check the clock, or renew the certificate"),
    ("not yet valid", "check the clock"),
    ("mismatch", "set mqtt.host to the name in the certificate"),
)


class Client(aiomqtt.Client):
    """Mends how aiomqtt takes a slow name server, and a broker that is silent or hangs up."""

    last_reason: ReasonCode | None = None
    """What the broker said of the last message. Only under MQTT 5 can that be a refusal."""

    async def __aenter__(self) -> Self:
        try:
            sock = await _dial(self._hostname, self._port)
        except OSError as error:
            raise aiomqtt.MqttError(str(error)) from None
        self._client._create_socket_connection = lambda: sock  # type: ignore[method-assign]
        try:
            # A name lookup takes as long as it takes: only the broker is held to a time.
            async with asyncio.timeout(_GREETING_SECONDS):
                return await super().__aenter__()
        except BaseException as error:
            self.hang_up()
            sock.close()
            if isinstance(error, TimeoutError):
                raise aiomqtt.MqttError("no answer") from None
            raise

    async def say_goodbye(self) -> None:
        with suppress(aiomqtt.MqttError, TimeoutError):
            async with asyncio.timeout(_GOODBYE_SECONDS):
                await self.__aexit__(None, None, None)

    def hang_up(self) -> None:
        """Close with no DISCONNECT, so that the will speaks."""
        # aiomqtt has no call for that, and leaks the socket of a silent broker.
        self._client._sock_close()

    async def unless_lost(self, work: Awaitable[Result]) -> Result:
        """Raises MqttError if the connection ends first. Left alone, a publish would wait on."""
        task, lost = asyncio.ensure_future(work), self._disconnected
        try:
            await asyncio.wait([task, lost], return_when=asyncio.FIRST_COMPLETED)  # type: ignore[type-var]
            cause = lost.exception() if lost.done() else None
            if task.done():
                return task.result()
            raise aiomqtt.MqttError("the connection was lost") from cause
        finally:
            task.cancel()
            await asyncio.gather(task, return_exceptions=True)

    async def _misc_loop(self) -> None:
        # aiomqtt looks at the keep-alive every second, which is most of what an idle robot does.
        while self._client.loop_misc() == MQTTErrorCode.MQTT_ERR_SUCCESS:
            await asyncio.sleep(self._keepalive / 5)

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason: ReasonCode, properties: Any
    ) -> None:
        self.last_reason = reason
        super()._on_publish(client, userdata, mid, reason, properties)

    def _on_disconnect(self, *args: Any, **kwargs: Any) -> None:
        # aiomqtt would go on waiting for the answer to its greeting.
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError("it hung up without an answer"))
        if not self._connected.cancelled():
            super()._on_disconnect(*args, **kwargs)

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        self._loop.call_soon_threadsafe(self._if_open, sock, self._start_reading)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        watch = partial(self._loop.add_writer, callback=self._write)
        self._loop.call_soon_threadsafe(self._if_open, sock, watch)

    @staticmethod
    def _if_open(sock: socket.socket, watch: Callable[[int], object]) -> None:
        # aiomqtt would watch a closed socket's number, which may by now be the serial port's.
        if sock.fileno() >= 0:
            watch(sock.fileno())

    def _start_reading(self, descriptor: int) -> None:
        self._loop.add_reader(descriptor, self._read)
        self._misc_task = self._loop.create_task(self._misc_loop())

    def _read(self) -> None:
        try:
            self._client.loop_read()
            # TLS may hold bytes that it has decrypted, and the socket says nothing of those.
            while getattr(self._client.socket(), "pending", int)():
                self._client.loop_read()
        except Exception as error:
            self._fail(error)

    def _write(self) -> None:
        try:
            self._client.loop_write()
        except Exception as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        if not self._disconnected.done():
            self._disconnected.set_exception(error)


async def _dial(host: str, port: int) -> socket.socket:
    """On a thread that nobody joins, since a lookup cannot be interrupted."""
    dialled: Future[socket.socket] = Future()
    dialled.set_running_or_notify_cancel()

    def dial() -> None:
        try:
            sock = socket.create_connection((host, port), _DIAL_SECONDS)
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            dialled.set_result(sock)
        except (OSError, UnicodeError) as error:
            dialled.set_exception(OSError(str(error)))

    threading.Thread(target=dial, name="dial", daemon=True).start()
    try:
        return await asyncio.wrap_future(dialled)
    except asyncio.CancelledError:
        dialled.add_done_callback(lambda done: None if done.exception() else done.result().close())
        raise


def make_client(
    settings: MqttSettings,
    identifier: str,
    *,
    will: aiomqtt.Will | None = None,
    on_message: Callable[[aiomqtt.Message], None] | None = None,
    timeout: float | None = None,
    mqtt5: bool = False,
) -> Client:
    """A client for one connection. Raises InputError for an unusable password or TLS file.

    `on_message` takes each message as it arrives, in place of a queue that a flood would fill.
    """

    class Direct(asyncio.Queue[aiomqtt.Message]):
        def put_nowait(self, item: aiomqtt.Message) -> None:
            assert on_message is not None
            on_message(item)

    return Client(
        settings.host,
        settings.broker_port,
        identifier=identifier,
        username=settings.username,
        password=_password(settings),
        tls_context=_tls_context(settings) if settings.uses_tls else None,
        will=will,
        protocol=aiomqtt.ProtocolVersion.V5 if mqtt5 else None,
        clean_session=None if mqtt5 else True,
        keepalive=max(_SHORTEST_KEEPALIVE, round(settings.check_seconds / 2)),
        transport=settings.transport,
        websocket_path=settings.websocket_path,
        timeout=timeout,
        queue_type=Direct if on_message else None,
    )


def _password(settings: MqttSettings) -> str | None:
    path = settings.password_file
    if path is None:
        return None
    if not settings.username:
        raise InputError("mqtt.password_file is set, so set mqtt.username too")
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_PASSWORD_BYTES + 1)
        if len(raw) <= _MAX_PASSWORD_BYTES:
            # The first line, whole: a password may begin or end with a space.
            return b"".join(raw.lstrip(b"\r\n").splitlines()[:1]).decode("utf-8-sig") or None
    except OSError as error:
        remedy = "run with sudo, or " if isinstance(error, PermissionError) else ""
        raise InputError(
            f"mqtt.password_file {path}: {error.strerror}; {remedy}name a file this user may read"
        ) from None
    except UnicodeDecodeError:
        pass
    raise InputError(f"mqtt.password_file {path}: put the password alone in it, as UTF-8")


def _tls_context(settings: MqttSettings) -> ssl.SSLContext:
    place = f"mqtt.ca_file {settings.ca_file}"
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.ca_file:
            # From Python 3.13 this refuses an authority that is made as Mosquitto's manual says.
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if settings.cert_file:
            place = f"mqtt.cert_file {settings.cert_file} or its mqtt.key_file"
            # Left to itself, OpenSSL would ask the terminal for a passphrase.
            context.load_cert_chain(settings.cert_file, settings.key_file, password=lambda: "")
    except OSError as error:
        raise InputError(
            f"{place}: {error.strerror or error}; name a readable PEM file with no passphrase"
        ) from None
    return context


def explain(error: Exception, settings: MqttSettings) -> str:
    """The cause and the remedy."""
    cause = re.sub(r"\[(Errno |code:)-?\d+\] ", "", str(error)) or "no answer"
    if cause.startswith("Disconnected during") or cause == "Unexpected disconnection":
        cause = "the connection was lost"
    lowered = cause.lower()
    if "not authorized" in lowered or "user name or password" in lowered:
        remedy = "check mqtt.username and the password"
    elif "certificate_verify_failed" in lowered:
        remedies = (remedy for words, remedy in _CERTIFICATE_REMEDIES if words in lowered)
        remedy = next(remedies, "set mqtt.ca_file to the authority that signed its certificate")
    elif settings.transport == "websockets":
        remedy = "check that the broker serves WebSockets there, mqtt.websocket_path and mqtt.tls"
    elif settings.uses_tls:
        remedy = "check that the broker runs with TLS there, and any mqtt.cert_file that it needs"
    else:
        remedy = "check that the broker is running, and mqtt.host and mqtt.port"
    return f"the broker at {settings.host}:{settings.broker_port}: {cause}; {remedy}"
