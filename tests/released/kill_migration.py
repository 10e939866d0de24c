"""Starts a robot on copies of a released one, killing each one step later, until one is left alone.

A step is an SQL statement other than a query, or a file of the state being opened, renamed or
removed. The whole start is played, so it does not matter which part of it does the upgrading.
"""

import itertools
import os
import signal
import sqlite3
import sys
from pathlib import Path

from tests.control.yard import Yard
from tests.released.outside import first_look, inherit

FILE_EVENTS = ("open", "os.rename", "os.remove", "os.mkdir")


def yard_for(folder, original):
    """A yard in a new folder, with a copy of a released robot's files."""
    folder.mkdir()
    inherit(yard := Yard(folder), original)
    return yard


def start_until_killed(yard, last_step):
    steps, connect = itertools.count(), sqlite3.connect

    def step():
        if next(steps) == last_step:
            os.kill(os.getpid(), signal.SIGKILL)

    def traced(*arguments, **options):
        db = connect(*arguments, **options)
        db.set_trace_callback(lambda sql: sql.lstrip().startswith("SELECT") or step())
        return db

    def audit(event, arguments):
        if event in FILE_EVENTS and str(arguments[0]).startswith(str(yard.state_dir)):
            step()

    sqlite3.connect = traced
    sys.addaudithook(audit)
    yard.driver.slow = {"cut", "outcome"}
    yard.start()
    step()


if __name__ == "__main__":
    original, copies = map(Path, sys.argv[1:])
    # Once here, so that no child has to import or build what a first start needs.
    first_look(yard_for(copies / "whole", original))
    for last_step in itertools.count():
        yard = yard_for(copies / f"killed-{last_step:04}", original)
        if (child := os.fork()) == 0:
            start_until_killed(yard, last_step)
            os._exit(0)
        if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
            sys.exit(status)
