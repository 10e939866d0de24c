"""`gardener calendar`, and the settings that it reads."""

import json
from datetime import datetime, timedelta

import pytest

from gardener.cli import main
from tests.rig import toml

# Wikipedia's table for the December solstice (from the Finnish Meteorological Institute), Sydney
# Observatory, WeatherWatch.co.nz (from timeanddate.com), and Samoa News.
PUBLISHED = [
    ("Europe/London", 51.51, -0.13, "sunrise", "2015-12-22 08:04"),
    ("Europe/Rome", 41.90, 12.50, "sunrise", "2015-12-22 07:34"),
    ("Atlantic/Reykjavik", 64.14, -21.90, "sunrise", "2022-12-21 11:21"),
    ("Africa/Nairobi", -1.29, 36.82, "sunrise", "2015-12-22 06:25"),
    ("Australia/Sydney", -33.86, 151.20, "sunrise", "2008-12-05 05:37"),
    ("Pacific/Auckland", -36.85, 174.76, "sunrise", "2017-12-22 05:58"),
    ("Pacific/Pago_Pago", -14.32, -170.83, "sunset", "2011-12-31 18:55"),
]


@pytest.fixture
def calendar(tmp_path, capsys):
    def run(settings, first, days=1):
        (path := tmp_path / "gardener.toml").write_text(toml(settings))
        status = main(
            ["calendar", f"--config={path}", f"--from={first}", f"--days={days}", "--json"]
        )
        out, error = capsys.readouterr()
        return error if status else [json.loads(line) for line in out.splitlines()]

    return run


def place(zone, latitude, longitude, at):
    site = {"site.latitude": latitude, "site.longitude": longitude}
    return site | {"schedule.timezone": zone, "schedule.at": at}


@pytest.mark.parametrize("row", PUBLISHED, ids=lambda row: row[0])
def test_the_sun_agrees_with_published_times(calendar, row):
    (day,) = calendar(place(*row[:4]), row[4][:10])
    found = datetime.fromisoformat(day["at"]).replace(tzinfo=None)
    assert abs(found - datetime.fromisoformat(row[4])) < timedelta(minutes=3)


@pytest.mark.parametrize("at", ["sunrise", "sunset", "sunrise-3h", "sunset + 1h30m"])
@pytest.mark.parametrize(
    "where",
    [
        ("Pacific/Kiritimati", 1.87, -157.43),
        ("Europe/Oslo", 69.65, 18.96),
        ("Atlantic/Reykjavik", 64.14, -21.90),
        ("Antarctica/McMurdo", -90, 180),
    ],
    ids=lambda where: where[0],
)
def test_every_date_has_a_time_on_that_date(calendar, where, at):
    days = calendar(place(*where, at), "2027-01-01", 365)
    assert [day["at"][:10] for day in days] == [day["date"] for day in days]
    if "Kiritimati" in where[0] and at == "sunrise":
        assert {day["at"][11:13] for day in days} == {"06"}


@pytest.mark.parametrize(("date", "hour"), [("2027-12-21", "11:4"), ("2027-06-21", "06:4")])
def test_in_tromso_it_is_noon_in_the_dark_and_six_hours_before_in_the_light(calendar, date, hour):
    (day,) = calendar(place("Europe/Oslo", 69.65, 18.96, "sunrise"), date)
    assert day["at"][11:15] == hour


def test_each_date_has_its_time_or_its_reason(calendar):
    days_off = ["Sat..sun", "02-29", "2028-03-02..2028-03-03"]
    settings = {"schedule.timezone": "Asia/Tokyo", "schedule.days_off": days_off}
    days = calendar(settings | {"season.dormant": "11-15..02-27"}, "2028-02-27", 9)
    assert [day["off"] for day in days] == [
        "dormant",
        None,
        "day_off",
        None,
        *["day_off"] * 4,
        None,
    ]
    assert days[1] == {
        "date": "2028-02-28",
        "at": "2028-02-28T06:00:00+09:00",
        "off": None,
        "growth": 1,
    }
    assert days[0]["at"] is None


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("schedule.at", "sunrise", "set site.latitude"),
        ("schedule.at", "sunrise+30", "with its unit"),
        ("schedule.at", "dawn", "sunrise+30m"),
        ("schedule.days_off", ["25-12"], "month before the day"),
        ("schedule.days_off", ["2027-08-14..2027-08-01"], "swap its ends"),
        ("schedule.days_off", ["2027-08-01..08-14"], "in the same way"),
        ("schedule.days_off", ["sun"] * 201, "at most 200"),
        ("season.dormant", "sun", "no weekdays"),
        ("site.latitude", 91, "90"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(calendar, key, value, words):
    assert words in calendar({key: value}, "2027-01-01")


def test_days_may_come_from_a_variable(calendar, monkeypatch):
    monkeypatch.setenv("GARDENER_SEASON__DORMANT", "11-15..01-01")
    monkeypatch.setenv("GARDENER_SCHEDULE__DAYS_OFF", "sat, mon")
    days = calendar({}, "2027-01-01", 4)
    assert [day["off"] for day in days] == ["dormant", "day_off", None, "day_off"]
