"""Draws a scenario of random faults and commands from a seed."""

import random
from collections.abc import Iterator
from typing import Any, get_args

from gardener.oracles import STRATEGIES
from gardener.payload import Payload
from hil.harness.expectations import SHORTEST_LIFE
from hil.harness.files import build_scenario
from hil.harness.scenario import Driver, Expectations, Scenario
from hil.harness.script import CutStep
from hil.harness.verdict import Verdict

_NAMES = ("Moso", "Golden", "Arrow", "孟宗竹", "Buddha's belly", "Black")
_ZONES = ("UTC", "Europe/Rome", "America/New_York", "Australia/Lord_Howe", "Asia/Kolkata")
_OUTAGES = {"kill": 6, "shut-down": 1, "power-cut": 3, "crash": 1}
_ARM_FAULTS = {
    "unplug": 4,
    "arm-off": 1,
    "reset-arm": 4,
    "noise": 4,
    "stray": 1,
    "jam": 2,
    "block": 2,
    "hold-port": 1,
}
_OTHER_FAULTS = {"fill-disk": 3, "stop-broker": 2, "cut-network": 2, "lose-packets": 2, "clock": 3}
_LINK_FAULTS = {"stall-link": 3, "deny-commands": 1, "deny-events": 2}
_NEVER_IN_MID_CUT = ("clock", "stop-broker", "block", "jam")
_COMMANDS = (
    "pause",
    "skip",
    "cut",
    "strategy",
    "query",
    "visitor",
    "correct",
    "stop",
    "wrong",
    "suspend",
    "frost",
    "serviced",
    "visit",
)
_IN_MID_CUT = ("pause", "skip", "suspend", "strategy", "history")
_WRONG_COMMANDS: list[tuple[str, Payload]] = [
    ("dance", {}),
    ("pause", {"days": -1}),
    ("cut", {"bamboo": "?"}),
]
_COMMAND_RATE = 0.03
_UPKEEP_RATE = 0.03
_ANNOUNCEMENT_RATE = 0.01
_COMMANDS_IN_FAULTS = 0.3
_RAIN = {"name": "rain", "topic": "garden/rain", "above": 0, "max_age": "3h"}
_CLOCK_RECOVERY_DAYS = 6
_AFTERMATH_DAYS = 10
_RESTORE_DAYS = 8


def draw_soak(
    seed: int, days: int, fault_rate: float, driver: Driver, make_up: int = 0
) -> Scenario:
    draw, plans = _Draw(random.Random(seed)), _Draw(random.Random(f"plans {seed}"))
    draw.robot["settings"]["schedule"]["make_up"] = make_up
    script: list[Payload] = []
    for day in range(1, days + 1):
        # The middle half is one process's life, in which a leak would show.
        may_end_daemon = not days // 4 - _RESTORE_DAYS <= day <= days * 3 // 4
        if draw.chance(fault_rate):
            script += draw.fault(day, may_end_daemon=may_end_daemon)
        if draw.chance(_COMMAND_RATE):
            script += draw.command(day)
        if draw.chance(_UPKEEP_RATE):
            script += draw.upkeep(day, may_end_daemon=may_end_daemon)
        if plans.chance(_ANNOUNCEMENT_RATE):
            script += plans.announcement(day)
    values = {
        "about": f"A soak drawn from seed {seed}",
        "days": days,
        "seed": seed,
        "drivers": [driver],
        **draw.robot,
        "script": sorted((line for line in script if line["day"] <= days), key=lambda x: x["day"]),
        "expect": {"flat_memory": days >= 3 * SHORTEST_LIFE},
    }
    return build_scenario(values, "the soak")


def up_to_failure(scenario: Scenario, verdict: Verdict) -> Scenario:
    """The same run, cut short soon after it first went wrong."""
    if "memory" in verdict.failed_checks:
        return scenario
    days = min(scenario.days, min(breach.day for breach in verdict.breaches) + _AFTERMATH_DAYS)
    script = [line for line in scenario.script if line.day <= days]
    return scenario.model_copy(update={"days": days, "script": script, "expect": Expectations()})


