import json
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.rig import eventually


class Phone:
    """What Apprise's json:// posts to."""

    def __init__(self):
        self.messages, self.refused, self.down = [], 0, False
        self._read = 0
        phone = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if down := phone.down:
                    phone.refused += 1
                else:
                    phone.messages.append(message)
                self.send_response(503 if down else 200)
                self.end_headers()

            def log_message(self, *_):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"json://me:hunter2@127.0.0.1:{self.server.server_port}/hunter3?+key=hunter4"
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()

    def hears(self, *titles):
        """The next messages are these and no others. Returns the last one's text."""
        start, self._read = self._read, self._read + len(titles)
        eventually(lambda: len(self.messages) >= self._read, titles)
        assert [message["title"] for message in self.messages[start : self._read]] == list(titles)
        return self.messages[self._read - 1]["message"]


@pytest.fixture
def phones():
    made = [Phone(), Phone()]
    yield made
    for phone in made:
        phone.server.shutdown()
        phone.server.server_close()


ON_A_SET_CLOCK = """
import pathlib, sys
from gardener.cli import main
from gardener.notify import notifier
notifier.monotonic = lambda: pathlib.Path(sys.argv[1]).stat().st_size * 60.0
sys.exit(main(sys.argv[2:]))
"""


class Notify:
    def __init__(self, folder):
        self.config, self.log, self.process = folder / "gardener.toml", folder / "notify.log", None
        self._clock, self._program = folder / "minutes", ["-m", "gardener"]

    def pass_minutes(self, minutes):
        """If this is called before the start, the notifier's clock moves in no other way."""
        self._program = ["-c", ON_A_SET_CLOCK, self._clock]
        with self._clock.open("a") as clock:
            clock.write("." * minutes)

    def start(self, *words):
        with self.log.open("ab") as log:
            started = self.log.read_text().count("watching")
            command = [sys.executable, *self._program, "notify", "--config", self.config, *words]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        eventually(lambda: self.log.read_text().count("watching") > started, "notify to connect")

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0


@pytest.fixture
def notify(tmp_path):
    notify = Notify(tmp_path)
    yield notify
    if notify.process:
        notify.process.kill()
        notify.process.wait()
        print(notify.log.read_text())
        assert "hunter" not in notify.log.read_text()
