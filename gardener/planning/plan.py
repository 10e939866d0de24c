"""A perpetual plan, and its stored form."""

import json
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

FORMAT = "gardener-plan"
VERSION = 1

_FRACTION = re.compile(r"[0-9]{1,4000}(/[1-9][0-9]{0,3999})?")


class PlanError(ValueError):
    """A plan is malformed, or does not keep its promise for these rates."""


@dataclass(frozen=True, slots=True)
class Plan:
    """Each day goes to the next entry of `cycle`, round and round.

    An entry below `size` is a bamboo, which is cut. Entry `size + k` is rota k, which passes the
    day on to its own entries in turn. Only the cycle may repeat an entry.
    """

    size: int
    cycle: tuple[int, ...]
    rotas: tuple[tuple[int, ...], ...]
    guarantee: Fraction
    """The tallest height the plan ever allows from a start at zero, in the rates' unit."""
    lower_bound: Fraction
    """The least K with Σ 1/⌊K / rate⌋ ≤ 1."""
    proven_bound: Fraction
    """No schedule stays below this: `lower_bound`, or more where exhaustive search showed it."""

    @property
    def optimal(self) -> bool:
        return self.guarantee == self.proven_bound

    def to_document(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": VERSION,
            "guarantee": str(self.guarantee),
            "lower_bound": str(self.lower_bound),
            "proven_bound": str(self.proven_bound),
            "size": self.size,
            "cycle": self.cycle,
            "rotas": self.rotas,
        }

    def to_json(self) -> str:
        return json.dumps(self.to_document(), separators=(",", ":"))

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> Self:
        """Checks only the form; `verify_plan` checks the meaning."""
        if document.get("format") != FORMAT:
            raise PlanError(f'not a plan: "format" must be "{FORMAT}"')
        if type(document.get("version")) is not int or document["version"] != VERSION:
            raise PlanError(f'"version" must be {VERSION}; a newer gardener may have written this')
        if type(document.get("size")) is not int:
            raise PlanError('"size" must be a whole number')
        rotas = document.get("rotas")
        if not isinstance(rotas, list):
            raise PlanError('"rotas" must be a list')
        return cls(
            size=document["size"],
            cycle=_entries(document.get("cycle"), '"cycle"'),
            rotas=tuple(_entries(rota, f"rota {number}") for number, rota in enumerate(rotas)),
            guarantee=_fraction(document, "guarantee"),
            lower_bound=_fraction(document, "lower_bound"),
            proven_bound=_fraction(document, "proven_bound"),
        )

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls.from_document(parse_document(text))


def parse_document(text: str | bytes) -> dict[str, Any]:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except PlanError:
        raise
    except json.JSONDecodeError as error:
        raise PlanError(f"not JSON at line {error.lineno}, column {error.colno}") from None
    except UnicodeDecodeError:
        raise PlanError("not UTF-8 text") from None
    except (ValueError, RecursionError):
        raise PlanError("not readable as JSON") from None
    if not isinstance(document, dict):
        raise PlanError("not a plan: a JSON object is needed")
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A repeated key could show a reader one guarantee and the verifier another."""
    members = dict(pairs)
    if len(members) < len(pairs):
        raise PlanError("a JSON object has the same key twice")
    return members


def _entries(value: object, place: str) -> tuple[int, ...]:
    if not isinstance(value, list) or any(type(entry) is not int for entry in value):
        raise PlanError(f"{place} must be a list of whole numbers")
    return tuple(value)


def _fraction(document: dict[str, Any], key: str) -> Fraction:
    value = document.get(key)
    if not isinstance(value, str) or not _FRACTION.fullmatch(value):
        raise PlanError(f'"{key}" must be text such as "20" or "41/2"')
    return Fraction(value)
