import subprocess
import sys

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
