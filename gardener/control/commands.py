"""The commands and their arguments, and the reading of untrusted payloads into them."""

import json
from decimal import Decimal
from typing import Annotated, ClassVar

from pydantic import (
    AfterValidator,
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
)

from gardener.control.agenda import HORIZON
from gardener.garden.bamboo import MAX_STATION
from gardener.garden.values import check_name, check_number, excerpt
from gardener.payload import Payload
from gardener.settings.model import StrategyName

MAX_PAYLOAD_BYTES = 4096
MAX_ID_LENGTH = 128
MAX_HISTORY = 200

CommandId = str | int | None


def _number(value: object) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        raise ValueError("give a number, without quotes")
    return check_number(Decimal(value))


Number = Annotated[Decimal, BeforeValidator(_number)]
Rate = Annotated[Number, Field(gt=0)]
Height = Annotated[Number, Field(ge=0)]
Name = Annotated[str, AfterValidator(check_name)]
_BAMBOO = AliasChoices("bamboo", "name")


class Command(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, defer_build=True)
    is_query: ClassVar[bool] = False


class Pause(Command):
    """make no cuts until resumed, or for some days"""

    days: int | None = Field(default=None, ge=1, le=36500)


class Resume(Command):
    """end a pause, and call off a skip"""


class Skip(Command):
    """leave out the next scheduled cut"""


class Cut(Command):
    """make today's cut now"""

    bamboo: Name | None = Field(default=None, validation_alias=_BAMBOO)


class Reset(Command):
    """clear a stop, a fault or a doubt about the clock"""


class Strategy(Command):
    """change the strategy"""

    strategy: StrategyName = Field(validation_alias=AliasChoices("strategy", "name"))


class Forecast(Command):
    """list the coming cuts"""

    is_query = True
    days: int = Field(default=14, ge=1, le=HORIZON)


class History(Command):
    """list the latest events"""

    is_query = True
    limit: int = Field(default=20, ge=1, le=MAX_HISTORY)
    before: int | None = Field(default=None, ge=1, lt=2**63)


class BambooCommand(Command):
    bamboo: Name = Field(validation_alias=_BAMBOO)


class Plant(BambooCommand):
    """add a bamboo"""

    rate: Rate
    height: Height | None = None
    station: int | None = Field(default=None, ge=1, le=MAX_STATION)
    x: Number | None = None
    y: Number | None = None
    z: Number | None = None


class Remove(BambooCommand):
    """take a bamboo out"""


class SetRate(BambooCommand):
    """correct a bamboo's rate"""

    rate: Rate


class Measure(BambooCommand):
    """report a bamboo's height"""

    height: Height


class Trimmed(BambooCommand):
    """report a cut made by hand"""

    height: Height = Decimal(0)


COMMANDS: dict[str, type[Command]] = {
    "pause": Pause,
    "resume": Resume,
    "skip": Skip,
    "cut": Cut,
    "reset": Reset,
    "strategy": Strategy,
    "forecast": Forecast,
    "history": History,
    "plant": Plant,
    "remove": Remove,
    "rate": SetRate,
    "measure": Measure,
    "trimmed": Trimmed,
}
"""`stop` is not among them: it acts whatever its payload says."""


class MalformedCommand(Exception):
    def __init__(self, message: str, command_id: CommandId = None) -> None:
        super().__init__(message)
        self.command_id = command_id


def read_payload(payload: bytes) -> tuple[CommandId, Payload]:
    """The id and the arguments."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise MalformedCommand(f"the payload is too large; send at most {MAX_PAYLOAD_BYTES} bytes")
    if not payload:
        raise MalformedCommand("the payload is empty; send a JSON object such as {}")
    try:
        arguments = json.loads(payload, parse_float=Decimal, parse_constant=Decimal)
    except (ValueError, RecursionError, ArithmeticError):
        arguments = None
    if not isinstance(arguments, dict):
        raise MalformedCommand("the payload is not a JSON object; send one such as {}")
    command_id = arguments.pop("id", None)
    if command_id is not None and not (
        type(command_id) in (str, int)
        and len(str(command_id)) <= MAX_ID_LENGTH
        and str(command_id).isprintable()
    ):
        raise MalformedCommand(
            f"id: give an integer, or printable text of at most {MAX_ID_LENGTH} characters"
        )
    return (None if command_id == "" else command_id), arguments


def parse(name: str, payload: bytes) -> tuple[CommandId, Command]:
    command_id, arguments = read_payload(payload)
    if name not in COMMANDS:
        known = ", ".join(["stop", *COMMANDS])
        raise MalformedCommand(f"unknown command {excerpt(name)}; use one of {known}", command_id)
    model = COMMANDS[name]
    try:
        return command_id, model.model_validate(arguments)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        if first["type"] in ("extra_forbidden", "missing"):
            kind = "missing" if first["type"] == "missing" else "unknown"
            cause = f"{kind} argument; {name} takes {', '.join([*model.model_fields, 'id'])}"
        where = excerpt(".".join(map(str, first["loc"])))
        raise MalformedCommand(f"{where}: {cause}", command_id) from None
