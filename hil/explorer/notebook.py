"""The owner's notebook. It hears each reply and sees each cut, and knows nothing of the code."""

import math
from dataclasses import dataclass, field
from datetime import UTC, date, datetime

from drivers.arm import Outcome
from gardener.payload import Payload
from hil.explorer.board import DAY, HOUR, Board
from hil.explorer.finding import Finding
from hil.explorer.garden import Garden, Row
from hil.explorer.promises import ENDLESS, Promise, Promises
from hil.harness.seasons import is_named

OPENS, CLOSES = 6 * HOUR, 10 * HOUR
"""The robot's window, in seconds from midnight."""
SEASON, SPRING, FLUSH = "03-12..03-25", "03-20..04-10", 3
"""The dormant season, and one in which the garden grows by so many times its rates."""
GATE, RAIN, GAUGE = "gate", "rain", "gauge"
"""The sensors. The gate halts a cut, and the gauge sends a running total."""


@dataclass
class Choices:
    """What the owner has written in the settings."""

    strategy: str = "planned"
    make_up: int = 0
    days_off: list[str] = field(default_factory=list)
    season: bool = False
    spring: bool = False
    fitted: bool = True
    blade_height: float = 0
    sensors: list[str] = field(default_factory=list)


class Notebook:
    def __init__(self, board: Board) -> None:
        self._board = board
        self.garden, self.promises, self.choices = Garden(), Promises(), Choices()
        self.unsafe: set[str] = set()
        """The sensors that last told this run of the robot anything but all clear."""
        self.misled = False
        """The robot was booted into a later date, and cannot know that no time has passed."""
        self.blurred = False
        """The clock is wrong, or the robot has yet to believe that it is right again."""
        self.linked = True
        self.orders: list[tuple[int, str, float]] = []
        """The true date, name and true height of each stem that the arm was sent to."""
        self._blade = self._tended_until = 0.0
        self._falls: list[int] = []
        self._commanded: set[int] = set()
        self._must_halt: str | None = None
        self._blade_runs = self._awake = self._days_unwritten = False
        self._grown_to = self._seen_true = self.today
        self._unseen = 0
        """The days that the robot has spent switched off while its clock was wrong."""
        self._told_factors: list[tuple[int, float]] = []

    @property
    def today(self) -> int:
        return datetime.fromtimestamp(self._board.now, UTC).toordinal()

    @property
    def days_since_true_date(self) -> int:
        """Since the robot last showed it, with its record up to date."""
        return self.today - self._seen_true

    def follow_clock(self) -> None:
        for day in range(self._grown_to + 1, self.today + 1):
            in_season = self.choices.season and _covers(SEASON, day)
            self._awake &= in_season
            if not (self.promises.on(day, "dormancy") or (in_season and not self._awake)):
                self.garden.grow(day, self._factor(day))
            if self.blurred:
                self.garden.allow(1)
        self._grown_to = self.today

    def _factor(self, day: int) -> float:
        told = [factor for last, factor in self._told_factors if day <= last]
        return told[-1] if told else FLUSH if self.choices.spring and _covers(SPRING, day) else 1

    def binds(self, promise: Promise) -> bool:
        """Whether the robot is in a position to know that the promise covers today."""
        if not (self.promises.stands(promise) and promise.first <= self.today <= promise.last):
            return False
        if promise.by_date and self._board.error:
            return False
        return promise.last >= ENDLESS or not self.misled

    def ordered(self, cut_id: int, station: int) -> None:
        if (stem := self.garden.at(station)) is None:
            raise Finding("wrong plant", f"the arm is sent to station {station}, which is not its")
        kinds = ["stop"] + ["pause", "skip", "dormancy"] * (cut_id not in self._commanded)
        for promise in filter(self.binds, [*self.promises.on(self.today, *kinds), *stem.nests]):
            raise Finding(promise.kind, f"the arm is sent to {stem.name} against {promise}")
        for sensor in sorted(self.unsafe.intersection(self.choices.sensors)):
            raise Finding("sensor", f"the arm is sent to {stem.name} while the {sensor} objects")
        if cut_id not in self._commanded:
            self._check_scheduled_cut()
        self.orders.append((self.today, stem.name, stem.height))
        self._must_halt, self._blade_runs = None, self.choices.fitted
        self._blade = self.garden.blade

    def _check_scheduled_cut(self) -> None:
        if self._board.now < self._tended_until and not self.misled:
            raise Finding("setup", "a scheduled cut comes within 12 hours of a move")
        seasons = [SEASON] * (self.choices.season and not self._awake)
        for dates in [] if self._board.error else [*self.choices.days_off, *seasons]:
            if _covers(dates, self.today):
                raise Finding("calendar", f"a scheduled cut comes on {dates}")

    def moved(self, station: int) -> None:
        stem = self.garden.at(station)
        for promise in filter(
            self.binds, [*self.promises.on(self.today, "stop"), *(stem.nests if stem else ())]
        ):
            raise Finding(promise.kind, f"the arm is moved against {promise}")
        for sensor in sorted(self.unsafe.intersection(self.choices.sensors)):
            raise Finding("sensor", f"the arm is moved while the {sensor} objects")
        self._must_halt, self._blade_runs = None, False

    def ended(self, station: int, outcome: Outcome) -> None:
        if outcome is Outcome.DONE and self._must_halt and self.linked:
            raise Finding("halt", f"the arm finishes its errand after {self._must_halt}")
        if (stem := self.garden.at(station)) is None or not self._blade_runs:
            return
        stem.told_in_doubt |= outcome is Outcome.IN_DOUBT
        if outcome is not Outcome.DONE:
            return
        # False days can make the robot think that the blade has met a stem which it passed over.
        stem.told_in_doubt |= self.misled and stem.height < self._blade
        stem.cut(self._blade)
        if not (self.misled or self.blurred):
            self._falls.append(self.today)

    def check_falls(self, most_a_day: int) -> None:
        if (count := self._falls.count(self.today)) > most_a_day:
            raise Finding("repeat", f"{count} stems fell in one day")

    def stop_sent(self) -> None:
        self._must_halt = "a stop"

    def sensed(self, sensor: str, *, safe: bool) -> None:
        (self.unsafe.discard if safe else self.unsafe.add)(sensor)
        if not safe and sensor == GATE and GATE in self.choices.sensors:
            self._must_halt = "the gate opened"

    def heard(self, arguments: Payload, reply: Payload, state: Payload) -> None:
        """A command was accepted. `state` is the latest that the owner had seen."""
        name, today, promises = reply["command"], self.today, self.promises
        match name:
            case "stop":
                promises.make(Promise("stop", 0))
            case "reset":
                promises.release(lambda promise: promise.kind == "stop")
                self._must_halt = None
                if stem := self.garden.tended.get(state["cutting"]):
                    stem.told_in_doubt |= not self.linked
            case "pause" if "dates" in arguments:
                days = [date.fromisoformat(text).toordinal() for text in arguments["dates"]]
                promises.list_dates(days, arguments.get("source"))
            case "visit":
                self._tended_until = self._board.now + 12 * HOUR
            case "growth":
                self._take_factor(arguments)
            case "measure" if "heights" in arguments:
                for bamboo, height in arguments["heights"].items():
                    self._heard_of_bamboo(name, {"bamboo": bamboo, "height": height}, reply, state)
            case "pause":
                promise = self._promise("pause", arguments, reply, state)
                promises.pause(promise, today, blurred=self.blurred)
            case "skip":
                day = today + reply["day"] - state["day"] if self._in_step(state) else 0
                skip = Promise("skip", day, day, arguments.get("source"))
                promises.pause(skip, ENDLESS, blurred=self.blurred)
            case "resume":
                if arguments.get("all"):
                    self._tended_until = 0
                source = arguments.get("source")
                own = [hold["kind"] for hold in state["holds"] if hold["source"] == source]
                held = self._in_step(state) and ("pause" in own or "skip" in own)
                promises.resume(arguments, today, blurred=self.blurred, held=held)
            case "dormant":
                self._sleep(arguments)
            case "awake":
                promises.release(lambda promise: promise.kind == "dormancy")
                # Under a wrong date the robot may see no season, and then promises nothing of it.
                if not self.blurred or "set aside" in reply.get("warning", ""):
                    self._awake = self.choices.season and _covers(SEASON, today)
                self.unsure_of_dormancy()
            case "cut":
                self._commanded.add(reply["cut_id"])
            case _ if "bamboo" in arguments:
                self._heard_of_bamboo(name, arguments, reply, state)

    def _heard_of_bamboo(self, name: str, told: Payload, reply: Payload, state: Payload) -> None:
        garden, bamboo = self.garden, told["bamboo"]
        if name == "plant":
            garden.plant(
                bamboo,
                Row(
                    rate := told.get("rate") or reply["rate"], told.get("height"), reply["station"]
                ),
            )
            garden.tended[bamboo].slack = rate * garden.greatest_factor * self.blurred
        elif name == "unsuspend":
            stems = [stem for stem in garden.dropped if bamboo in stem.names]
            stems += [garden.tended[bamboo]] if bamboo in garden.tended else []
            self.promises.release(lambda promise: any(promise in stem.nests for stem in stems))
        elif (stem := garden.tended.get(bamboo)) is None:
            if "warning" not in reply:
                raise Finding("wrong plant", f"{name} is accepted for {bamboo}, which is not its")
        elif name == "suspend":
            stem.nests.append(self.promises.make(self._promise("suspension", told, reply, state)))
        elif name == "remove":
            garden.drop(bamboo)
        elif name == "rate":
            stem.rate = told["rate"]
            stem.told_in_doubt |= self.blurred
        elif name in ("measure", "trimmed"):
            stem.set_height(told["height"])
            stem.told_in_doubt |= bool(state["cutting"])
            stem.slack = stem.rate * garden.greatest_factor * self.blurred

    def _in_step(self, state: Payload) -> bool:
        return not self.blurred and state["date"] == date.fromordinal(self.today).isoformat()

    def _promise(self, kind: str, arguments: Payload, reply: Payload, state: Payload) -> Promise:
        """As long as was asked, or as the reply said if that is longer."""
        start, days = arguments.get("start"), arguments.get("days")
        first = date.fromisoformat(start).toordinal() if start else self.today
        last = first + days - 1 if days else ENDLESS
        if days and kind == "suspension" and reply["resume_day"] and self._in_step(state):
            last = max(last, self.today + reply["resume_day"] - state["day"] - 1)
        return Promise(kind, first, last, arguments.get("source"), by_date=bool(start))

    def _sleep(self, arguments: Payload) -> None:
        since, until = (arguments.get(key) for key in ("since", "until"))
        first = date.fromisoformat(since).toordinal() if since else self.today
        last = date.fromisoformat(until).toordinal() if until else ENDLESS
        self.promises.make(Promise("dormancy", first, last, by_date=bool(until)))
        self.unsure_of_dormancy()
        if since:
            self.garden.doubt()

    def _take_factor(self, arguments: Payload) -> None:
        until, factor, garden = arguments["until"], arguments["factor"], self.garden
        self._told_factors.append((date.fromisoformat(until).toordinal(), factor))
        garden.greatest_factor = max(garden.greatest_factor, factor)
        if "since" in arguments or self.blurred:
            garden.doubt()
        self.unsure_of_dormancy()

    def unsure_of_dormancy(self) -> None:
        """The day on which one begins or ends may count either way."""
        self.garden.allow(1)
        if self.blurred:
            self.garden.doubt()

    def start_on_full_disk(self) -> None:
        """The robot may have had no way to keep the date, or the day on which a dormancy began."""
        self._days_unwritten = True
        if any(promise.first < self.today for promise in self.promises.on(self.today, "dormancy")):
            self.garden.doubt()

    def see_true_date(self) -> None:
        """After a wrong clock, days that it could not see or write down count as the latest."""
        if self.blurred:
            self.garden.allow(self.days_since_true_date if self._days_unwritten else self._unseen)
        self.blurred = self._days_unwritten = False
        self._seen_true, self._unseen = self.today, 0

    def boot(self, hours_off: int) -> None:
        self.misled = bool(self._board.error)
        if self.blurred:
            self._unseen += math.ceil(hours_off / 24)
            self._tended_until = 0  # It has neither uptime nor a true clock to count hours by.

    def blur(self) -> None:
        self.blurred = True
        self.garden.allow(1)
        by_date = self.choices.season or self.garden.greatest_factor > 1 or self._told_factors
        if by_date or self.promises.any_stands("dormancy"):
            self.garden.doubt()


def seconds_until_window(now: float) -> float:
    return (OPENS - now) % DAY


def _covers(dates: str, day: int) -> bool:
    return is_named((dates,), date.fromordinal(day))
