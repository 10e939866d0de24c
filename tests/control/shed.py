"""A worker on a real ledger, with a clock and an arm that the test moves by hand."""

import json
import resource
from contextlib import contextmanager
from datetime import UTC, datetime

from structlog.testing import capture_logs

from drivers.arm import ArmStatus, CutResult, Outcome
from gardener.commands.parse import parse
from gardener.commands.reply import answer, answer_stop
from gardener.control.worker import Worker
from gardener.planning import search_plan
from gardener.report.state import Reporter
from gardener.settings import Settings
from gardener.timing.clock import Reading
from tests.rig import GARDEN

HOUR, DAY = 3600, 86400
DONE = CutResult(Outcome.DONE)


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


@contextmanager
def full_disk():
    """The kernel refuses this process every write to a file, so the log goes to none."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with capture_logs():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)


class Shed:
    def __init__(self, folder):
        self.garden = folder / "garden.csv"
        self.garden.write_text(GARDEN)
        self.state_dir = folder / "state"
        self.state_dir.mkdir(exist_ok=True)
        self.wall, self.uptime, self.boot, self.synced = utc("2027-03-01T12:00"), 100.0, 0, True
        self.slow = 0
        """How far the clock is behind, since a boot without the time."""
        self.arm = ArmStatus(connected=True, memory="A")
        self.result = lambda errand: DONE
        self.ordered = []
        """(wall, cut id, bamboo) of each cut given to the arm."""
        self.worker = None
        self.settings = {"strategy": "reduce-max", "schedule": {"timezone": "UTC"}}

    def read(self):
        return Reading(self.wall, self.uptime, str(self.boot), self.synced)

    def start(self, **settings):
        self.close()
        chosen = self.choose(settings)
        self.worker = Worker(chosen, self, lambda target: None)
        self._reporter = Reporter(self.worker, "test")
        self.worker.open()
        self.step()
        return self

    def choose(self, settings):
        self.settings |= settings
        return Settings(garden=self.garden, state_dir=self.state_dir, **self.settings)

    def close(self):
        if self.worker:
            self.worker.close()

    def reboot(self, off=60):
        self.wall, self.uptime, self.boot = self.wall + off, 20.0, self.boot + 1
        return self.start()

    def boot_without_time(self, off=60):
        self.slow += self.wall + off
        self.wall, self.synced = -off, False
        return self.reboot(off)

    def set_clock(self):
        self.wall, self.slow, self.synced = self.wall + self.slow, 0, True
        self.step()

    def step(self):
        """Step until the worker has nothing for the arm or the planner."""
        while True:
            orders = self.worker.step(self.arm, finishing=False)
            if plan := orders.plan:
                found = search_plan(plan.rates, 0).to_json()
                self.worker.strategy.take_plan(plan.garden_revision, found)
            if (errand := orders.errand) and self.carry_out(errand) is None:
                return
            if not (plan or errand):
                return

    def carry_out(self, errand):
        result = self.worker.recheck_before_send(errand, self.arm) if errand.target else None
        if result is None:
            if errand.target:
                self.ordered.append((self.wall, errand.intent.cut_id, errand.intent.bamboo))
            result = self.result(errand)
        self.worker.end_errand(result)
        return result

    def pass_time(self, seconds):
        """Unseen by the worker."""
        self.wall, self.uptime = self.wall + seconds, self.uptime + seconds

    def wait(self, seconds):
        """Wake at every moment that the schedule asks for, and hourly until it knows them."""
        longest = HOUR
        while seconds > 0:
            nap = min(seconds, longest, max(1, self.worker.seconds_until_due()))
            self.pass_time(nap)
            seconds -= nap
            self.step()
            longest = DAY if self.worker.days.today else HOUR

    def answer(self, name, /, **arguments):
        if name == "stop":
            return answer_stop(self.worker, arguments.get("id"), record=True)
        command_id, command = parse(name, json.dumps(arguments).encode())
        return answer(self.worker, name, command_id, command, self.arm)

    def command(self, name, /, **arguments):
        result = self.answer(name, **arguments)
        self.step()
        return result

    def reload(self, text):
        self.garden.write_text(text)
        self.worker.want_reload()
        self.step()

    @property
    def report(self):
        return self._reporter.report(self.arm)

    @property
    def state(self):
        return self.report.state

    @property
    def problems(self):
        return {problem["kind"]: problem["message"] for problem in self.state["problems"]}

    @property
    def holds(self):
        return [(hold["kind"], hold["source"]) for hold in self.state["holds"]]

    @property
    def plants(self):
        with self.worker.ledger() as ledger:
            day = ledger.status().day
            return {plant.name: plant.as_bamboo(day) for plant in ledger.plants}

    def events(self, *kinds):
        with self.worker.ledger() as ledger:
            events = [json.loads(text) for _, text in ledger.journal.after(0)]
        return [event for event in events if event["type"] in kinds]

    def missed(self):
        return [(e["first_day"], e["day"], e["reason"]) for e in self.events("missed")]

    def reasons(self):
        return {day: why for first, last, why in self.missed() for day in range(first, last + 1)}

    def cut_days(self):
        return [event["day"] for event in self.events("cut")]
