"""Gives the test's robot a past, so that its daemon starts on a real date with a cut due."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta, timezone

from tests.control.yard import DAY, Yard


class Veteran(Yard):
    """It lives `days` days in a moment, where it is now early afternoon, and cuts at 08:00."""

    def __init__(self, robot, days, garden=None, **settings):
        super().__init__(robot.folder)
        if garden:
            self.garden.write_text(garden)
        self._robot, self._days = robot, days
        hours = 13 - datetime.now(UTC).hour
        hours -= 24 * (hours > 12)
        self.today = datetime.now(timezone(timedelta(hours=hours))).date()
        self.zone = f"Etc/GMT{-hours:+}"
        self.wall = time.time() - days * DAY
        schedule = {"timezone": self.zone, "at": "08:00", "window": "10h", "trust_clock": True}
        self.start(id="panda", **settings | {"schedule": schedule | settings.get("schedule", {})})

    def start(self, **settings):
        return off_the_browsers_thread(super().start, **settings)

    def run_until(self, condition):
        off_the_browsers_thread(super().run_until, condition)

    def close(self):
        off_the_browsers_thread(super().close)

    def live(self, days):
        self._days -= days
        assert self._days > 0, "today is the daemon's"
        for _ in range(days):
            self.pass_time(DAY)
            self.step()

    def hand_over(self, settings=None):
        """Lives on until yesterday, and starts the daemon."""
        self.live(self._days - 1)
        self.close()
        same = dict(_dotted(self.settings))
        return self._robot.start({"schedule.day_seconds": None} | same | (settings or {}))

    def date(self, days_ahead):
        """As the browser writes it."""
        date = self.today + timedelta(days_ahead)
        return f"{date:%a} {date.day} {date:%b}"


def off_the_browsers_thread(work, *values, **named):
    """Playwright keeps an event loop running on the test's own."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work, *values, **named).result()


def _dotted(settings, prefix=""):
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
