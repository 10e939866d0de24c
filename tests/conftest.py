import gc
import json
import os
import signal
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gardener.garden.reading.files import read_garden
from hil.arms.reference import find_micropython
from hil.brokers import Mosquitto, find_mosquitto
from tests.control.yard import Yard
from tests.released.releases import RELEASES, Release
from tests.rig import Robot

pytest.register_assert_rewrite("tests.released.outside")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# A background job ignores Ctrl-C, and the processes under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_collection_finish():
    """Keep the garbage collector from walking through every module and test, again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def shared():
    """The folder of outside test data, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("no ../shared folder of outside test data")
    return SHARED


@pytest.fixture(scope="session")
def shared_gardens(shared):
    return lambda name: json.loads((shared / "gardens" / name).read_text())["gardens"]


@pytest.fixture(scope="session")
def needs_mosquitto():
    if not find_mosquitto():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Mosquitto is not installed")


@pytest.fixture(scope="session")
def needs_micropython():
    if not find_micropython():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("MicroPython is not installed")


@pytest.fixture
def mosquitto(needs_mosquitto, tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture
def robot(mosquitto, tmp_path):
    """Not yet started, so that a test can first change its garden and settings."""
    robot = Robot(tmp_path, mosquitto.port)
    try:
        with robot.mqtt:
            yield robot
    finally:
        robot.close()


@pytest.fixture
def no_child(monkeypatch):
    """Starting a process to read the garden would take longer than the rest of most tests."""
    monkeypatch.setattr("gardener.growth.garden_file.read_garden_in_child", read_garden)


@pytest.fixture
def yard(tmp_path, no_child):
    with closing(Yard(tmp_path)) as yard:
        yield yard


@pytest.fixture(scope="session")
def releases(tmp_path_factory, worker_id):
    """Gives the release of a commit."""
    own = tmp_path_factory.getbasetemp()
    common = own if worker_id == "master" else own.parent
    return cache(lambda commit: Release(commit, tmp_path_factory.mktemp(commit), common))


@pytest.fixture(params=RELEASES)
def release(request, releases):
    return releases(request.param)
