"""Getting a garden file's bytes, without hanging on a pipe or filling the memory."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path

from gardener.garden.reading.problems import FileProblem

MAX_FILE_BYTES = 128 * 2**20


def read_chunks(path: Path) -> Iterator[bytes]:
    try:
        _check(path.stat())
        with open(path, "rb", opener=_open_without_waiting) as file:
            size = 0
            while chunk := file.read(2**20):
                size += len(chunk)
                _check_size(size)
                yield chunk
    except (FileNotFoundError, NotADirectoryError):
        raise FileProblem("there is no such file; check the garden file's path") from None
    except PermissionError:
        raise FileProblem(
            "permission denied; let the user who runs gardener read the file and its folder"
        ) from None
    except OSError as error:
        raise FileProblem(f"cannot be read ({error.strerror}); check the path and disk") from None


def _open_without_waiting(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NONBLOCK)


def _check(status: os.stat_result) -> None:
    if stat.S_ISDIR(status.st_mode):
        raise FileProblem("this is a directory; give the path of the garden file itself")
    if not stat.S_ISREG(status.st_mode):
        raise FileProblem("this is a pipe, socket or device; save the garden as an ordinary file")
    _check_size(status.st_size)


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise FileProblem(
            f"the file is too large: the limit is {MAX_FILE_BYTES // 2**20} MiB; "
            "remove the columns and rows that the robot does not need"
        )
