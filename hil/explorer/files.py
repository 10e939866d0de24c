"""The owner's two files, as text."""

import json

from hil.explorer.garden import Row
from hil.explorer.notebook import FLUSH, GATE, GAUGE, RAIN, SEASON, SPRING, Choices

VIEW_LIMIT = 150
_CONDITIONS = {
    GATE: ["above = 10"],
    RAIN: ['key = "mm"', "above = 10", "partial = true"],
    GAUGE: ['key = "mm"', "rises = true"],
}


def topic_of(sensor: str) -> str:
    return f"yard/{sensor}"


def settings_text(choices: Choices) -> str:
    lines = [
        *('id = "panda"', f'strategy = "{choices.strategy}"', f"view_limit = {VIEW_LIMIT}"),
        *("[schedule]", 'timezone = "UTC"', f"make_up = {choices.make_up}"),
        f"days_off = {json.dumps(choices.days_off)}",
        *("[season]", f"dormant = {json.dumps([SEASON] * choices.season)}"),
        f'growth = {{"{SPRING}" = {FLUSH if choices.spring else 1}}}',
        *("[blade]", f"fitted = {json.dumps(choices.fitted)}", f"height = {choices.blade_height}"),
    ]
    for sensor in choices.sensors:
        lines += ["[[interlocks]]", f'name = "{sensor}"', f'topic = "{topic_of(sensor)}"']
        lines += [*_CONDITIONS[sensor], 'max_age = "24h"', f"halt = {json.dumps(sensor == GATE)}"]
    return "".join(f"{line}\n" for line in lines)


def garden_text(rows: dict[str, Row]) -> str:
    lines = [
        f"{name},{row.rate},{'' if row.height is None else row.height},{row.station}\n"
        for name, row in rows.items()
    ]
    return "".join(["name,rate,height,station\n", *lines, "\n"])
