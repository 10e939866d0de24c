"""Says when a sensor has left the settings, since its owner may still be counting on it."""

import structlog

from gardener.ledger.ledger import Change
from gardener.ledger.status import Status
from gardener.settings import Settings
from gardener.settings.interlock import MAX_INTERLOCKS

log = structlog.get_logger()


def note_interlocks(change: Change, settings: Settings) -> None:
    """The ledger keeps their names, so that a loss across a restart is seen too."""
    status, names = change.status, [interlock.name for interlock in settings.interlocks]
    if names == status.interlocks:
        return
    lost = [name for name in status.interlocks if name not in names]
    for name in lost:
        log.warning("an interlock has left the settings, and holds the robot no more", name=name)
        change.record("interlock_removed", source=name)
    still_lost = [name for name in status.lost_interlocks if name not in names]
    status.interlocks, status.lost_interlocks = names, [*still_lost, *lost][-MAX_INTERLOCKS:]


def lost_interlocks_problem(status: Status) -> str | None:
    if not status.lost_interlocks:
        return None
    return (
        f"the settings have lost the interlock {', '.join(map(repr, status.lost_interlocks))}, "
        "which holds the robot no more; put it back and reload or, if that is meant, send reset"
    )
