"""What the fleet says, as Prometheus reads it. Its names are in base units, so in metres."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import CollectorRegistry

from gardener.dashboard.fleet import Fleet
from gardener.report.schema import State

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def _metres(cm: float | None) -> float | None:
    return None if cm is None else cm / 100


def _seconds(time: str | None) -> float | None:
    with suppress(ValueError, OverflowError, OSError):
        return datetime.fromisoformat(time or "").timestamp()
    return None


def _last_felled(state: State) -> float | None:
    return _seconds(next((o.time for o in reversed(state.outcomes) if o.type == "cut"), None))


GAUGES: dict[str, tuple[str, Callable[[State], float | None]]] = {
    "tallest_meters": (
        "The height of the tallest bamboo",
        lambda state: _metres(state.tallest.height if state.tallest else None),
    ),
    "view_limit_meters": ("The height that blocks the view", lambda s: _metres(s.view_limit)),
    "view_blocked": ("1 if the tallest is over that limit", lambda state: state.view_blocked),
    "guarantee_meters": (
        "The height that no bamboo passes while the guarantee holds",
        lambda state: _metres(state.guarantee.height if state.guarantee else None),
    ),
    "guarantee_holds": ("1 if it holds", lambda s: s.guarantee.holds if s.guarantee else None),
    "needs_owner": ("1 if the robot has any problem", lambda state: bool(state.problems)),
    "arm_up": ("1 if the arm is connected", lambda s: s.arm.link == "up" if s.arm else None),
    "bamboos": ("How many bamboos it tends", lambda state: state.bamboos),
    "blade_cuts": (
        "The cuts since the blade was serviced",
        lambda s: s.blade.cuts if s.blade else None,
    ),
    "missed_cuts": (
        "The length of the latest run of lost days, until the next cut",
        lambda state: state.missed.days if state.missed else 0,
    ),
    "last_cut_timestamp_seconds": ("When a stem last fell, within 20 outcomes", _last_felled),
    "next_cut_timestamp_seconds": (
        "When the next cut is due, if that is known",
        lambda state: _seconds(state.next.at if state.next else None),
    ),
}


class Metrics:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._registry = CollectorRegistry()
        self._registry.register(self)

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        """An offline robot keeps its last figures, so read them beside `gardener_up`."""
        robots, linked = self._fleet.robots, self._fleet.broker_problem is None
        yield GaugeMetricFamily("gardener_broker_up", "1 if the broker is in reach", linked)
        up = GaugeMetricFamily("gardener_up", "1 if the robot is online", labels=["robot"])
        for robot_id, robot in robots.items():
            up.add_metric([robot_id], linked and robot.availability == "online")
        yield up
        states = {robot_id: robot.state for robot_id, robot in robots.items() if robot.state}
        cuts = CounterMetricFamily("gardener_cuts", "The cuts made in all", labels=["robot"])
        for robot_id, state in states.items():
            if state.cuts is not None:
                cuts.add_metric([robot_id], state.cuts)
        yield cuts
        for name, (meaning, read) in GAUGES.items():
            gauge = GaugeMetricFamily(f"gardener_{name}", meaning, labels=["robot"])
            for robot_id, state in states.items():
                if (value := read(state)) is not None:
                    gauge.add_metric([robot_id], value)
            yield gauge
        for listed in ("problems", "holds"):
            meaning = f"The robot's {listed}, by kind"
            gauge = GaugeMetricFamily(f"gardener_{listed}", meaning, labels=["robot", "kind"])
            for robot_id, state in states.items():
                for kind, count in Counter(each.kind for each in getattr(state, listed)).items():
                    gauge.add_metric([robot_id, kind], count)
            yield gauge
