"""Turns what one robot says into news: each trouble once, and once its end. No I/O.

A trouble that stands is read from `state`, which the broker keeps, so it is found whenever this
program connects. A lost day or a doubt that is already over is known only from the events.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from drivers.arm import FaultKind
from gardener.notify.memory import RobotMemory, Tone
from gardener.payload import Payload
from gardener.report.answers import with_answers
from gardener.report.schema import Event, Missed, State, checked
from gardener.report.wording import describe_event
from gardener.words import capital, cm, sentences

Tell = Callable[[str, str, Tone], None]
"""Takes a title, a body and a tone."""

LASTING_SECONDS = 600.0
"""Other problems are told once they have lasted this long in all. A restart brings brief ones."""
QUIET_SECONDS, RELAPSE_SECONDS = 3600.0, 86_400.0
"""Such a problem is over once it has stayed away for the first of these, so that one which comes
and goes is told as one. If it is back within the second, it must stay away for that long."""
CHOSEN_BY_OWNER = ("paused", "skipped", "stopped", "day_off", "dormant")
"""Reasons for a missed day that are no news."""


class Wording(NamedTuple):
    begun: str
    over: str
    tone: Tone = "warning"


_WORDINGS = {
    "stopped": Wording("is stopped", "has been reset after its stop"),
    "fault": Wording("has a fault", "has been reset after its fault", "failure"),
    "storage": Wording("has a fault in its storage", "can write its record again", "failure"),
    "in_doubt": Wording("has a cut in doubt", "no longer reports a cut in doubt"),
    "view": Wording("reports that the view is blocked", "reports that the view is clear again"),
    "missed": Wording("missed a day", "is back at work"),
    "offline": Wording("is offline", "is back online", "failure"),
}
_TOLD_AT_ONCE = ("stopped", "fault", "storage", "view")
_NOT_ENDED_BY_STATE = ("missed", "offline")
_MOST_SPELLS = 200
_LATCHING = [kind for kind in FaultKind if kind.latches]
"""A cut that fails for one of these is told as a stop or a fault."""


@dataclass
class _Spell:
    seen_at: float
    lasted: float = 0
    quiet_seconds: float = QUIET_SECONDS
    over_at: float | None = None


class Troubles:
    def __init__(self, robot_id: str, memory: RobotMemory, tell: Tell) -> None:
        self._robot_id, self._memory, self._tell = robot_id, memory, tell
        self._standing: dict[str, str] = {}
        self._spells: dict[str, _Spell] = {}
        self._looked_at: float | None = None
        self._outlook = ""

    def begin(self, kind: str, detail: str, case: str = "") -> None:
        if self._memory.told.get(kind) != case:
            self._memory.told[kind] = case
            title, _, tone = _wording(kind)
            title = f"{self._robot_id} {title}"
            # Some services show no title.
            outlook = kind not in _NOT_ENDED_BY_STATE and self._outlook
            self._tell(title, sentences(f"{title}. {capital(detail).rstrip('.')}.", outlook), tone)

    def end(self, kind: str, detail: str = "") -> None:
        if self._memory.told.pop(kind, None) is not None:
            title = f"{self._robot_id} {_wording(kind).over}"
            self._tell(title, f"{title}. {detail}".strip(), "success")

    def take_state(self, state: State, now: float) -> None:
        problems, last = _problems(state), state.last_cut
        self._outlook = _outlook(with_answers(state))
        self._follow_spells(problems, now)
        for kind, message in problems.items():
            if kind == "in_doubt":
                self._doubt(last.day or 0 if last else 0, message)
            elif kind in _TOLD_AT_ONCE or self._spells[kind].lasted >= LASTING_SECONDS:
                self.begin(kind, message)
        for kind in [kind for kind in self._memory.told if kind not in problems]:
            if self._is_over(kind, state) and self._has_stayed_away(kind, now):
                self.end(kind, self._outlook)
        if missed := state.missed:
            self._miss(missed, describe_event({"type": "missed", **missed.model_dump()}))
        if last and last.outcome in ("cut", "rehearsed"):
            self._work(last.day)

    def _follow_spells(self, problems: dict[str, str], now: float) -> None:
        for kind in self._standing:
            self._spells[kind].lasted += now - (self._looked_at or 0)
            self._spells[kind].seen_at = now
        for kind in problems:
            spell = self._spells.setdefault(kind, _Spell(now))
            if spell.over_at is not None and now - spell.over_at < RELAPSE_SECONDS:
                self._spells[kind] = _Spell(now, quiet_seconds=RELAPSE_SECONDS)
            elif now - spell.seen_at >= spell.quiet_seconds:
                self._spells[kind] = _Spell(now)
        self._standing, self._looked_at = problems, now
        if len(self._spells) > _MOST_SPELLS:
            self._spells = {kind: self._spells[kind] for kind in problems}

    def _has_stayed_away(self, kind: str, now: float) -> bool:
        if kind in (*_TOLD_AT_ONCE, "in_doubt"):
            return True
        spell = self._spells.setdefault(kind, _Spell(now))
        if now - spell.seen_at >= spell.quiet_seconds:
            spell.over_at = now
        return spell.over_at is not None

    def _is_over(self, kind: str, state: State) -> bool:
        if kind == "in_doubt":
            # The event can outrun the state, and a cut under way hides the last one's doubt.
            day = state.last_cut.day if state.last_cut else None
            return not state.cutting and (day or 0) >= self._memory.doubted_day
        # A robot that cannot read its ledger knows nothing of the rest.
        return kind not in _NOT_ENDED_BY_STATE and "storage" not in self._standing

    def take_event(self, event: Event, payload: Payload) -> None:
        """Events may come again, and late."""
        if event.day is None:
            return
        if event.type == "missed" and (missed := checked(Missed, payload)):
            self._miss(missed, describe_event(payload))
        elif event.type == "failed" and payload.get("fault") not in _LATCHING:
            self._miss(Missed(day=event.day, days=1, reason="failed"), describe_event(payload))
        elif event.type == "in_doubt":
            self._doubt(event.day, describe_event(payload))
        elif event.type in ("cut", "rest", "rehearsed"):
            self._work(event.day)

    def _doubt(self, day: int, detail: str) -> None:
        if day > self._memory.doubted_day:
            self._memory.doubted_day = day
            self.begin("in_doubt", detail, case=str(day))

    def _miss(self, missed: Missed, detail: str) -> None:
        """A run of days lost to one cause is one trouble."""
        if missed.reason not in CHOSEN_BY_OWNER and missed.day > self._memory.missed_day:
            self._memory.missed_day = missed.day
            self.begin("missed", f"{detail} (day {missed.day})", case=missed.reason)

    def _work(self, day: int | None) -> None:
        if day is not None and day >= self._memory.missed_day:
            self.end("missed")


def _outlook(state: State) -> str:
    assert state.answers
    coming, needed = state.answers.next, state.answers.needs
    return sentences(
        state.next and f"What happens next? {coming.headline}. {coming.detail}",
        f"Does it need you? {needed.headline}.",
    )


def _wording(kind: str) -> Wording:
    name = kind.replace("_", " ")
    return _WORDINGS.get(kind) or Wording(f"needs you ({name})", f"is past its problem ({name})")


def _problems(state: State) -> dict[str, str]:
    found = {problem.kind: problem.message for problem in state.problems}
    if state.view_blocked and (tallest := state.tallest):
        found["view"] = (
            f"the tallest is {tallest.bamboo}, at {cm(tallest.height)}; "
            f"the limit is {cm(state.view_limit)}"
        )
    return found