class _Draw:
    def __init__(self, source: random.Random) -> None:
        self._random = source
        self._clock_busy_until = 0
        self._visitor = False
        self.robot: dict[str, Any] = {
            "garden": {name: source.randint(5, 120) / 10 for name in _NAMES},
            "settings": {
                "schedule": {"timezone": source.choice(_ZONES)},
                "season": {"dormant": source.choice(["12-10..01-10", "02-10..03-05"])},
                "blade": {"service_after": 300},
            },
            "sensors": {"rain": "0"},
        }

    def chance(self, probability: float) -> bool:
        return self._random.random() < probability

    def _time(self) -> str:
        """Clear of midnight, where an hour's error in the clock would change the date."""
        hour = self._random.choice([3, 5, 5, 5, 6, 7, 9, 12, 17])
        return f"{hour:02}:{self._random.randrange(60):02}"

    def fault(self, day: int, *, may_end_daemon: bool) -> Iterator[Payload]:
        pick = self._random.choice
        weights = _ARM_FAULTS | _OTHER_FAULTS | _LINK_FAULTS | (_OUTAGES if may_end_daemon else {})
        if day <= self._clock_busy_until:
            # After a reboot, no robot can tell a plausible wrong date from time spent off.
            weights = {k: w for k, w in weights.items() if k not in ("clock", "power-cut")}
        kind = self._random.choices(list(weights), list(weights.values()))[0]
        days = pick([0, 0, 0, 0, 1, 1, 3])
        line: Payload = {"day": day, "at": self._time(), "do": kind}
        if kind not in ("reset-arm", "stray"):
            line["for"] = f"{days}d" if days else pick(["0s", "5m", "2h"])
        if kind not in _NEVER_IN_MID_CUT and self.chance(0.6):
            line |= {"at": "03:00", "step": pick(get_args(CutStep)), "optional": True}
        if kind in ("clock", "power-cut"):
            self._clock_busy_until = day + days + _CLOCK_RECOVERY_DAYS
        yield line | self._details(kind)
        if kind == "stall-link":
            # Off the minute, or a clock set back by the stall's very length would make it fresh.
            at = "12:00:30" if "step" in line else f"{line['at']}:30"
            order = self._order(day, pick(["cut", "reset", "resume"]), at=at)
            yield order | {"abandoned": True, "optional": True}
        if self.chance(_COMMANDS_IN_FAULTS):
            orders = list(self.command(day, line["at"]))
            if "step" in line and orders[0]["name"] in _IN_MID_CUT:
                orders[0] |= {"step": line["step"], "optional": True}
            yield from orders
        if kind in _ARM_FAULTS or "step" in line:
            yield self._order(day + days, "reset", at=pick(["20:00", "20:30"]), refused="either")

    def _details(self, kind: str) -> Payload:
        pick = self._random.choice
        match kind:
            case "noise":
                faults = ("drop", "corrupt", "split", "delay", "repeat")
                return {fault: pick([0, 0.05, 0.2]) for fault in faults}
            case "reset-arm":
                return {"forget": self.chance(0.3), "noise": pick(["", "ets Jun  8 2016\r\n\0@"])}
            case "stray":
                return {"text": pick(["AT+GCAP\r", "~\0x~", "@CUT 1 1\n"])}
            case "block":
                return {"bamboo": pick(_NAMES)}
            case "clock":
                unset = {"to": "1970-01-02", "synced": False}
                jumps = ({"by": by} for by in ("40m", "-40m", "1d", "-1d", "-400d", "26000d"))
                return pick([unset, {"synced": False}, *jumps])
        return {}

    def announcement(self, day: int) -> Iterator[Payload]:
        pick, at = self._random.choice, self._time()
        pause = {"start": day + pick([1, 2, 5, 20]), "days": pick([1, 2, 14])}
        yield self._order(day, "whatif", pause, at, refused="either")
        yield self._order(
            day, "pause", pause | pick([{}, {"source": "plans"}]), at, refused="either"
        )

    def upkeep(self, day: int, *, may_end_daemon: bool) -> Iterator[Payload]:
        pick = self._random.choice
        match pick(["restore", "evening", "days off", "no blade", "rain", "rain"]):
            case "restore" if may_end_daemon:
                for later, do in ((0, "back-up"), (pick([0, 1, 3, _RESTORE_DAYS]), "restore")):
                    yield {"day": day + later, "at": "13:00", "do": do, "optional": True}
            case "evening":
                yield self._edit(day, schedule={"at": "18:00", "window": "2h"})
                yield self._edit(day + pick([1, 3]), schedule={"at": "05:00", "window": "5h"})
            case "days off":
                yield self._edit(day, schedule={"days_off": pick([[], [], ["sun"], ["fri..sat"]])})
            case "no blade":
                yield self._edit(day, blade={"fitted": False})
                yield self._edit(day + pick([1, 2]), blade={"fitted": True})
            case "rain":
                yield self._edit(day, interlocks=[_RAIN | {"clear_after": pick(["0s", "10m"])}])
                for later in self._random.sample(range(1, 12), 3):
                    says = pick([{"says": "2.5"}, {"says": "unavailable"}, {"says": "O.0"}, {}])
                    when = {"day": day + later, "at": self._time(), "for": pick(["2h", "1d"])}
                    yield when | {"do": "sensor", "name": "rain"} | says
                yield self._edit(day + 12, interlocks=[])

    @staticmethod
    def _edit(day: int, **settings: object) -> Payload:
        return {"day": day, "at": "21:00", "do": "edit-settings", "settings": settings}

    def command(self, day: int, at: str | None = None) -> Iterator[Payload]:
        pick, at = self._random.choice, at or self._time()
        bamboo = {"bamboo": pick(_NAMES)}
        match pick(_COMMANDS):
            case "pause" if self.chance(0.5):
                yield self._order(day, "pause", {"days": pick([1, 2, 5])}, at)
            case "pause":
                yield self._order(day, "pause", at=at)
                yield self._order(day + pick([1, 2]), "resume", at=self._time())
            case "skip":
                for later in (0, 2):
                    yield self._order(day + later, "skip", {"id": f"skip-{day}"}, at)
            case "cut":
                yield self._order(day, "cut", pick([{}, bamboo]), at, refused="either")
            case "visit":
                yield self._order(day, "visit", bamboo, at, refused="either")
            case "strategy":
                yield self._order(day, "strategy", {"strategy": pick(STRATEGIES)}, at)
            case "query":
                yield self._order(day, pick(["forecast", "history"]), at=at)
            case "visitor":
                self._visitor = not self._visitor
                name = "plant" if self._visitor else "remove"
                args = {"rate": pick([0.5, 4, 9]), "station": 20} if self._visitor else {}
                yield self._order(day, name, {"bamboo": "Visitor", **args}, at, refused="either")
            case "correct":
                rate = {"rate": self._random.randint(5, 120) / 10}
                name, more = pick([("rate", rate), ("measure", {}), ("trimmed", {})])
                yield self._order(day, name, bamboo | more, at)
            case "stop":
                yield self._order(day, "stop", at=at)
                yield self._order(day + pick([0, 1]), "reset", at="20:00", refused="either")
            case "suspend":
                yield self._order(day, "suspend", bamboo | pick([{}, {"days": 3}]), at)
                yield self._order(day + pick([2, 9]), "unsuspend", bamboo, self._time())
                # The disk may have been full the first time.
                yield self._order(day + 14, "unsuspend", bamboo, self._time())
            case "frost":
                yield self._order(day, "dormant", at=at)
                for later in (pick([1, 4]), 6):
                    yield self._order(day + later, "awake", at=self._time(), refused="either")
            case "serviced":
                yield self._order(day, "serviced", at=at)
            case _:
                yield self._order(day, *pick(_WRONG_COMMANDS), at, refused=True)

    @staticmethod
    def _order(
        day: int, name: str, args: Payload | None = None, at: str = "", refused: object = False
    ) -> Payload:
        line = {"day": day, "at": at, "do": "command", "name": name}
        return line | {"args": args or {}, "refused": refused}
