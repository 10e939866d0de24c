"""`gardener-hil conform`: check an arm against the native protocol."""

import argparse
import asyncio
from collections import Counter

from drivers.arm import LinkError
from drivers.native.frames import MAX_NUMBER
from drivers.port import check_address, open_port
from gardener.errors import InputError, UnavailableError
from gardener.terminal import printable
from hil.conformance import CUTS, Finding, Mark, check_arm, lift_latch
from hil.conformance_bench import Bench, ViolationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", metavar="PORT", help="a path, or usb:VID:PID[:SERIAL]")
    parser.add_argument("--baudrate", type=int, default=115200, help="default: %(default)s")
    parser.add_argument(
        "--station", type=int, default=1, help="where the arm may cut (default: %(default)s)"
    )
    parser.add_argument("--yes", action="store_true", help="let the arm move without asking")
    parser.add_argument("--reset", action="store_true", help="first clear a held stop or fault")


def run(args: argparse.Namespace) -> int:
    try:
        check_address(args.port)
    except ValueError as error:
        raise InputError(f"PORT: {error}") from None
    if not 0 <= args.station <= MAX_NUMBER:
        raise InputError(f"--station must be from 0 to {MAX_NUMBER}")
    if args.baudrate <= 0:
        raise InputError("--baudrate must be above 0")
    if not args.yes and not _agrees(
        f"The arm on {printable(args.port)} will move, and cut up to {CUTS} times at station "
        f"{args.station}.\nKeep clear, with its emergency stop at hand. Go on?"
    ):
        print("Nothing was moved. Answer yes, or pass --yes, to run the checks.")
        return 1
    try:
        marks = asyncio.run(_check(args))
    except LinkError as error:
        raise UnavailableError(str(error)) from None
    if not marks[Mark.FAIL]:
        marks[_show(_ask_witness(args))] += 1
    tally = f"{marks[Mark.PASS]} passed, {marks[Mark.FAIL]} failed, {marks[Mark.SKIP]} skipped"
    if marks[Mark.FAIL]:
        print(f"\nFAILED: the arm does not conform ({tally}).")
        return 1
    print(f"\nPASSED: the arm conforms in all that could be seen ({tally}).")
    return 0


async def _check(args: argparse.Namespace) -> Counter[Mark]:
    marks: Counter[Mark] = Counter()
    async with open_port(args.port, args.baudrate) as port:
        bench = Bench(port)
        try:
            await bench.connect()
            if args.reset:
                await lift_latch(bench)
        except ViolationError as error:
            return Counter([_show(Finding("the arm gets ready", Mark.FAIL, str(error)))])
        if bench.welcome.latch and not args.reset:
            raise UnavailableError(
                f"the arm holds the fault '{bench.welcome.latch}'; inspect it, then pass --reset"
            )
        print(f"Checking {bench.welcome.name}")
        async for finding in check_arm(bench, args.station):
            marks[_show(finding)] += 1
    if marks[Mark.FAIL]:
        print("The arm was told to stop. Pass --reset to check it again.")
    return marks


def _ask_witness(args: argparse.Namespace) -> Finding:
    """No frame can show where the blade really went."""
    rule = "it cuts at the station ordered"
    if args.yes:
        return Finding(rule, Mark.SKIP, "only an onlooker can tell")
    seen = _agrees(f"Did it work at station {args.station}, and nowhere else?")
    if seen is None:
        return Finding(rule, Mark.SKIP, "no answer")
    return Finding(rule, Mark.PASS) if seen else Finding(rule, Mark.FAIL, "so you saw")


def _agrees(question: str) -> bool | None:
    try:
        return input(f"{question} [y/N] ").strip().lower() in ("y", "yes")
    except (EOFError, UnicodeDecodeError):
        print()
        return None


def _show(finding: Finding) -> Mark:
    detail = f": {finding.detail}" if finding.detail else ""
    print(printable(f"  {finding.mark}  {finding.rule}{detail}"), flush=True)
    return finding.mark
