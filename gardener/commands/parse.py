"""Reads untrusted payloads into commands."""

import json
from decimal import Decimal
from typing import NamedTuple

from pydantic import ValidationError

from gardener.commands.expiry import Expiry, take_expiry
from gardener.commands.kinds import COMMANDS, MAX_PAYLOAD_BYTES, Command
from gardener.commands.loose import bare_arguments, tidy
from gardener.garden.values import excerpt
from gardener.payload import Payload
from gardener.spelling import did_you_mean

MAX_ID_LENGTH = 128
_PLAINLY = {
    "int_type": "give a whole number",
    "string_type": "give text",
    "bool_type": "give true or false",
    "list_type": "give a list",
    "dict_type": "give a JSON object",
    "greater_than": "give more than {gt}",
    "greater_than_equal": "give at least {ge}",
    "less_than": "give less than {lt}",
    "less_than_equal": "give at most {le}",
    "too_long": "give at most {max_length}",
    "too_short": "give at least {min_length}",
    "literal_error": "give {expected}",
}
"""In place of pydantic's words, by its type of error."""

CommandId = str | int | None


class MalformedCommand(Exception):
    def __init__(self, message: str, command_id: CommandId = None) -> None:
        super().__init__(message)
        self.command_id = command_id


class Parsed(NamedTuple):
    command_id: CommandId
    command: Command
    expiry: Expiry | None


def read_payload(payload: bytes, model: type[Command] | None = None) -> tuple[CommandId, Payload]:
    """The id and the arguments. With the command's model, a lone word or number will do."""
    if len(payload) > (most := model.most_bytes if model else MAX_PAYLOAD_BYTES):
        raise MalformedCommand(f"the payload is too large; send at most {most} bytes")
    if not payload:
        raise MalformedCommand("the payload is empty; send a JSON object such as {}")
    try:
        arguments = json.loads(payload, parse_float=Decimal, parse_constant=Decimal)
    except (ValueError, RecursionError, ArithmeticError):
        arguments = None
    if model and not isinstance(arguments, dict):
        try:
            arguments = bare_arguments(model, payload)
        except ValueError as error:
            raise MalformedCommand(str(error)) from None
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
    return parse_with_expiry(name, payload)[:2]


def parse_with_expiry(name: str, payload: bytes) -> Parsed:
    command_id, arguments = read_payload(payload, COMMANDS.get(name))
    if name not in COMMANDS:
        known = ["stop", *COMMANDS]
        remedy = did_you_mean(name, known, f"use one of {', '.join(known)}")
        raise MalformedCommand(f"unknown command {excerpt(name)}; {remedy}", command_id)
    model = COMMANDS[name]
    try:
        expiry = take_expiry(arguments)
        return Parsed(command_id, model.model_validate(tidy(model, arguments)), expiry)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        if plain := _PLAINLY.get(first["type"]):
            cause = plain.format(**first.get("ctx", {}))
        if first["type"] in ("extra_forbidden", "missing"):
            kind = "missing" if first["type"] == "missing" else "unknown"
            cause = (
                f"{kind} argument; {name} takes {', '.join([*model.model_fields, 'id', 'expires'])}"
            )
        where = f"{excerpt('.'.join(map(str, first['loc'])))}: " if first["loc"] else ""
        raise MalformedCommand(where + cause, command_id) from None
    except ValueError as error:
        raise MalformedCommand(str(error), command_id) from None
