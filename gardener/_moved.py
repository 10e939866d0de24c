"""Keeps programs working that were written against an earlier release.

Nothing in the project imports this. It is loaded when a module or a name is not found, so the
daemon never pays for it.
"""

import functools
import inspect
import pkgutil
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NamedTuple

MODULES = {
    "gardener.cli.dispatch": ["gardener.dispatch"],
    "gardener.control.actions": ["gardener.commands.apply"],
    "gardener.control.agenda": ["gardener.strategy.turns"],
    "gardener.control.answers": ["gardener.commands.reply"],
    "gardener.control.bookkeeper": ["gardener.control.worker"],
    "gardener.control.calendar": ["gardener.timing.dates"],
    "gardener.control.clock": ["gardener.timing.clock"],
    "gardener.control.commands": ["gardener.commands.kinds", "gardener.commands.parse"],
    "gardener.control.controller": ["gardener.control.loop"],
    "gardener.control.days": ["gardener.control.outcomes"],
    "gardener.control.desk": ["gardener.commands.admit"],
    "gardener.control.garden_file": ["gardener.growth.garden_file"],
    "gardener.control.learning": ["gardener.growth.measurements"],
    "gardener.control.outlook": ["gardener.strategy.current"],
    "gardener.control.planner": ["gardener.strategy.search"],
    "gardener.control.planting": ["gardener.growth.edits"],
    "gardener.control.schedule": ["gardener.control.day_tracker"],
    "gardener.control.survey": ["gardener.report.garden"],
    "gardener.control.timekeeper": ["gardener.timing.trust"],
    "gardener.control.view": ["gardener.report.state"],
    "gardener.mqtt.received": ["gardener.report.schema"],
    "gardener.mqtt.wording": ["gardener.report.wording"],
    "hil.conformance_bench": ["hil.conformance.session", "hil.conformance.bench"],
    "hil.harness.bench": ["hil.harness.arm_faults"],
    "hil.harness.rig": ["hil.harness.supervisor"],
    "hil.harness.site": ["hil.harness.robot_folder"],
    "hil.harness.stepped": ["hil.harness.injected"],
    "hil.harness.witness": ["hil.harness.cut_checks"],
}
"""Each module that is gone, and the modules that hold its names."""

NAMES = {
    "gardener.control.agenda:Agenda": "gardener.strategy.turns:Turns",
    "gardener.control.bookkeeper:Bookkeeper": "gardener.control.worker:Worker",
    "gardener.control.days:days_will_be_lost": "gardener._moved:days_will_be_lost",
    "gardener.control.days:hindrance": "gardener._moved:hindrance",
    "gardener.control.days:next_cut_day": "gardener._moved:next_cut_day",
    "gardener.control.desk:Desk": "gardener.commands.admit:Inbox",
    "gardener.control.outlook:Outlook": "gardener.strategy.current:CurrentStrategy",
    "gardener.control.schedule:Schedule": "gardener.control.day_tracker:DayTracker",
    "gardener.control.survey:Survey": "gardener.report.garden:GardenSummary",
    "gardener.control.survey:take_survey": "gardener.report.garden:summarise_garden",
    "gardener.control.timekeeper:Timekeeper": "gardener.timing.trust:ClockTrust",
    "gardener.control.view:View": "gardener.report.state:Report",
    "gardener.control.view:Viewer": "gardener.report.state:Reporter",
    "gardener.garden.estimate:Sample": "gardener._moved:Sample",
    "gardener.garden.estimate:add_sample": "gardener._moved:add_sample",
    "gardener.garden.estimate:estimate_rate": "gardener._moved:estimate_rate",
    "gardener.garden.header:unit_factor": "gardener.garden.units:unit_factor",
    "gardener.garden.workbook:read_workbook": "gardener._moved:read_workbook",
    "gardener.garden.workbook:write_workbook": "gardener._moved:write_workbook",
    "gardener.ledger.backups:restore": "gardener.ledger.restore:restore",
    "gardener.ledger.status:Latch": "gardener.ledger.flags:Latch",
    "gardener.mqtt.outbox:MAX_WAITING_REPLY_BYTES": "gardener.mqtt.reply_queue:MAX_BYTES",
    "hil.harness.bench:Bench": "hil.harness.arm_faults:ArmFaults",
    "hil.harness.rig:Rig": "hil.harness.supervisor:Supervisor",
    "hil.harness.site:Site": "hil.harness.robot_folder:RobotFolder",
    "hil.harness.witness:Witness": "hil.harness.cut_checks:CutChecks",
}
"""Single names that were changed or moved. One that nothing uses any more is defined below.

A module that stays, and loses a name, calls `gardener.keep_moved_names(__name__)`.
"""

