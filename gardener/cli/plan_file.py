"""A plan as a file: its stored form, with the names and rates that it was made for."""

import contextlib
import json
import os
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from gardener.errors import InputError
from gardener.garden.bamboo import MAX_BAMBOOS, MAX_DIGITS
from gardener.garden.reading.problems import FileProblem
from gardener.garden.reading.source import read_chunks
from gardener.garden.values import check_name, excerpt
from gardener.planning import Plan, PlanError
from gardener.planning.plan import parse_document

REMEDY = "make a new one with `gardener plan GARDEN --out FILE`"

_RATE = re.compile(rf"[0-9]{{1,{MAX_DIGITS}}}(\.[0-9]{{1,{MAX_DIGITS}}})?")


class PlanFile(NamedTuple):
    plan: Plan
    rates: dict[str, Decimal]
    """By name, in the order in which the plan numbers the bamboos."""


def write_plan(path: Path, plan: Plan, names: Sequence[str], rates: Sequence[Decimal]) -> None:
    """An earlier file stays whole unless the new one is."""
    document = plan.to_document() | {"names": names, "rates": [f"{rate:f}" for rate in rates]}
    members = (
        f' "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in document.items()
    )
    data = ("{\n" + ",\n".join(members) + "\n}\n").encode()
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # A pipe or a device must not be replaced.
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write the plan ({error.strerror});"
            " check that its folder is writable and has room"
        ) from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".plan-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def read_plan(path: Path) -> PlanFile:
    """Checks only the form. InputError names the place and the remedy."""
    try:
        data = b"".join(read_chunks(path))
    except FileProblem as problem:
        # Its remedy speaks of garden files.
        cause = str(problem).partition(";")[0]
        raise InputError(f"{path}: {cause}; give a file saved by `gardener plan --out`") from None
    try:
        document = parse_document(data)
        plan = Plan.from_document(document)
        return PlanFile(plan, _rates(document.get("names"), document.get("rates"), plan.size))
    except PlanError as error:
        raise InputError(f"{path}: {error}; {REMEDY}") from None


def _rates(names: object, rates: object, size: int) -> dict[str, Decimal]:
    if not 1 <= size <= MAX_BAMBOOS:
        raise PlanError(f'"size" must be from 1 to {MAX_BAMBOOS:,}')
    if not (
        isinstance(names, list) and isinstance(rates, list) and len(names) == len(rates) == size
    ):
        raise PlanError(f'"names" and "rates" must be lists of {size:,}, as "size" says')
    by_name: dict[str, Decimal] = {}
    for number, (text, rate) in enumerate(zip(names, rates, strict=True)):
        if not isinstance(text, str):
            raise PlanError(f"name {number} must be text")
        try:
            name = check_name(text)
        except ValueError as error:
            raise PlanError(f"name {number}: {str(error).rpartition(';')[0]}") from None
        if name in by_name:
            raise PlanError(f"the name {excerpt(name)} is listed twice")
        if not (isinstance(rate, str) and _RATE.fullmatch(rate) and Decimal(rate)):
            raise PlanError(f'the rate of {excerpt(name)} must be above 0, as text such as "2.5"')
        by_name[name] = Decimal(rate)
    return by_name
