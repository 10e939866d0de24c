"""Reading and writing scenario files."""

import codecs
import json
import re
import tomllib
from collections.abc import Mapping
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gardener.errors import InputError
from gardener.garden.reading.files import default_stations, read_garden
from hil.harness.scenario import Scenario

SHIPPED = Path(__file__).parents[1] / "scenarios"
MAX_BYTES = 64 * 2**20


def find_scenarios(name: str) -> list[Path]:
    """A file, every scenario in a folder, a shipped scenario by its name, or `all` of those."""
    if name == "-":
        return [Path("/dev/stdin")]
    path = Path(name)
    shipped = sorted(SHIPPED.glob("*.toml"))
    try:
        if path.is_dir():
            if found := sorted(path.glob("*.toml")):
                return found
            raise InputError(f"{path} holds no .toml file; name a scenario")
        if path.exists():
            return [path]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    if found := [file for file in shipped if name in ("all", file.stem)]:
        return found
    raise InputError(f"{name}: no such file; `gardener-hil replay --list` names the shipped ones")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES >> 20} MiB; replay a shorter one")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    if not text.strip():
        raise InputError(f"{path} is empty; give a scenario, or `gardener history --json`")
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_scenario(text: str, path: Path) -> Scenario:
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: {error}; give what `gardener history --json` prints, or a scenario in TOML, "
            'with straight quotes around text and around names such as "孟宗竹"'
        ) from None
    if isinstance(values.get("garden"), str):
        values["garden"] = garden_from(path.parent / values["garden"])
    return build_scenario(values, path)


def build_scenario(values: Mapping[str, Any], source: object) -> Scenario:
    try:
        return Scenario.model_validate(values)
    except ValidationError as error:
        problems = error.errors()
        # A misspelt key is also a missing one, and the misspelling is the news.
        first = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
        place = "".join(
            f" entry {part + 1}" if isinstance(part, int) else f": {part}" for part in first["loc"]
        ).removesuffix(": [key]")
        cause = {
            "extra_forbidden": "unknown key; remove it or correct its spelling",
            "missing": "missing; add it",
            "union_tag_not_found": 'say what happens, as in do = "kill"',
            "union_tag_invalid": f"do must be one of {first.get('ctx', {}).get('expected_tags')}",
        }.get(first["type"], first["msg"].removeprefix("Value error, "))
        raise InputError(f"{source}{place}: {cause}") from None


def garden_from(path: Path) -> dict[str, Any]:
    bamboos = read_garden(path).bamboos
    return {
        bamboo.name: {"rate": bamboo.rate, "height": bamboo.height or 0, "station": station}
        | {axis: getattr(bamboo, axis) for axis in "xyz"}
        for bamboo, station in zip(bamboos, default_stations(bamboos), strict=True)
    }


def scenario_text(scenario: Scenario) -> str:
    values = scenario.model_dump(by_alias=True, exclude_defaults=True)
    for line in values.get("script", []):
        if line.get("refused", False) is None:
            line["refused"] = "either"
    return to_toml(values)


def to_toml(values: Mapping[str, Any]) -> str:
    """Unlike a general writer, this keeps each entry of a script on one line."""
    plain, tables = [], []
    for key, value in values.items():
        if isinstance(value, Mapping):
            tables += ["", f"[{_key(key)}]", *_pairs(value)]
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            plain += [f"{_key(key)} = [", *(f"  {_value(entry)}," for entry in value), "]"]
        else:
            plain += _pairs({key: value})
    return "\n".join([*plain, *tables, ""])


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items() if value is not None]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    match value:
        case Mapping():
            return f"{{ {', '.join(_pairs(value))} }}" if value else "{}"
        case list() | tuple():
            return f"[{', '.join(map(_value, value))}]"
        case bool():
            return str(value).lower()
        case Decimal() if Decimal(repr(float(value))) != value:
            return f'"{value}"'
        case int() | float() | Decimal() | date() | time():
            return str(value)
        case _:
            return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
