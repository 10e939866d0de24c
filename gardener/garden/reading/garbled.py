"""Text that was spoilt on its way through other programs."""

import re

# xlsx writes a pasted line break as _x000D_, R writes é as <U+00E9>, and web pages as &eacute;.
_CODED = re.compile(r"_x(000[9AD]|0020|00A0)_|<U\+((?!D[89A-F])[0-9A-F]{4})>|&#?\w{2,8};")
# What is left of a letter that the file's encoding did not have.
_LOST = re.compile(r"\ufffd|[^\W\d]\?+[^\W\d]|^\?[? ]*\?$")
_PAGES = ("cp1252", "latin-1", "cp1250", "cp1251", "mac-roman", "cp437")
_UTF8 = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}|\xc3 ")
_LONGEST = 1000


def mended(text: str) -> str:
    """Undo those codes, and UTF-8 that was once read as a code page: "BambÃº" is "Bambú"."""
    if len(text) > _LONGEST:
        return text
    text = _CODED.sub(_decoded, text)
    if text.isascii() or not any(_UTF8.search(text.encode(page, "ignore")) for page in _PAGES):
        return text
    from ftfy import fix_encoding  # Slow, but it tells such text from "CAFÉ’S".

    return str(fix_encoding(text))


def has_lost_letters(name: str) -> bool:
    return _LOST.search(name[:_LONGEST]) is not None


def is_garbled(name: str) -> bool:
    return has_lost_letters(name) or mended(name) != name


def _decoded(code: re.Match[str]) -> str:
    if digits := code[1] or code[2]:
        return chr(int(digits, 16))
    from html import entities, unescape

    return unescape(code[0]) if code[0][1] == "#" else entities.html5.get(code[0][1:], code[0])
