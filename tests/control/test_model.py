"""The real controller and the model go through the same random days, and must agree."""

import random
from contextlib import ExitStack
from copy import deepcopy

import pytest

from drivers.arm import CutResult, Outcome
from gardener.ledger.backups import back_up
from gardener.ledger.restore import restore
from tests.control.model import Model
from tests.control.yard import DAY, HOUR, JAM, full_disk, utc

SOURCES = [None, None, "rain", "holiday"]
MOVES = {
    "wait": 12,
    "pause": 3,
    "skip": 2,
    "resume": 5,
    "stop": 1,
    "reset": 3,
    "cut": 2,
    "reboot": 2,
    "fill": 1,
    "unplug": 0.5,
    "mend": 4,
    "jam": 0.5,
    "backup": 1,
    "restore": 1,
}
DAY_0 = utc("2027-03-01")


class Pair:
    def __init__(self, yard, draw, disk):
        self.yard, self.model, self.draw, self._disk = yard, Model(), draw, disk
        self.story = []
        self._backup = None
        self._unsure = {0}
        """The days whose reason the robot cannot know."""
        self._troubled_since = None
        """A restart forgets why the days that are not yet on record were lost."""
        yard.pass_time(HOUR / 2)
        yard.start()

    def move(self):
        (name,) = self.draw.choices(list(MOVES), list(MOVES.values()))
        self.story.append([self.model.day, self.model.hours % 24, name])
        getattr(self, name, lambda: self._command(name))()
        self.model.settle()
        self.yard.step()
        self._compare()

    def _note(self, detail):
        self.story[-1].append(detail)
        return detail

    def _hours(self):
        """Often into the window, where most can go wrong."""
        to_window = (self.draw.randrange(5, 11) - self.model.hours) % 24
        return self._note(self.draw.choice([1, 4, 24, 50, to_window, to_window]))

    def wait(self):
        self.model.pass_hours(hours := self._hours())
        self.yard.wait(hours * HOUR)

    def _command(self, name, **arguments):
        model, before = self.model, len(self.model.cuts)
        reply = self.yard.command(name, **self._note(arguments))
        assert reply["ok"] == model.command(name, **arguments), reply
        model.settle()
        if name != "cut" and model.arm:
            assert reply.get("cuts_now", False) == (len(model.cuts) > before), reply

    def pause(self):
        length = self.draw.choice([{}, {"days": 1}, {"days": 1}, {"days": 3}])
        self._command("pause", source=self.draw.choice(SOURCES), **length)

    def skip(self):
        self._command("skip", source=self.draw.choice(SOURCES))

    def resume(self):
        self._command("resume", source=self.draw.choice(SOURCES), all=self.draw.random() < 0.4)

    def reboot(self):
        """The arm forgets its latch, as Grbl does."""
        yard, hours = self.yard, self._hours()
        clock_set = self._note(self.draw.random() < 0.6)
        first = self.model.day
        self.model.reboot(hours, clock_set)
        yard.close()
        yard.driver.set(fault=None)
        yard.wall, yard.slow, yard.synced = yard.wall + yard.slow, 0, True
        (yard.reboot if clock_set else yard.boot_without_time)(off=hours * HOUR)
        if self._troubled_since is not None:
            self._unsure |= set(range(self._troubled_since, first + 1))

    def fill(self):
        if not self.model.full:
            self.model.full = True
            self._disk.enter_context(full_disk())

    def unplug(self):
        self.model.arm = False
        self.yard.driver.set(connected=False)

    def mend(self):
        model = self.model
        if model.full:
            model.full = False
            self._disk.close()
        elif not model.clock_set:
            model.clock_set = True
            self.yard.set_clock()
        else:
            model.arm = True
            self.yard.driver.set(connected=True)

    def jam(self):
        self.model.jams_next = True
        self.yard.driver.next_result = CutResult(Outcome.FAILED, JAM)

    def backup(self):
        if self.model.knows_date and not self.model.full:
            self._backup = deepcopy(self.model)
            back_up(self.yard.state_dir, self.yard.garden.with_name("backup"))

    def restore(self):
        if self._backup and self.model.knows_date and not self.model.full:
            self.yard.close()
            restore(self.yard.garden.with_name("backup"), self.yard.state_dir)
            self.model.restore(self._backup)
            self._unsure |= set(range(self._backup.day, self.model.day + 1))
            self.yard.start()

    def _compare(self):
        yard, model = self.yard, self.model
        if model.knows_date and not model.full:
            self._troubled_since = None
            assert yard.state["day"] == model.day
            assert self._shown(yard.holds) == self._shown(model.holds)
        elif self._troubled_since is None:
            self._troubled_since = model.day
        assert [(wall - DAY_0) // DAY for wall, _, _ in yard.ordered] == model.cuts

    @staticmethod
    def _shown(holds):
        """A skip is shown until its window shuts, so it is judged by the cuts."""
        return {
            (kind, source if kind == "pause" else None) for kind, source in holds if kind != "skip"
        }

    def check_record(self):
        for _ in range(2):
            self.mend()
            self.model.settle()
            self.yard.step()
        self._compare()
        reasons, excuses = self.yard.reasons(), self.model.excuses
        on_record = [*reasons, *(event["day"] for event in self.yard.events("cut", "failed"))]
        assert sorted(set(on_record) - {0}) == list(range(1, max(on_record, default=0) + 1))
        for day in excuses.keys() - self._unsure:
            assert reasons[day] in excuses[day], day


@pytest.mark.parametrize("seed", range(8))
def test_the_controller_agrees_with_the_model(yard, seed):
    with ExitStack() as disk:
        pair = Pair(yard, random.Random(seed), disk)
        try:
            for _ in range(80):
                pair.move()
            pair.check_record()
        except AssertionError as error:
            error.add_note("Day, hour, move:\n" + "\n".join(map(str, pair.story)))
            raise
