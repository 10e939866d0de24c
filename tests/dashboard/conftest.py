import os
import shutil
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from tests.dashboard.visitor import PROXY_NAME


@pytest.fixture
def dashboard(robot):
    """Starts `gardener dashboard` beside the robot. The process it returns has a `url`."""
    started = []

    def start(*words, port=0, environment=None):
        command = ["dashboard", "--config", robot.config, "--port", str(port), *words]
        process = subprocess.Popen(
            [sys.executable, "-m", "gardener", *command],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | (environment or {}),
        )
        started.append(process)
        process.url = process.stdout.readline().strip()
        assert process.url.startswith("http://127.0.0.1:"), process.communicate()
        return process

    yield start
    for process in started:
        process.kill()
        assert "Traceback" not in process.communicate()[1]


@pytest.fixture(scope="module")
def browser():
    names = "chromium-headless-shell", "chromium", "chromium-browser"  # The lightest first.
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path,
            args=[f"--host-resolver-rules=MAP {PROXY_NAME} 127.0.0.1", "--no-proxy-server"],
        )


@pytest.fixture
def page(browser):
    """Fails the test on a script error, a breach of the page's policy or an outside request."""
    context = browser.new_context(
        viewport={"width": 1280, "height": 900},
        reduced_motion="reduce",
        ignore_https_errors=True,
        locale="en-GB",
        timezone_id="UTC",
    )
    context.set_default_timeout(60_000)
    faults = []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    context.route(lambda url: urlsplit(url).hostname not in ("127.0.0.1", PROXY_NAME), refuse)
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    yield page
    context.close()
    assert faults == []
