"""What is known of each robot on the broker, in bounded memory. No I/O."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from gardener.commands.kinds import MAX_HISTORY
from gardener.dashboard.past import BY_THE_CALENDAR, Past
from gardener.payload import Payload
from gardener.report.answers import title_and_tone, with_answers
from gardener.report.schema import Event, Garden, State, checked, events_in, read_object
from gardener.report.wording import describe_event, why_missed

MAX_ROBOTS = 1000
"""About as many retained messages as Mosquitto hands to one subscription; it drops the rest."""
WATCHED_UNASKED = 20
KEPT_EVENTS = 60


@dataclass
class Robot:
    availability: str | None = None
    state: State | None = None
    garden: Garden | None = None
    unreadable: set[str] = field(default_factory=set)
    events: dict[int, Payload] = field(default_factory=dict)
    installation: str | None = None
    wants_history: bool = True
    history_unanswered: bool = False
    version: int = 0
    past: Past = field(default_factory=Past)

    def add_event(self, event: Event, payload: Payload) -> None:
        self.past.add(payload)
        line = event.model_dump(include={"seq", "type", "day", "time"})
        off = payload.get("reason") in BY_THE_CALENDAR
        self.events[event.seq] = {**line, "text": describe_event(payload), "off": off}
        if len(self.events) > KEPT_EVENTS:
            del self.events[min(self.events)]

    def picture(self) -> Payload:
        missed = self.state and self.state.missed
        state = self.state and with_answers(self.state, self.garden.upcoming if self.garden else ())
        return {
            "online": self.availability == "online",
            "state": state and state.model_dump(),
            "titles": {p.kind: title_and_tone(p) for p in state.problems} if state else {},
            # An older robot leaves out what it does not know of.
            "sent": sorted(self.state.model_fields_set) if self.state else [],
            "missed": missed and why_missed(missed.reason, missed.source),
            "days": self.past.picture(),
            "garden": self.garden and self.garden.model_dump(),
            "unreadable": sorted(self.unreadable),
            "events": [self.events[seq] for seq in sorted(self.events, reverse=True)],
            "history_unanswered": self.history_unanswered,
        }


class Fleet:
    def __init__(self, home: str) -> None:
        self.home = home
        self.robots: dict[str, Robot] = {}
        self.broker_problem: str | None = "connecting"
        self.crowded = False
        self.watched = {home}
        """Those whose garden and events are followed: the first few, and any that a page shows."""
        self.version = time.time_ns() // 1000
        """Rises with each change, and starts above those of an earlier run."""
        self.watchers: set[Callable[[str | None], None]] = set()
        """Each is told the id of a robot that changed, or None if only the broker did."""

    def broker_found(self) -> None:
        """The broker may have forgotten its retained messages, so nobody is online until heard."""
        self.broker_problem = None
        for robot_id, robot in self.robots.items():
            robot.availability = "offline"
            self._changed(robot_id)
        self._changed(None)

    def broker_lost(self, problem: str) -> None:
        self.broker_problem = problem
        self._changed(None)

    def hear(self, robot_id: str, leaf: str, message: bytes) -> None:
        if robot_id not in self.robots:
            if not message or leaf not in ("availability", "state", "garden"):
                return
            if len(self.robots) >= MAX_ROBOTS and robot_id not in self.watched:
                self.crowded = True
                self._changed(None)
                return
            self.robots[robot_id] = Robot()
            if len(self.watched) < WATCHED_UNASKED:
                self.watched.add(robot_id)
        robot = self.robots[robot_id]
        _apply(robot, leaf, message)
        # Clearing a robot's retained topics is how its owner takes it off the list.
        if not (robot.availability or robot.state or robot.garden or robot.unreadable):
            del self.robots[robot_id]
        self._changed(robot_id)

    def watch(self, robot_id: str) -> None:
        if robot_id in self.robots or len(self.watched) < MAX_ROBOTS:
            self.watched.add(robot_id)
            self._changed(None)

    def take_history(self, robot_id: str, reply: Payload | None) -> None:
        if robot := self.robots.get(robot_id):
            robot.history_unanswered = not (reply and reply["ok"])
            for event, payload in events_in(reply or {})[-MAX_HISTORY:]:
                robot.add_event(event, payload)
            self._changed(robot_id)

    def _changed(self, robot_id: str | None) -> None:
        self.version += 1
        if robot_id in self.robots:
            self.robots[robot_id].version = self.version
        for watcher in self.watchers:
            watcher(robot_id)


def _apply(robot: Robot, leaf: str, message: bytes) -> None:
    if leaf == "availability":
        before = robot.availability
        robot.availability = "online" if message == b"online" else "offline" if message else None
        robot.wants_history |= robot.availability != before
        return
    payload = read_object(message)
    part: State | Garden | None
    if leaf == "state":
        part = robot.state = checked(State, payload)
        if part and part.installation != robot.installation:
            # Another ledger numbers its events afresh.
            robot.installation, robot.wants_history = part.installation, True
            robot.events.clear()
            robot.past = Past()
    elif leaf == "garden":
        part = robot.garden = checked(Garden, payload)
    else:
        if leaf == "event" and payload and (event := checked(Event, payload)):
            robot.wants_history |= event.seq > max(robot.events, default=event.seq) + 1
            robot.add_event(event, payload)
        return
    if message and part is None:
        robot.unreadable.add(leaf)
    else:
        robot.unreadable.discard(leaf)
