"""A robot's past days, for the page's chart. No I/O."""

from gardener.payload import Payload
from gardener.report.events import WholeEvent
from gardener.report.schema import checked
from gardener.report.wording import explain_day

KEPT_DAYS = 183
_MOST_TEXTS = 3
_MARKS = {
    "cut": None,
    "rest": None,
    "missed": "lost",
    "failed": "lost",
    "in_doubt": "lost",
    "rehearsed": "lost",
}
BY_THE_CALENDAR = ("day_off", "dormant")


class Past:
    def __init__(self) -> None:
        self._days: dict[int, Payload] = {}

    @property
    def is_whole(self) -> bool:
        """Whether every day of the chart is known, so that older events would add nothing."""
        known = sum(entry["day"] - entry["first_day"] + 1 for entry in self.picture())
        return bool(self._days) and known >= min(KEPT_DAYS, max(self._days))

    @property
    def _horizon(self) -> int:
        return max(self._days, default=0) - KEPT_DAYS + 1

    def add(self, event: Payload) -> None:
        """Takes any event, in any order, any number of times."""
        outcome = checked(WholeEvent, {"seq": 0} | event)
        if outcome is None or outcome.day is None or outcome.type not in _MARKS:
            return
        height = outcome.height if outcome.measured is None else outcome.measured
        tallest = outcome.tallest and max(outcome.tallest, outcome.measured or 0)
        entry: Payload = {
            "day": outcome.day,
            "first_day": min(outcome.first_day or outcome.day, outcome.day),
            "mark": "off" if outcome.reason in BY_THE_CALENDAR else _MARKS[outcome.type],
            "tallest": tallest,
            "height": height if outcome.type == "cut" else None,
            "texts": {outcome.seq: explain_day(event)},
        }
        self._keep(entry)
        horizon = self._horizon
        self._days = {day: kept for day, kept in self._days.items() if day >= horizon}

    def _keep(self, entry: Payload) -> None:
        day = entry["day"]
        if (other := self._days.get(day)) is None:
            self._days[day] = entry
            return
        self._days[day] = kept = _merged(other, entry)
        # A cut by hand on the last of some lost days leaves the others lost.
        for run in (other, entry):
            if run["first_day"] < kept["first_day"]:
                self._keep(run | {"day": day - 1, "tallest": None})

    def picture(self) -> list[Payload]:
        """Oldest first. An entry stands for the days from `first_day` to `day`."""
        horizon = self._horizon
        return [
            {key: value for key, value in entry.items() if key != "texts"}
            | {"first_day": max(entry["first_day"], horizon)}
            | {"text": " ".join(text for _, text in sorted(entry["texts"].items()))}
            for _, entry in sorted(self._days.items())
        ]


def _merged(one: Payload, other: Payload) -> Payload:
    """A day with two outcomes is not lost if either was a cut, and its tallest is the greater."""
    heights = [entry["tallest"] for entry in (one, other) if entry["tallest"] is not None]
    kept = one if one["height"] is not None or other["mark"] else other
    texts = dict(sorted((one["texts"] | other["texts"]).items())[-_MOST_TEXTS:])
    return kept | {"tallest": max(heights, default=None), "texts": texts}
