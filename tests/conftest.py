import json
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of outside test data, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("no ../shared folder of outside test data")
    return SHARED


@pytest.fixture(scope="session")
def shared_gardens(shared):
    return lambda name: json.loads((shared / "gardens" / name).read_text())["gardens"]
