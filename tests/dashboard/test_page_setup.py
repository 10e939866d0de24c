"""The set-up view, on a phone beside an emulated gantry."""

import os

from playwright.sync_api import expect

from tests.dashboard.visitor import PHONE, button, texts_cut_off

COUNT = int(os.environ.get("BAMBOOS", 3))


def test_places_are_taught_and_visited_with_stop_in_reach(robot, dashboard, page):
    robot.garden.write_text("name,rate\n" + "".join(f"B{n},0.1\n" for n in range(COUNT)))
    area = {f"arm.grbl.{axis}_range": [-200, 0] for axis in "xyz"}
    robot.configure({"arm.driver": "grbl", "arm.grbl.cut_z": -150, **area})
    robot.start_arm("--homing")
    robot.start({"arm.grbl.poll_seconds": 0.02})
    page.set_viewport_size(PHONE)
    page.goto(dashboard().url)
    page.get_by_text("Set up the arm").click()
    note, head = page.locator("#setup-note"), {"x": -1, "y": -1}

    def jog(axis, mm):
        page.locator("#jog-step").select_option(str(abs(mm)))
        button(page, f"{axis} {'+' if mm > 0 else '−'}").click()
        head[axis] += mm
        expect(note).to_contain_text(f"x {head['x']}, y {head['y']},")

    for n in range(COUNT):
        button(page, "Next unchecked").click()
        expect(page.locator("#setup-bamboo")).to_have_value(f"B{n}")
        jog(*(("x", -10 if n // 14 % 2 == 0 else 10) if n % 14 else ("y", -50)))
        button(page, "This is it").click()
        expect(note).to_contain_text(f"{n + 1} of {COUNT} checked")
    expect(page.locator("#map .checked")).to_have_count(COUNT)
    page.locator("#map [data-name=B0] circle").click(force=True)
    button(page, "Go here").click()
    expect(note).to_contain_text("x -1, y -51, z -150")
    page.locator("#jog-step").select_option("500")
    button(page, "x +").click()
    expect(page.locator("#toasts")).to_contain_text("outside the work area")
    expect(page.locator("#stop")).to_be_in_viewport()
    assert (texts_cut_off(page), robot.physical_cuts()) == ([], [])
    page.screenshot(path=robot.folder / "setup.png")
