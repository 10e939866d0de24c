"""The page says what the robot says, and no slip of a finger moves the blade."""

import json
import re
from datetime import timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from gardener.cli import main
from gardener.payload import to_json
from hil.explorer.run import play
from hil.explorer.steps import draw_steps
from hil.explorer.world import World
from tests.dashboard.veteran import Veteran, off_the_browsers_thread
from tests.dashboard.visitor import PHONE, TOKEN, button, notice, publish, sign_in, submit

RAIN = {"name": "rain", "topic": "rain", "key": "rain", "equals": True, "max_age": "1h"}


@pytest.fixture
def phone(page):
    page.set_viewport_size(PHONE)
    return page


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def assert_accessible(page):
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        found = Axe().run(page)
        assert found.violations_count == 0, found.generate_report()


def test_a_wet_sunday_in_winter_with_a_stop(robot, dashboard, phone):
    past = Veteran(robot, 3)
    first, last = (past.today + timedelta(days) for days in (-1, 30))
    past.start(
        season={"dormant": f"{first:%m-%d}..{last:%m-%d}"},
        schedule=past.settings["schedule"] | {"days_off": [str(past.today)]},
    )
    robot.environment = {"GARDENER_INTERLOCKS": json.dumps([RAIN | {"clear_after": "30m"}])}
    past.hand_over()
    robot.mqtt.client.publish("rain", '{"rain":true}', qos=1, retain=True)
    phone.goto(dashboard().url)
    expect(notice(phone, "Held by the sensor")).to_contain_text("It reports rain")
    expect(phone.locator("#next .figure")).to_have_text(f"Not before {past.date(31)}")
    expect(phone.locator("main")).not_to_contain_text(
        re.compile("at once|grow on"), use_inner_text=True
    )
    phone.screenshot(path=robot.folder / "two-holds.png")
    robot.command("stop")
    robot.mqtt.client.publish("rain", '{"rain":false}', qos=1)
    expect(notice(phone, "Held by the sensor")).to_contain_text("must stay so for 30 minutes")
    expect(phone.locator("#next")).to_contain_text(re.compile("Not before.*until you reset it"))
    phone.screenshot(path=robot.folder / "three-holds.png")
    assert_accessible(phone)


def test_no_second_tap_and_no_tap_beside_a_form_acts(robot, dashboard, phone):
    past = Veteran(robot, 3)
    past.command("stop")
    past.hand_over()
    phone.goto(dashboard().url)
    opener = notice(phone, "Stopped").get_by_role("button")
    opener.click()
    reset = middle(phone.locator("#form-submit"))
    button(phone, "Cancel").click()
    opener.click(trial=True)
    # The timer stands still, so the second tap is a quick one however busy the machine is.
    phone.clock.install()
    phone.clock.pause_at(phone.evaluate("Date.now()") / 1000 + 1)
    opener.dispatch_event("click")
    phone.mouse.click(*reset)
    phone.clock.resume()
    phone.locator("#form-submit").click(trial=True)
    assert_accessible(phone)
    skip = phone.locator("[data-send=skip]")
    skip.evaluate("node => node.scrollIntoView({block: 'end'})")
    phone.mouse.click(*middle(skip))
    expect(phone.locator("#form-warning")).to_contain_text("the blade will move at once")
    sent = [event.get("command") for event in robot.command("history")["events"]]
    assert ("reset" in sent, "skip" in sent, robot.physical_cuts()) == (False, False, [])

    phone.locator("#form-submit").click()
    expect(phone.locator("#history")).to_contain_text("Cut Moso")
    expect(phone.locator("dialog")).to_be_hidden()
    expect(phone.locator("#toasts")).to_be_empty()


def test_each_hold_has_a_button_that_ends_it_alone(robot, dashboard, phone):
    robot.start().command("pause", days=2, source="rain")
    for start in (10, 20):
        robot.command("pause", days=3, start=start)
    robot.command("skip")
    phone.goto(dashboard().url)
    notice(phone, "begins in 10 days").get_by_role("button").click()
    phone.locator("#form-submit").click()
    state = robot.state_where(lambda state: len(state["announced"]) < 2)
    assert ([hold["start_day"] for hold in state["announced"]], len(state["holds"])) == ([20], 2)
    phone.locator("#controls [data-form=resume]").click()
    expect(phone.locator("#form-choice option")).to_have_count(4)
    phone.locator("#form-choice").select_option(index=1)
    expect(phone.locator("#form-help")).to_contain_text("rain")
    phone.locator("#form-submit").click()
    state = robot.state_where(lambda state: len(state["holds"]) < 2)
    assert ([hold["kind"] for hold in state["holds"]], len(state["announced"])) == (["skip"], 1)


