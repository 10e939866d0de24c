"""From a text file's bytes to UTF-8."""

import codecs
import re
from dataclasses import dataclass
from itertools import islice

from gardener.garden.reading.problems import FileProblem

REMEDY = 'save the file as UTF-8 ("CSV UTF-8" in Excel) or as xlsx'
# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass(frozen=True, slots=True)
class Decoded:
    utf8: bytes
    doubtful: bool = False
    """The code page is a guess, so only the text's ASCII can be trusted."""


def decode(data: bytes) -> Decoded:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return Decoded(_to_utf8(data[len(mark) :], encoding))
    if b"\0" in data[:4096] and (wide := _unmarked_wide_encoding(data[:4096])):
        return Decoded(_to_utf8(data, wide))
    if b"\0" in data or _is_utf8(data) or _is_mostly_utf8(data):
        return Decoded(_to_utf8(data, "utf-8"))

    from gardener.garden.reading.codepages import guess_code_page

    encoding, sure = guess_code_page(data)
    try:
        return Decoded(data.decode(encoding).encode(), doubtful=not sure)
    except UnicodeDecodeError:
        return Decoded(data.decode(encoding, "replace").encode(), doubtful=True)


def _unmarked_wide_encoding(start: bytes) -> str | None:
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        # The wrong byte order turns Latin letters, which any header has, into ideographs.
        if re.search("[A-Za-z]{3}", start.decode(encoding, "replace")):
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether it is damaged UTF-8, which a code page would turn into nonsense without an error."""
    runs = [run[0] for run in islice(re.finditer(rb"[\x80-\xff][^\r\n]*", data), 1000)]
    return 3 * sum(map(_is_utf8, runs)) >= len(runs)


def _to_utf8(data: bytes, encoding: str) -> bytes:
    try:
        text, whole = data.decode(encoding), True
    except UnicodeDecodeError as error:
        text, whole = data[: error.start].decode(encoding), False
    if (zero := text.find("\0")) >= 0:
        cause = f"the file holds zero bytes, so it is damaged or is not text; {REMEDY}"
        raise FileProblem(cause, _last_line(text[:zero]))
    if not whole:
        raise FileProblem(
            f"the text is not valid {encoding.upper()} here, so the file is cut short, mixes "
            f"encodings or is not text; type the row again and {REMEDY}",
            _last_line(text),
        )
    return data if encoding == "utf-8" else text.encode()


def _last_line(text: str) -> int:
    return max(text.count("\n"), text.count("\r")) + 1
