"""A whole robot in one zip file: its ledger, its settings and its garden file. No password."""

import os
import shutil
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gardener.errors import InputError
from gardener.ledger import files
from gardener.ledger.backups import back_up
from gardener.ledger.restore import restore
from gardener.settings.editing import with_value
from gardener.settings.loading import MAX_SETTINGS_BYTES, load_settings, read_text, read_values
from gardener.settings.model import Settings

_SETTINGS, _GARDEN = "gardener.toml", "garden"
_MOST_BYTES = {files.LEDGER_NAME: 4 << 30, _SETTINGS: MAX_SETTINGS_BYTES, _GARDEN: 128 << 20}
"""The members, in the first format. Others are passed over."""


def is_bundle(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return path.is_file() and file.read(4) == b"PK\x03\x04"
    return False


@contextmanager
def _worded(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "run with sudo" if isinstance(error, PermissionError) else "check it and its disk"
        raise InputError(f"{error.filename or path}: {error.strerror}; {remedy}") from None


def save_bundle(config: Path, settings: Settings, path: Path) -> int:
    """Over nothing but an earlier one. Returns the ledger's day."""
    if path.exists():
        with _worded(path), _opened(path, "exists and is not a backup; name a new file"):
            pass
    with _worded(path), tempfile.TemporaryDirectory(dir=path.absolute().parent) as scratch:
        ledger, copy = Path(scratch, files.LEDGER_NAME), Path(scratch, _SETTINGS)
        day = back_up(settings.state_dir, ledger)
        # An id that comes from the host's name would change with the board.
        copy.write_text(read_text(config), encoding="utf-8")
        text = with_value(copy, "id", settings.id)
        with files.replacing(path) as draft:
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as bundle:
                for name, content in ((_SETTINGS, text), (_GARDEN, settings.garden.read_bytes())):
                    bundle.writestr(name, content)
                bundle.write(ledger, files.LEDGER_NAME)
            with suppress(OSError):  # A stick's file system may have no modes.
                draft.chmod(0o600)
    return day


@contextmanager
def _opened(path: Path, otherwise: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as bundle:
            if any(bundle.getinfo(name).file_size > most for name, most in _MOST_BYTES.items()):
                raise InputError(f"{path} holds a file that is too large for a robot's")
            yield bundle
    except (zipfile.BadZipFile, KeyError, EOFError, zlib.error, RuntimeError):
        raise InputError(f"{path} {otherwise}") from None


def restore_bundle(
    path: Path, config: Path, *, force: bool, tell: Callable[[str], None]
) -> Path | None:
    """Nothing is changed until all of it has been checked. Returns the ledger that it replaced."""
    folder = config.absolute().parent
    with _worded(config), tempfile.TemporaryDirectory(dir=folder) as name:
        scratch = Path(name)
        with _opened(path, "is not a sound backup; nothing was changed. Try another") as bundle:
            for member in _MOST_BYTES:
                with bundle.open(member) as source, (scratch / member).open("wb") as target:
                    shutil.copyfileobj(source, target)
        saved = scratch / _SETTINGS
        try:
            settings = load_settings(saved)
        except InputError as error:
            cause = str(error).replace(str(saved), "its settings")
            raise InputError(f"{path}: {cause}. Nothing was changed") from None
        garden, state_dir = _places_here(saved, settings, config)
        here = read_values(config).get("id", settings.id) if _is_readable(config) else settings.id
        if here != settings.id and not (force or files.is_new(state_dir)):
            raise InputError(
                f"{path} is of the robot {settings.id!r}, and this one is {here!r}. Nothing was "
                "changed. To restore it all the same, add --force"
            )
        ledger = scratch / files.LEDGER_NAME
        replaced = restore(ledger, state_dir, settings.id, force=force, tell=tell)
        for source_file, place in ((scratch / _GARDEN, garden), (saved, config)):
            _put_back(source_file, place, tell)
    if settings.mqtt.username or settings.mqtt.uses_tls:
        tell("A backup holds no password and no TLS file, so copy those by hand.")
    return replaced


def _is_readable(config: Path) -> bool:
    with suppress(InputError):
        read_values(config)
        return True
    return False


def _places_here(saved: Path, settings: Settings, config: Path) -> tuple[Path, Path]:
    """The garden file goes beside the settings, and the ledger where this board keeps its own."""
    folder = config.absolute().parent
    garden = folder / settings.garden.name
    if garden == config.absolute() or garden.is_dir():
        raise InputError(f"{garden} is in the way of the garden file; give another --config")
    state_dir = str(read_values(saved).get("state_dir", "state"))
    if _is_readable(config):
        state_dir = str(read_values(config).get("state_dir", "state"))
    for key, value in (("garden", garden.name), ("state_dir", state_dir)):
        if read_values(saved).get(key, str(Settings.model_fields[key].default)) != value:
            saved.write_text(with_value(saved, key, value), encoding="utf-8")
    return garden, folder / Path(state_dir).expanduser()


def _put_back(source: Path, place: Path, tell: Callable[[str], None]) -> None:
    if place.exists() and place.read_bytes() != source.read_bytes():
        kept = shutil.copy2(place, place.with_name(f"{place.name}.replaced-{time.time_ns()}"))
        tell(f"The {place.name} that it replaces is kept as {kept}.")
    with files.replacing(Path(os.path.realpath(place))) as draft:
        shutil.copyfile(source, draft)
        draft.chmod(0o644)
    tell(f"Put back {place}.")
