"""What the benchmarks print alike."""

import platform
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Verdict(NamedTuple):
    target: str
    measured: float
    met: bool


def processor() -> str:
    with suppress(OSError):
        if model := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return f"{model[1]} ({platform.machine()})"
    return platform.machine()


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Markdown that also lines up in a terminal. The first column is text, the rest figures."""
    lines = [headings, *rows]
    first, *rest = (max(3, *map(len, column)) for column in zip(*lines, strict=True))
    lines.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in rest)])
    return "\n".join(
        f"| {' | '.join([text.ljust(first), *map(str.rjust, figures, rest)])} |"
        for text, *figures in lines
    )


def verdict_table(verdicts: Iterable[Verdict]) -> str:
    return table(
        ("Target", "Measured", "Met"),
        ((text, f"{figure:.4g}", "yes" if met else "NO") for text, figure, met in verdicts),
    )
