"""`gardener doctor`: checks the installation and names the remedies."""

import argparse
import json
from dataclasses import asdict

from gardener.cli.options import add_config
from gardener.doctor.examination import examine
from gardener.doctor.findings import Finding, Verdict
from gardener.doctor.sensors import LISTEN_SECONDS
from gardener.errors import InputError
from gardener.logs import configure_logs
from gardener.terminal import printable

_INPUT_CHECKS = {"settings", "garden"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--json", action="store_true", help="print the findings as one object")
    parser.add_argument(
        "--listen",
        type=float,
        default=LISTEN_SECONDS,
        metavar="SECONDS",
        help="how long to wait for the interlocks' sensors (default: %(default)g)",
    )


def run(args: argparse.Namespace) -> int:
    if not 0 < args.listen <= 86_400:
        raise InputError("--listen must be more than 0 seconds, and at most 86400")
    configure_logs("error")
    findings = []
    for finding in examine(args.config, args.listen):
        findings.append(finding)
        if not args.json:
            print(_line(finding), flush=True)
    failed = [finding.check for finding in findings if finding.verdict is Verdict.FAIL]
    if args.json:
        print(json.dumps({"ok": not failed, "checks": [asdict(found) for found in findings]}))
    else:
        print(f"\nTo mend: {', '.join(dict.fromkeys(failed))}." if failed else "\nNothing failed.")
    return 2 if _INPUT_CHECKS.intersection(failed) else 1 if failed else 0


def _line(finding: Finding) -> str:
    verdict = finding.verdict.upper() if finding.verdict is Verdict.FAIL else finding.verdict
    return f"{verdict:<5} {finding.check:<9} {printable(finding.message)}"
