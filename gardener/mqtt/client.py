"""Makes a client from the settings, and words why it could not connect."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from typing import Any

import aiomqtt

from gardener.errors import InputError
from gardener.settings.model import MqttSettings

KEEPALIVE_SECONDS = 60
_MAX_PASSWORD_BYTES = 65_535


class _Client(aiomqtt.Client):
    """Mends how aiomqtt takes a broker that hangs up."""

    def _on_disconnect(self, *args: Any, **kwargs: Any) -> None:
        # aiomqtt would go on waiting for the answer to its greeting.
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError("it hung up without an answer"))
        super()._on_disconnect(*args, **kwargs)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        self._loop.call_soon_threadsafe(self._watch_if_open, sock)

    def _watch_if_open(self, sock: socket.socket) -> None:
        # aiomqtt would watch a closed socket's number, which may by now be the serial port's.
        if sock.fileno() >= 0:
            self._loop.add_writer(sock.fileno(), self._write)

    def _write(self) -> None:
        try:
            self._client.loop_write()
        except Exception as error:
            if not self._disconnected.done():
                self._disconnected.set_exception(error)


def make_client(
    settings: MqttSettings,
    identifier: str,
    *,
    will: aiomqtt.Will | None = None,
    on_message: Callable[[aiomqtt.Message], None] | None = None,
    timeout: float | None = None,
) -> aiomqtt.Client:
    """A client for one connection. Raises InputError for an unusable password or TLS file.

    `on_message` takes each message as it arrives, in place of a queue that a flood would fill.
    """

    class Direct(asyncio.Queue[aiomqtt.Message]):
        def put_nowait(self, item: aiomqtt.Message) -> None:
            assert on_message is not None
            on_message(item)

    return _Client(
        settings.host,
        settings.broker_port,
        identifier=identifier,
        username=settings.username,
        password=_password(settings),
        tls_context=_tls_context(settings) if settings.uses_tls else None,
        will=will,
        clean_session=True,
        keepalive=KEEPALIVE_SECONDS,
        timeout=timeout,
        queue_type=Direct if on_message else None,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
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
    cause = str(error) or "no answer"
    lowered = cause.lower()
    if "not authorized" in lowered or "user name or password" in lowered:
        remedy = "check mqtt.username and the password"
    elif "certificate_verify_failed" in lowered:
        remedy = "check mqtt.ca_file, the clock, and that mqtt.host is the certificate's name"
    elif settings.uses_tls:
        remedy = "check that the broker runs with TLS there, and any mqtt.cert_file that it needs"
    else:
        remedy = "check that the broker is running, and mqtt.host and mqtt.port"
    return f"the broker at {settings.host}:{settings.broker_port}: {cause}; {remedy}"
