"""JSON as it is stored in the journal and sent over MQTT."""

import json
from decimal import Decimal
from fractions import Fraction
from typing import Any

Payload = dict[str, Any]


def plain_number(value: object) -> int | float:
    if isinstance(value, Decimal | Fraction):
        return int(value) if value == int(value) else float(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def to_json(payload: object) -> str:
    return json.dumps(payload, separators=(",", ":"), ensure_ascii=False, default=plain_number)
