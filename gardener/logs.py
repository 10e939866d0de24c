"""Structured logs: readable in a terminal, JSON anywhere else, such as under systemd."""

import logging
import sys
from decimal import Decimal
from fractions import Fraction

import structlog
from structlog.typing import EventDict

from gardener.payload import plain_number


class _Stderr:
    """Drops lines it cannot write: a full disk must not take the robot down through its log."""

    def msg(self, line: str) -> None:
        try:
            sys.stderr.write(line + "\n")
            sys.stderr.flush()
        except OSError:
            pass

    debug = info = warning = error = critical = msg


def _plain_numbers(_: object, __: str, event: EventDict) -> EventDict:
    return {
        key: plain_number(v) if isinstance(v, Decimal | Fraction) else v for key, v in event.items()
    }


def configure_logs(level: str) -> None:
    render: list[structlog.typing.Processor]
    if sys.stderr.isatty():
        render = [
            structlog.processors.TimeStamper(fmt="%H:%M:%S", utc=False),
            structlog.dev.ConsoleRenderer(repr_native_str=True, sort_keys=False),
        ]
    else:
        render = [
            structlog.processors.TimeStamper(fmt="iso"),
            structlog.processors.format_exc_info,
            structlog.processors.JSONRenderer(default=str),
        ]
    structlog.configure(
        processors=[structlog.processors.add_log_level, _plain_numbers, *render],
        wrapper_class=structlog.make_filtering_bound_logger(getattr(logging, level.upper())),
        logger_factory=lambda *_: _Stderr(),
    )
    # aiomqtt warns in plain text of what the link already reports.
    logging.getLogger("mqtt").setLevel(logging.CRITICAL)
