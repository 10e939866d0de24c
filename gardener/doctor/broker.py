"""The broker: its login, what it lets the robot do, and what the daemon says there of its arm."""

from contextlib import suppress
from typing import NamedTuple

import aiomqtt
from pydantic import BaseModel, ValidationError

from gardener.doctor.account import Account
from gardener.doctor.broker_habits import Overheard, habits, why_deaf
from gardener.doctor.findings import Finding, Verdict
from gardener.doctor.holders import Holder
from gardener.errors import InputError
from gardener.ledger.files import installation_id
from gardener.mqtt.client import explain
from gardener.mqtt.connection import subscribe
from gardener.mqtt.health.problems import noted_problems
from gardener.mqtt.health.receipts import Visitor, visit
from gardener.mqtt.topics import Topics
from gardener.report import schema
from gardener.settings.model import MqttSettings, Settings

_RETAINED_SECONDS = 3


class _ArmState(BaseModel):
    link: str
    detail: str
    workspace: schema.Workspace | None = None


class RobotState(BaseModel):
    installation: str | None
    arm: _ArmState
    holds: list[schema.Hold] = []


class Visit(NamedTuple):
    finding: Finding
    state: RobotState | None = None
    """The running daemon's own, if it is online there."""


async def visit_broker(settings: Settings, account: Account, daemon: Holder | None) -> Visit:
    """Logs in as the robot would, under a client id of its own, and publishes only a probe."""
    mqtt, heard = settings.mqtt, Overheard(Topics(settings.id))
    warnings: list[str] = []
    try:
        async with visit(mqtt, "doctor", heard.hear) as visitor:
            state = await _online_state(visitor, heard, _RETAINED_SECONDS if daemon else 0.2)
            deaf = await why_deaf(visitor, heard, may_probe=not (daemon or state))
            with suppress(aiomqtt.MqttError):
                async for habit in habits(visitor, heard):
                    warnings.append(habit)
    except InputError as error:
        return Visit(Finding("broker", Verdict.FAIL, str(error)))
    except (aiomqtt.MqttError, OSError) as error:
        return Visit(Finding("broker", Verdict.FAIL, explain(error, mqtt)))
    if cause := _why_files_unreadable(mqtt, account):
        return Visit(Finding("broker", Verdict.FAIL, cause))
    failures = noted_problems(settings.state_dir) if daemon else []
    if deaf and deaf not in failures:
        failures.append(deaf)
    if state and state.installation != installation_id(settings.state_dir):
        failures.append(f"another robot also uses the id {settings.id}; give each its own id")
        state = None
    elif daemon and state is None:
        warnings.insert(
            0,
            f"cannot see {settings.id} online there; restart the robot if its settings have "
            "changed, or check the broker's ACL",
        )
    login = f"as {mqtt.username}" if mqtt.username else "with no user name"
    told = f"logged in to {mqtt.host}:{mqtt.broker_port} {login}"
    if troubles := failures + warnings:
        told += ", but " + ". Also, ".join(troubles)
    verdict = Verdict.FAIL if failures else Verdict.WARN if warnings else Verdict.OK
    return Visit(Finding("broker", verdict, told), state if daemon else None)


def _why_files_unreadable(mqtt: MqttSettings, account: Account) -> str | None:
    paths = (mqtt.password_file, mqtt.ca_file, mqtt.cert_file, mqtt.key_file)
    return next(filter(None, (account.why_unreadable(path) for path in paths if path)), None)


async def _online_state(visitor: Visitor, heard: Overheard, seconds: float) -> RobotState | None:
    topics, client, latest = heard.topics, visitor.client, heard.latest
    await client.unless_lost(subscribe(client, topics.availability, topics.state))
    if await heard.until(
        lambda: latest.get(topics.availability) == b"online" and topics.state in latest, seconds
    ):
        with suppress(ValidationError):
            return RobotState.model_validate_json(latest[topics.state])
    return None


def arm_by_report(daemon: Holder, state: RobotState | None) -> Finding:
    if state is None:
        told = (
            f"the port is left to the running daemon, {daemon}, whose report is out of reach; "
            "stop it to try the handshake"
        )
        return Finding("arm", Verdict.SKIP, told)
    halts = [hold.message for hold in state.holds if hold.kind in ("stop", "fault")]
    verdict = Verdict.OK if state.arm.link == "up" and not halts else Verdict.FAIL
    told = "; ".join([state.arm.detail, *halts[:1]])
    return Finding("arm", verdict, f"{told} (as the running daemon reports)")
