"""`gardener history`: the journal, read without disturbing a running robot."""

import argparse
import json
import sys
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator
from datetime import date

from gardener.cli.options import add_config
from gardener.errors import InputError
from gardener.ledger.journal import Journal
from gardener.ledger.ledger import Ledger
from gardener.payload import Payload, to_json
from gardener.report.history_csv import bamboo_of, csv_lines, date_of_event
from gardener.report.wording import describe_event
from gardener.settings import load_settings
from gardener.terminal import local_time, printable

_PAGE = 1000
_NO_SEQ_ABOVE = 2**63 - 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="one event a line, as on MQTT")
    form.add_argument("--csv", action="store_true", help="a table for a spreadsheet")
    parser.add_argument("--since", type=_date, metavar="DATE", help="only from this date on")
    parser.add_argument("--bamboo", metavar="NAME", help="only the events of this bamboo")
    parser.add_argument("--last", type=int, metavar="N", help="only the latest N events")


def run(args: argparse.Namespace) -> int:
    if args.last is not None and not 0 < args.last <= _NO_SEQ_ABOVE:
        raise InputError("--last must be a whole number above 0")
    with Ledger.reading(load_settings(args.config).state_dir, snapshot=False) as ledger:
        date_of = ledger.status().date_of
        filtered = args.since or args.bamboo
        events: Iterable[Payload] = (
            event
            for event in map(json.loads, _events(ledger.journal, None if filtered else args.last))
            if not args.since or date_of_event(event, date_of) >= args.since
            if not args.bamboo or bamboo_of(event) == unicodedata.normalize("NFC", args.bamboo)
        )
        if filtered and args.last:
            events = deque(events, args.last)
        if args.csv:
            sys.stdout.writelines(csv_lines(events, date_of))
        else:
            for event in events:
                print(to_json(event) if args.json else _line(event))
    return 0


def _line(event: Payload) -> str:
    return printable(f"{local_time(event['time'])}  day {event['day']:<4} {describe_event(event)}")


def _date(text: str) -> str:
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise argparse.ArgumentTypeError(f"write it as in 2027-05-14, not {text!r:.40}") from None


def _events(journal: Journal, last: int | None) -> Iterator[str]:
    """Page by page: a read left open under a pager would let the daemon's log grow."""
    seq = min((n - 1 for n, _ in journal.before(_NO_SEQ_ABOVE, last)), default=0) if last else 0
    while page := list(journal.after(seq, _PAGE)):
        yield from (text for _, text in page)
        seq = page[-1][0]
