import subprocess
import sys
import weakref

from tests.control.yard import DAY

CHECK = """
import sys
from gardener.memory import save_memory
save_memory()
import gardener.daemon, importlib.metadata, urllib.request
print("email" in sys.modules)
print(urllib.request.pathname2url("a b"), bool(importlib.metadata.entry_points()))
"""


def test_what_the_daemon_puts_off_is_not_loaded_and_still_works():
    done = subprocess.run([sys.executable, "-c", CHECK], capture_output=True, text=True)
    assert done.stdout == "False\na%20b True\n", done.stderr


def test_outdated_copies_of_the_growth_record_are_not_kept(yard):
    """Each holds every dormancy that the garden has had, so they would grow with the years."""
    yard.start().command("dormant")
    copies = weakref.WeakSet()
    for _ in range(10):
        yard.wait(DAY)
        with yard.worker.ledger() as ledger:
            copies.add(ledger.plants.growth())
    assert 1 <= len(copies) <= 2
