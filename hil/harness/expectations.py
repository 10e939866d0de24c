"""What a scenario expects beyond the checks of every run."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from statistics import median

from gardener.oracles.base import scale
from gardener.payload import Payload, to_json
from gardener.planning import search_plan
from gardener.schedule import Strategy, Weather
from gardener.settings.model import Settings
from gardener.simulation import simulate_outdoors
from hil.harness.checks import day_book
from hil.harness.scenario import Driver, Scenario, day_range
from hil.harness.world import Breach, Record

SHORTEST_LIFE = 200
"""Days that one process must live for its memory to be judged."""
_CACHE_BYTES = 4 * 2**20
"""SQLite's page cache takes years of days to fill."""
_BLOCKS, _BLOCKS_A_DAY = 2000, 0.04
"""Caches and commands' models take their blocks once. A leak takes one a day, or more."""


def holds(actual: object, wanted: object) -> bool:
    """Whether it is as wanted, where a table need name only the keys that matter."""
    if isinstance(wanted, dict):
        return isinstance(actual, dict) and all(holds(actual.get(k), v) for k, v in wanted.items())
    return actual == wanted


def summary(event: Payload) -> str:
    return f"{event['type']} {event.get('bamboo') or event.get('reason') or ''}".strip()


def judge_expectations(
    scenario: Scenario, driver: Driver, settings: Settings, record: Record, control: Record | None
) -> Iterator[Breach]:
    expect, end = scenario.expect, record.days
    yield from _day_records(scenario, driver, record)
    for wanted in expect.events:
        if not any(holds(event, wanted) for event in record.heard):
            yield Breach("expected", end, f"no event has {to_json(wanted)}")
    if expect.in_turn:
        yield from _in_turn(scenario, settings, record)
    if expect.heights_known:
        for felling in record.fellings:
            if not felling.known:
                yield Breach("expected", felling.day, f"{felling.bamboo}'s height went unchecked")
    if expect.tallest is not None and tallest(record) > expect.tallest:
        yield Breach("expected", end, f"the garden reached {tallest(record):g} cm")
    if expect.estimates_within is not None:
        yield from _estimates(record, expect.estimates_within)
    if expect.tallest_within is not None:
        days = record.tallest_at_dusk.items()
        errors = sorted(
            abs(record.said_tallest.get(day, 0) / true - 1) for day, true in days if true
        )
        error = errors[len(errors) * 9 // 10]
        record.notes.append(
            f"the tallest reached {tallest(record):.0f} cm, and on 90% of days "
            f"the state had it to within {error:.1%}"
        )
        if error > expect.tallest_within:
            yield Breach("expected", end, record.notes[-1])
    if control is not None:
        ours, theirs = closing_height(record), closing_height(control)
        record.notes.append(
            f"in the last quarter {ours:.1f} cm, against {theirs:.1f} in the control"
        )
        if ours >= theirs or control.days != end:
            yield Breach(
                "expected", end, f"the garden ended at {ours:g} cm, the control {theirs:g}"
            )
    if expect.flat_memory:
        yield from _flat_memory(record)


def _estimates(record: Record, allowed: Decimal) -> Iterator[Breach]:
    worst = Decimal(0)
    for name, rate in record.true_rates.items():
        believed = record.believed_rates.get(name, 0)
        error = abs(believed - rate) / rate
        worst = max(worst, error)
        if error > allowed:
            message = f"{name} grows {rate:.3f} cm a day, not {believed}"
            yield Breach("expected", record.days, message)
    record.notes.append(f"the worst estimate of a rate is {worst:.1%} off")


def tallest(record: Record) -> float:
    return max(record.peaks.values(), default=0.0)


def closing_height(record: Record) -> float:
    return max(peak for day, peak in record.peaks.items() if day >= record.days * 3 // 4)


def _day_records(scenario: Scenario, driver: Driver, record: Record) -> Iterator[Breach]:
    tables = [scenario.expect.record, scenario.expect.grbl if driver == "grbl" else {}]
    wanted = {d: told for table in tables for days, told in table.items() for d in day_range(days)}
    book = day_book(record.journal)
    for day, told in sorted(wanted.items()):
        last = book[day][-1] if day in book else {"type": "nothing"}
        if told not in (last["type"], summary(last)):
            yield Breach("expected", day, f"expected {told}, and the ledger has {summary(last)}")


def _in_turn(scenario: Scenario, settings: Settings, record: Record) -> Iterator[Breach]:
    """The stems fall as in a simulation that loses the same days, unforeseen."""
    names, stems = list(scenario.garden), scenario.garden.values()
    rates, options = [stem.rate for stem in stems], settings.oracle
    plan = search_plan(rates, options.budget) if settings.strategy == "planned" else None
    garden = scale(rates, [stem.height for stem in stems])
    worked = {event["day"] for event in record.journal if event["type"] in ("cut", "rest")}
    lost = tuple(day for day in range(1, record.days + 1) if day not in worked)
    strategy = Strategy(settings.strategy, plan, options.x)
    turns = simulate_outdoors(strategy, garden, record.days, Weather(lost)).cuts
    for felling in record.fellings:
        turn = turns[felling.day - 1]
        if felling.day in worked and (turn is None or names[turn] != felling.bamboo):
            whose = "nobody" if turn is None else names[turn]
            yield Breach("expected", felling.day, f"{felling.bamboo} fell in {whose}'s turn")
            return


@dataclass(frozen=True, slots=True)
class Growth:
    """Of the daemon's longest life, from its second fifth to its last."""

    days: int
    resident_bytes: tuple[float, float]
    blocks: tuple[float, float]


def memory_growth(record: Record) -> Growth | None:
    lives = {sample.process for sample in record.memory}
    life = max(([s for s in record.memory if s.process == p] for p in lives), key=len, default=[])
    fifth = len(life) // 5
    if fifth == 0 or life[-1].day - life[0].day < SHORTEST_LIFE:
        return None
    early, late = life[fifth : 2 * fifth], life[-fifth:]
    return Growth(
        life[-1].day - life[0].day,
        (median(s.resident_bytes for s in early), median(s.resident_bytes for s in late)),
        (min(s.blocks for s in early), min(s.blocks for s in late)),
    )


def _flat_memory(record: Record) -> Iterator[Breach]:
    growth = memory_growth(record)
    if growth is None:
        yield Breach("memory", record.days, f"no process lived the {SHORTEST_LIFE} days needed")
        return
    (early, late), (few, many) = growth.resident_bytes, growth.blocks
    told = (
        f"over one life of {growth.days:,} days, {early / 2**20:.1f} to {late / 2**20:.1f} MiB "
        f"and {few:,} to {many:,} blocks"
    )
    record.notes.append(told)
    if late - early > _CACHE_BYTES or many - few > _BLOCKS + _BLOCKS_A_DAY * growth.days:
        yield Breach("memory", record.days, told)
