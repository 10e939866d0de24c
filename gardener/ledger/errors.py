"""What can go wrong with the ledger, and the remedy for each."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gardener.errors import InputError, UnavailableError


class StorageError(UnavailableError):
    """The disk is full, read-only or failing. It may clear."""

    @property
    def needs_reopening(self) -> bool:
        """SQLite stays read-only once it has opened a file that way."""
        code = getattr(self.__cause__, "sqlite_errorcode", 0)
        return code & 0xFF == sqlite3.SQLITE_READONLY


class DamagedLedgerError(InputError):
    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(
            f"{path}: the ledger is damaged or missing ({cause}) and has been left untouched. "
            f"Run `gardener restore` with a backup, such as one in {path.parent / 'backups'}; "
            f"or, to start a new record, move {path.parent} away"
        )
        self.cause = cause


@contextmanager
def worded_errors(path: Path) -> Iterator[None]:
    """Tell a disk in trouble, which may recover, from a damaged file, which will not."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        # Errors without a code come from Python's module: OperationalError for undecodable text.
        code = getattr(error, "sqlite_errorcode", None)
        if code is None and not isinstance(error, sqlite3.OperationalError):
            raise
        primary = sqlite3.SQLITE_CORRUPT if code is None else code & 0xFF
        if primary in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise DamagedLedgerError(path, str(error)) from error
        if primary in (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT):
            raise
        raise _storage_error(path, str(error)) from error
    except BrokenPipeError:
        raise  # Whoever reads our output has left. The disk is well.
    except PermissionError as error:
        raise StorageError(
            f"cannot use {path}: {error.strerror}. Run with sudo, or as the user who owns it"
        ) from error
    except OSError as error:
        raise _storage_error(path, error.strerror or str(error)) from error


def _storage_error(path: Path, cause: str) -> StorageError:
    return StorageError(
        f"cannot use {path}: {cause}. Free some space, or check that the disk is writable "
        "and that this user may use it"
    )
