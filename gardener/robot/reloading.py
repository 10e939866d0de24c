"""Takes the owner's edits of the settings and the garden file into a running robot."""

from collections.abc import Callable
from functools import partial

import structlog

from gardener.errors import InputError
from gardener.logs import configure_logs
from gardener.robot.controller import Controller
from gardener.settings.changes import compare
from gardener.settings.model import Settings

log = structlog.get_logger()


async def reload_files(controller: Controller, reread: Callable[[], Settings] | None) -> None:
    # No cut overtakes an edit that may forbid it.
    controller.waiting_holds.add()
    edits = await controller.ask(partial(_edited, controller.settings, reread))
    await controller.reload(*edits)
    controller.waiting_holds.done()
    log.info("reloaded")


def _edited(
    running: Settings, reread: Callable[[], Settings] | None
) -> tuple[Settings, str | None]:
    """The settings to go on with, and why they are not all that the file has."""
    try:
        settings, taken, waiting = compare(running, reread() if reread else running)
    except InputError as error:
        return running, f"{error}. The robot keeps its settings; mend that, and reload"
    if "log_level" in taken:
        configure_logs(settings.log_level)
    if taken:
        log.info("the settings have changed", keys=taken)
    restart = f"restart the robot to apply the edit of {', '.join(waiting)}"
    return settings if taken else running, restart if waiting else None
