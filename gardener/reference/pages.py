"""Writes the reference pages: `python -m gardener.reference.pages docs/reference`."""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from gardener.payload import Payload
from gardener.reference.schemas import ENVELOPE, schema_of
from gardener.report.answers import PROBLEMS
from gardener.report.events import EVENT_TYPES
from gardener.words import capital

_MADE = "<!-- Made by `make docs` from the descriptions in the code. Edit those. -->"
_LIMITS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "maxItems": "entries: at most",
    "maxProperties": "entries: at most",
}
_NO_LIMIT_TO_SPEAK_OF = 10**9


def _table(titles: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    titles = list(titles)
    lines = [titles, ["---"] * len(titles), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _forms(field: Payload) -> list[Payload]:
    return [field, *field.get("anyOf", ()), *field.get("allOf", ())]


def _part_of(field: Payload) -> str | None:
    """The name of the model that it is, or is a list of."""
    forms = [*_forms(field), field.get("items", {})]
    return next((form["$ref"].rpartition("/")[2] for form in forms if "$ref" in form), None)


def _meaning(field: Payload) -> str:
    limits = []
    for form in _forms(field):
        if "enum" in form:
            limits.append(" or ".join(f"`{choice}`" for choice in form["enum"]))
        for key, words in _LIMITS.items() if "prefixItems" not in form else ():
            if form.get(key, _NO_LIMIT_TO_SPEAK_OF) < _NO_LIMIT_TO_SPEAK_OF:
                limits.append(f"{words} {form[key]:,}".removesuffix(".0"))
    return str(field.get("description", "")) + f" ({', '.join(limits)})" * bool(limits)


def _inputs(model: Payload, title: str, leaving_out: Iterable[str] = ()) -> Iterator[str]:
    def default(key: str, field: Payload) -> str:
        if key in model.get("required", ()):
            return "Required"
        return "" if field.get("default") in (None, []) else f"`{json.dumps(field['default'])}`"

    rows = [
        (f"`{key}`", default(key, field), _meaning(field))
        for key, field in model.get("properties", {}).items()
        if key not in leaving_out and not _part_of(field)
    ]
    if rows:
        yield _table((title, "Default", "Meaning"), rows)


def _settings() -> Iterator[str]:
    schema = schema_of("settings")
    yield "# Settings"
    yield (
        "Every key of `gardener.toml`. [Changing things](../changing.md) says where the file is, "
        "and how an edit takes effect. `gardener schema settings` prints this as a JSON Schema."
    )

    def section(model: Payload, path: str) -> Iterator[str]:
        yield from _inputs(model, "Key")
        for key, field in model["properties"].items():
            if part := _part_of(field):
                yield f"## `[[{key}]]`" if "items" in field else f"## `[{path}{key}]`"
                yield from section(schema["$defs"][part], f"{path}{key}.")

    yield from section(schema, "")


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        '`gardener ctl pause --days 3` and `{"days": 3}` on `gardener/panda/cmd/pause` '
        "are the same command. [MQTT](../mqtt.md#commands) describes the replies, `id` "
        "and `expires`. `gardener schema commands` prints this as a JSON Schema."
    )
    for name, command in schema_of("commands")["properties"].items():
        summary, _, more = command["description"].partition("\n\n")
        yield f"## `{name}`"
        yield " ".join(f"{capital(summary)}. {more}".split())
        yield from _inputs(command, "Argument", ENVELOPE)


def _payloads() -> Iterator[str]:
    yield "# Payloads"
    yield (
        "What the robot publishes on [its topics](../mqtt.md). Heights are in cm from the ground, "
        "and times in ISO 8601. A key may be null or left out where it does not apply, and later "
        "versions may add keys. `gardener schema state`, `garden` or `event` prints a JSON Schema."
    )
    parts: Payload = {}

    def keys(model: Payload) -> str:
        rows = []
        for key, field in model["properties"].items():
            form = f"[{part}](#{part.lower()})" if (part := _part_of(field)) else ""
            form = f"List of {form}" if part and "items" in field else form
            rows.append((f"`{key}`", form, field.get("description", "")))
        return _table(("Key", "Form", "Meaning"), rows)

    for name in ("state", "garden", "event"):
        schema = schema_of(name)
        parts |= schema.get("$defs", {})
        yield from (f"## `{name}`", keys(schema))
    yield "## Types of event"
    yield _table(("Type", "Meaning"), ((f"`{name}`", text) for name, text in EVENT_TYPES.items()))
    yield "## Kinds of problem"
    yield _table(("Kind", "Meaning"), ((f"`{kind}`", text) for kind, (text, _) in PROBLEMS.items()))
    yield "## Parts of the payloads"
    for name, model in parts.items():
        yield from (f"### {name}", *filter(None, [model.get("description")]), keys(model))


def pages() -> dict[str, str]:
    made = {"settings.md": _settings(), "commands.md": _commands(), "payloads.md": _payloads()}
    return {name: "\n\n".join([_MADE, *blocks]) + "\n" for name, blocks in made.items()}


if __name__ == "__main__":
    for file, text in pages().items():
        Path(sys.argv[1], file).write_text(text, encoding="utf-8")
