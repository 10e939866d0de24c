"""Numbers and sentences as people read them."""

from decimal import Decimal


def number(value: object) -> str:
    """To one decimal, or three significant digits where that shows more."""
    value = float(value) if isinstance(value, Decimal) else value
    if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > 1e100:
        return "?"
    return f"{Decimal(f'{value:.3g}' if abs(value) < 100 else f'{value:.1f}').normalize():,f}"


def cm(value: object) -> str:
    return f"{number(value)} cm"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentences(*parts: object) -> str:
    """Those of the parts that are text, one after another."""
    return " ".join(part for part in parts if part and isinstance(part, str))
