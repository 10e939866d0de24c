"""Changes one top-level key of a settings file, and nothing else there."""

import json
import os
import re
import shutil
import tomllib
from contextlib import suppress
from pathlib import Path

from gardener.errors import InputError
from gardener.ledger.files import replacing
from gardener.settings.loading import read_values

_LINE = r"""(?m)^([ \t]*["']?KEY["']?[ \t]*=[ \t]*)("[^"\n]*"|'[^'\n]*'|[^\s#]+)"""


def with_id(path: Path, robot_id: str) -> str:
    return with_value(path, "id", robot_id)


def with_value(path: Path, key: str, value: str) -> str:
    """The file's text with that value. Raises InputError unless it is all that would change."""
    values, quoted = read_values(path), json.dumps(value, ensure_ascii=False)
    with suppress(ValueError):
        text = path.read_bytes().decode("utf-8-sig")
        if key in values:
            text = re.sub(_LINE.replace("KEY", key), lambda line: line[1] + quoted, text, count=1)
        else:
            text = f"{key} = {quoted}" + ("\r\n" if "\r\n" in text else "\n") + text
        if tomllib.loads(text) == values | {key: value}:
            return text
    raise InputError(f'{path}: cannot be edited safely; save it as UTF-8, with a line {key} = "…"')


def rewrite(path: Path, text: str) -> None:
    """Whole or not at all, for the same owner."""
    path = path.resolve()
    try:
        before = path.stat()
        with replacing(path) as draft:
            draft.touch(0o600)
            draft.write_bytes(text.encode())
            os.chown(draft, before.st_uid, before.st_gid)
            shutil.copymode(path, draft)
    except OSError as error:
        raise InputError(f"{path}: cannot write ({error.strerror}); run with sudo") from None