ATTRIBUTES = {
    "gardener.commands.apply:Context": {"agenda": "turns"},
    "gardener.control.loop:Controller": {"keeper": "worker", "view": "report"},
    "gardener.control.worker:Worker": {
        "books": "ledger",
        "outlook": "strategy",
        "schedule": "days",
    },
    "gardener.report.state:Reporter": {"view": "report"},
    "gardener.strategy.current:CurrentStrategy": {"agenda": "turns"},
    "hil.harness.supervisor:Supervisor": {"bench": "arm_faults", "site": "robot"},
}

PARAMETERS = {
    "gardener.commands.apply": {"agenda": "turns"},
    "gardener.commands.reply": {"keeper": "worker"},
    "gardener.control.outcomes": {"agenda": "turns"},
    "gardener.report.garden": {"agenda": "turns"},
    "gardener.report.state": {"keeper": "worker"},
    "hil.harness.cut_checks": {"rig": "supervisor"},
    "hil.harness.intrusions": {"rig": "supervisor"},
    "hil.harness.owner": {"rig": "supervisor"},
    "hil.harness.player": {"rig": "supervisor"},
    "hil.harness.run": {"site": "robot"},
    "hil.harness.supervisor": {"bench": "arm_faults", "site": "robot"},
}
"""By module, for all its functions and methods."""


def hindrance(status: Any, day: int) -> Any:
    return import_module("gardener.control.holds").lost_to(day, status)


def days_will_be_lost(status: Any) -> bool:
    return bool(next_cut_day(status) != status.closed_day + 1)


def next_cut_day(status: Any) -> Any:
    holds = import_module("gardener.control.holds")
    return next((chance.day for chance in holds.coming_cuts(holds.Facts(status))), None)


def find_name(module: str, name: str) -> Any:
    if target := NAMES.get(f"{module}:{name}"):
        return pkgutil.resolve_name(target)
    for home in map(import_module, MODULES.get(module, ())):
        if not name.startswith("__") and hasattr(home, name):
            return getattr(home, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def find_module(name: str) -> ModuleSpec | None:
    return ModuleSpec(name, _Loader()) if name in MODULES else None  # type: ignore[arg-type]


class _Loader:
    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        # Only an object from a moved module can be passed by, or asked for, an old word.
        _accept_old_words(name.rpartition(".")[0])
        for home in map(import_module, MODULES[name]):
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("_")})
        for old in NAMES:
            if old.startswith(f"{name}:"):
                setattr(module, old.partition(":")[2], pkgutil.resolve_name(NAMES[old]))


@functools.cache
def _accept_old_words(package: str) -> None:
    if package not in ("gardener.control", "hil.harness"):
        return
    top = package.partition(".")[0]
    for module, words in PARAMETERS.items():
        if module.startswith(top):
            _rename_parameters(import_module(module), module, words)
    for owner, words in ATTRIBUTES.items():
        for old, new in words.items() if owner.startswith(top) else ():
            _alias(pkgutil.resolve_name(owner), old, new)


def _alias(owner: type, old: str, new: str) -> None:
    method = getattr(owner, new, None)
    forward = property(lambda it: getattr(it, new), lambda it, value: setattr(it, new, value))
    setattr(owner, old, method if inspect.isfunction(method) else forward)


def _rename_parameters(owner: object, module: str, words: dict[str, str]) -> None:
    for name, thing in list(vars(owner).items()):
        if getattr(thing, "__module__", None) != module:
            continue
        if inspect.isclass(thing) and owner is sys.modules[module]:
            _rename_parameters(thing, module, words)
        elif inspect.isfunction(thing) and inspect.signature(thing).parameters.keys() & {
            *words.values()
        }:
            setattr(owner, name, _with_old_parameters(thing, words))


def _with_old_parameters(function: Callable[..., Any], words: dict[str, str]) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(*values: Any, **named: Any) -> Any:
        return function(*values, **{words.get(key, key): value for key, value in named.items()})

    signature, old = inspect.signature(function), {new: old for old, new in words.items()}
    renamed = [p.replace(name=old.get(p.name, p.name)) for p in signature.parameters.values()]
    vars(call)["__signature__"] = signature.replace(parameters=renamed)
    return call


def read_workbook(data: bytes) -> Any:
    from gardener.garden import mapping, table, workbook

    with workbook.garden_sheet(data, mapping.USUAL_TITLES) as sheet:
        return table.read_bamboos(sheet)


def write_workbook(header: Any, rows: Any, out: Any) -> None:
    from gardener.garden.escaping import text_cell
    from gardener.garden.spreadsheets.xlsx import write_sheet

    write_sheet(header, ((text_cell(name), numbers) for name, numbers in rows), out)


class Sample(NamedTuple):
    day: int
    rate: float


def add_sample(samples: Any, new: Sample) -> list[Sample]:
    return [*(sample for sample in samples if sample.day != new.day), new][-5:]


def estimate_rate(samples: Any) -> Any:
    from statistics import median

    from gardener.garden.estimate import MIN_SAMPLES, rounded_rate

    rates = [sample.rate for sample in samples]
    return rounded_rate(median(rates)) if len(rates) >= MIN_SAMPLES else None
