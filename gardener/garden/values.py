"""What counts as a name or a number, wherever it comes from."""

import re
import unicodedata
from decimal import Decimal

from gardener.garden.bamboo import MAX_DIGITS, MAX_NAME_LENGTH

# Controls, line separators, the marks that reorder the text around them, and the two
# non-characters that XML cannot hold. Joiners stay: Persian, Indic scripts and emoji need them.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffe\uffff]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + _INVISIBLE


def trim(text: str) -> str:
    """Remove white space, and the invisible marks that come with pasted text, from both ends."""
    return text.strip(_PADDING)


def excerpt(text: str) -> str:
    """Quote users' text for a message: short, and with nothing unprintable."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def check_name(text: str) -> str:
    """Return the name trimmed and in NFC, or raise ValueError with the cause and the remedy."""
    name = text.strip(" ")
    if 0 < len(name) <= MAX_NAME_LENGTH and name.isascii() and name.isprintable():
        return name
    # A no-break space would make two names that nobody can tell apart.
    name = trim(name).replace("\u00a0", " ")
    # Normalising is slow on a long run of accents, and shortens by a factor of four at most.
    if len(name) <= 4 * MAX_NAME_LENGTH:
        name = unicodedata.normalize("NFC", name)
    if not name:
        raise ValueError("the name is missing; give each bamboo a name")
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(
            f"the name {excerpt(name)} is too long; use at most {MAX_NAME_LENGTH} characters"
        )
    if not name.isprintable():
        if found := _CONTROL.search(name):
            raise ValueError(
                f"the name {excerpt(name)} holds a line break or control character "
                f"(U+{ord(found[0]):04X}); remove it"
            )
        if _SURROGATE.search(name):
            raise ValueError(f"the name {excerpt(name)} is not valid Unicode; type it again")
    return name


def check_number(value: Decimal) -> Decimal:
    """Return the number, or raise ValueError with the cause and the remedy.

    Zeros that end a fraction are dropped when they alone would pass the limit.
    """
    if not value.is_finite():
        raise ValueError(f"{excerpt(str(value))} is not a finite number; write one such as 12.5")
    if not value:
        return Decimal(0)
    if len(text := str(value)) <= MAX_DIGITS and "E" not in text:
        return value
    sign, digits, exponent = value.as_tuple()
    exponent = int(exponent)
    whole = max(len(digits) + exponent, 1)
    if whole + max(-exponent, 0) <= MAX_DIGITS:
        return value
    spare = min(len(digits) - len(bytes(digits).rstrip(b"\0")), max(-exponent, 0))
    if whole + max(-exponent, 0) - spare <= MAX_DIGITS:
        return Decimal((sign, digits[: len(digits) - spare], exponent + spare))
    raise ValueError(
        f"{excerpt(str(value))} has more than {MAX_DIGITS} digits when written out; "
        "round it or correct it"
    )
