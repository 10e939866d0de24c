"""A process that has imported the daemon, and forks a fresh one on request in milliseconds.

Run as a module, with the number of its socket as the argument. See `Launcher` for the other end.
"""

import asyncio
import gc
import json
import os
import resource
import socket
import sys
import traceback
from contextlib import suppress
from pathlib import Path

from gardener.daemon import build_arm, run_daemon
from gardener.errors import InputError, UnavailableError
from gardener.logs import configure_logs
from gardener.payload import Payload
from gardener.settings.rereading import SettingsFile
from hil.harness.injected import SteppedClock, TappedArm, Tether, Timing


def serve(requests: socket.socket) -> None:
    gc.freeze()
    while True:
        data, descriptors, _, _ = socket.recv_fds(requests, 65536, 2)
        if not data:
            return
        request = json.loads(data)
        if "reap" in request:
            answer = os.waitstatus_to_exitcode(os.waitpid(request["reap"], 0)[1])
        elif (answer := os.fork()) == 0:
            requests.close()
            os._exit(_live(request, *descriptors))
        for descriptor in descriptors:
            os.close(descriptor)
        requests.send(str(answer).encode())


def _live(request: Payload, channel: int, log: int) -> int:
    """As `gardener run` does, but for the clock."""
    os.dup2(log, sys.stderr.fileno())
    _keep_to_one_core()
    try:
        if request["disk_full"]:
            hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
            resource.setrlimit(resource.RLIMIT_FSIZE, (0, hard))
        # The socket outlives the loop: its closing tells the harness that the process has ended.
        asyncio.run(_run(request, socket.socket(fileno=os.dup(channel))))
    except (InputError, UnavailableError) as error:
        print(error, file=sys.stderr, flush=True)
        return 2 if isinstance(error, InputError) else 1
    except BaseException:
        traceback.print_exc()
        sys.stderr.flush()
        return 1
    return 0


def _keep_to_one_core() -> None:
    """The daemon's two threads take turns, which across cores costs a third of a run's time."""
    with suppress(OSError):
        present_core = int(Path("/proc/self/stat").read_text().rpartition(")")[2].split()[36])
        os.sched_setaffinity(0, {present_core})


async def _run(request: Payload, channel: socket.socket) -> None:
    reread = SettingsFile(Path(request["settings"]))
    settings = reread()
    configure_logs(settings.log_level)
    tether = Tether(channel, request["order"], Timing(settings.arm.grbl))
    arm = TappedArm(build_arm(settings.arm), tether)
    await run_daemon(settings, clock=SteppedClock(tether, arm), arm=arm, reread=reread)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
