"""Rows that sum up the others, and must not be taken for bamboos.

A name alone proves nothing, since a bamboo may be called Max: the numbers must agree too.
"""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from statistics import fmean, median, pstdev, stdev

from gardener.garden.bamboo import Bamboo

_WORDS = {
    "sum": "total totals subtotal subtotals sub-total sum σ ∑ all overall altogether combined "
    "summe gesamt gesamtsumme gesamtwachstum zwischensumme insgesamt ergebnis "
    "gesamtergebnis teilergebnis somme sous-total totaux suma totales totale totali subtotale "
    "somma",
    "average": "average averages avg mean overall ø ⌀ durchschnitt mittelwert mittel schnitt "
    "durchschnittswert moyenne promedio media",
    "median": "median médiane mediane mediana",
    "greatest": "max maximum highest fastest máximo maximo máx massimo",
    "least": "min minimum lowest slowest mínimo minimo mín",
    "count": "count n anzahl nombre cuenta recuento conteggio",
    "deviation": "sd std stdev stddev deviation standardabweichung écart-type écart desviación "
    "deviazione",
}
_ALL_WORDS = {word for some in _WORDS.values() for word in some.split()}
_LOOKED_AT = 10
"""Of the rows with such a name, this many at each end are checked."""


_RESULTS: dict[str, Callable[[Sequence[float]], list[float]]] = {
    "sum": lambda values: [sum(values)],
    "average": lambda values: [fmean(values)],
    "median": lambda values: [median(values)],
    "greatest": lambda values: [max(values)],
    "least": lambda values: [min(values)],
    "count": lambda values: [len(values)],
    "deviation": lambda values: [pstdev(values), stdev(values)] if len(values) > 1 else [],
}


def summary_word(name: str) -> str | None:
    """The word for a summary that begins or ends the name, as in "Subtotal north bed"."""
    parts = name.lower().split()
    for part in parts[:1] + parts[-1:]:
        if (word := part.strip(":.()[]*=-")) in _ALL_WORDS and "'" not in name:
            return word
    return None


def summary_rows(bamboos: Sequence[Bamboo]) -> Iterator[tuple[int, str]]:
    """The index of each, and what it is of the rows around it: "sum", "average" and so on."""
    named = {at: word for at, one in enumerate(bamboos) if (word := summary_word(one.name))}
    if not named:
        return
    places = [-1, *named, len(bamboos)]
    plain = [one for at, one in enumerate(bamboos) if at not in named]
    for order, (at, word) in enumerate(named.items()):
        if _LOOKED_AT <= order < len(named) - _LOOKED_AT:
            continue
        above, below = bamboos[places[order] + 1 : at], bamboos[at + 1 : places[order + 2]]
        # A bed of one bamboo has a subtotal too.
        fewest = 1 if word.startswith(("sub", "sous", "zwischen", "teil")) else 2
        groups = [some for some in (plain, bamboos[:at], above, below) if len(some) >= fewest]
        for kind in (kind for kind, some in _WORDS.items() if word in some.split()):
            if any(_sums_up(bamboos[at], group, kind) for group in groups):
                yield at, kind
                break


def _sums_up(row: Bamboo, group: Sequence[Bamboo], kind: str) -> bool:
    if not _agrees(row.rate, [one.rate for one in group], kind):
        return False
    if kind == "sum" and len(row.name.split()) == 1:
        return True
    # A total of the rates may stand beside an average of the heights.
    return all(
        any(_agrees(value, [getattr(one, field) for one in group], other) for other in _RESULTS)
        for field in ("height", "station")
        if (value := getattr(row, field)) is not None
    )


def _agrees(shown: Decimal | int, values: Sequence[Decimal | int | None], kind: str) -> bool:
    numbers = [float(value) for value in values if value is not None]
    slack = 0.0
    if kind not in ("greatest", "least", "count"):  # The others are often shown rounded.
        slack = max(float(shown) / 100, 0.501 * 10 ** int(Decimal(shown).as_tuple().exponent))
    return bool(numbers) and any(abs(x - float(shown)) <= slack for x in _RESULTS[kind](numbers))
