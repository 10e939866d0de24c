"""What the page says of a robot with a past, real dates and a cut that is due."""

import re
import time

from playwright.sync_api import expect

from tests.dashboard.veteran import Veteran
from tests.dashboard.visitor import PHONE, button, notice, publish, texts_cut_off

GARDEN = "name,rate\nMoso by the gate,5\nGolden,3\nBlack,2\n"


def test_it_names_each_hold_and_warns_before_the_last_one_is_lifted(robot, dashboard, page):
    past = Veteran(robot, 40, GARDEN, view_limit=40)
    past.live(20)
    past.command("pause", days=4)
    past.live(17)
    past.command("pause", source="rain", days=5)
    past.command("pause")
    past.hand_over()
    page.set_viewport_size(PHONE)
    page.goto(dashboard().url)

    expect(page.locator("#tallest .figure")).to_have_text("Yes")
    expect(page.locator("#next")).to_contain_text(
        f"before {past.date(3)}Even then, there is no cut"
    )
    expect(page.locator("#needs .figure")).to_have_text("Only to resume it")
    expect(notice(page, "ends by itself")).to_contain_text(f"It ends by itself on {past.date(3)}")
    expect(notice(page, "Missed 2 days, up to yesterday")).to_contain_text("paused")
    expect(page.locator("#labels")).to_contain_text(re.compile("Moso by.*Golden.*Black"))
    expect(page.locator("#chart-summary")).to_contain_text("Of 39 days, 6 were lost")
    expect(page.locator("#chart .lost")).to_have_count(6)
    page.locator("#chart .lost").nth(3).hover(force=True)
    expect(page.locator("#chart-readout")).to_contain_text(f"{past.date(-16)}: No cut: paused")
    assert texts_cut_off(page) == []

    page.locator("#stop").click()
    expect(notice(page, "Stopped by")).to_contain_text(re.compile("web page.*press Reset"))
    expect(page.locator("#needs .figure")).to_have_text("Yes")
    expect(button(page, "Cut now…")).to_be_disabled()
    expect(page.locator("#next")).to_contain_text("until you reset and resume it")
    page.locator("#controls [data-form=resume]").click()
    expect(page.locator("#form-help")).to_have_text("This ends: Paused.")
    button(page, "Cancel").click()
    for hold, warning in [
        ("ends by itself", "still be held: Stopped"),
        ("Stopped by", "still be held: Paused"),
        ("until someone resumes", "the blade will move at once"),
    ]:
        notice(page, hold).get_by_role("button").click()
        expect(page.locator("#form-warning")).to_contain_text(warning)
        assert robot.physical_cuts() == []
        with page.expect_request("**/api/command/*") as sent:
            page.locator("#form-submit").click()
        assert int(sent.value.url.partition("expires=")[2]) < time.time() + 15
        expect(notice(page, hold)).to_have_count(0)
    robot.await_events("cut")
    expect(page.locator("#notices")).to_be_empty()
    expect(page.locator("#next .figure")).to_contain_text("Tomorrow at")
    expect(button(page, "Resume…")).to_be_disabled()

    # The first release does not say whether a cut is due, and a robot with no clock cannot.
    stopped = {"mode": "stopped", "problems": [{"kind": "stopped", "message": "send reset"}]}
    doubt = [{"kind": "clock", "message": "the clock jumped; send reset"}]
    clockless = {"mode": "waiting", "due": False, "holds": doubt, "problems": doubt}
    for name, state, hold in [("old", stopped, "Stopped"), ("lost", clockless, "jumped")]:
        publish(robot, name, availability="online", state=state)
        page.get_by_role("link", name=name).click()
        notice(page, hold).get_by_role("button").click()
        expect(page.locator("#form-warning")).to_contain_text("If today's cut is due, the blade")
