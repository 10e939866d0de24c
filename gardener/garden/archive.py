"""Checking an xlsx archive cheaply, before the slow work of opening it."""

import io
import zipfile

from gardener.garden.bamboo import MAX_BAMBOOS
from gardener.garden.problems import FileProblem
from gardener.garden.table import too_many_bamboos

MAX_UNPACKED_BYTES = 512 * 2**20
_MAX_RATIO = 200
"""Real workbooks unpack to some tens of times their size."""
_ALWAYS_ALLOWED_BYTES = 16 * 2**20
_FILLED_ROW_END = b"</c></row>"


def check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "[Content_Types].xml" not in names or not any(
            name.startswith("xl/") and name.endswith(".xml") and "workbook" in name
            for name in names
        ):
            kind = "an OpenDocument (.ods) file" if "content.xml" in names else "a zip archive"
            raise FileProblem(f"this is {kind}, not an xlsx workbook; save it as xlsx or CSV")
        # zipfile never unpacks more than a part declares.
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > min(MAX_UNPACKED_BYTES, max(_ALWAYS_ALLOWED_BYTES, _MAX_RATIO * len(data))):
            raise FileProblem(
                f"the workbook is too large: it unpacks to {unpacked // 2**20:,} MiB, and the "
                f"limit is {MAX_UNPACKED_BYTES // 2**20} MiB or {_MAX_RATIO} times its size; "
                "save the garden's sheet as CSV"
            )
        for name in names:
            if name.startswith("xl/worksheets/") and _filled_rows(archive, name) > MAX_BAMBOOS + 1:
                raise too_many_bamboos()


def _filled_rows(archive: zipfile.ZipFile, name: str) -> int:
    count, tail = 0, b""
    with archive.open(name) as part:
        while chunk := part.read(2**20):
            count += (tail + chunk).count(_FILLED_ROW_END)
            tail = chunk[1 - len(_FILLED_ROW_END) :]
    return count
