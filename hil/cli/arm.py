"""`gardener-hil arm`: an emulated arm on a pty or a TCP port, until it is told to end."""

import argparse
import asyncio
import json
import re
import signal
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import BinaryIO

from gardener.errors import InputError, UnavailableError
from gardener.terminal import printable
from hil.arms.base import EmulatedArm, PhysicalCut
from hil.arms.grbl import GrblEmulator
from hil.arms.grbl_eeprom import SOFT_LIMITS
from hil.arms.native import NativeEmulator
from hil.arms.reference import REFERENCE, ReferenceArm
from hil.cli.firmware import add_firmware_option, chosen_firmware
from hil.wire import NetworkWire, Wire

_MAX_CUT_SECONDS = 3600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--link",
        required=True,
        metavar="PATH",
        help="where the port appears: a path, or socket://127.0.0.1:PORT",
    )
    parser.add_argument(
        "--log", type=Path, required=True, metavar="FILE", help="gains a JSON line for each cut"
    )
    parser.add_argument("--protocol", choices=["native", "grbl"], default="native")
    add_firmware_option(parser)
    parser.add_argument("--homing", action="store_true", help="give a Grbl arm home switches")
    parser.add_argument("--soft-limits", action="store_true", help="and soft limits, at 200 mm")
    parser.add_argument(
        "--cut-seconds",
        type=float,
        default=0.005,
        metavar="S",
        help="how long a cut takes (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    if not 0 <= args.cut_seconds <= _MAX_CUT_SECONDS:
        raise InputError(f"--cut-seconds must be from 0 to {_MAX_CUT_SECONDS}")
    if args.homing and args.protocol != "grbl":
        raise InputError("--homing is for a Grbl arm; add --protocol grbl")
    if args.soft_limits and not args.homing:
        raise InputError("soft limits need homing; add --homing")
    firmware = chosen_firmware(args, "protocol")
    wire = _wire(str(args.link))
    if args.log.absolute() == wire.link.absolute():
        raise InputError("--link and --log are the same path; give each its own")
    try:
        log = args.log.open("ab", buffering=0)
    except OSError as error:
        raise InputError(
            f"cannot write {args.log}: {error.strerror}; choose another --log"
        ) from None
    with log:
        asyncio.run(_emulate(args, firmware, wire, log))
    return 0


def _wire(link: str) -> Wire:
    if "://" not in link:
        return Wire(Path(link))
    found = re.fullmatch(r"socket://127\.0\.0\.1:(\d{1,5})", link)
    if not found or int(found[1]) > 65535:
        raise InputError("an emulated arm serves this computer only; give socket://127.0.0.1:PORT")
    return NetworkWire(int(found[1]))


async def _emulate(args: argparse.Namespace, firmware: str, wire: Wire, log: BinaryIO) -> None:
    ended = asyncio.Event()
    failures: list[OSError] = []
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # Honour nohup.
            asyncio.get_running_loop().add_signal_handler(number, ended.set)

    def record(cut: PhysicalCut) -> None:
        fields = {"station": cut.station, "id": cut.cut_id, "x": cut.x, "y": cut.y, "z": cut.z}
        line = json.dumps({name: value for name, value in fields.items() if value is not None})
        try:
            log.write(f"{line}\n".encode())
        except OSError as error:
            failures.append(error)
            ended.set()

    emulator: Callable[..., EmulatedArm] = ReferenceArm if firmware == REFERENCE else NativeEmulator
    if args.protocol == "grbl":
        limits = {SOFT_LIMITS: float(args.soft_limits)}
        emulator = partial(GrblEmulator, homing=args.homing, settings=limits, firmware=firmware)
    with wire, emulator(wire, record, cut_seconds=args.cut_seconds):
        place = wire.address if isinstance(wire, NetworkWire) else args.link
        print(printable(f"A {args.protocol} arm is at {place}. Ctrl-C ends it."), flush=True)
        await ended.wait()
    if failures:
        raise UnavailableError(f"cannot write {args.log}: {failures[0].strerror}")
