"""What is news, on a clock that the test sets."""

import json

import pytest

from gardener.notify.memory import Memory, MemoryFile
from gardener.notify.watch import MAX_OWED, Watch

STOPPED = {"mode": "stopped", "problems": [{"kind": "stopped", "message": "send reset"}]}


class Watched:
    def __init__(self):
        self.memory, self.now = Memory(), 0
        self.restart()
        self.state()
        self.say("availability", "online")

    def restart(self):
        self.memory = Memory.model_validate_json(self.memory.model_dump_json())
        self.watch = Watch(self.memory, [], 300, self.now)
        self.watch.broker_found(self.now)

    def say(self, leaf, text):
        self.watch.hear("panda", leaf, text.encode(), self.now)

    def state(self, **keys):
        self.say("state", json.dumps({"mode": "running", "installation": "a", "seq": 5, **keys}))

    def event(self, kind, day, **keys):
        self.say("event", json.dumps({"seq": 5 + day, "type": kind, "day": day, **keys}))

    def news(self, after=0):
        self.watch.tick(self.now)
        self.now += after
        self.watch.tick(self.now)
        titles = [notice.title.removeprefix("panda ") for notice in self.memory.owed]
        self.memory.owed.clear()
        return titles


@pytest.fixture
def panda():
    return Watched()


@pytest.mark.parametrize("reason", ["paused", "skipped", "stopped", "day_off", "dormant"])
def test_a_day_that_the_owner_gave_up_is_no_news(panda, reason):
    panda.event("missed", 1, days=1, reason=reason)
    panda.state(missed={"day": 1, "days": 1, "reason": reason})
    assert panda.news() == []


def test_days_lost_to_one_cause_are_told_once_from_the_state_or_the_event(panda):
    panda.state(missed={"day": 1, "days": 1, "reason": "arm"})
    assert "the arm was not ready" in panda.memory.owed[0].body
    panda.event("missed", 1, days=1, reason="arm")
    panda.restart()
    panda.event("missed", 2, days=1, reason="arm")
    assert panda.news() == ["missed a day"]
    panda.event("missed", 3, days=1, reason="clock")
    panda.event("cut", 2)
    assert panda.news() == ["missed a day"]
    panda.event("rest", 4)
    panda.event("missed", 3, days=1, reason="clock")
    assert panda.news() == ["is back at work"]


def test_each_doubt_is_told_and_lasts_until_the_next_cut_is_settled(panda):
    doubt = [{"kind": "in_doubt", "message": "send trimmed"}]
    panda.event("in_doubt", 1)
    assert panda.news() == ["has a cut in doubt"]
    panda.state(problems=doubt, last_cut={"day": 1, "outcome": "in_doubt"})
    panda.state(cutting="Moso", last_cut={"day": 2})
    assert panda.news() == []
    panda.state(problems=doubt, last_cut={"day": 2, "outcome": "in_doubt"})
    panda.state(last_cut={"day": 3, "outcome": "cut"})
    assert panda.news() == ["has a cut in doubt", "no longer reports a cut in doubt"]


def test_a_brief_absence_or_problem_is_no_news_and_a_lasting_one_is(panda):
    panda.say("availability", "offline")
    assert panda.news(after=299) == []
    panda.say("availability", "online")
    panda.state(problems=[{"kind": "arm", "message": "the arm is not connected"}])
    assert panda.news(after=599) == []
    assert panda.news(after=1) == ["needs you (arm)"]
    panda.say("availability", "offline")
    assert panda.news(after=300) == ["is offline"]
    panda.restart()
    assert panda.news(after=900) == []


def test_a_robot_is_not_blamed_for_the_broker_but_is_missed_when_that_returns(panda):
    panda.watch.broker_lost("refused", panda.now)
    assert panda.news(after=3600) == ["The broker is offline"]
    panda.watch.broker_found(panda.now)
    assert panda.news(after=60) == ["The broker is back"]
    assert panda.news(after=30) == ["is offline"]


def test_what_a_crashed_broker_brings_back_is_not_believed(panda):
    panda.state(**STOPPED, seq=6)
    panda.restart()
    for _ in range(2):
        panda.state(seq=5)
    panda.say("availability", "online")
    assert panda.news(after=300) == ["is stopped", "is offline"]
    panda.state(**STOPPED, seq=6)
    assert panda.news() == ["is back online"]


def test_a_robot_whose_date_stands_still_is_offline_whatever_the_broker_says(panda):
    panda.state(date="2027-05-13")
    assert panda.news(after=25 * 3600) == []
    assert panda.news(after=2 * 3600) == ["is offline"]


def test_a_new_board_counts_its_days_afresh_and_a_retired_robot_is_forgotten(panda):
    panda.event("missed", 90, days=1, reason="off")
    panda.event("cut", 91)
    panda.news()
    panda.state(installation="b", seq=1)
    panda.event("missed", 1, days=1, reason="off")
    assert panda.news() == ["missed a day"]
    panda.say("availability", "")
    panda.say("state", "")
    panda.restart()
    assert panda.news(after=3600) == []


def test_the_history_is_asked_for_once_and_only_after_a_gap(panda):
    robot = panda.watch.robots["panda"]
    assert [robot.wants_history(now) for now in (0, 2, 4, 6)] == [False, True, False, False]
    robot.take_history([])
    panda.state(seq=6)
    panda.event("cut", 1)
    assert not any(robot.wants_history(now) for now in (10, 20))


def test_nonsense_changes_nothing_and_what_is_owed_is_bounded(panda):
    for text in ("{", "[]", '{"mode": 3}', '{"seq": 1, "type": "missed", "day": 1}'):
        panda.say("state", text)
        panda.say("event", text)
    assert panda.news() == []
    for _ in range(MAX_OWED):
        panda.state()
        panda.state(**STOPPED)
    assert len(news := panda.news()) == MAX_OWED and news[-1] == "is stopped"


def test_a_memory_that_cannot_be_read_or_written_stops_nothing(tmp_path):
    (tmp_path / "phone.json").mkdir()
    file = MemoryFile(tmp_path, "phone")
    file.memory.broker_lost = True
    file.save()
    (tmp_path / "phone.json").rmdir()
    file.save()
    assert Memory.model_validate_json((tmp_path / "phone.json").read_text()).broker_lost


LAPSED = {"problems": [{"kind": "interlock", "message": "the sensor has been silent"}]}


def lapse(panda, times, minutes_out, minutes_well):
    told = []
    for _ in range(times):
        panda.state(**LAPSED)
        told += panda.news(after=60 * minutes_out)
        panda.state()
        told += panda.news(after=60 * minutes_well)
    return told


@pytest.mark.parametrize(("out", "well"), [(2, 5), (11, 4), (15, 45)])
def test_trouble_that_comes_and_goes_is_told_as_one(panda, out, well):
    assert lapse(panda, 20, out, well) == ["needs you (interlock)"]
    assert panda.news(after=3600) == ["is past its problem (interlock)"]


def test_trouble_that_comes_back_after_hours_is_told_twice_at_most(panda):
    assert len(lapse(panda, 20, 60, 120)) == 3
