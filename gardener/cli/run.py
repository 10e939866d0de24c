"""`gardener run`: the daemon."""

import argparse
import asyncio
import ctypes
import gc
import signal
import sys
from contextlib import suppress

from gardener.cli.options import add_config
from gardener.errors import InputError, UnavailableError

_M_ARENA_MAX = -8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    # Until the daemon listens for it, a reload would kill. The garden is about to be read anyway.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    _save_memory()
    # A stop's record takes dozens of turns at the interpreter, even while an oracle is built.
    sys.setswitchinterval(0.0001)
    import structlog

    from gardener.daemon import run_daemon
    from gardener.logs import configure_logs
    from gardener.service import Service
    from gardener.settings.rereading import SettingsFile

    try:
        reread = SettingsFile(args.config)
        settings = reread()
        configure_logs(settings.log_level)
        # A full collection halts every thread, a stop's too, so it is spared what never dies.
        gc.freeze()
        asyncio.run(run_daemon(settings, reread=reread))
    except (InputError, UnavailableError) as error:
        Service().say(str(error))
        raise
    except Exception:
        structlog.get_logger().exception("a part failed, so the daemon ends")
        return 1
    return 0


def _save_memory() -> None:
    # structlog loads these wherever they are installed: 5 MiB that the daemon has no use for.
    for unused in ("rich", "greenlet"):
        sys.modules.setdefault(unused, None)  # type: ignore[arg-type]
    # glibc would give each thread a heap of its own. Other C libraries may lack the call.
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
