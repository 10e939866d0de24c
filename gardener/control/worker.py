"""The day's work on the ledger and the oracle. It blocks, so it has a thread to itself."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass

import structlog

from drivers.arm import MAX_CUT_ID, ArmStatus, CutResult, Target
from gardener.control import moves, outcomes
from gardener.control.chores import Chores
from gardener.control.day_tracker import DayTracker, is_due
from gardener.control.errand import (
    STOPPED_UNSENT,
    Errand,
    ErrandState,
    Event,
    MoveErrand,
    Stage,
    not_sent,
)
from gardener.control.interlocks import Interlocks
from gardener.control.kept_settings import take_settings
from gardener.control.storage import Storage
from gardener.errors import InputError
from gardener.growth.garden_file import apply_edits, read_edits
from gardener.growth.places import why_not_to_go
from gardener.holds import hold_record
from gardener.holds.gate import Facts, Loss, holds_now, loss_by, sentence
from gardener.holds.unrecorded import Conditions, UnsavedHolds
from gardener.ledger.errors import StorageError
from gardener.ledger.files import installation_id
from gardener.ledger.holds import Hold, Stem
from gardener.ledger.ledger import Change, Ledger
from gardener.ledger.status import Move, Status
from gardener.settings import Settings
from gardener.strategy.current import CurrentStrategy, PlanRequest, take_configured_strategy
from gardener.timing.clock import Clock, Reading
from gardener.timing.trust import moment_of
from gardener.timing.zone import zone_of

log = structlog.get_logger()

FRESH_SECONDS = 600
"""A cut that was ordered longer ago, and never sent, would take its owner by surprise."""


@dataclass(slots=True)
class Orders:
    errand: Errand | MoveErrand | None = None
    plan: PlanRequest | None = None


class Worker:
    def __init__(
        self, settings: Settings, clock: Clock, arm_refusal: Callable[[Target], str | None]
    ) -> None:
        self.settings = settings
        self.clock = clock
        self.arm_refusal = arm_refusal
        self.storage = Storage(settings.state_dir, self._note_storage)
        self.days = DayTracker(settings.schedule)
        self.strategy = CurrentStrategy(settings)
        self.interlocks = Interlocks()
        self.chores = Chores()
        self.conditions = Conditions()
        self.problems: dict[str, str] = {}
        """Those that the ledger does not hold, by kind."""
        self.unsaved_holds = UnsavedHolds(settings.state_dir)
        self.errand = ErrandState()
        self.reload_wanted = True
        self.configure(settings)

    def configure(self, settings: Settings, problem: str | None = None) -> None:
        """Take these settings. `problem` says why they are not all that the file has."""
        self.days.configure(settings)
        self.strategy.configure(settings)
        self.interlocks.configure(
            settings.interlocks, self.clock.read().uptime, zone_of(settings.schedule)
        )
        self.settings = settings
        self._report("settings", problem)

    def ledger(self) -> AbstractContextManager[Ledger]:
        return self.storage.ledger()

    def open(self) -> None:
        """Load the garden. Only a first start needs a disk that can be written."""
        self.unsaved_holds.load(moment_of(self.clock.read()))
        try:
            with self.ledger() as ledger:
                # The day comes first, since the file's edits take effect from today.
                self.catch_up(ledger, ArmStatus())
                if ledger.status().intent is None:
                    self._load(ledger)
        except StorageError:
            if installation_id(self.settings.state_dir) is None:
                raise

    def close(self) -> None:
        self.storage.close()

    def want_reload(self) -> None:
        self.reload_wanted = True

    def send_intent(self) -> None:
        """Have the next step give the arm the intent that a command has just made."""
        self.errand.happen(Event.INTEND)

    def call_off(self) -> None:
        """If the arm has yet to be told of the intent, it never is."""
        self.errand.happen(Event.CALL_OFF, STOPPED_UNSENT)

    def end_errand(self, result: CutResult | None) -> None:
        """`None` means that the link was lost, so the arm must be asked."""
        self.errand.happen(Event.ANSWER if result else Event.LOSE_LINK, result)

    def set_problem(self, kind: str, message: str | None) -> None:
        if message:
            self.problems[kind] = message
        else:
            self.problems.pop(kind, None)

    def set_condition(self, kind: str, detail: str | None) -> None:
        """Hold the robot, or with no `detail` free it. Any thread may."""
        self.conditions.set(kind, detail, self.clock.read().wall if self.days.today else None)

    def halting_sensor(self) -> str | None:
        """The name of a sensor that must halt the arm now. Any thread may ask."""
        if not self.errand.arm_may_move:
            return None
        # At a start no sensor has been heard yet, and that alone is no cause for a stop.
        return self.interlocks.halting(self.clock.read(), self.errand.inherited)

    def facts(self, status: Status) -> Facts:
        """What the gate needs to know, as of now. Any thread may ask."""
        now = self.clock.read()
        today, doubt = self.days.today_at(now), self.days.doubt
        holds = [*self.conditions.holds, *self.unsaved_holds.holds]
        holds += self.interlocks.holds(now, dated=today is not None)
        if today is None:
            holds.append(Hold(kind="clock", detail=doubt) if doubt else Hold(kind="starting"))
        if self.strategy.turns is None:
            holds.append(Hold(kind="planning"))
        fitted, make_up = self.settings.blade.fitted, self.settings.schedule.make_up
        return Facts(status, today, now, tuple(holds), fitted, make_up)

    def step(self, arm: ArmStatus, *, finishing: bool) -> Orders:
        """Do whatever is due. While `finishing`, only the record is brought up to date."""
        orders, status = Orders(), Status()
        with suppress(StorageError), self.ledger() as ledger:
            self.catch_up(ledger, arm)
            if not finishing:
                self._decide(ledger, arm, orders)
                orders.plan = self.strategy.plan_request(ledger)
            status = ledger.status()
        self._note_obstacle(self.facts(status))
        return orders

    def seconds_until_due(self) -> float:
        due = self.days.next_moment() - self.clock.read().wall
        # Without the ledger the day is not read again, so a moment that has passed stays past.
        return math.inf if due <= 0 and "storage" in self.problems else due

    def recheck_before_send(self, errand: Errand | MoveErrand, arm: ArmStatus) -> CutResult | None:
        """Ask the gate again, just before the arm is told. `None` lets the errand go ahead."""
        try:
            with self.ledger() as ledger:
                self.catch_up(ledger, arm)
                facts = self.facts(ledger.status()).without_intent()
        except StorageError as error:
            return not_sent(str(error))
        if isinstance(errand, MoveErrand):
            return moves.recheck(errand.move, facts)
        intent = errand.intent
        assert errand.target
        stem = Stem(intent.bamboo, errand.target.station, intent.bamboo_id)
        if holds := holds_now(facts, intent.by, stem):
            return not_sent(sentence(holds[0], facts))
        if self.errand.stage is Stage.CALLED_OFF:
            return STOPPED_UNSENT
        if intent.rehearsal == facts.blade_fitted:
            return not_sent("blade.fitted was changed")
        if intent.blade_height != self.settings.blade.height:
            return not_sent("blade.height was changed")
        assert intent.cut and facts.now
        stale = facts.now.uptime - intent.cut.at.uptime >= FRESH_SECONDS
        if stale or intent.day != facts.day or not (intent.by == "command" or is_due(facts)):
            return not_sent("its time had passed before the arm could be told")
        return None

    def catch_up(self, ledger: Ledger, arm: ArmStatus, *, vouched: bool = False) -> Reading:
        """Bring the ledger up to the present."""
        now = self.clock.read()
        if (status := ledger.status()).intent or status.move:
            self.errand.happen(Event.FIND)
        if status.move and self.errand.stage is Stage.LOST:
            self.end_errand(moves.CUT_SHORT)  # It changed nothing, so the arm need not be asked.
        ledger.check_disk()
        with self.unsaved_holds.saving() as unsaved, ledger.change(now.wall) as change:
            if "storage" in self.problems:
                # Also the proof that the disk takes writes again.
                change.record("storage", detail=self.problems["storage"])
            # First, or a stop that halted the arm would go on record as the arm's own.
            for hold in unsaved:
                outcomes.record_late(change, hold)
            if self.errand.result and change.status.intent:
                outcomes.settle(change, self.errand.result)
            elif self.errand.result and change.status.move:
                moves.settle(change, self.errand.result, arm)
            take_settings(change, self.settings, needs_places=bool(self.arm_refusal(Target(1))))
            self.read_day(change, now, arm, vouched=vouched)
        self.problems.pop("storage", None)
        self.set_condition("storage", None)
        if not (change.status.intent or change.status.move):
            self.errand.happen(Event.SETTLE)
        return now

    def read_day(self, change: Change, now: Reading, arm: ArmStatus, *, vouched: bool) -> None:
        # Day 0 waits for the first plan, or a bench's short days would be lost to the search.
        if change.status.epoch or self.strategy.turns:
            self.days.catch_up(change, now, arm, vouched=vouched)
        if self.settings.blade.fitted:
            outcomes.restore_true_heights(change)
        if change.status.extra_slot and change.status.intent is None:
            # An extra cut that was held up waits for another day, and takes nobody by surprise.
            facts = self.facts(change.status)
            held = any(hold.kind != "planning" for hold in holds_now(facts))
            if held or not (facts.extra_slot and is_due(facts)):
                change.status.extra_slot = 0

    def latch_arm(self, change: Change, arm: ArmStatus) -> None:
        """Put on record what the arm holds. During a cut, its outcome will."""
        if arm.connected and not (change.status.intent or change.status.move):
            outcomes.latch(change, arm.fault)
            moves.check_origin(change, arm)
            outcomes.latch(change, outcomes.lack_of_ids(change.status, arm))
            hold_record.date_holds(self.facts(change.status))

    def _note_storage(self, message: str) -> None:
        self._report("storage", message)
        self.set_condition("storage", message)

    def _report(self, kind: str, message: str | None) -> None:
        if message and self.problems.get(kind) != message:
            log.error(message, problem=kind)
        self.set_problem(kind, message)

    def _note_obstacle(self, facts: Facts) -> None:
        """Stored holds answer for their own days. This is for those that leave no record."""
        assert facts.now
        holds = holds_now(facts)
        waits = [hold for hold in holds if hold.until]
        passing = [hold for hold in holds if hold in facts.unrecorded] + waits
        arm = Loss("arm") if facts.status.intent or is_due(facts) else None
        self.days.blame(next(filter(None, map(loss_by, passing)), arm), facts.now)
        sensors = facts.now.wall + self.interlocks.seconds_to_change(facts.now)
        self.days.wake_at(min([sensors, *(hold.until or 0 for hold in waits)]))

    def _load(self, ledger: Ledger) -> None:
        """Take in the settings' strategy and the garden file. Only a first garden must be sound."""
        wall = self.clock.read().wall
        try:
            path, columns = self.settings.garden, self.settings.columns
            if edits := read_edits(ledger.plants, ledger.status(), path, columns):
                log.info("read the garden file", file=str(path), columns=edits.file.account)
                with ledger.change(wall) as change:
                    apply_edits(change, edits, self.arm_refusal)
            self.problems.pop("garden_file", None)
        except InputError as error:
            if ledger.status().file_digest is None:
                raise
            self._report("garden_file", f"{error}. The garden is unchanged")
        with ledger.change(wall) as change:
            change.status.name_robot(self.settings.id)
            take_configured_strategy(change, self.settings)
        self.reload_wanted = False

    def _decide(self, ledger: Ledger, arm: ArmStatus, orders: Orders) -> None:
        orders.errand = self._take_up(ledger, arm)
        if self.reload_wanted and ledger.status().intent is None:
            self._load(ledger)
        if not self.errand.answer_is_coming:
            self.chores.do(ledger, self.settings, self.clock.read().wall)
        built = self.strategy.turns
        self.strategy.refresh(ledger, self.clock.read().wall)
        if self.strategy.turns is not built:
            # Building takes time, and the cut must go by the clock as it is now.
            self.strategy.refresh(ledger, self.catch_up(ledger, arm).wall)
        with ledger.change(self.clock.read().wall) as change:
            self.latch_arm(change, arm)
            if self.strategy.turns and self.days.today:
                self.strategy.announce(change)
        due = not orders.errand and is_due(self.facts(change.status))
        if due and self._intend_if_due(ledger, arm):
            self.send_intent()
            orders.errand = self._take_up(ledger, arm)

    def _take_up(self, ledger: Ledger, arm: ArmStatus) -> Errand | MoveErrand | None:
        """What the arm is to be told or asked about the ledger's intent or move, if anything."""
        status = ledger.status()
        if status.move:
            return self._take_up_move(status.move, ledger)
        if (intent := status.intent) is None:
            return None
        target = None
        if self.errand.stage is Stage.INTENDED:
            target = outcomes.plant_of(intent, ledger.plants).target
        elif intent.cut_id > MAX_CUT_ID:
            # Only format 1 could hold such an intent, and no arm can have been sent it.
            self.end_errand(not_sent("its id was out of range"))
            self.catch_up(ledger, arm)
        elif not arm.connected:
            return None
        return Errand(intent, target) if self.errand.happen(Event.TAKE_UP) else None

    def _take_up_move(self, move: Move, ledger: Ledger) -> MoveErrand | None:
        plant = ledger.plants.with_id(move.bamboo_id)
        if goal := move.goal or (plant and plant.target):
            return MoveErrand(move, goal) if self.errand.happen(Event.TAKE_UP) else None
        self.errand.happen(Event.CALL_OFF, not_sent("the bamboo was removed"))
        return None

    def _intend_if_due(self, ledger: Ledger, arm: ArmStatus) -> bool:
        """Take today's turn. True if that has left a cut to be made."""
        wall, turns = self.clock.read().wall, self.strategy.turns
        with ledger.change(wall) as change:
            facts = self.facts(change.status)
            # A day that the ledger has yet to see waits for the next step.
            if not (turns and is_due(facts) and facts.day == change.status.day):
                return False
            if holds_now(facts) or turns.next.extra != bool(facts.extra_slot):
                return False
            station = turns.next.station
            plant = None if station is None else change.plants.at_station(station)
            short = plant and plant.height_on(facts.day) < change.status.blade_height
            astray = bool(plant and why_not_to_go(plant, arm, self.arm_refusal))
            if astray and all(why_not_to_go(each, arm, self.arm_refusal) for each in change.plants):
                return False  # The day stays open, since one remedy will mend them all.
            if plant and not (short or astray or holds_now(facts, of=plant.stem)):
                if not (arm.connected and self.days.take_try(facts.extra_slot)):
                    return False
                outcomes.intend(change, plant, turns, arm, "schedule", facts)
                return True
            outcomes.rest(change, turns, plant, out_of_reach=astray)
        self.chores.do(ledger, self.settings, wall)
        self.strategy.refresh(ledger, wall)
        return bool(ledger.status().extra_slot) and self._intend_if_due(ledger, arm)
