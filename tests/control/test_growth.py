"""A raised blade, the factor that the whole garden shares, and rates that are only guessed."""

import json
from decimal import Decimal

import pytest

from drivers.arm import CutResult, Outcome
from gardener.strategy import current
from tests.control.yard import DAY, HOUR, full_disk

SPRING = {"growth": {"03-04..03-10": 3}}
HEDGE = {"height": 100}


def heights(yard):
    return {name: plant.height for name, plant in yard.plants.items()}


def listed(yard):
    return {entry["name"]: entry for entry in json.loads(yard.report.garden)["bamboos"]}


def cuts(yard):
    return [(event["day"], event["bamboo"]) for event in yard.events("cut")]


def test_every_height_is_from_the_ground(yard):
    yard.start(strategy="planned", blade=HEDGE, view_limit=110)
    assert heights(yard) == {"Moso": 100, "Golden": 100, "Black": 100}
    assert yard.state["guarantee"]["height"] == yard.state["peak"] == 120
    forecast = [cut["height"] for cut in yard.command("forecast", days=8)["cuts"]]
    yard.wait(8 * DAY)
    assert [event["height"] for event in yard.events("cut")] == forecast
    assert (max(forecast), min(heights(yard).values())) == (120, 100)
    assert yard.command("whatif", days=1)["view"] == "blocked"


def test_an_edit_of_the_blade_changes_no_height_and_a_shorter_plant_is_left_alone(yard):
    before = heights(yard.start().wait(2 * DAY) or yard)
    assert heights(yard.start(blade={"height": 20})) == before
    forecast = yard.command("forecast", days=12)["cuts"]
    yard.wait(12 * DAY)
    assert cuts(yard)[2:] == [(cut["day"], cut["bamboo"]) for cut in forecast if cut["bamboo"]]
    assert min(event["height"] for event in yard.events("cut")[2:]) >= 20
    assert yard.events("rest")[0]["short"] in before
    assert heights(yard)["Black"] >= 20


@pytest.mark.parametrize(("sent", "cut_id", "stub"), [(False, 2, 2), (True, 1, 0)])
def test_a_cut_is_recorded_at_the_height_that_the_blade_had_when_it_was_sent(
    yard, sent, cut_id, stub
):
    def raise_blade():
        yard.worker.configure(yard.choose({"blade": {"height": 2}}))

    yard.driver.slow = {"cut"}
    yard.start()
    if not sent:
        yard.after_intent(raise_blade)
    yard.wait(18 * HOUR)
    raise_blade()
    yard.command("plant", bamboo="New", rate=1)
    yard.driver.finish()
    assert [(e["cut_id"], e.get("blade_height", 0)) for e in yard.events("cut")] == [(cut_id, stub)]
    assert (heights(yard)["Moso"], heights(yard)["New"]) == (stub, 2)


def test_a_cut_by_command_never_makes_a_short_plant_taller(yard):
    yard.garden.write_text("name,rate,height\nMoso,5,30\n")
    yard.start(blade=HEDGE).command("cut", bamboo="Moso")
    assert heights(yard) == {"Moso": 30}
    assert yard.command("trimmed", bamboo="Moso")["height"] == 30


def test_exact_readings_of_a_hedge_teach_nothing_new(yard):
    def measured(errand):
        return CutResult(Outcome.DONE, None, yard.plants[errand.intent.bamboo].height)

    yard.start(blade=HEDGE, learning=True).result = measured
    yard.wait(30 * DAY)
    assert [entry["estimate"] for entry in listed(yard).values()] == [5, 3, 2]
    assert yard.events("learned", "drift") == []


@pytest.mark.parametrize("strategy", ["planned", "reduce-max", "deadline"])
def test_a_season_changes_the_heights_and_the_figures_but_no_turn(yard, strategy):
    plain = yard.start(strategy=strategy).command("forecast", days=14)["cuts"]
    guarantee = yard.state["guarantee"]["height"]
    yard.start(season=SPRING)
    assert yard.state["guarantee"]["height"] == 3 * guarantee
    forecast = yard.command("forecast", days=14)["cuts"]
    yard.wait(3 * DAY)
    assert yard.state["growth"] == 3
    yard.wait(11 * DAY)
    assert cuts(yard) == [(cut["day"], cut["bamboo"]) for cut in plain if cut["bamboo"]]
    made = [event["height"] for event in yard.events("cut")]
    assert made == [cut["height"] for cut in forecast if cut["bamboo"]]
    assert max(cut["height"] or 0 for cut in plain) < max(made) <= 3 * guarantee


