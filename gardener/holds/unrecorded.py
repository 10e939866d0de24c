"""Holds that are in force although the ledger does not have them. Any thread may use these."""

import base64
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from gardener.ledger.holds import Hold, Moment, add_hold
from gardener.timing.days_off import DORMANT

_MARK = "held"
_NO_END = 100_000
"""Days. The second release took ends that no calendar has."""


class Conditions:
    """Holds that last as long as their cause, which the robot finds again after a restart."""

    def __init__(self) -> None:
        self._holds: dict[tuple[str, str | None], Hold] = {}

    @property
    def holds(self) -> tuple[Hold, ...]:
        return tuple(self._holds.values())

    def set(
        self, kind: str, detail: str | None, wall: float | None = None, source: str | None = None
    ) -> None:
        """A `detail` of `None` says that the cause has gone. `wall` is the time, if it is known."""
        earlier = self._holds.get((kind, source))
        if detail is None:
            self._holds.pop((kind, source), None)
        elif earlier is None or earlier.detail != detail:
            since = earlier.since if earlier else wall
            self._holds[kind, source] = Hold(kind=kind, source=source, detail=detail, since=since)


class UnsavedHolds:
    """What the owner asked for, and the disk refused.

    Each also leaves an empty file whose name says what it is. A full disk mostly still takes
    one, and the hold then outlives a restart.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._marks: set[Path] = set()
        self.holds: tuple[Hold, ...] = ()

    def load(self, now: Moment) -> None:
        """Of one that was set with the date unknown, all that is known is that it holds `now`."""
        with suppress(OSError):
            for mark in self._folder.glob(f"{_MARK}.*"):
                with suppress(ValueError):
                    hold = _read_mark(mark.name)
                    hold.set_at = now if hold.first_day is None else None
                    self._keep(hold, mark)

    def add(self, hold: Hold) -> bool:
        """Whether it will outlive a restart."""
        mark = self._folder / _mark_name(hold)
        try:
            mark.touch()
        except OSError:
            self._keep(hold, None)
            return False
        self._keep(hold, mark)
        return True

    def _keep(self, hold: Hold, mark: Path | None) -> None:
        with self._lock:
            holds = [each.model_copy() for each in self.holds]
            add_hold(holds, hold)
            self.holds = tuple(holds)
            self._marks |= {mark} if mark else set()

    @contextmanager
    def saving(self) -> Iterator[list[Hold]]:
        """Forget them once the block has put them on record, unless more have come meanwhile."""
        holds = self.holds
        yield [hold.model_copy() for hold in holds]
        with self._lock:
            if self.holds is holds:
                for mark in self._marks:
                    mark.unlink(missing_ok=True)
                self.holds, self._marks = (), set()


def _mark_name(hold: Hold) -> str:
    source = base64.urlsafe_b64encode((hold.bamboo or hold.source or "").encode()).decode()
    numbers = [hold.first_day, hold.end_day, hold.days]
    if hold.starts_on or hold.ends_on:
        numbers += [day.toordinal() if day else None for day in (hold.starts_on, hold.ends_on)]
    days = ("" if number is None else str(number) for number in numbers)
    return ".".join([_MARK, "announced" if hold.start_day else hold.kind, *days, source])


def _read_mark(name: str) -> Hold:
    _, kind, *numbers, encoded = name.split(".")
    if kind not in ("stop", "pause", "skip", "suspend", "calendar", "announced"):
        raise ValueError(kind)
    first_day, end_day, days, *ordinals = (int(text) if text else None for text in numbers)
    if end_day and end_day > (first_day or 0) + _NO_END:
        end_day = None
    hold = Hold(kind=kind, first_day=first_day, end_day=end_day, days=days)
    if ordinals:
        hold.starts_on, hold.ends_on = (date.fromordinal(n) if n else None for n in ordinals)
    named = base64.urlsafe_b64decode(encoded).decode() or None
    hold.source, hold.bamboo = (None, named) if kind == "suspend" else (named, None)
    if kind == "announced":
        hold.kind, hold.start_day = "pause", first_day
    hold.cause = DORMANT if kind == "calendar" else ""
    return hold
