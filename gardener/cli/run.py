"""`gardener run`: the daemon."""

import argparse
import asyncio
import gc
import signal
import sys

from gardener.cli.options import add_config
from gardener.errors import InputError, UnavailableError
from gardener.memory import save_memory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    # Until the daemon listens for it, a reload would kill. The garden is about to be read anyway.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    save_memory()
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
