"""The settings that the ledger keeps a copy of, so that it sees an edit across a restart too."""

from decimal import Decimal

import structlog

from gardener.ledger.ledger import Change
from gardener.ledger.status import Status
from gardener.settings import Settings
from gardener.settings.interlock import MAX_INTERLOCKS

log = structlog.get_logger()


def take_settings(change: Change, settings: Settings, *, needs_places: bool) -> None:
    status = change.status
    if status.needs_places != needs_places:
        status.needs_places = needs_places
        status.invalidate_schedule()
    status.learning = settings.learning
    if status.learned_factor != 1 and not settings.learning:
        status.learned_factor = Decimal(1)
        status.invalidate_schedule()
    if status.blade_height != settings.blade.height:
        status.blade_height = settings.blade.height
        status.invalidate_schedule()
    _note_interlocks(change, settings)


def _note_interlocks(change: Change, settings: Settings) -> None:
    """The loss of a sensor is always said, since its owner may still be counting on it."""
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