def test_whatif_knows_the_season_of_the_pause(yard):
    yard.start(strategy="planned", season={"growth": {"04-01..04-30": 3}}, view_limit=100)
    assert yard.command("whatif", days=10, start="2027-03-05")["blocked_date"] is None
    assert yard.command("whatif", days=10, start="2027-04-05")["blocked_date"][:7] == "2027-04"


def test_the_owner_can_tell_the_factor_afterwards(yard):
    yard.start().command("pause")
    yard.wait(10 * DAY)
    assert yard.command("growth", factor=2, since="2027-03-04", until="2027-03-06")["ok"]
    assert (heights(yard)["Moso"], yard.state["growth"]) == (5 * 13, 1)
    yard.command("growth", factor=0.5)
    yard.reboot().wait(2 * DAY)
    assert (heights(yard)["Moso"], yard.state["growth"]) == (5 * Decimal("13.5"), 0.5)


def test_a_factor_of_1_gives_the_seasons_back_once_this_one_is_over(yard):
    yard.start(season={"growth": {"03-01..03-03": 3, "03-06..03-08": 2}}).command(
        "growth", factor=1
    )
    factors = []
    for _ in range(6):
        factors.append(yard.state["growth"])
        yard.wait(DAY)
    assert factors == [1, 1, 1, 1, 1, 2]


def test_a_factor_of_0_is_dormancy_and_the_next_factor_ends_only_that(yard):
    yard.start().command("growth", factor=0)
    yard.wait(2 * DAY)
    assert (yard.ordered, heights(yard)["Moso"], yard.state["dormant"]) == ([], 0, True)
    yard.command("growth", factor=2)
    yard.wait(DAY)
    assert yard.events("cut")[0]["height"] == 10
    yard.command("dormant")
    yard.wait(DAY)
    assert "dormant" in yard.command("growth", factor=2)["warning"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"factor": -1},
        {"factor": 101},
        {"factor": 2, "since": "2030-01-01"},
        {"factor": 2, "until": "9999-12-31"},
    ],
)
def test_a_factor_past_a_limit_is_refused(yard, arguments):
    assert not yard.start().command("growth", **arguments)["ok"]
    assert yard.state["growth"] == 1


def doubled(yard, days):
    """Every bamboo grows at twice its rate, and all are measured daily."""
    yard.command("pause")
    for day in range(1, days + 1):
        yard.wait(DAY)
        yard.command("measure", heights={"Moso": 10 * day, "Golden": 6 * day, "Black": 4 * day})


def test_with_learning_off_readings_that_disagree_together_are_one_problem(yard):
    yard.garden.write_text("name,rate,height\nMoso,5,0\nGolden,3,0\nBlack,2,0\n")
    doubled(yard.start(), 5)
    assert (list(yard.problems), yard.state["guarantee"]["holds"]) == (["growth"], False)
    assert "does not grow as" in yard.state["guarantee"]["cause"]
    yard.command("growth", factor=2, since="2027-03-02")
    assert (yard.problems, yard.state["guarantee"]["cause"]) == ({}, None)


def test_learning_finds_the_shared_factor_and_leaves_the_rates(yard):
    yard.garden.write_text("name,rate,height\nMoso,5,0\nGolden,3,0\nBlack,2,0\n")
    doubled(yard.start(learning=True), 25)
    assert yard.state["growth"] == pytest.approx(2, rel=0.1)
    assert (yard.events("learned"), yard.problems) == ([], {})


def test_with_learning_on_a_wild_reading_waits_for_a_second(yard):
    yard.start(learning=True).command("trimmed", bamboo="Moso")
    yard.command("pause")
    yard.wait(4 * DAY)
    assert "second reading" in yard.command("measure", bamboo="Moso", height=700)["warning"]
    assert heights(yard)["Moso"] == 20
    assert yard.command("measure", bamboo="Moso", height=700)["height"] == 700


