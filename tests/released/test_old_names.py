"""An old name works and warns, and changes nothing for code that does not use it."""

import pkgutil
import subprocess
import sys
import warnings
from importlib import import_module

import pytest

from gardener._moved.table import MODULES, NAMES

SNAPSHOT = """
import importlib, sys, warnings
import gardener.daemon, hil.harness.run
from gardener._moved.table import MODULES

def snapshot():
    live = [m for name, m in sys.modules.items() if name.startswith(("gardener.", "hil."))]
    things = [*live, *(v for m in live for v in vars(m).values() if isinstance(v, type))]
    return [(thing, dict(vars(thing))) for thing in things]

before = snapshot()
warnings.simplefilter("ignore")
for name in MODULES:
    importlib.import_module(name)
for thing, members in before:
    for key, value in vars(thing).items():
        new_submodule = key not in members and isinstance(value, type(sys))
        assert new_submodule or key.startswith("_") or members[key] is value, (thing, key)
"""


@pytest.mark.parametrize("old", NAMES)
def test_a_moved_name_is_found(old):
    with warnings.catch_warnings(action="ignore"):
        assert pkgutil.resolve_name(old) is not None


@pytest.mark.parametrize(
    ("old", "value"),
    [
        ("gardener.mqtt.client:KEEPALIVE_SECONDS", 60),
        ("gardener.mqtt.home_assistant:MAX_STATE_LENGTH", 255),
    ],
)
def test_a_moved_name_warns(old, value):
    with pytest.warns(DeprecationWarning, match=old.replace(":", ".")):
        assert pkgutil.resolve_name(old) == value


def test_every_moved_module_warns():
    for old in MODULES:
        sys.modules.pop(old, None)
        with pytest.warns(DeprecationWarning) as warned:
            import_module(old)
        assert any(str(each.message).startswith(f"{old} is now") for each in warned)


def test_importing_old_names_changes_no_live_module_or_class():
    done = subprocess.run([sys.executable, "-c", SNAPSHOT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_bookkeepers_old_attributes_act_on_todays_worker(yard):
    with warnings.catch_warnings(action="ignore"):
        from gardener.control.bookkeeper import Bookkeeper
    keeper = Bookkeeper(yard.choose({}), yard, yard.driver.refusal)
    assert (keeper.unsaved_stop, keeper.unsent_since) == (False, None)
    keeper.unsaved_stop = True
    assert [hold.kind for hold in keeper.unsaved_holds.holds] == ["stop"]
