"""Every command, by its name."""

from gardener.commands.arguments import MAX_HISTORY as MAX_HISTORY
from gardener.commands.arguments import MAX_PAYLOAD_BYTES as MAX_PAYLOAD_BYTES
from gardener.commands.arguments import MAX_SOURCE_LENGTH as MAX_SOURCE_LENGTH
from gardener.commands.arguments import Command as Command
from gardener.commands.arguments import DayOrDate as DayOrDate
from gardener.commands.arguments import Height as Height
from gardener.commands.arguments import Name as Name
from gardener.commands.arguments import Number as Number
from gardener.commands.arguments import Rate as Rate
from gardener.commands.arguments import Source as Source
from gardener.commands.arguments import check_source as check_source
from gardener.commands.bamboo_kinds import BambooCommand as BambooCommand
from gardener.commands.bamboo_kinds import Bamboos as Bamboos
from gardener.commands.bamboo_kinds import Jog as Jog
from gardener.commands.bamboo_kinds import Measure as Measure
from gardener.commands.bamboo_kinds import Plant as Plant
from gardener.commands.bamboo_kinds import Remove as Remove
from gardener.commands.bamboo_kinds import SetRate as SetRate
from gardener.commands.bamboo_kinds import Suspend as Suspend
from gardener.commands.bamboo_kinds import Teach as Teach
from gardener.commands.bamboo_kinds import Trimmed as Trimmed
from gardener.commands.bamboo_kinds import Unsuspend as Unsuspend
from gardener.commands.bamboo_kinds import Visit as Visit
from gardener.commands.robot_kinds import Awake as Awake
from gardener.commands.robot_kinds import Cut as Cut
from gardener.commands.robot_kinds import Dormant as Dormant
from gardener.commands.robot_kinds import Forecast as Forecast
from gardener.commands.robot_kinds import Growth as Growth
from gardener.commands.robot_kinds import History as History
from gardener.commands.robot_kinds import Pause as Pause
from gardener.commands.robot_kinds import Reset as Reset
from gardener.commands.robot_kinds import Resume as Resume
from gardener.commands.robot_kinds import Serviced as Serviced
from gardener.commands.robot_kinds import Skip as Skip
from gardener.commands.robot_kinds import Strategy as Strategy
from gardener.commands.robot_kinds import WhatIf as WhatIf
from gardener.commands.robot_kinds import Why as Why

Holding = Pause | Skip | Suspend | Dormant

COMMANDS: dict[str, type[Command]] = {
    "pause": Pause,
    "resume": Resume,
    "skip": Skip,
    "cut": Cut,
    "reset": Reset,
    "strategy": Strategy,
    "forecast": Forecast,
    "whatif": WhatIf,
    "history": History,
    "why": Why,
    "plant": Plant,
    "remove": Remove,
    "rate": SetRate,
    "measure": Measure,
    "trimmed": Trimmed,
    "suspend": Suspend,
    "unsuspend": Unsuspend,
    "dormant": Dormant,
    "growth": Growth,
    "awake": Awake,
    "serviced": Serviced,
    "visit": Visit,
    "jog": Jog,
    "teach": Teach,
    "bamboos": Bamboos,
}
"""`stop` is not among them: it acts whatever its payload says."""
