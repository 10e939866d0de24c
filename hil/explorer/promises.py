"""What the robot has promised not to do, in true dates, and what releases it from that."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from gardener.payload import Payload

ENDLESS = date.max.toordinal()


@dataclass(eq=False)
class Promise:
    kind: str
    first: int
    last: int = ENDLESS
    """Both are ordinals of true dates."""
    source: str | None = None
    by_date: bool = False
    listed: bool = False

    def __str__(self) -> str:
        until = "" if self.last >= ENDLESS else f" to {date.fromordinal(self.last)}"
        return f"the {self.kind} from {date.fromordinal(max(1, self.first))}{until}"


class Promises:
    """The rules are those of docs/mqtt.md. Where the clock blurs them, the robot gets the doubt."""

    def __init__(self) -> None:
        self._made: list[Promise] = []

    def on(self, day: int, *kinds: str) -> list[Promise]:
        return [p for p in self._made if p.kind in kinds and p.first <= day <= p.last]

    def stands(self, promise: Promise) -> bool:
        return promise in self._made

    def any_stands(self, kind: str) -> bool:
        """One that is over counts too, since a wrong clock may show its dates again."""
        return any(promise.kind == kind for promise in self._made)

    def make(self, promise: Promise) -> Promise:
        self._made.append(promise)
        return promise

    def release(self, which: Callable[[Promise], bool]) -> None:
        self._made = [promise for promise in self._made if not which(promise)]

    def pause(self, promise: Promise, today: int, *, blurred: bool) -> None:
        """It replaces its source's pause or, if it is announced, its source's announced one."""
        if promise.source:
            self.release(
                lambda old: (
                    (old.kind, old.source) == (promise.kind, promise.source)
                    and not old.listed
                    and (blurred or (old.first > today) == (promise.first > today))
                )
            )
        self.make(promise)

    def list_dates(self, days: list[int], source: str | None) -> None:
        self.release(lambda old: old.listed and old.source == source)
        self._made += [
            Promise("pause", day, day, source, by_date=True, listed=True) for day in days
        ]

    def resume(self, arguments: Payload, today: int, *, blurred: bool, held: bool) -> None:
        """`held` is whether the robot showed a pause or skip of that source."""
        everyone, source = arguments.get("all"), arguments.get("source")
        if "start" in arguments:
            start = date.fromisoformat(arguments["start"]).toordinal()
            self.release(lambda old: old.source == source and (old.first == start or old.listed))
            return
        self.release(
            lambda old: bool(
                old.kind in ("pause", "skip")
                and old.kind == arguments.get("kind", old.kind)
                and (everyone or old.source == source)
                and (
                    everyone
                    or blurred
                    or not held
                    or old.first <= today
                    or old.listed
                    or old.kind == "skip"
                )
            )
        )
