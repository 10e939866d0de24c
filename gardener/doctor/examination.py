"""Every check, in the order in which an owner would mend things."""

import asyncio
import os
from collections.abc import Generator, Iterator
from dataclasses import replace
from pathlib import Path

from drivers.arm import Workspace
from gardener.board import python_problem, state_dir_problem
from gardener.doctor import arm, broker, places, rehearsal, sensors, service, storage
from gardener.doctor.account import Account
from gardener.doctor.findings import Finding, Verdict
from gardener.doctor.holders import lock_holder
from gardener.errors import InputError
from gardener.settings import Settings, load_settings, settings_path
from gardener.settings.loading import INSTALLED_SETTINGS, read_values
from gardener.timing.clock import SystemClock
from gardener.timing.zone import site_problem


def examine(config: Path | None, listen: float = sensors.LISTEN_SECONDS) -> Iterator[Finding]:
    """Raises InputError for settings that do not load, since every check needs them."""
    path, settings = settings_path(config), load_settings(config)
    installed = path is not None and path.resolve() == INSTALLED_SETTINGS.resolve()
    unit = service.installed_unit() if installed else None
    account = Account.of_daemon(settings.state_dir, unit["User"] if unit else None)
    if unit and path and "password_file" not in read_values(path).get("mqtt", {}):
        # Named in the settings, even the same file would be opened by the daemon itself.
        account = replace(account, credential=settings.mqtt.password_file)
    if os.geteuid() not in (0, account.uid):
        raise InputError(f"the robot's files belong to {account.name}; run `sudo gardener doctor`")
    yield _check_settings(path, settings, account)
    now = SystemClock().read()
    with rehearsal.scratch_change(settings.state_dir, now.wall) as change:
        yield rehearsal.check_garden(settings, change, account)
        plants = list(change.plants) if settings.arm.driver == "grbl" else []
        yield rehearsal.check_clock(settings.schedule, change, now, settings.site)
    if problem := site_problem(settings, now.wall):
        yield Finding("site", Verdict.FAIL, problem)
    yield from rehearsal.check_blade(settings.blade)
    yield from storage.check_ledger(settings.state_dir)
    yield storage.check_disk(settings.state_dir, account)
    if not settings.throwaway and (problem := state_dir_problem(settings.state_dir)):
        yield Finding("disk", Verdict.FAIL, problem)
    if problem := python_problem():
        yield Finding("python", Verdict.WARN, problem)
    workspace = yield from _check_links(settings, account, listen)
    if plants:
        yield from places.check_places(settings, plants, change.status.day, workspace)
    if unit:
        yield from service.check_service(unit, settings)


def _check_settings(path: Path | None, settings: Settings, account: Account) -> Finding:
    if path is None:
        told = "no file, so only defaults and GARDENER_ variables apply; name one with --config"
        return Finding("settings", Verdict.WARN, told)
    if cause := account.why_unreadable(path):
        return Finding("settings", Verdict.FAIL, cause)
    return Finding("settings", Verdict.OK, f"{path}, robot {settings.id}, {settings.strategy}")


def _check_links(
    settings: Settings, account: Account, listen: float
) -> Generator[Finding, None, Workspace]:
    workspace = None
    visit = asyncio.run(broker.visit_broker(settings, account, lock_holder(settings.state_dir)))
    yield visit.finding
    if settings.interlocks:
        holds = visit.state.holds if visit.state else None
        yield from asyncio.run(sensors.check_interlocks(settings, holds, listen))
    # Asked again, since a silent broker can take long enough for a daemon to start.
    daemon = lock_holder(settings.state_dir)
    port = arm.check_port(settings.arm, account, daemon)
    yield port
    if daemon:
        # Even a port that is free just now: the daemon may be about to reopen it.
        yield broker.arm_by_report(daemon, visit.state)
    elif port.verdict is Verdict.FAIL:
        yield Finding("arm", Verdict.SKIP, "mend the port first")
    else:
        finding, workspace = asyncio.run(arm.shake_hands(settings.arm))
        yield finding
    said = visit.state.arm.workspace if daemon and visit.state else None
    return workspace or places.reported_workspace(settings, said)
