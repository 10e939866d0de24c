import asyncio
import math
import socket
import time

import aiomqtt
import pytest

from gardener.mqtt import client as clients
from gardener.mqtt.client import make_client
from gardener.settings.model import MqttSettings


def client_of(port):
    return make_client(MqttSettings(host="127.0.0.1", port=port), "test", timeout=math.inf)


async def test_a_broker_that_hangs_up_before_answering_is_not_waited_for():
    server = await asyncio.start_server(lambda _, writer: writer.close(), "127.0.0.1", 0)
    async with server, asyncio.timeout(30):
        with pytest.raises(aiomqtt.MqttError, match="hung up"):
            await client_of(server.sockets[0].getsockname()[1]).__aenter__()


async def test_a_socket_that_closes_with_a_write_pending_is_not_watched(mosquitto):
    errors = []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))
    client = await client_of(mosquitto.port).__aenter__()
    client._client.publish("topic", "text")
    client._client._sock_close()
    await asyncio.sleep(0)
    assert errors == []


async def test_a_name_lookup_may_take_longer_than_the_broker_is_given(mosquitto, monkeypatch):
    def slowly(*arguments, look_up=socket.getaddrinfo):
        time.sleep(1.2)
        return look_up(*arguments)

    monkeypatch.setattr(socket, "getaddrinfo", slowly)
    for limit in ("_DIAL_SECONDS", "_GREETING_SECONDS"):
        monkeypatch.setattr(clients, limit, 1)
    async with client_of(mosquitto.port) as client:
        await client.publish("topic", "text", qos=1)


async def test_a_socket_that_closes_before_its_first_read_is_not_watched():
    loop, errors = asyncio.get_running_loop(), []
    loop.set_exception_handler(lambda _, context: errors.append(context))
    closed, other = socket.socketpair()
    client_of(1)._on_socket_open(None, None, closed)
    number = closed.fileno()
    closed.close()
    with other, socket.socket() as heir:
        await asyncio.sleep(0)
        assert (heir.fileno(), loop.remove_reader(number), errors) == (number, False, [])
