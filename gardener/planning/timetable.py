"""Reading a plan: who is cut at a position, and when a bamboo's turn comes.

A position counts the days of the plan that have been carried out, from 0.
"""

import math
from array import array
from bisect import bisect_left
from collections.abc import Sequence

Rotas = Sequence[Sequence[int]]


class Timetable:
    """Who is cut at a position. Each rota on the way down at least halves the turn number."""

    __slots__ = ("_counts", "_cycle", "_ranks", "_rotas", "_size")

    def __init__(self, size: int, cycle: Sequence[int], rotas: Rotas) -> None:
        self._size, self._cycle, self._rotas = size, cycle, rotas
        seen: dict[int, int] = {}
        self._ranks = array("I")
        for entry in cycle:
            self._ranks.append(seen.get(entry, 0))
            seen[entry] = self._ranks[-1] + 1
        self._counts = array("I", map(seen.__getitem__, cycle))

    def cut_at(self, position: int) -> int:
        laps, place = divmod(position, len(self._cycle))
        entry = self._cycle[place]
        turn = laps * self._counts[place] + self._ranks[place]
        size, rotas = self._size, self._rotas
        while entry >= size:
            rota = rotas[entry - size]
            turn, place = divmod(turn, len(rota))
            entry = rota[place]
        return entry


class Turns:
    """When each bamboo is cut. Larger than a `Timetable`, so built only when needed."""

    def __init__(self, size: int, cycle: Sequence[int], rotas: Rotas) -> None:
        self._length = len(cycle)
        # Entry e has turns first[e], first[e] + stride[e], ... of its ancestor in the cycle,
        # which stands at places[e].
        entries = size + len(rotas)
        places: dict[int, list[int]] = {}
        for place, entry in enumerate(cycle):
            places.setdefault(entry, []).append(place)
        nowhere: list[int] = []
        self._places = [places.get(entry, nowhere) for entry in range(entries)]
        self._first, self._stride = [0] * entries, [1] * entries
        for entry in reversed(range(size, entries)):
            rota, first, stride = rotas[entry - size], self._first[entry], self._stride[entry]
            wider = stride * len(rota)
            for member in rota:
                self._places[member] = self._places[entry]
                self._first[member], self._stride[member] = first, wider
                first += stride
        self._size = size

    def next_turn(self, bamboo: int, position: int) -> int:
        """The first position, from this one on, at which the bamboo is cut."""
        places = self._places[bamboo]
        laps, place = divmod(position, self._length)
        turn = laps * len(places) + bisect_left(places, place)
        turn += (self._first[bamboo] - turn) % self._stride[bamboo]
        laps, rank = divmod(turn, len(places))
        return laps * self._length + places[rank]

    def longest_gaps(self) -> list[int]:
        """For each bamboo, the most days from one cut to the next."""
        known: dict[tuple[int, int, int], int] = {}
        gaps = []
        for bamboo in range(self._size):
            places, stride = self._places[bamboo], self._stride[bamboo]
            if stride % len(places) == 0:
                gaps.append(stride // len(places) * self._length)
                continue
            common = math.gcd(stride, len(places))
            kind = (places[0], stride, self._first[bamboo] % common)
            if kind not in known:
                known[kind] = self._walk(bamboo, len(places) // common)
            gaps.append(known[kind])
        return gaps

    def _walk(self, bamboo: int, cuts: int) -> int:
        longest, position = 0, self.next_turn(bamboo, 0)
        for _ in range(cuts):
            previous, position = position, self.next_turn(bamboo, position + 1)
            longest = max(longest, position - previous)
        return longest
