"""The robot, its arm and the notebook, with time passing for all of them."""

import re
from datetime import date
from pathlib import Path

from gardener.payload import Payload
from hil.explorer.arm import VirtualArm
from hil.explorer.board import DAY, Board
from hil.explorer.claims import Outlook, check_garden
from hil.explorer.files import topic_of
from hil.explorer.finding import Finding
from hil.explorer.garden import Row
from hil.explorer.notebook import Notebook
from hil.explorer.robot import Robot
from hil.explorer.sensors import CLEAR, Sensors

_QUERIES = ("forecast", "whatif", "history", "serviced", "bamboos", "why")
_BETWEEN_READINGS = DAY // 2
_MOST_WAKINGS_A_DAY = 200


class World:
    def __init__(self, folder: Path) -> None:
        self.board = Board()
        self.notebook = Notebook(self.board)
        self.arm = VirtualArm(self.board, self.notebook)
        self.robot = Robot(folder, self.board, self.arm)
        self.robot.after_job = self._see_if_file_is_taken
        self.outlook: Outlook | None = None
        self.readings: dict[str, str] = {}
        """What each sensor goes on sending, if it is not all clear."""
        self.saved_rows: dict[str, Row] | None = None
        """The garden file, while the robot has yet to take it."""
        self.most_a_day = 1
        self._sensors = Sensors(self.board)
        self._asked: dict[int, Payload] = {}
        self._replies: dict[int, Payload] = {}

    def start(self) -> None:
        if self.board.disk_full:
            self.notebook.start_on_full_disk()
        self.robot.start(self._hear)
        self.repeat_readings()
        self.robot.work()

    def repeat_readings(self) -> None:
        for sensor in self.notebook.choices.sensors:
            reading = self.readings.get(sensor, CLEAR)
            for message in self._sensors.messages(sensor, reading):
                self.robot.sense(topic_of(sensor), message)
            self.notebook.sensed(sensor, safe=reading == CLEAR)

    def _see_if_file_is_taken(self) -> None:
        if self.saved_rows is not None and self.robot.has_taken_garden_file():
            self.notebook.garden.take_file(self.saved_rows)
            self.saved_rows = self.outlook = None
            if self.notebook.blurred:
                self.notebook.garden.doubt()

    def ask(self, command: str, **arguments: object) -> Payload:
        number = len(self._asked)
        self._asked[number] = {key: self._dated(value) for key, value in arguments.items()}
        if command == "stop":
            self.notebook.stop_sent()
        self.robot.send(command, self._asked[number] | {"id": number})
        self.robot.work()
        if number not in self._replies:
            raise Finding("answers", f"{command} gets no reply")
        return self._replies[number]

    def _dated(self, value: object) -> object:
        if isinstance(value, list):
            return [self._dated(each) for each in value]
        if isinstance(value, str) and re.fullmatch(r"[+-]\d+d", value):
            return date.fromordinal(self.notebook.today + int(value[:-1])).isoformat()
        return value

    def _hear(self, reply: Payload) -> None:
        self._replies[reply["id"]] = reply
        if reply["ok"] and reply["command"] not in _QUERIES:
            self.outlook = None
            self.notebook.heard(self._asked[reply["id"]], reply, self.robot.state)

    def pass_time(self, until: float, last_jobs: int | None = None) -> None:
        """With `last_jobs`, the robot is left in the middle of what it does at the end."""
        board, robot = self.board, self.robot
        robot.work()
        wakings = _MOST_WAKINGS_A_DAY * (1 + (until - board.now) / DAY)
        while board.now < until:
            if (wakings := wakings - 1) < 0:
                raise Finding("spins", "the robot wakes again and again, with nothing to do")
            reading = (board.now // _BETWEEN_READINGS + 1) * _BETWEEN_READINGS
            cut_ends = self.arm.cutting.ends if self.arm.cutting else until
            board.now = min(until, reading + 0.001, cut_ends, robot.next_timer())
            self.notebook.follow_clock()
            self.arm.follow_clock()
            if board.now >= reading:
                self.repeat_readings()
            robot.work(last_jobs if board.now >= until else None)
            self.look()

    @property
    def at_rest(self) -> bool:
        """Nothing is under way, and the record is up to date."""
        state = self.robot.state
        under_way = self.robot.busy or self.arm.cutting or state["cutting"] or state.get("moving")
        return not (under_way or self.board.disk_full or state["mode"] == "fault")

    @property
    def is_calm(self) -> bool:
        """The robot knows of all that can keep it from cutting."""
        notebook = self.notebook
        upset = notebook.blurred or self.arm.mishap or not notebook.linked
        return not (upset or self.board.disk_full or notebook.unsafe & {*notebook.choices.sensors})

    def look(self) -> None:
        """Check all that can be checked now."""
        notebook, state = self.notebook, self.robot.state
        notebook.check_falls(self.most_a_day)
        if not self.is_calm:
            self.outlook = None
        if not self.at_rest or (garden := self.robot.garden) is None:
            return
        if not self.board.error and state["date"] == str(date.fromordinal(notebook.today)):
            notebook.see_true_date()
        check_garden(notebook, state, garden)
        if self.outlook:
            self.outlook.check(state)

    def expect(self) -> Outlook | None:
        """Note what the robot says will happen, unless what it last said still stands."""
        self.robot.work()
        if not (self.at_rest and self.is_calm and self.robot.state["date"]):
            return None
        if self.outlook is None or 0 < self.outlook.last_day < self.notebook.today:
            outlook, state = Outlook(self.notebook), self.robot.state
            foreseen = state["next"] and state["next"]["day"] is not None
            if foreseen and (reply := self.ask("forecast", days=10))["ok"]:
                outlook.note_forecast(reply["cuts"], state)
            self.outlook = outlook
            self.look()
        return self.outlook
