"""The broker's login, and what a running daemon says there of its arm."""

import asyncio
import secrets
from contextlib import suppress
from typing import NamedTuple

import aiomqtt
from pydantic import BaseModel, ValidationError

from gardener.doctor.account import Account
from gardener.doctor.findings import Finding, Verdict
from gardener.doctor.holders import Holder
from gardener.errors import InputError
from gardener.ledger.files import installation_id
from gardener.mqtt.client import explain, make_client
from gardener.mqtt.topics import Topics
from gardener.settings.model import MqttSettings, Settings

_RETAINED_SECONDS = 3


class _ArmState(BaseModel):
    link: str
    detail: str


class RobotState(BaseModel):
    installation: str | None
    arm: _ArmState


class Visit(NamedTuple):
    finding: Finding
    state: RobotState | None = None
    """The running daemon's own, if it is online there."""


async def visit_broker(settings: Settings, account: Account, daemon: Holder | None) -> Visit:
    """Logs in as the robot would, but under a client id of its own, and publishes nothing."""
    mqtt = settings.mqtt
    try:
        async with make_client(mqtt, f"gardener-doctor-{secrets.token_hex(3)}") as client:
            state = await _online_state(client, Topics(settings.id)) if daemon else None
    except InputError as error:
        return Visit(Finding("broker", Verdict.FAIL, str(error)))
    except (aiomqtt.MqttError, OSError) as error:
        return Visit(Finding("broker", Verdict.FAIL, explain(error, mqtt)))
    if cause := _why_files_unreadable(mqtt, account):
        return Visit(Finding("broker", Verdict.FAIL, cause))
    login = f"as {mqtt.username}" if mqtt.username else "with no user name"
    told = f"logged in to {mqtt.host}:{mqtt.broker_port} {login}"
    if daemon and state is None:
        told += (
            f", but cannot see {settings.id} online there; restart the robot if its settings "
            "have changed, or check the broker's ACL"
        )
        return Visit(Finding("broker", Verdict.WARN, told))
    if state and state.installation != installation_id(settings.state_dir):
        told += f", where another robot also uses the id {settings.id}; give each its own id"
        return Visit(Finding("broker", Verdict.FAIL, told))
    return Visit(Finding("broker", Verdict.OK, told), state)


def _why_files_unreadable(mqtt: MqttSettings, account: Account) -> str | None:
    paths = (mqtt.password_file, mqtt.ca_file, mqtt.cert_file, mqtt.key_file)
    return next(filter(None, (account.why_unreadable(path) for path in paths if path)), None)


async def _online_state(client: aiomqtt.Client, topics: Topics) -> RobotState | None:
    await client.subscribe([(topics.availability, 0), (topics.state, 0)])
    online, state = False, None
    with suppress(TimeoutError, ValidationError):
        async with asyncio.timeout(_RETAINED_SECONDS):
            async for message in client.messages:
                if message.topic.value == topics.availability:
                    online = message.payload == b"online"
                elif message.topic.value == topics.state:
                    state = RobotState.model_validate_json(message.payload)
                if online and state:
                    return state
    return None


def arm_by_report(daemon: Holder, state: RobotState | None) -> Finding:
    if state is None:
        told = (
            f"the port is left to the running daemon, {daemon}, whose report is out of reach; "
            "stop it to try the handshake"
        )
        return Finding("arm", Verdict.SKIP, told)
    verdict = Verdict.OK if state.arm.link == "up" else Verdict.FAIL
    return Finding("arm", verdict, f"{state.arm.detail} (as the running daemon reports)")
