"""The releases themselves, taken from the project's history."""

import fcntl
import os
import subprocess
import sys
from pathlib import Path

import pytest

RELEASES = ("2bd1b30", "1848d41")
HERE = Path(__file__).parent


class Release:
    def __init__(self, commit, folder, common):
        """All of a run's processes share the folder `common`, so that the robots are made once."""
        self.commit, self.source, self._common = commit, folder / "source", common
        archive = subprocess.run(
            ["git", "archive", commit], cwd=HERE.parents[1], capture_output=True
        )
        if archive.returncode:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no commit {commit} here")
        self.source.mkdir()
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=self.source, check=True)
        self.environment = {"PYTHONPATH": str(self.source), "PYTHONSAFEPATH": "1"}
        imported = self.run("-c", "import gardener; print(gardener.__file__)").stdout
        assert imported.startswith(str(self.source))

    def run(self, *words):
        """Runs Python with the release's packages in place of today's."""
        return subprocess.run(
            [sys.executable, *words],
            env=os.environ | self.environment,
            capture_output=True,
            text=True,
            timeout=120,
        )

    @property
    def robots(self):
        """A folder for each case in the release's write_*.py, which the release itself filled."""
        robots = self._common / f"robots-{self.commit}"
        with robots.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not robots.exists():
                draft = self.source.with_name("robots")
                draft.mkdir()
                writing = self.run(HERE / f"write_{self.commit}.py", draft)
                assert writing.returncode == 0, writing.stderr
                draft.rename(robots)
        return robots
