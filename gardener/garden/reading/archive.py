"""Checking an xlsx or ods archive cheaply, before the slow work of opening it."""

import io
import zipfile

from gardener.garden.bamboo import MAX_BAMBOOS
from gardener.garden.reading.problems import FileProblem
from gardener.garden.reading.table import too_many_bamboos

MAX_UNPACKED_BYTES = 512 * 2**20
_MAX_RATIO = 200
"""Real workbooks unpack to some tens of times their size."""
_ALWAYS_ALLOWED_BYTES = 16 * 2**20
_FILLED_ROW_END = b"</c></row>"


def check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        is_xlsx = "[Content_Types].xml" in names and any(
            name.startswith("xl/") and name.endswith(".xml") and "workbook" in name
            for name in names
        )
        if not is_xlsx and "content.xml" not in names:
            raise FileProblem("this is a zip archive, not a workbook; save it as xlsx, ods or CSV")
        # zipfile never unpacks more than a part declares.
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > min(MAX_UNPACKED_BYTES, max(_ALWAYS_ALLOWED_BYTES, _MAX_RATIO * len(data))):
            raise FileProblem(
                f"the workbook is too large: it unpacks to {unpacked // 2**20:,} MiB, and the "
                f"limit is {MAX_UNPACKED_BYTES // 2**20} MiB or {_MAX_RATIO} times its size; "
                "save the garden's sheet as CSV"
            )
        for name in names:
            is_sheet = name.startswith("xl/worksheets/")
            if is_sheet and count_in(archive, name, _FILLED_ROW_END) > MAX_BAMBOOS + 1:
                raise too_many_bamboos()


def count_in(archive: zipfile.ZipFile, name: str, text: bytes) -> int:
    count, tail = 0, b""
    with archive.open(name) as part:
        while chunk := part.read(2**20):
            count += (tail + chunk).count(text)
            tail = chunk[1 - len(text) :]
    return count