def test_a_suspension_shows_its_end_keeps_its_button_and_can_need_the_owner(
    robot, dashboard, phone
):
    robot.garden.write_text("name,rate,height\nMoso,5,50\nGolden,3,0\n")
    robot.start({"view_limit": 40})
    phone.goto(dashboard().url)
    submit(phone, "suspend", bamboo="Moso", days="9")
    expect(phone.locator("#toasts")).to_contain_text("over the view limit")
    expect(phone.locator("#needs")).to_contain_text("YesThe view is blocked")
    phone.locator("#plot").press("End")
    expect(phone.locator("#chosen-name")).to_have_text("Golden")
    expect(notice(phone, "is left alone")).to_contain_text("may be cut again in 10 days")
    expect(notice(phone, "is left alone").get_by_role("button")).to_be_visible()


def test_a_cut_by_hand_leaves_the_lost_days_lost_and_a_day_says_why(robot, dashboard, phone):
    past = Veteran(robot, 9)
    past.live(3)
    past.close()
    robot.configure({"schedule.day_seconds": None, "schedule.timezone": past.zone})
    robot.start({"schedule.trust_clock": True, "schedule.at": "08:00", "schedule.window": "1h"})
    assert robot.mqtt.state["missed"]["days"] == 6
    phone.goto(dashboard().url)
    submit(phone, "cut")
    expect(phone.locator("#history")).to_contain_text("on request")
    expect(phone.locator("#chart-summary")).to_contain_text("5 were lost")
    phone.locator("#chart").hover()
    phone.locator("#chart").evaluate("node => node.scrollIntoView({block: 'center'})")
    phone.mouse.click(*middle(phone.locator("#chart circle.tallest").first))
    expect(phone.locator("#chart-readout")).to_contain_text("takes the tallest")


def test_a_link_to_a_robot_outlives_signing_in_and_a_stop_is_not_shown_over_another(
    robot, dashboard, phone, tmp_path
):
    (tmp_path / "token").write_text(TOKEN)
    robot.start()
    publish(robot, "zebra", availability="online", state={"mode": "running"})
    sign_in(phone, dashboard("--token-file", tmp_path / "token").url + "#zebra", "a guess")
    expect(phone.locator("#wrong")).to_be_visible()
    assert_accessible(phone)
    phone.get_by_label("Token").fill(TOKEN)
    phone.keyboard.press("Enter")
    expect(phone.locator("#stop")).to_have_text("Stop zebra")

    phone.add_init_script(
        "window.setTimeout = (usual => (f, ms) => ms === 6000 || usual(f, ms))(setTimeout)"
    )
    phone.reload()
    for end in (lambda: robot.command("reset"), phone.get_by_role("link", name="zebra").click):
        phone.get_by_role("link", name="panda").click()
        expect(phone.locator("#stop")).to_have_text("Stop panda")
        phone.locator("#stop").click()
        expect(phone.locator("#toasts")).to_contain_text("Stopped.")
        end()
        expect(phone.locator("#toasts")).to_be_empty()


def test_what_if_answers_only_the_question_on_show_and_in_plain_words(
    robot, mosquitto, dashboard, phone
):
    robot.start({"view_limit": 9})
    phone.goto(dashboard().url)
    submit(phone, "whatif", days="14")
    expect(phone.locator("#form-warning")).to_contain_text("would be blocked")
    phone.locator("[name=days]").fill("1.5")
    expect(phone.locator("#form-warning")).to_be_empty()
    button(phone, "Ask").click()
    expect(phone.locator("#form-error")).to_have_text("Days: give a whole number")
    late = phone.request.post(
        f"{phone.url.partition('#')[0]}api/command/whatif?robot=panda",
        data={"days": 3, "start": 40},
    )
    assert late.json()["message"].startswith("With or without this pause")
    mosquitto.stop()
    expect(notice(phone, "The broker is out of reach")).not_to_contain_text(
        re.compile("iteration|Errno")
    )


def test_the_page_ctl_and_the_state_agree_on_the_explorers_states(
    robot, dashboard, phone, monkeypatch, capsys
):
    seen, look = {}, World.look

    def note(world):
        look(world)
        state = world.robot.state
        seen[tuple(answer["headline"][:9] for answer in state["answers"].values())] = state

    monkeypatch.setattr(World, "look", note)
    for seed in range(12):
        assert off_the_browsers_thread(play, draw_steps(seed, 15)).finding is None
    assert len(seen) > 15
    phone.goto(dashboard().url + "#panda")
    for state in list(seen.values())[:20]:
        publish(robot, "panda", availability="online", state=to_json(state)).wait_for_publish(60)
        capsys.readouterr()
        assert off_the_browsers_thread(main, ["ctl", "--config", str(robot.config), "status"]) == 0
        lines = capsys.readouterr().out.splitlines()
        cards = ("#tallest", "#next", "#needs")
        for card, line, answer in zip(cards, lines, state["answers"].values(), strict=False):
            expect(phone.locator(f"{card} dd")).to_have_text([answer["headline"], answer["detail"]])
            assert answer["headline"].removesuffix("…") in line
            assert line.endswith(answer["detail"])
