"""The page in Chromium, before a real broker."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.dashboard.visitor import MARKUP, PHONE, TOKEN, button, publish, sign_in, submit


def stop_is_in_reach(page):
    return page.evaluate("""() => {
        const { x, y, width, height } = document.getElementById("stop").getBoundingClientRect();
        const hit = document.elementFromPoint(x + width / 2, y + height / 2);
        return height >= 44 && hit?.closest("#stop:enabled") != null;
    }""")


def test_a_bamboo_named_script_is_drawn_to_scale_and_cut(robot, dashboard, page):
    robot.garden.write_text(f"name,rate,height\n<script>,5,30\n{MARKUP},3,15\nBlack,2,0\n")
    robot.start({"view_limit": 60})
    page.goto(dashboard().url)
    expect(page.locator("h1")).to_have_text("The view is clear")
    expect(page.get_by_role("option", name="<script>, 30")).to_be_attached()
    expect(page.locator("#tallest")).to_contain_text("<script>")
    expect(page.locator("#upcoming li").first).to_contain_text("<script>")
    expect(page.locator("#upcoming")).to_contain_text(MARKUP)
    expect(page.locator("#levels")).to_contain_text("View limit 60")
    expect(page.locator("#history")).to_contain_text("Read the garden file: 3 planted")

    limit, tall, half = page.evaluate("""() => [
        document.querySelector("line.limit").y1.baseVal.value,
        ...[...document.querySelectorAll(".stem")].slice(0, 2).map((stem) => stem.getCTM().f),
    ]""")
    assert tall - limit == pytest.approx(2 * (half - tall), abs=0.1) and half > tall

    button(page, "Cut now…").click()
    expect(button(page, "Cancel")).to_be_focused()
    assert robot.mqtt.state["last_cut"] is None
    button(page, "Cut").click()
    expect(page.locator("#history")).to_contain_text("Cut <script> at 30 cm, on request")
    expect(page.get_by_role("option", name="<script>, 0")).to_be_attached()
    assert [cut["station"] for cut in robot.physical_cuts()] == [1]
    expect(button(page, "Cut now…")).to_be_disabled()
    expect(page.locator("#controls-note")).to_contain_text("already spent")
    submit(page, "plant", bamboo="Black", rate="1")
    expect(page.locator("#form-error")).to_contain_text("already named")
    assert page.locator("body script, [onerror]").count() == 0


def test_every_control_acts_on_the_robot(robot, dashboard, page):
    robot.start()
    page.goto(dashboard().url)
    submit(page, "plant", bamboo="Vivax", rate="2.5", height="7")
    page.locator("#list-summary").click()
    button(page, "Vivax").click()
    facts = page.locator("#chosen-facts")
    expect(facts).to_have_text("7 cm · grows 2.5 cm a day · station 4")
    for form, fields, shown in [
        ("measure", {"height": "11"}, "11 cm"),
        ("trimmed", {"height": "4"}, "4 cm ·"),
        ("rate", {"rate": "6"}, "grows 6 cm"),
        ("remove", {}, "Choose a bamboo"),
    ]:
        submit(page, form, **fields)
        expect(facts).to_contain_text(shown)
        expect(page.locator("dialog")).to_be_hidden()
    submit(page, "pause", days="3")
    expect(page.locator("#notices")).to_contain_text("It ends by itself in 4 days")
    expect(page.locator("dialog")).to_be_hidden()
    submit(page, "resume")
    expect(page.locator("#toasts")).to_have_text("Resumed.")
    button(page, "Skip next cut").click()
    expect(page.locator("#toasts")).to_have_text("Tomorrow will be skipped.")
    button(page, "Change strategy").click()
    page.locator("#form select").select_option("deadline")
    button(page, "Change").click()
    expect(page.locator("#strategy")).to_have_text("deadline")
    sent = [event["command"] for event in robot.await_events("command", 9)]
    assert " ".join(sent) == "plant measure trimmed rate remove pause resume skip strategy"


def test_keyboard_and_phone_keep_stop_in_reach(robot, dashboard, page):
    robot.start()
    page.goto(dashboard().url)
    expect(page.locator("h1")).to_have_text("Tending the garden")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Stopped")
    page.locator("#notices").get_by_role("button").press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Tending the garden")
    page.locator("#plot").press("End")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#chosen-name")).to_have_text("Golden")

    for size in (page.viewport_size, PHONE):
        page.set_viewport_size(size)
        button(page, "Plant…").click()
        for y in (0, 10_000):
            page.evaluate("y => scrollTo(0, y)", y)
            assert stop_is_in_reach(page)
        page.keyboard.press("Escape")
        expect(button(page, "Plant…")).to_be_focused()
    button(page, "Plant…").click()
    page.keyboard.press("Alt+s")
    expect(page.locator("h1")).to_have_text("Stopped")
    assert [event["command"] for event in robot.await_events("command", 3)][-1] == "stop"


def test_it_says_when_the_robot_the_broker_or_the_server_is_away(robot, mosquitto, dashboard, page):
    robot.start({"read_only": True})
    server = dashboard()
    page.goto(server.url)
    notices = page.locator("#notices")
    expect(page.locator("#controls-note")).to_contain_text("read-only")
    expect(button(page, "Cut now…")).to_be_disabled()

    mosquitto.stop()
    expect(notices).to_contain_text("The broker is out of reach")
    page.locator("#stop").click()
    expect(page.locator("#toasts")).to_contain_text("stop was not sent: use the wired emergency")
    mosquitto.start()
    expect(page.locator("h1")).to_have_text("Tending the garden")

    server.terminate()
    assert server.wait(60) == 0
    expect(notices).to_contain_text("The dashboard is out of reach")
    expect(page.locator("#arm")).to_contain_text("Unknown")
    robot.daemon.kill()
    dashboard(port=urlsplit(server.url).port)
    expect(notices).to_contain_text("panda is offline")
    expect(page.locator("#byline")).to_contain_text("Last heard on day 0")
    assert stop_is_in_reach(page)


def test_many_robots_huge_gardens_and_junk(robot, dashboard, page):
    robot.garden.write_text("name,rate,height\n" + "".join(f"b{n},1,{n}\n" for n in range(5000)))
    robot.start()
    long = "W" * 100
    bamboo = {"name": long, "station": 1, "rate": 1e-29, "height": 1e30}
    state = {
        "mode": MARKUP,
        "tallest": {"bamboo": long, "height": 1e30},
        "next": {"day": 1, "bamboo": long, "at": "soon"},
        "problems": [{"kind": "constructor", "message": MARKUP + long * 50}],
    }
    garden = {"count": 2, "bamboos": [bamboo, bamboo], "upcoming": [{"bamboo": long}]}
    publish(robot, "__proto__", availability="online", state=state, garden=garden)
    publish(robot, "junk", availability="online", state="[" * 5000, garden={"bamboos": 7})
    publish(robot, "gone", availability="offline")
    page.set_viewport_size(PHONE)
    page.goto(dashboard().url + "#panda")
    shown = robot.mqtt.wait_for(lambda: robot.mqtt.garden)["shown"]
    expect(page.locator("#byline")).to_contain_text(f"the tallest {shown} of 5,000 bamboos")
    expect(page.locator(".stem")).to_have_count(shown)
    expect(page.locator("nav a bdi")).to_have_text(["__proto__", "gone", "junk", "panda"])

    for name, notice in [("__proto__", MARKUP), ("junk", "Unreadable"), ("gone", "is offline")]:
        page.get_by_role("link", name=name).click()
        expect(page.locator("#notices")).to_contain_text(notice)
        expect(page.locator("#stop")).to_have_text(f"Stop {name}")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        assert page.locator("[onerror]").count() == 0

    publish(robot, "gone", availability="")
    expect(page.locator("h1")).to_have_text("No such robot")
    expect(page.locator("#stop")).to_have_text("Stop gone")


def test_signing_in(robot, dashboard, page, tmp_path):
    (tmp_path / "token").write_text(TOKEN + "\n")
    publish(robot, "panda", availability="offline")
    page.goto(dashboard("--token-file", tmp_path / "token").url)
    expect(page.locator("#wrong")).to_be_hidden()
    page.get_by_label("Token").fill("a guess")
    page.keyboard.press("Enter")
    expect(page.locator("#wrong")).to_be_visible()
    page.get_by_label("Token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Offline")
    assert page.evaluate("document.cookie") == ""


def test_signing_in_to_a_second_dashboard_leaves_stop_working(robot, dashboard, page, tmp_path):
    robot.start()
    for tab, token in [(page, TOKEN), (page.context.new_page(), TOKEN[::-1])]:
        (tmp_path / token).write_text(token)
        sign_in(tab, dashboard("--token-file", tmp_path / token).url, token)
        expect(tab.locator("h1")).to_have_text("Tending the garden")
    page.locator("#stop").click()
    expect(page.locator("#toasts")).to_contain_text("Stopped.")


def test_a_crowd_is_shown_whole_or_said_not_to_be(robot, dashboard, page):
    def crowd(numbers):
        for number in numbers:
            bamboo = {"name": f"Stem {number}", "station": 1, "rate": 1, "height": 1}
            garden = {"count": 1, "bamboos": [bamboo]}
            state = {"mode": "paused"}
            sent = publish(robot, f"r{number}", availability="online", state=state, garden=garden)
        sent.wait_for_publish(60)

    crowd(range(501))
    page.goto(dashboard().url)
    expect(page.locator("#robot-menu option", has_text="paused")).to_have_count(501)
    page.get_by_label("Robot", exact=True).select_option("r500")
    expect(page.get_by_role("option", name="Stem 500,")).to_be_attached()
    expect(page.locator("#notices")).not_to_contain_text("Too many")

    crowd(range(501, 1100))
    page.goto(dashboard().url + "#r1099")
    expect(page.locator("#notices")).to_contain_text("Too many robots")
    expect(page.get_by_role("option", name="Stem 1099,")).to_be_attached()
