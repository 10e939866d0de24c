"""The three answers in the state, and `why`. The yard starts at noon on 1 March."""

import pytest

from gardener.report.answers import with_answers
from gardener.report.schema import State
from tests.control.yard import DAY, HOUR

RAIN = {"name": "rain", "topic": "rain", "key": "rain", "equals": True, "max_age": "24h"}


def said(yard, question):
    answer = yard.state["answers"][question]
    return f"{answer['headline']}. {answer['detail']}"


def rain(yard):
    yard.controller.sense("rain", b'{"rain":true}', retained=False)
    yard.step()


def test_with_nothing_in_the_way_it_names_the_time_and_the_bamboo(yard):
    assert said(yard.start(), "next") == "Tomorrow at 06:00. It cuts Moso."
    assert said(yard, "needs") == "No. Nothing needs you."


def test_a_wet_sensor_in_winter_does_not_hide_that_the_next_cut_is_in_spring(yard):
    yard.start(interlocks=[RAIN], season={"dormant": "02-01..03-20"}).wait(19 * HOUR)
    rain(yard)
    assert said(yard, "next").startswith("Not before Sun 21 Mar. ")
    assert ("sensor" in said(yard, "next"), "at once" in said(yard, "next")) == (True, False)


def test_a_stop_in_a_pause_does_not_hide_the_pause(yard):
    yard.start(schedule={"timezone": "UTC", "days_off": ["sun"]}).command("pause", days=5)
    yard.command("stop")
    yard.wait(19 * HOUR)
    assert said(yard, "next").startswith(
        "Not before Mon 8 Mar. Even then, there is no cut until you"
    )
    yard.command("resume")
    assert said(yard, "next").startswith("No cut until you reset it. ")
    assert "at once" in said(yard, "next")


def test_a_suspension_that_blocks_the_view_is_warned_of_and_needs_the_owner(yard):
    yard.start(view_limit=30)
    assert "warning" not in yard.command("suspend", bamboo="Black", days=5)
    assert yard.command("suspend", bamboo="Moso")["warning"].endswith("limit on 2027-03-08")
    yard.wait(7 * DAY)
    assert said(yard, "needs") == "Yes. The view is blocked."
    assert "is suspended" in yard.problems["view"]


def test_a_state_of_an_earlier_release_gets_the_same_answers(yard):
    yard.start().command("pause", days=5)
    yard.command("stop")
    for unsent in ({"answers", "earliest_day"}, {"answers", "earliest_day", "holds"}):
        old = State.model_validate({k: v for k, v in yard.state.items() if k not in unsent})
        assert with_answers(old).payload()["answers"] == yard.state["answers"]


def test_resume_ends_one_hold_alone(yard):
    yard.start().command("skip")
    for start in ("2027-03-01", "2027-04-01", "2027-05-01"):
        yard.command("pause", days=3, start=start)
    yard.command("resume", start="2027-04-01")
    yard.command("resume", kind="pause")
    yard.command("resume", kind="pause")
    assert (yard.holds, [hold["start_day"] for hold in yard.state["announced"]]) == (
        [("skip", None)],
        [61],
    )


def test_why_tells_what_stood_when_the_cut_was_decided(yard):
    yard.garden.write_text("name,rate,height\nMoso,12,84\nBlack,1,140\n")
    yard.start(strategy="reduce-fastest").wait(DAY)
    yard.command("trimmed", bamboo="Black")
    assert yard.command("why")["why"].startswith(
        "Cut Moso at 96 cm. The strategy takes the fastest grower among the tall ones. Black was "
        "taller, at 141 cm, but grows only 1 cm a day against 12 cm, and was to have its turn"
    )


def test_a_lost_day_names_the_sensor_or_whoever_held_the_robot(yard):
    rain(yard.start(interlocks=[RAIN]))
    yard.wait(23 * HOUR)
    yard.command("pause", days=3, source="holiday")
    yard.reboot(off=3 * DAY)
    assert [event["source"] for event in yard.events("missed")] == ["rain", "holiday"]
    why = yard.command("why", date="2027-03-02")["why"]
    assert why == "No cut: the sensor 'rain' held the robot (it reports rain)."
    assert yard.command("why", date=3)["why"] == "No cut for 3 days: paused by 'holiday'."


@pytest.mark.parametrize(
    ("date", "words"),
    [("2027-03-01", "first day"), ("2027-03-09", "still to come"), ("2020-01-01", "begins after")],
)
def test_why_of_a_day_with_no_record(yard, date, words):
    reply = yard.start().command("why", date=date)
    assert words in (reply.get("why") or reply["error"])
