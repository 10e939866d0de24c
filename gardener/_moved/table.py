"""Where each name of an earlier release is now."""

_READERS = """
    alphabets archive cells child codepages dated dates decoding delimited files formats garbled
    header mapping numerals problems quoting resaved shifts source summaries table titles units
    vocabulary workbook spreadsheets spreadsheets.ods spreadsheets.xls spreadsheets.xlsx
"""
_SCHEDULES = """
    base build course days_off joining latest_fit look_ahead planned polish state waiting
"""

MODULES = {
    **{f"gardener.garden.{n}": [f"gardener.garden.reading.{n}"] for n in _READERS.split()},
    **{f"gardener.oracles.outdoors.{n}": [f"gardener.schedule.{n}"] for n in _SCHEDULES.split()},
    "gardener.cli.dispatch": ["gardener.console.dispatch"],
    "gardener.control.actions": ["gardener.commands.apply"],
    "gardener.control.agenda": ["gardener.strategy.turns"],
    "gardener.control.answers": ["gardener.commands.reply"],
    "gardener.control.bookkeeper": ["gardener.control.worker", "gardener.control.errand"],
    "gardener.control.calendar": ["gardener.timing.dates"],
    "gardener.control.clock": ["gardener.timing.clock"],
    "gardener.control.commands": ["gardener.commands.kinds", "gardener.commands.parse"],
    "gardener.control.controller": ["gardener.robot.controller"],
    "gardener.control.days": ["gardener.control.outcomes"],
    "gardener.control.desk": ["gardener.robot.inbox"],
    "gardener.control.garden_file": ["gardener.growth.garden_file"],
    "gardener.control.learning": ["gardener.growth.measurements", "gardener.growth.learning"],
    "gardener.control.outlook": ["gardener.strategy.current"],
    "gardener.control.planner": ["gardener.strategy.search"],
    "gardener.control.planting": ["gardener.growth.edits"],
    "gardener.control.schedule": ["gardener.control.day_tracker"],
    "gardener.control.survey": ["gardener.report.garden"],
    "gardener.control.timekeeper": ["gardener.timing.trust"],
    "gardener.control.view": ["gardener.report.state"],
    "gardener.mqtt.link": ["gardener.mqtt.robot.link"],
    "gardener.mqtt.outbox": ["gardener.mqtt.robot.outbox"],
    "gardener.mqtt.remote": ["gardener.mqtt.operator.remote"],
    "gardener.mqtt.stops": ["gardener.mqtt.robot.stops"],
    "gardener.oracles.outdoors": ["gardener.schedule"],
    "gardener.plots": ["gardener.console.plots"],
    "gardener.progress": ["gardener.console.progress"],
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
    "gardener.control.days:days_will_be_lost": "gardener._moved.retired:days_will_be_lost",
    "gardener.control.days:hindrance": "gardener._moved.retired:hindrance",
    "gardener.control.days:next_cut_day": "gardener._moved.retired:next_cut_day",
    "gardener.control.desk:Desk": "gardener.robot.inbox:Inbox",
    "gardener.control.outlook:Outlook": "gardener.strategy.current:CurrentStrategy",
    "gardener.control.schedule:Schedule": "gardener.control.day_tracker:DayTracker",
    "gardener.control.survey:Survey": "gardener.report.garden:GardenSummary",
    "gardener.control.survey:take_survey": "gardener.report.garden:summarise_garden",
    "gardener.control.timekeeper:Timekeeper": "gardener.timing.trust:ClockTrust",
    "gardener.control.view:View": "gardener.report.state:Report",
    "gardener.control.view:Viewer": "gardener.report.state:Reporter",
    "gardener.garden.estimate:Sample": "gardener._moved.retired:Sample",
    "gardener.garden.estimate:add_sample": "gardener._moved.retired:add_sample",
    "gardener.garden.estimate:estimate_rate": "gardener._moved.retired:estimate_rate",
    "gardener.garden.header:unit_factor": "gardener.garden.reading.units:unit_factor",
    "gardener.garden.workbook:read_workbook": "gardener._moved.retired:read_workbook",
    "gardener.garden.workbook:write_workbook": "gardener._moved.retired:write_workbook",
    "gardener.ledger.backups:restore": "gardener.ledger.restore:restore",
    "gardener.ledger.status:Latch": "gardener.ledger.flags:Latch",
    "gardener.mqtt.client:KEEPALIVE_SECONDS": "gardener._moved.retired:KEEPALIVE_SECONDS",
    "gardener.mqtt.home_assistant:MAX_PROBLEMS": (
        "gardener.mqtt.home_assistant.entity:MAX_MESSAGES"
    ),
    "gardener.mqtt.home_assistant:MAX_STATE_LENGTH": (
        "gardener.mqtt.home_assistant.entity:MAX_STATE_LENGTH"
    ),
    "gardener.mqtt.outbox:MAX_WAITING_REPLY_BYTES": "gardener.mqtt.robot.reply_queue:MAX_BYTES",
    "hil.harness.bench:Bench": "hil.harness.arm_faults:ArmFaults",
    "hil.harness.process:own_environment": "hil.launch:own_environment",
    "hil.harness.rig:Rig": "hil.harness.supervisor:Supervisor",
    "hil.harness.site:Site": "hil.harness.robot_folder:RobotFolder",
    "hil.harness.witness:Witness": "hil.harness.cut_checks:CutChecks",
}
"""Single names that were changed or moved. One that nothing uses any more is in `retired`.

A module that stays, and loses a name, calls `gardener.keep_moved_names(__name__)`.
"""

ATTRIBUTES = {
    "gardener.commands.apply:Context": {"agenda": "turns"},
    "gardener.robot.controller:Controller": {"keeper": "_worker", "view": "report"},
    "gardener.control.worker:Worker": {
        "books": "ledger",
        "outlook": "strategy",
        "schedule": "days",
        "awaiting_arm": "errand.answer_is_coming",
        "unsaved_result": "gardener._moved.retired:unsaved_result",
        "unsaved_stop": "gardener._moved.retired:unsaved_stop",
        "unsent_since": "gardener._moved.retired:unsent_since",
    },
    "gardener.report.state:Reporter": {"view": "report"},
    "gardener.strategy.current:CurrentStrategy": {"agenda": "turns"},
    "hil.harness.supervisor:Supervisor": {"bench": "arm_faults", "site": "robot"},
}
"""Old names of attributes, by today's class. The new one is a path with dots, or a property in
`retired`."""

PARAMETERS = {
    "gardener.commands.apply": {"agenda": "turns"},
    "gardener.commands.reply": {"keeper": "worker"},
    "gardener.control.outcomes": {"agenda": "turns"},
    "gardener.report.garden": {"agenda": "turns"},
    "gardener.report.state": {"keeper": "worker"},
    "hil.harness.cut_checks": {"rig": "supervisor"},
    "hil.harness.supervisor": {"bench": "arm_faults", "site": "robot"},
}
"""Old names of parameters, by the module that now holds the functions and methods."""
