"""What the robot says will happen is what happens."""

import pytest

from tests.control.yard import DAY

UTC = {"timezone": "UTC"}


def foreseen_and_made(yard, days):
    forecast = yard.command("forecast", days=days)["cuts"]
    named, before = yard.state["next"], len(yard.events("cut", "rehearsed"))
    assert (named["day"], named["bamboo"]) == (forecast[0]["day"], forecast[0]["bamboo"])
    yard.wait((forecast[-1]["day"] - yard.state["day"]) * DAY)
    made = [(e["day"], e["bamboo"]) for e in yard.events("cut", "rehearsed")[before:]]
    rests = {cut["day"] for cut in forecast if not cut["bamboo"]}
    assert not rests & {day for day, _ in made}
    return [(cut["day"], cut["bamboo"]) for cut in forecast if cut["bamboo"]], made


@pytest.mark.parametrize("strategy", ["planned", "reduce-max", "deadline"])
@pytest.mark.parametrize("days", [None, 4])
def test_with_days_owed_and_the_next_bamboo_suspended(yard, strategy, days):
    yard.start(strategy=strategy, schedule=UTC | {"make_up": 1}).wait(3 * DAY)
    yard.reboot(off=5 * DAY)
    yard.command("suspend", bamboo=yard.state["next"]["bamboo"], days=days)
    foreseen, made = foreseen_and_made(yard, 12)
    assert foreseen == made


@pytest.mark.parametrize("strategy", ["planned", "reduce-max", "power-of-two"])
def test_with_no_blade_the_arm_goes_to_every_bamboo_as_forecast(yard, strategy):
    yard.garden.write_text("name,rate\n" + "".join(f"B{i},{4 + i}\n" for i in range(7)))
    yard.start(strategy=strategy, blade={"fitted": False})
    foreseen, made = foreseen_and_made(yard, 30)
    assert (foreseen, len({name for _, name in made})) == (made, 7)


def test_once_the_blade_is_fitted_the_schedule_sees_the_true_heights(yard):
    yard.start(blade={"fitted": False}).wait(9 * DAY)
    yard.start(blade={"fitted": True}).wait(3 * DAY)
    assert [(e["bamboo"], e["height"]) for e in yard.events("cut")] == [
        ("Moso", 50),
        ("Golden", 33),
        ("Black", 24),
    ]


def test_a_forecast_ends_where_an_endless_pause_is_announced(yard):
    yard.start().command("pause", start="2027-03-04")
    assert [cut["day"] for cut in yard.command("forecast")["cuts"]] == [1, 2]


def test_a_summer_pause_is_not_judged_by_an_endless_dormancy(yard):
    yard.start(strategy="planned", view_limit=100).command("dormant")
    answer = yard.command("whatif", days=30, start="2027-07-01")
    assert (answer["view"], answer["peak"] >= 155) == ("blocked", True)
    assert "lifted today" in answer["warning"]
    yard.command("pause", days=30, start="2027-07-01")
    assert yard.state["peak"] is None


@pytest.mark.parametrize(
    ("command", "arguments"),
    [("pause", {"days": 2, "source": "rain"}), ("dormant", {"until": "2027-03-03"})],
)
def test_skip_leaves_out_the_cut_that_next_named(yard, command, arguments):
    yard.start().command(command, **arguments)
    assert yard.state["next"]["day"] == yard.command("skip")["day"] == 3
    yard.wait(4 * DAY)
    assert yard.cut_days() == [4]


@pytest.mark.parametrize("until", ["9999-12-31", "2128-01-01", 999_999])
def test_a_dormancy_past_the_limit_is_refused(yard, until):
    assert "hundred years" in yard.start().command("dormant", until=until)["error"]
    assert yard.reboot().holds == []
