"""Checks what the robot says, of the present and of what is to come, against the notebook."""

from datetime import date

from gardener.payload import Payload
from hil.explorer.finding import Finding
from hil.explorer.notebook import Notebook

_ROUNDING = 1e-6


def _above(height: float, limit: float) -> bool:
    return height > limit + _ROUNDING * max(1, abs(limit))


def check_garden(notebook: Notebook, state: Payload, garden: Payload) -> None:
    """For a robot that is at rest, with its record up to date."""
    stems, said = notebook.garden.tended, {entry["name"]: entry for entry in garden["bamboos"]}
    places = {name: entry["station"] for name, entry in said.items()}
    if places != (true := {name: stem.station for name, stem in stems.items()}):
        raise Finding("layout", f"the robot tends {places}, and should tend {true}")
    marked = [name for name, entry in said.items() if entry.get("suspended")]
    if state["suspended"] != len(marked):
        raise Finding("suspended", f"{state['suspended']} count as suspended; marked are {marked}")
    guarantee, tallest = state["guarantee"], state["tallest"]["height"]
    if guarantee["holds"] and _above(float(tallest), float(guarantee["height"])):
        raise Finding("guarantee", f"it holds at {guarantee['height']}, with {tallest} standing")
    if (needs := state["answers"]["needs"]["headline"] == "Yes") != bool(state["problems"]):
        raise Finding("answers", f"it needs its owner: {needs}; its problems: {state['problems']}")
    if notebook.blurred:
        return
    for name, stem in stems.items():
        height = said[name]["height"]
        if stem.told_in_doubt:
            stem.set_height(height)
            stem.rate, stem.told_in_doubt = said[name]["rate"], False
        if _above(height, stem.height + stem.slack) or _above(stem.height - stem.slack, height):
            raise Finding("height", f"{name} is said to be {height:g} cm, and is {stem.height:g}")


def standing(state: Payload, garden: Payload | None) -> object:
    """All that a refused command must leave as it was."""
    holds = [(hold["kind"], hold["source"], hold["until_day"]) for hold in state["holds"]]
    return holds, state["announced"], state["next"], state["strategy"], garden


class Outlook:
    """What the robot has said will happen. It is torn up when anything new does."""

    def __init__(self, notebook: Notebook) -> None:
        self._notebook = notebook
        self._seen = len(notebook.orders)
        self._cuts: list[tuple[int, str | None]] = []
        self._next: tuple[int, str | None] | None = None
        self._limits: dict[str, float] = {}
        self.last_day = 0
        """Of the forecast, as a true date."""

    def _dated(self, cut: Payload, state: Payload) -> tuple[int, str | None]:
        today = date.fromisoformat(state["date"]).toordinal()
        return today + cut["day"] - state["day"], cut["bamboo"]

    def note_forecast(self, cuts: list[Payload], state: Payload) -> None:
        dated = [self._dated(cut, state) for cut in cuts if cut["day"] is not None]
        self._cuts = [cut for cut in dated if cut[1]]
        self._seen, self.last_day = len(self._notebook.orders), dated[-1][0] if dated else 0

    def note_limit(self, name: str, height: float | None) -> None:
        if height is not None:
            self._limits[name] = min(float(height), self._limits.get(name, float("inf")))

    def check(self, state: Payload) -> None:
        today, orders = self._notebook.today, self._notebook.orders[self._seen :]
        made = [(day, name) for day, name, _ in orders]
        due = [cut for cut in self._cuts if cut[0] < today]
        foreseen = [cut for cut in made if cut[0] <= self.last_day]
        if foreseen != self._cuts[: max(len(due), len(foreseen))]:
            raise Finding("forecast", f"it named {_list(self._cuts[:8])}, and cut {_list(made)}")
        if self._next and self._next[0] < today:
            first = next((cut for cut in self._since_next if cut[0] <= self._next[0]), None)
            if (first or (self._next[0], None)) != self._next:
                raise Finding("next", f"it named {_list([self._next])}, and cut {_list(made)}")
            self._next = None
        if self._next is None and state["next"] and state["next"]["day"] is not None:
            self._next, self._next_seen = self._dated(state["next"], state), len(orders)
        for name, limit in self._limits.items():
            if _above(tallest := float(state["tallest"]["height"]), limit):
                raise Finding(name, f"it promised at most {limit:g} cm, and {tallest:g} stands")
        self.note_limit("peak", state["peak"])

    @property
    def _since_next(self) -> list[tuple[int, str | None]]:
        orders = self._notebook.orders[self._seen + self._next_seen :]
        return [(day, name) for day, name, _ in orders]


def _list(cuts: list[tuple[int, str | None]] | list[tuple[int, str]]) -> str:
    return ", ".join(f"{name or 'rest'} {date.fromordinal(day):%m-%d}" for day, name in cuts) or "-"
