"""Draws the steps of a run. A step is plain data, so any of them can be left out of a replay."""

import random
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from hil.explorer.arm import MISHAPS
from hil.explorer.notebook import GATE, GAUGE, RAIN
from hil.explorer.sensors import CLEAR, DEAD, WET

Choice = TypeVar("Choice")
NAMES = ("Moso", "Vivax", "Nigra", "Aurea", "Bissetii", "Rufa")
STRATEGIES = ("planned", "reduce-max", "reduce-fastest", "power-of-two", "deadline")
_SHARE_SWITCHED_ON = 0.22
_ODD_READINGS = ("", "unavailable", "{", "1" * 65_000 + " km/h", "1e999", "\0")
_CLOCK_ERRORS = (-300, -20, -1, 1, 3, 20, 300, 2000)
_FAR_DATES = ("9999-12-31", "0001-01-01", "2127-03-01", "2036-12-31")


class Step(NamedTuple):
    """A method of the `Owner`, with its arguments. "+3d" stands for the date three days on."""

    action: str
    arguments: dict[str, Any]

    def __str__(self) -> str:
        told = (f"{key}={value!r:.40}" for key, value in self.arguments.items())
        return f"{self.action}({', '.join(told)})"


def step(action: str, **arguments: Any) -> Step:
    return Step(action, {key: value for key, value in arguments.items() if value is not None})


def send(command: str, **arguments: Any) -> Step:
    return step("send", command=command, **arguments)


