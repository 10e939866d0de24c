"""The JSON Schemas of the payloads, the commands and the settings."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from datetime import time, timedelta
from decimal import Decimal
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from gardener.commands.kinds import COMMANDS
from gardener.commands.parse import MAX_ID_LENGTH
from gardener.payload import Payload, plain_number
from gardener.reference.descriptions import describe_field
from gardener.report.events import WholeEvent
from gardener.report.schema import Garden, State
from gardener.settings import Settings

ENVELOPE: Payload = {
    "id": {
        "type": ["string", "integer", "null"],
        "maxLength": MAX_ID_LENGTH,
        "description": "The same command with the same id acts only once.",
    },
    "expires": {
        "type": ["string", "null"],
        "description": "The command is refused after this time, as in 2027-05-14T06:00:10Z.",
    },
    "sent": {"type": ["string", "null"], "description": "When it was sent, by the same clock."},
}
"""The keys that any command may have."""
_STOP = (
    "halt the arm at once, and hold it until reset\n\nIt acts whatever its payload is, even if it "
    "is retained. It does not replace a wired emergency stop."
)
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


class _Described(GenerateJsonSchema):
    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        return _describe(super().model_schema(schema), schema["cls"])

    def dataclass_schema(self, schema: core_schema.DataclassSchema) -> JsonSchemaValue:
        return _describe(super().dataclass_schema(schema), schema["cls"])

    def decimal_schema(self, schema: core_schema.DecimalSchema) -> JsonSchemaValue:
        return {"type": "number"} | {key: schema.get(key) for key in _BOUNDS if key in schema}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def encode_default(self, dft: Any) -> Any:
        """As the settings spell it."""
        if isinstance(dft, BaseModel) or is_dataclass(dft):
            return None  # A section's keys have defaults of their own.
        if isinstance(dft, timedelta):
            return f"{dft / timedelta(hours=1):g}h"
        if isinstance(dft, time):
            return f"{dft:%H:%M}"
        return plain_number(dft) if isinstance(dft, Decimal) else super().encode_default(dft)


def _describe(schema: JsonSchemaValue, model: type) -> JsonSchemaValue:
    for name, field in schema.get("properties", {}).items():
        if text := describe_field(model, name):
            field["description"] = text
    return schema


def _tidy(node: Any) -> Any:
    """pydantic leaves a bound under its own name where a validator comes before it."""
    if isinstance(node, list):
        return [_tidy(each) for each in node]
    if not isinstance(node, dict):
        return plain_number(node) if isinstance(node, Decimal) else node
    tidied = {_BOUNDS.get(key, key): _tidy(value) for key, value in node.items()}
    if "$ref" in tidied:
        tidied.pop("default", None)
    return tidied


def _of_model(model: type[BaseModel]) -> Payload:
    return model.model_json_schema(schema_generator=_Described)


def _of_commands() -> Payload:
    models = [(model, "validation") for model in COMMANDS.values()]
    defined = models_json_schema(models, schema_generator=_Described)[1]["$defs"]  # type: ignore[arg-type]
    commands: Payload = {"stop": {"description": _STOP}}
    for name, model in COMMANDS.items():
        own = defined[model.__name__]
        described = {"description": inspect.cleandoc(model.__doc__ or "")}
        commands[name] = own | described | {"properties": own["properties"] | ENVELOPE}
    meaning = "Each property is a command's name, and describes its payload."
    return {"title": "Commands", "description": meaning, "type": "object", "properties": commands}


SCHEMAS: dict[str, Callable[[], Payload]] = {
    "state": lambda: _of_model(State),
    "garden": lambda: _of_model(Garden),
    "event": lambda: _of_model(WholeEvent),
    "commands": _of_commands,
    "settings": lambda: _of_model(Settings),
}


def schema_of(name: str) -> Payload:
    return {"$schema": GenerateJsonSchema.schema_dialect, **_tidy(SCHEMAS[name]())}
