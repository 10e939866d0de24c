"""`gardener init`: ask a few questions, and write settings that work. It moves nothing."""

import argparse
import asyncio
import json
import math
import os
import socket
import tomllib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

import click
from pydantic import ValidationError

from drivers import grbl, native
from drivers.arm import ArmStatus, LinkError, Workspace
from gardener.doctor.arm import usb_ports
from gardener.errors import InputError, UnavailableError
from gardener.garden.reading.files import read_garden
from gardener.ledger.files import replacing
from gardener.mqtt.operator.remote import connect
from gardener.settings.loading import read_values
from gardener.settings.model import MqttSettings, ScheduleSettings, Settings
from gardener.terminal import printable
from gardener.timing.zone import zone_name

Answer = TypeVar("Answer")
_BROKER_SECONDS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--config",
        type=Path,
        default=Path("gardener.toml"),
        metavar="FILE",
        help="the file to write (default: %(default)s)",
    )
    add("--port", help="the arm's serial port, or socket://HOST:PORT")
    add("--baudrate", type=int, default=115200, help="default: %(default)s")
    add("--driver", choices=["grbl", "native"], help="default: whichever answers")
    add("--garden", metavar="FILE", help="the garden file (default: garden.csv)")
    add("--broker", metavar="HOST:PORT", help="the MQTT broker (default: localhost:1883)")
    add("--id", help="the robot's name (default: this computer's)")
    add("--timezone", metavar="ZONE", help="default: this computer's")
    for axis in "xyz":
        add(
            f"--{axis}-range",
            metavar="LOW..HIGH",
            help="a gantry's work area, in mm (default: its travel)",
        )
    add("--cut-z", metavar="MM", help="the z at which a gantry cuts (default: as each is taught)")
    add("--yes", action="store_true", help="ask nothing, and take each proposal")
    add("--force", action="store_true", help="replace the file if it exists")


def run(args: argparse.Namespace) -> int:
    path: Path = args.config
    try:
        _check_free(path, args)
        text = "".join(f"{line}\n" for line in _Interview(args).settings())
    except click.Abort:
        raise InputError(
            "no answer came, so nothing was written; to be asked nothing, add --yes"
        ) from None
    try:
        Settings(**tomllib.loads(text))
    except ValidationError as error:
        first = error.errors()[0]
        place, cause = ".".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, ")
        raise InputError(f"{place}: {cause}. Nothing was written") from None
    try:
        with replacing(path.resolve()) as draft:
            draft.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{path}: cannot write ({error.strerror}); use sudo, or give another --config"
        ) from None
    _say(f"Wrote {path}, with no blade fitted. Next: gardener doctor --config {path}")
    return 0


def _say(text: str) -> None:
    print(printable(text), flush=True)


def _check_free(path: Path, args: argparse.Namespace) -> None:
    if not path.absolute().parent.is_dir() or path.is_dir():
        raise InputError(f"{path}: name a file in a folder that exists")
    if (
        os.path.lexists(path)
        and not args.force
        and (args.yes or not click.confirm(f"Replace {path}?"))
    ):
        raise InputError(
            f"{path} exists, and was left as it is; add --force, or give another --config"
        )


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