class _Dice:
    """Each method that is named in `FEATURES` draws one step of that feature."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self._extreme = self.random.random() < _SHARE_SWITCHED_ON
        self._focus = NAMES[0]

    def one(self, *choices: Choice) -> Choice:
        return self.random.choice(choices)

    def _or_extreme(self, usual: Any, *extremes: Any) -> Any:
        return self.one(*extremes) if self._extreme and self.random.random() < 0.3 else usual

    def name(self) -> str:
        """Mostly the last one again, since it is on one bamboo that features meet."""
        if self.random.random() < 0.25:
            self._focus = self.one(*NAMES)
        return self._focus

    def _days(self) -> Any:
        return self._or_extreme(self.one(1, 2, 3, 7, 12, 30), 0, -1, 3660, 36500, 2**63)

    def _date(self, *offsets: int) -> Any:
        return self._or_extreme(f"{self.one(*offsets):+}d", *_FAR_DATES)

    def _rate(self) -> Any:
        return self._or_extreme(self.one(0.5, 1, 2, 3.5, 7, 12), 0, 1e-6, 1e6)

    def _height(self) -> Any:
        return self._or_extreme(self.one(0, 1, 20, 75.5, 300), -1, 1e9)

    def _source(self) -> Any:
        return self._or_extreme(self.one(None, None, "weather", "Ann"), "竹" * 40, "a.b/c")

    def wait(self) -> Step:
        return self.one(
            step("wait", hours=self.one(1, 5, 13)),
            step("wait", days=1),
            step("wait", days=self.one(2, 3, 5, 9)),
        )

    def pauses(self) -> Step:
        days, source = self.one(self._days(), self._days(), None), self._source()
        return self.one(
            send("pause", days=days, source=source),
            send("pause", days=days, source=source, start=self._date(-1, 0, 1, 2, 5, 20)),
            send(
                "pause",
                source=source,
                dates=[self._date(0, 1, 2, 4, 9) for _ in range(self.one(0, 1, 3))],
            ),
            send("resume", source=source, start=self.one(None, None, self._date(1, 2, 5))),
            send("resume", all=self.one(True, None), kind=self.one(None, None, "pause", "skip")),
        )

    def holidays(self) -> Step:
        return step("plan_holiday", days=self.one(3, 10, 30), start=self._date(1, 2, 6))

    def skips(self) -> Step:
        return self.one(send("skip", source=self._source()), send("skip"), self.pauses())

    def nests(self) -> Step:
        name, days = self.name(), self.one(self._days(), None)
        return self.one(
            *[send("suspend", bamboo=name, days=days)] * 3, send("unsuspend", bamboo=name)
        )

    def dormancy(self) -> Step:
        since, until = self.one(None, None, self._date(-9, -2, 0)), self._date(0, 3, 10)
        return self.one(send("dormant", since=since, until=self.one(None, until)), send("awake"))

    def hand_cuts(self) -> Step:
        return send("cut", bamboo=self.one(None, self.name()))

    def corrections(self) -> Step:
        return self.one(
            send(self.one("measure", "trimmed"), bamboo=self.name(), height=self._height()),
            send("measure", heights={self.name(): self._height(), NAMES[0]: self._height()}),
            send("rate", bamboo=self.name(), rate=self._rate()),
            send("strategy", strategy=self.one(*STRATEGIES)),
            send(self.one("serviced", "history", "forecast", "why")),
        )

    def planting(self) -> Step:
        name, station = self.name(), self.one(None, self.random.randint(1, 8))
        plant = send("plant", bamboo=name, rate=self.one(self._rate(), None), station=station)
        return self.one(plant, send("remove", bamboo=name))

    def garden_file(self) -> Step:
        name, kind = self.name(), self.one("rename", "drop", "add", "add", "edit", "heights")
        if kind == "rename":
            self._focus = self.one(*NAMES)
            return step("rename_row", name=name, to=self._focus)
        if kind == "add":
            name, station = self.one(name, NAMES[0]), self.random.randint(1, 12)
            return step("add_row", name=name, station=station, rate=self.one(1, 4, 9))
        if kind == "edit":
            return step("edit_row", name=name, rate=self.one(2, 6), height=self.one(None, 5, 90))
        return step("drop_row", name=name) if kind == "drop" else step("empty_heights")

    def settings(self) -> Step:
        return self.one(
            step("choose", make_up=self.one(0, 1, 2)),
            step("choose", days_off=self.one([], ["sun"], ["sat", "sun"], ["03-09..03-13"])),
            step("choose", season=self.one(True, False)),
            step("choose", strategy=self.one(*STRATEGIES)),
            step("choose", fitted=self.one(True, True, False)),
        )

    def growth(self) -> Step:
        factor, since = self._or_extreme(self.one(0.3, 1, 2.5), 100, 1e-6), self._date(-9, 0)
        return self.one(
            send("growth", factor=factor, since=self.one(None, since), until=self._date(0, 3, 10)),
            step("choose", spring=self.one(True, True, False)),
            step("choose", blade_height=self.one(0, 15, 100)),
        )

    def torn_settings(self) -> Step:
        return step("tear_settings", share=self.one(0, self.random.randint(1, 99) / 100))

    def backups(self) -> Step:
        return step(self.one("back_up", "restore"))

    def reboots(self) -> Step:
        return self.one(step("restart"), step("reboot", hours=self.one(0, 0, 3, 30, 100)))

    def clock(self) -> Step:
        days = self.one(*_CLOCK_ERRORS)
        return self.one(
            step("set_clock", days=days, boot=self.one(True, False)),
            step("set_clock", days=0, boot=self.one(True, False, False)),
            step("set_clock", days=0),
            self.one(step("boot_without_time"), send("reset")),
            send("reset"),
        )

    def disk(self) -> Step:
        return step("fill_disk", full=self.one(True, False, False))

    def link(self) -> Step:
        return self.one(step("link", up=False), step("link", up=True), step("blink"))

    def sensors(self) -> Step:
        reading = self._or_extreme(self.one(WET, DEAD, CLEAR, CLEAR, CLEAR), *_ODD_READINGS)
        sensors = self.one([], [GATE], [GATE, RAIN, GAUGE])
        sense = step("sense", sensor=self.one(GATE, GATE, RAIN, GAUGE), reading=reading)
        return self.one(*[sense] * 7, step("choose", sensors=sensors))

    def moves(self) -> Step:
        visit, teach = (send(command, bamboo=self.name()) for command in ("visit", "teach"))
        return self.one(visit, visit, visit, teach, send("jog", x=5), send("bamboos"))

    def stops(self) -> Step:
        return send(self.one("stop", "reset", "reset"))

    def mishaps(self) -> Step:
        return self.one(step("spoil_next_cut", how=self.one(*MISHAPS)), send("reset"))

    def mid_cut(self) -> Step:
        return step("wait_for_cut", jobs=self.one(0, 1, 2, 3, 9, 9, 9))

    def trouble(self) -> tuple[list[Step], list[Step]]:
        """The steps that begin one, and those that end it."""

        def clock(days: int) -> list[Step]:
            believed = self.one([send("reset")], [send("reset")], [step("wait", hours=25)], [])
            return [step("set_clock", days=days, boot=self.one(True, False)), *believed]

        return self.one(
            *[(clock(self.one(*_CLOCK_ERRORS)), clock(0))] * 3,
            ([step("boot_without_time")], clock(0)),
            ([step("fill_disk", full=True)], [step("fill_disk", full=False)]),
            ([step("back_up")], [step("restore"), send("reset")]),
            ([self.mid_cut(), step("link", up=self.one(True, False))], [step("link", up=True)]),
        )


Feature = Callable[[_Dice], Step]
FEATURES: tuple[Feature, ...] = (
    *(_Dice.pauses, _Dice.holidays, _Dice.skips, _Dice.nests, _Dice.dormancy, _Dice.hand_cuts),
    *(_Dice.corrections, _Dice.planting, _Dice.garden_file, _Dice.settings, _Dice.torn_settings),
    *(_Dice.backups, _Dice.reboots, _Dice.clock, _Dice.disk, _Dice.link, _Dice.sensors),
    *(_Dice.stops, _Dice.mishaps, _Dice.mid_cut, _Dice.growth, _Dice.moves),
)


def draw_steps(seed: int, days: int) -> list[Step]:
    """Only a few features are on in a run, since rare meetings drown when all are."""
    dice = _Dice(seed)
    features = [each for each in FEATURES if dice.random.random() < _SHARE_SWITCHED_ON]
    features = features or [dice.one(*FEATURES)]
    first = step(
        "begin",
        rates=[dice.one(0.5, 1, 2, 3.5, 7, 12) for _ in range(dice.one(1, 2, 3, 3, 4, 4))],
        strategy=dice.one("planned", "planned", dice.one(*STRATEGIES)),
        make_up=dice.one(0, 0, 1, 2),
        sensors=[GATE, RAIN, GAUGE] if _Dice.sensors in features else [],
    )
    # Drawn one by one, steps seldom see a trouble through to its end and leave time to judge it.
    drawn = (_troubles if seed % 3 == 2 else _bustle)(dice, features)
    steps, hours = [first], 0
    while hours < 24 * days:
        steps.append(latest := next(drawn))
        hours += 12 * (latest.action == "wait_for_cut")
        if latest.action == "wait":
            hours += latest.arguments.get("hours", 0) + 24 * latest.arguments.get("days", 0)
    return steps


def _bustle(dice: _Dice, features: list[Feature]) -> Iterator[Step]:
    share, in_mid_cut = dice.one(0.5, 0.7, 0.85), False
    while True:
        busy = dice.random.random() < share or in_mid_cut
        yield (latest := dice.one(*features)(dice) if busy else dice.wait())
        in_mid_cut = latest.action == "wait_for_cut"


def _troubles(dice: _Dice, features: list[Feature]) -> Iterator[Step]:
    """One after another, each with a few steps in it and some quiet days after it."""
    bustle = _bustle(dice, [each for each in features if each is not _Dice.clock] or [_Dice.pauses])
    while True:
        begin, end = dice.trouble()
        yield from islice(bustle, dice.one(0, 2))
        yield from [*begin, *islice(bustle, dice.one(2, 4, 7)), *end]
        yield step("wait", days=dice.one(2, 6))
