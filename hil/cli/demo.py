"""`gardener-hil demo`: watch the real daemon tend a garden."""

import argparse
import json
import signal
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from gardener.console.garden_option import add_columns, load_garden
from gardener.errors import InputError
from gardener.extras import install_hint
from gardener.garden.export import save_garden
from gardener.garden.reading.files import read_garden
from gardener.ledger.files import installation_id
from gardener.ledger.journal import DAY_RECORDS
from gardener.ledger.ledger import Ledger
from gardener.oracles import STRATEGIES
from gardener.report.wording import describe_event
from hil import demo
from hil.demo.picture import MOST_SHOWN, Picture
from hil.demo.rain import Rain
from hil.demo.stage import Stage
from hil.listener import Listener

_EXAMPLE_VIEW_LIMIT = 160
_EXAMPLE_SCALE = 200
_POLL_SECONDS = 0.02
_BAMBOOS_A_SECOND = 20_000
"""A huge garden needs longer days, or the daemon's bookkeeping would outlast them."""
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--garden", type=Path, metavar="FILE", help="default: a small example, with rain"
    )
    add_columns(parser)
    parser.add_argument("--days", type=int, metavar="N", help="end after N days (default: Ctrl-C)")
    parser.add_argument("--strategy", choices=STRATEGIES, default=STRATEGIES[0])
    parser.add_argument(
        "--day-seconds", type=float, metavar="S", help="default: 1, or less with --days"
    )


def run(args: argparse.Namespace) -> int:
    if args.days is not None and args.days < 1:
        raise InputError("--days must be at least 1")
    if args.day_seconds is not None and not 0.01 <= args.day_seconds <= 86400:
        raise InputError("--day-seconds must be from 0.01 to 86400")
    garden = args.garden or Path(demo.__file__).with_name("garden.csv")
    bamboos = load_garden(garden.expanduser(), args) if args.garden else read_garden(garden).bamboos
    pace = max(0.25, min(1, 10 / (args.days or 1)), len(bamboos) / _BAMBOOS_A_SECOND)
    settings: dict[str, object] = {
        "strategy": args.strategy,
        "schedule.day_seconds": args.day_seconds or pace,
    }
    if not args.garden:
        settings["view_limit"] = _EXAMPLE_VIEW_LIMIT
    for number in _ENDING_SIGNALS:
        signal.signal(number, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="gardener-demo-") as folder, ExitStack() as stack:
        try:
            stage = Stage(Path(folder), stack)
            save_garden(bamboos, stage.folder / "garden.csv")
            stage.start(settings)
            _introduce(stage, len(bamboos), endless=args.days is None)
            rain = None
            if stage.broker_port and not args.garden:
                rain = Rain(stack.enter_context(Listener(stage.broker_port, "demo")))
            _watch(stage, args.days, rain)
        except KeyboardInterrupt:
            print()
        finally:
            # An impatient second Ctrl-C must not leave a child running.
            for number in _ENDING_SIGNALS:
                signal.signal(number, signal.SIG_IGN)
    return 0


def _introduce(stage: Stage, count: int, *, endless: bool) -> None:
    print(f"The daemon is tending {count:,} bamboos with an emulated arm.")
    if stage.page:
        print(f"Dashboard: {stage.page}")
    if stage.broker_port:
        print(f"MQTT:      127.0.0.1:{stage.broker_port}, topics gardener/demo/#")
    else:
        print(f"For a broker and the dashboard too, {install_hint('demo')}")
    print("Ctrl-C ends it.\n" if endless else "", flush=True)


def _watch(stage: Stage, days: int | None, rain: Rain | None) -> None:
    """Follow the daemon's own record, which is there with or without a broker."""
    while installation_id(stage.state_dir) is None:
        stage.check()
        time.sleep(_POLL_SECONDS)
    picture, seq = Picture(_EXAMPLE_SCALE if rain else 0), 0
    with Ledger.reading(stage.state_dir, snapshot=False) as ledger:
        while True:
            for _, text in list(ledger.journal.after(seq)):
                event = json.loads(text)
                seq = event["seq"]
                event.pop("columns", None)  # Those of the demo's own copy of the garden.
                day, comment = event["day"], rain and rain.comment_on(event)
                line = f"Day {day:<3} {comment or describe_event(event)}"
                if event["type"] not in DAY_RECORDS:
                    picture.say(line)
                    continue
                plants = sorted(ledger.plants.tallest(day, MOST_SHOWN), key=lambda p: p.station)
                cut = event["bamboo"] if event["type"] == "cut" else None
                picture.show_day(line, plants, day, cut)
                if days is not None and day >= days:
                    return
                if rain:
                    rain.after_day(day)
            stage.check()
            time.sleep(_POLL_SECONDS)