class _Interview:
    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args

    def _ask(
        self, flag: str, question: str, proposal: str | None, take: Callable[[str], Answer]
    ) -> Answer:
        """A wrong answer is asked again. A wrong flag ends the program."""
        given = getattr(self._args, flag.replace("-", "_"))
        if given is None and self._args.yes and (given := proposal) is None:
            raise InputError(f"give --{flag}, since there is no one answer to propose")
        while True:
            try:
                return take(click.prompt(question, proposal) if given is None else given)
            except (ValueError, InputError, LinkError) as error:
                if given is not None:
                    kind = UnavailableError if isinstance(error, LinkError) else InputError
                    raise kind(f"--{flag}: {error}. Nothing was written") from None
                _say(str(error))

    def settings(self) -> list[str]:
        garden = self._ask("garden", "Your garden file", "garden.csv", _try_garden)
        ports = list(usb_ports())
        if self._args.port is None:
            _say(f"Serial ports: {', '.join(ports) or 'none found'}")
        only = ports[0] if len(ports) == 1 else None
        port, driver, arm = self._ask("port", "The arm's port", only, self._try_port)
        gantry = self._work_area(arm.workspace) if arm.workspace else []
        zone = self._ask("timezone", "Time zone", _own_zone(), _try_zone)
        broker = self._ask("broker", "MQTT broker", "localhost:1883", _try_broker)
        name = self._ask("id", "The robot's name", socket.gethostname(), str)
        return [
            "# Written by gardener init. docs/reference/settings.md lists every setting.",
            *(f"id = {_toml(name)}", f"garden = {_toml(garden)}", *self._installed_state()),
            *("", "[blade]", "fitted = false  # Set to true once the blade is on."),
            *("", "[schedule]", f"timezone = {_toml(zone)}"),
            *("", "[mqtt]", f"host = {_toml(broker.host)}", f"port = {broker.broker_port}"),
            *("", "[arm]", f'driver = "{driver}"', f"port = {_toml(port)}"),
            *(f"baudrate = {self._args.baudrate}", *gantry),
        ]

    def _installed_state(self) -> list[str]:
        """Settings that are replaced must go on naming the ledger that they named."""
        with suppress(InputError):
            if isinstance(folder := read_values(self._args.config).get("state_dir"), str):
                return [f"state_dir = {_toml(folder)}"]
        return []

    def _try_port(self, port: str) -> tuple[str, str, ArmStatus]:
        port = port if ":" in port else str(Path(port).absolute())
        causes = []
        for driver, shake_hands in (("native", native.shake_hands), ("grbl", grbl.shake_hands)):
            if self._args.driver in (None, driver):
                try:
                    arm = asyncio.run(shake_hands(port, self._args.baudrate))
                except LinkError as error:
                    causes.append(str(error))
                    continue
                _say(f"Found {arm.detail}" + (f"; {arm.fault.detail}" if arm.fault else ""))
                return port, driver, arm
        raise LinkError(causes[-1])

    def _work_area(self, space: Workspace) -> list[str]:
        lines = ["", "[arm.grbl]"]
        if space.homes:
            lines.append("require_homing = true")
        else:
            _say("It has no homing, so its travel is unknown. See docs/grbl.md before you go on.")
        low, high = space.travel if space.homes and space.travel else (space.low, space.high)
        for axis, least, most in zip("xyz", low, high, strict=True):
            proposal = (
                f"{math.ceil(least * 1000) / 1000:.12g}..{math.floor(most * 1000) / 1000 + 0:.12g}"
            )
            area = self._ask(f"{axis}-range", f"Work area along {axis}, in mm", proposal, _span)
            lines.append(f"{axis}_range = {_toml(area)}")
        question = "The z at which to cut, in mm (or none, to teach each bamboo's)"
        if (cut_z := self._ask("cut-z", question, "none", _number_or_none)) is not None:
            lines.append(f"cut_z = {cut_z}")
        return lines


def _try_garden(name: str) -> str:
    path = Path(name).expanduser().absolute()
    file = read_garden(path)
    _say(f"Read {len(file.bamboos):,} bamboos: {file.account}")
    return str(path)


def _own_zone() -> str:
    try:
        return _try_zone(zone_name(ScheduleSettings()))
    except ValueError:
        return "UTC"


def _try_zone(zone: str) -> str:
    try:
        ScheduleSettings(timezone=zone)
    except ValidationError:
        raise ValueError(
            f"there is no time zone {zone!r:.40}; write it as in Europe/Rome"
        ) from None
    return zone


def _try_broker(address: str) -> MqttSettings:
    """One that does not answer is still written: it may need a login, or be installed later."""
    try:
        parts = urlsplit(f"//{address}")
        broker = MqttSettings(host=parts.hostname or "", port=parts.port)
    except ValueError:
        raise ValueError(f"write the broker as in localhost:1883, not {address!r:.40}") from None

    async def knock() -> None:
        async with asyncio.timeout(_BROKER_SECONDS), connect(broker, "init", lambda *_: None):
            _say(f"The broker at {address} answers")

    try:
        asyncio.run(knock())
    except (UnavailableError, TimeoutError) as error:
        _say(f"Warning: {str(error) or 'the broker does not answer'}")
    return broker


def _number_or_none(text: str) -> float | None:
    with suppress(ValueError):
        if text.lower() == "none" or math.isfinite(float(text)):
            return None if text.lower() == "none" else float(text)
    raise ValueError(f"give a number such as -80.5, not {text!r:.40}")


def _span(text: str) -> list[float | None]:
    low, dots, high = text.partition("..")
    if not dots or None in (ends := [_number_or_none(low), _number_or_none(high)]):
        raise ValueError(f"give both ends, as in -400..0, not {text!r:.40}")
    return ends
