"""The serial port and the arm behind it."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path

from serial.tools.list_ports import comports

from drivers import grbl, native
from drivers.arm import LinkError, Workspace
from drivers.endpoint import is_remote
from drivers.port import find_device
from gardener.doctor.account import Account, group_name
from gardener.doctor.findings import Finding, Verdict
from gardener.doctor.holders import Holder, port_holder
from gardener.settings.model import ArmSettings

_UDEV_NAME = "/dev/gardener-arm"


def check_port(settings: ArmSettings, account: Account, daemon: Holder | None) -> Finding:
    """Looks at the port without opening it."""
    if is_remote(settings.port):
        # Connecting could restart the board, or throw the daemon off a bridge.
        return Finding("port", Verdict.OK, f"{settings.port} is on the network; see the arm's line")
    try:
        path = Path(find_device(settings.port))
        node = path.stat()
    except LinkError as error:
        return Finding("port", Verdict.FAIL, str(error))
    except OSError as error:
        others = ", ".join(usb_ports())
        remedy = f"set arm.port to one of {others}" if others else "correct arm.port"
        told = f"{settings.port}: {error.strerror}; plug the arm in, or {remedy}"
        return Finding("port", Verdict.FAIL, told)
    if cause := _why_unusable(path, node, account, daemon):
        return Finding("port", Verdict.FAIL, cause)
    device = path.resolve()
    if settings.port == _UDEV_NAME and len(adapters := list(usb_ports())) > 1:
        told = (
            f"{path} is {device} now, but with several adapters plugged in that may change; "
            f"set arm.port to one of {', '.join(adapters)}"
        )
        return Finding("port", Verdict.WARN, told)
    return Finding("port", Verdict.OK, f"{path}" + (f" is {device}" if device != path else ""))


def _why_unusable(
    path: Path, node: os.stat_result, account: Account, daemon: Holder | None
) -> str | None:
    if not stat.S_ISCHR(node.st_mode):
        return f"{path} is not a serial port; correct arm.port"
    if folder := account.hidden(path):
        return f"{path}: the service cannot see into {folder}; name a port under /dev"
    if not account.may("rw", path):
        if node.st_mode & stat.S_IWGRP and node.st_gid != 0:
            remedy = f"run `sudo usermod -aG {group_name(node.st_gid)} {account.name}`"
        else:
            remedy = 'give it GROUP="dialout", MODE="0660" in a udev rule'
        return f"{account.name} may not open {path}; {remedy}"
    if (holder := port_holder(path)) and holder != daemon:
        return f"{path} is in use by {holder}; stop that program, or correct arm.port"
    return None


def usb_ports() -> Iterator[str]:
    """Each USB serial port, by a name that survives unplugging if it has one."""
    stable = {str(link.resolve()): str(link) for link in Path("/dev/serial/by-id").glob("*")}
    for adapter in sorted(comports()):
        if adapter.vid is not None:
            yield stable.get(adapter.device, adapter.device)


async def shake_hands(settings: ArmSettings) -> tuple[Finding, Workspace | None]:
    """Opens the port, so only for one that is free."""
    try:
        if settings.driver == "grbl":
            status = await grbl.shake_hands(settings.port, settings.baudrate, settings.grbl)
        else:
            status = await native.shake_hands(settings.port, settings.baudrate)
    except LinkError as error:
        told = f"{error} (arm.driver is {settings.driver}, at {settings.baudrate} baud)"
        return Finding("arm", Verdict.FAIL, told), None
    if status.fault:
        return Finding(
            "arm", Verdict.FAIL, f"{status.detail}; {status.fault.detail}"
        ), status.workspace
    return Finding("arm", Verdict.OK, status.detail), status.workspace
