"""All that an owner, a sensor or the world can do to the robot. Each method is a kind of step."""

import time
from dataclasses import replace
from typing import Any

from hil.explorer.arm import MISHAPS
from hil.explorer.board import DAY, HOUR
from hil.explorer.claims import standing
from hil.explorer.files import garden_text, settings_text
from hil.explorer.finding import Finding
from hil.explorer.garden import Row
from hil.explorer.notebook import FLUSH, seconds_until_window
from hil.explorer.steps import NAMES
from hil.explorer.world import World

_LONGEST_STALL_SECONDS = 5
_DAYS_TO_CUT_AGAIN = 12


class Owner:
    def __init__(self, world: World) -> None:
        self._world = world
        self._board, self._robot, self._notebook = world.board, world.robot, world.notebook
        self._rows: dict[str, Row] = {}
        self._clock_was_set, self._wrong_by = False, 0

    def begin(self, rates: list[float], **choices: Any) -> None:
        self._rows = {NAMES[i]: Row(rate, 10 * i, i + 1) for i, rate in enumerate(rates)}
        self._robot.garden_file.write_text(garden_text(self._rows))
        self._write_settings(choices)
        self._notebook.garden.take_file(self._rows)
        self._world.start()

    def wait(self, days: int = 0, hours: int = 0) -> None:
        self._world.expect()
        self._world.pass_time(self._board.now + days * DAY + hours * HOUR)

    def wait_for_cut(self, jobs: int) -> None:
        """Until the window opens, and the robot has taken so many steps towards its cut."""
        now = self._board.now
        self._world.pass_time(now + seconds_until_window(now) + 0.001, jobs)

    def send(self, command: str, **arguments: Any) -> None:
        world, robot = self._world, self._robot
        state, garden, settled = robot.state, robot.garden, world.at_rest and world.is_calm
        reply = world.ask(command, **arguments)
        if not settled:
            return
        if not reply["ok"] and standing(state, garden) != standing(robot.state, robot.garden):
            raise Finding("refusal", f"{command} was refused, and changed something")
        named = state["next"] and not state["next"].get("extra") and state["next"]["day"]
        first_skip = command == "skip" and reply["ok"] and state["skip_day"] is None
        if first_skip and named and reply["day"] != named:
            raise Finding("skip", f"next was day {named}, and day {reply['day']} is skipped")

    def plan_holiday(self, days: int, start: str) -> None:
        """Ask what a pause would do, and then make it. Spring comes before the summer holiday."""
        world = self._world
        answer = world.ask("whatif", days=days, start=start)
        holds, settled = self._robot.state["holds"], world.at_rest and world.is_calm
        endless = [hold["cause"] for hold in holds if hold["until_day"] is None]
        endless += [hold for hold in self._robot.state["announced"] if hold["until_day"] is None]
        asleep = [hold["cause"] for hold in holds if hold["cause"] == "dormant"]
        if endless == ["dormant"] == asleep and not self._notebook.choices.season:
            world.ask("awake")
        elif endless:
            return
        made = world.ask("pause", days=days, start=start)
        if settled and answer["ok"] and made["ok"] and (outlook := world.expect()):
            outlook.note_limit("whatif", answer["peak"])

    def rename_row(self, name: str, to: str) -> None:
        if to not in self._rows:
            self._save({to if old == name else old: row for old, row in self._rows.items()})

    def drop_row(self, name: str) -> None:
        self._save({old: row for old, row in self._rows.items() if old != name})

    def add_row(self, name: str, station: int, rate: float) -> None:
        self._save({name: Row(rate, None, station)} | self._rows)

    def edit_row(self, name: str, rate: float, height: float | None = None) -> None:
        if row := self._rows.get(name):
            self._save(self._rows | {name: Row(rate, height, row.station)})

    def empty_heights(self) -> None:
        self._save({name: row._replace(height=None) for name, row in self._rows.items()})

    def _save(self, rows: dict[str, Row]) -> None:
        self._rows = self._world.saved_rows = rows
        self._robot.garden_file.write_text(garden_text(rows))
        self._reload()
        if self._world.saved_rows is not None and self._world.at_rest:
            # It was refused, so the owner undoes the edit.
            self._rows, self._world.saved_rows = self._notebook.garden.rows, None
            self._robot.garden_file.write_text(garden_text(self._rows))
            self._reload()

    def _reload(self) -> None:
        self._robot.reload()
        self._robot.work()

    def choose(self, **choices: Any) -> None:
        notebook, self._world.outlook = self._notebook, None
        self._robot.work()
        if {"season", "spring"} & choices.keys() or not self._world.at_rest:
            notebook.garden.doubt()
            notebook.unsure_of_dormancy()
        self._write_settings(choices)
        self._reload()
        self._world.repeat_readings()
        self._robot.work()

    def _write_settings(self, choices: dict[str, Any]) -> None:
        self._notebook.choices = chosen = replace(self._notebook.choices, **choices)
        garden = self._notebook.garden
        garden.blade = chosen.blade_height
        garden.greatest_factor = max(garden.greatest_factor, FLUSH * chosen.spring)
        self._world.most_a_day = max(self._world.most_a_day, 1 + chosen.make_up)
        self._robot.settings_file.write_text(settings_text(chosen))

    def tear_settings(self, share: float) -> None:
        """A reload finds only the first part of the file, and the next one finds it whole."""
        whole = settings_text(self._notebook.choices)
        self._robot.settings_file.write_text(whole[: int(share * len(whole))].rstrip("\n"))
        self._reload()
        self._robot.settings_file.write_text(whole)
        self._reload()

    def back_up(self) -> None:
        self._robot.back_up()

    def restore(self) -> None:
        self._kill(power_too=False)
        self._board.disk_full = False
        if self._robot.restore():
            self._notebook.garden.doubt()
            self._world.outlook = None
        self._world.start()

    def restart(self) -> None:
        self._kill(power_too=False)
        self._world.start()

    def reboot(self, hours: int = 0) -> None:
        self._kill(power_too=True)
        if hours:
            self._world.outlook = None
        self._board.now += hours * HOUR + 60
        self._notebook.follow_clock()
        if self._clock_was_set:
            # Days switched off look the same as a correction of the clock.
            self._notebook.garden.allow(hours // 24 + 1)
        self._notebook.boot(hours)
        self._board.boot()
        self._world.start()

    def _kill(self, *, power_too: bool) -> None:
        if not self._world.at_rest:
            self._world.outlook = None
        self._robot.kill()
        self._world.arm.lose_host(power_too=power_too)

    def set_clock(self, days: int, boot: bool = False) -> None:
        """A time source puts the clock so many days ahead of the truth, at a boot or between."""
        board, notebook = self._board, self._notebook
        # After a boot without the time, a date that is behind may still be the latest on record.
        plausible = not board.synced and 0 < -days <= notebook.days_since_true_date
        if plausible or (notebook.blurred and self._wrong_by not in (0, days)):
            # With two different mistakes in a row, the robot cannot tell which days were real.
            days = 0
        else:
            self._wrong_by = days
        error = days * DAY
        self._robot.work()
        if error != board.error:
            notebook.blur()
            self._clock_was_set = True
        notebook.misled = bool(error) and notebook.misled
        board.error, board.synced = error, True
        if boot:
            self.reboot()
        self._robot.wake()
        self._robot.work()

    def boot_without_time(self) -> None:
        self._notebook.blur()
        self._board.error, self._board.synced = -(self._board.now // DAY) * DAY, False
        self.reboot()

    def fill_disk(self, full: bool) -> None:
        self._board.disk_full = full
        self._robot.wake()
        self._robot.work()

    def link(self, up: bool) -> None:
        self._notebook.linked = up
        self._world.arm.link(up)
        self._robot.work()

    def blink(self) -> None:
        """The arm's link drops, and comes back at once."""
        self._world.outlook = None
        self.link(False)
        self.link(True)

    def sense(self, sensor: str, reading: str) -> None:
        self._world.readings[sensor], self._world.outlook = reading, None
        began = time.process_time()
        self._world.repeat_readings()
        if time.process_time() - began > _LONGEST_STALL_SECONDS:
            raise Finding("stalls", "a sensor's message keeps the robot from hearing a stop")
        self._robot.work()

    def spoil_next_cut(self, how: str) -> None:
        self._world.arm.mishap = MISHAPS[how]

    def release_all(self) -> None:
        """The last step of every run: the robot must start again, and cut once nothing holds it."""
        world, notebook = self._world, self._notebook
        world.readings, world.arm.mishap = {}, None
        self.fill_disk(False)
        self.link(True)
        self.set_clock(0)
        self.restart()
        self.choose(days_off=[], season=False, fitted=True, blade_height=0)
        for command in ("reset", "awake"):
            world.ask(command)
        world.ask("resume", all=True)
        for name in list(notebook.garden.tended):
            world.ask("unsuspend", bamboo=name)
        orders = len(notebook.orders)
        for _ in range(_DAYS_TO_CUT_AGAIN):
            self.wait(days=1)
            if len(notebook.orders) > orders:
                return
        if not (self._robot.state["mode"] == "running" and self._robot.state["guarantee"]["holds"]):
            raise Finding("idles", f"nothing holds it, and it says {self._robot.state['holds']}")