def test_a_batch_of_readings_is_taken_whole_and_costs_one_rebuild(yard, monkeypatch):
    yard.start()
    assert "Mosso" in yard.command("measure", heights={"Golden": 9, "Mosso": 41})["error"]
    assert heights(yard)["Golden"] == 0
    built, build = [], current.Turns
    monkeypatch.setattr(
        current, "Turns", lambda *values, **named: built.append(1) or build(*values, **named)
    )
    assert yard.command("measure", heights={"Moso": 41, "Golden": 9, "Black": 2})["count"] == 3
    assert (heights(yard), built) == ({"Moso": 41, "Golden": 9, "Black": 2}, [1])


@pytest.mark.parametrize("by", ["file", "command"])
def test_a_guessed_rate_is_fast_is_shown_and_gives_way_to_readings(yard, by):
    yard.garden.write_text("name,rate\nMoso,5\n" + "New,?\n" * (by == "file"))
    yard.start()
    if by == "command":
        assert yard.command("plant", bamboo="New")["provisional"]
    new, guarantee = listed(yard)["New"], yard.state["guarantee"]
    assert (new["rate"], new["provisional"], guarantee["holds"], yard.state["peak"]) == (
        7.5,
        True,
        False,
        None,
    )
    yard.command("pause")
    for day in range(5):
        yard.command("measure", bamboo="New", height=10 + 2 * day)
        yard.wait(DAY)
    assert (listed(yard)["New"]["rate"], "provisional" in listed(yard)["New"]) == (2, False)
    yard.reload("name,rate\nMoso,6\n" + "New,?\n" * (by == "file"))
    assert (listed(yard)["New"]["rate"], yard.state["guarantee"]["cause"]) == (2, None)


def test_a_list_of_dates_replaces_only_its_sources_last_list(yard):
    yard.start().command("pause", source="weather", start="2027-03-09", days=1)
    yard.command("pause", source="weather", dates=["2027-03-02", "2027-03-05"])
    dates = ["2027-02-01", "2027-03-03", "2027-03-04", "2027-03-07"]
    assert yard.command("pause", source="weather", dates=dates)["paused_days"] == [2, 3, 6]
    yard.wait(9 * DAY)
    assert yard.cut_days() == [1, 4, 5, 7, 9]


def test_on_a_full_disk_a_list_of_dates_holds_and_releases_nothing(yard):
    yard.start().command("pause", source="weather", dates=["2027-03-02"])
    with full_disk():
        assert yard.command("pause", source="weather", dates=["2027-03-04"])["ok"]
    yard.reboot().wait(4 * DAY)
    assert yard.cut_days() == [2, 4]


def test_resume_with_a_start_calls_off_that_pause_alone(yard):
    for start in ("2027-03-03", "2027-03-05"):
        yard.start().command("pause", start=start, days=1)
    yard.command("pause", days=1)
    assert not yard.command("resume", start="2027-03-04")["ok"]
    assert yard.command("resume", start="2027-03-03")["ok"]
    yard.wait(5 * DAY)
    assert yard.cut_days() == [2, 3, 5]


MEASURE = ("measure", {"bamboo": "Moso", "height": 30})
FROST = ("dormant", {"since": "2027-03-09"})


@pytest.mark.parametrize(
    "steps",
    [(MEASURE, FROST), (FROST, MEASURE), (MEASURE, ("rate", {"bamboo": "Moso", "rate": 3}))],
)
def test_a_measured_height_outlives_news_of_earlier_days(yard, steps):
    yard.start().command("pause")
    yard.command("trimmed", bamboo="Moso")
    yard.wait(10 * DAY)
    for command, arguments in [*steps, ("dormant", {"since": "2027-03-04"})]:
        assert yard.command(command, **arguments)["ok"]
    assert [plant.height for plant in yard.plants.values()] == [30, 6, 4]


def test_a_reading_that_was_not_believed_plays_no_part_in_news_of_earlier_days(yard):
    yard.start(learning=True).command("pause")
    yard.wait(5 * DAY)
    yard.command("trimmed", bamboo="Moso")
    yard.wait(3 * DAY)
    assert "second reading" in yard.command("measure", bamboo="Moso", height=900)["warning"]
    assert yard.command("dormant", since="2027-03-03", until="2027-03-04")["ok"]
    assert yard.plants["Moso"].height == 15
