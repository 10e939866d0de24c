"""The page through a year's troubles: seasons, days off, sensors, a nest and the blade."""

import re
from datetime import timedelta

from playwright.sync_api import expect

from tests.dashboard.veteran import Veteran
from tests.dashboard.visitor import PHONE, button, notice, submit, texts_cut_off


def test_a_dormant_garden_wakes_and_a_nest_and_the_blade_are_seen_to(robot, dashboard, page):
    past = Veteran(robot, 20, blade={"service_after": 5})
    tomorrow, first, last = (past.today + timedelta(days) for days in (1, -5, 30))
    past.start(
        season={"dormant": f"{first:%m-%d}..{last:%m-%d}"},
        schedule=past.settings["schedule"] | {"days_off": [str(tomorrow)]},
    )
    past.hand_over()
    page.set_viewport_size(PHONE)
    page.goto(dashboard().url)

    expect(page.locator("h1")).to_have_text("Resting for the season")
    expect(notice(page, "Dormant")).to_contain_text(f"it is over on {past.date(31)}")
    expect(page.locator("#next .figure")).to_contain_text(f"{past.date(31)} at 08:00")
    expect(page.locator("#zone")).to_contain_text(past.zone)
    expect(page.locator("#chart-summary")).to_contain_text(re.compile("none was lost and . off"))
    expect(page.locator("#needs")).to_contain_text("YesThe blade is worn")
    assert texts_cut_off(page) == []
    notice(page, "is worn").get_by_role("button").click()
    button(page, "Confirm").click()
    expect(page.locator("#blade")).to_contain_text("0 cuts")
    expect(page.locator("#needs .figure")).to_have_text("No")

    submit(page, "suspend", bamboo="Golden")
    expect(notice(page, "Golden")).to_contain_text("is left alone")
    expect(page.locator("#guarantee")).to_contain_text(re.compile("for the others.*out .Golden"))
    notice(page, "Dormant").get_by_role("button").click()
    expect(page.locator("#form-warning")).to_contain_text("the blade will move at once")
    button(page, "Confirm").click()
    expect(page.locator("#blade")).to_contain_text("1 cut")
    expect(page.locator("#upcoming li").first).to_contain_text(past.date(2))
    notice(page, "Golden").get_by_role("button").click()
    button(page, "Allow cuts").click()
    expect(page.locator("#notices")).to_be_empty()

    submit(page, "dormant")
    expect(page.locator("#next .figure")).to_have_text("No cut until the garden grows again")
    expect(page.locator("#needs .figure")).to_have_text("Only in spring")


def test_a_sensor_holds_a_robot_that_has_no_blade(robot, dashboard, page):
    sensor = '[{"name": "wind", "topic": "wind", "above": 9, "max_age": "1h"}]'
    robot.environment = {"GARDENER_INTERLOCKS": sensor}
    robot.start({"blade.fitted": False})
    page.goto(dashboard().url)
    held = notice(page, "Held by the sensor")
    expect(notice(page, "No blade")).to_contain_text("Nothing is cut")
    expect(page.locator("nav")).to_contain_text("no blade")
    expect(page.locator("#next .figure")).to_have_text("No cut until the sensor allows it")
    expect(button(page, "Cut now…")).to_be_disabled()

    def say(reading):
        robot.mqtt.client.publish("wind", reading, qos=1, retain=True)

    say("12")
    expect(held).to_contain_text(re.compile("wind.*It reads above 9.*Only that sensor"))
    expect(page.locator("#needs")).not_to_contain_text("wind")
    say("unavailable")
    expect(page.locator("#needs")).to_contain_text("wind")
    say("3")
    expect(page.locator("h1")).to_have_text("Rehearsing, with no blade")
    button(page, "Cut now…").click()
    expect(page.locator("#form-warning")).to_contain_text("no blade is fitted")
    button(page, "Cut").click()
    expect(page.locator("#history")).to_contain_text("cut nothing")


def test_the_owner_asks_what_if_and_then_announces_the_pause(robot, dashboard, page):
    past = Veteran(robot, 2, view_limit=40)
    past.hand_over()
    page.goto(dashboard().url)
    start = str(past.today + timedelta(9))
    submit(page, "whatif", days="14", start=start)
    expect(page.locator("#form-warning")).to_contain_text("The view would be blocked")
    page.locator("[name=days]").fill("2")
    button(page, "Ask").click()
    expect(page.locator("#form-warning")).to_contain_text("The view stays clear")
    button(page, "Cancel").click()
    submit(page, "pause", days="14", start=start)
    expect(page.locator("#notices")).to_contain_text("A pause begins")
    expect(page.locator("#guarantee")).to_contain_text("Up to")
    page.locator("#notices").get_by_role("button", name="Call off…").click()
    expect(page.locator("#form-help")).to_contain_text(f"begins on {past.date(9)}, and no other")
    button(page, "Resume").click()
    expect(page.locator("#notices")).not_to_contain_text("A pause begins")
