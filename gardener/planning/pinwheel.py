"""Pinwheel scheduling, exactly: can each task be served once in every `period` days in a row?

A state lists the days that each task has left. A schedule exists exactly when a cycle of states
can be reached from the one where every task has just been served.
"""

from collections.abc import Sequence
from enum import Enum
from functools import reduce
from operator import and_, getitem, itemgetter

from gardener.planning.budget import Budget

State = tuple[int, ...]

LOOKAHEAD = 100
"""Days ahead over which the services due are counted against the days there are."""
REMEMBERED = 8192
MAX_INDEXED_DAYS = 2000
"""Dead ends are compared with new states only while the periods sum to no more than this."""
MAX_STATES = 1_000_000
"""Bounds the memory, to a few hundred megabytes, however large the budget."""


class Verdict(Enum):
    IMPOSSIBLE = "impossible"
    UNKNOWN = "unknown"


class _Due(dict[int, int]):
    """For a task's days left, its services due within 1, 2, ... days, packed in one integer."""

    def __init__(self, period: int, days: int, bits: int) -> None:
        self._days, self._bits = days, bits
        self._due_today = sum(day // period + 1 << bits * day for day in range(days))

    def __missing__(self, left: int) -> int:
        shifted = self._due_today << self._bits * min(left - 1, self._days)
        self[left] = due = shifted & (1 << self._bits * self._days) - 1
        return due


class _Graph:
    """Tasks of one period form a kind. They are served in rotation, which loses nothing."""

    def __init__(self, periods: Sequence[int]) -> None:
        self.start = tuple(periods)
        self.step_cost = 12 + len(periods)
        days = min(LOOKAHEAD, 2 * max(periods))
        bits = (len(periods) * (days + 1)).bit_length() + 1
        # A field keeps its guard bit as long as its days are not outnumbered by services due.
        self._guards = sum(1 << bits * day + bits - 1 for day in range(days))
        self._days_after_today = self._guards + sum(day << bits * day for day in range(days))
        due = {period: _Due(period, days, bits) for period in periods}
        self._due = [due[period] for period in periods]
        self._kinds = [
            (periods.index(period), period, table, table[period + 1])
            for period, table in due.items()
        ]
        self._last = {period: place for place, period in enumerate(periods)}

    def choices(self, state: State) -> list[int]:
        """The first task of each kind that can be served today, the least wasteful last."""
        guards, room = self._guards, self._room(state)
        found = [
            (state[task] / period, task)
            for task, period, due, served in self._kinds
            if room + due[state[task]] - served & guards == guards
        ]
        found.sort(key=itemgetter(0), reverse=True)
        return [task for _, task in found]

    def can_rest(self, state: State) -> bool:
        return self._room(state) & self._guards == self._guards

    def after(self, state: State, task: int | None) -> State:
        left = [days - 1 for days in state]
        if task is not None:
            period = self.start[task]
            del left[task]
            left.insert(self._last[period], period)
        return tuple(left)

    def _room(self, state: State) -> int:
        due: int = sum(map(getitem, self._due, state))
        return self._days_after_today - due


class _DeadEnds:
    """The latest states found to have no future. Nor has one with fewer days left all round."""

    def __init__(self, periods: Sequence[int]) -> None:
        # Bit k of _at_least[task][days] says that the task has so many days in the k-th dead end.
        self._at_least = [[0] * (period + 1) for period in periods]
        self._count = 0

    def cover(self, state: State) -> bool:
        return bool(reduce(and_, map(getitem, self._at_least, state)))

    def add(self, state: State) -> None:
        if self._count == REMEMBERED:
            self._count //= 2
            self._at_least = [[bits >> self._count for bits in row] for row in self._at_least]
        bit = 1 << self._count
        self._count += 1
        for row, days in zip(self._at_least, state, strict=True):
            row[: days + 1] = [bits | bit for bits in row[: days + 1]]


def find_cycle(periods: Sequence[int], budget: Budget) -> list[int] | Verdict:
    """For sorted periods, a cycle that gives each day to the tasks of one period, in rotation."""
    graph = _Graph(periods)
    dead_ends = _DeadEnds(periods) if sum(periods) <= MAX_INDEXED_DAYS else None
    depth_of: dict[State, int | None] = {graph.start: 0}
    path = [(graph.start, graph.choices(graph.start))]
    steps = 30 * graph.step_cost
    outcome: list[int] | Verdict = Verdict.IMPOSSIBLE
    while path:
        state, choices = path[-1]
        if not choices:
            depth_of[state] = None
            path.pop()
            if dead_ends:
                dead_ends.add(state)
                steps += graph.step_cost + sum(state) // 3
            continue
        following = graph.after(state, choices[-1])
        steps += graph.step_cost // 2
        if (depth := depth_of.get(following)) is not None:
            outcome = [periods[taken[-1]] for _, taken in path[depth:]]
            break
        if following in depth_of or (dead_ends and dead_ends.cover(following)):
            choices.pop()
        elif steps > budget.left or len(depth_of) > MAX_STATES:
            outcome = Verdict.UNKNOWN
            break
        else:
            depth_of[following] = len(path)
            path.append((following, graph.choices(following)))
            steps += graph.step_cost // 2
    budget.spend(steps)
    return outcome


def leaves_no_day_free(periods: Sequence[int], budget: Budget) -> bool:
    """Whether these tasks are proven to leave no room for one more, however slow it is."""
    graph = _Graph(periods)
    allowed = min(budget.left // (2 * graph.step_cost), MAX_STATES // 2)
    states = [graph.start]
    sources: dict[State, list[State]] = {graph.start: []}
    rests = []
    for state in states:
        if len(states) > allowed:
            break
        successors = [graph.after(state, task) for task in graph.choices(state)]
        if graph.can_rest(state):
            successors.append(graph.after(state, None))
            rests.append((state, successors[-1]))
        for following in successors:
            if following not in sources:
                states.append(following)
            sources.setdefault(following, []).append(state)
    budget.spend((len(states) + 10) * 2 * graph.step_cost)
    if len(states) > allowed:
        return False
    # Drop the rest days that cannot be followed by another, until none is dropped.
    while rests:
        leading = list({state for state, _ in rests})
        known = set(leading)
        for state in leading:
            fresh = set(sources[state]) - known
            known |= fresh
            leading += fresh
        budget.spend(3 * len(leading))
        kept = [rest for rest in rests if rest[1] in known]
        if len(kept) == len(rests):
            return False
        rests = kept
    return True
