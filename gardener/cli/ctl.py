"""`gardener ctl`: send a running robot a command over MQTT, or watch it."""

import argparse
import asyncio
import sys
from decimal import Decimal

from gardener.cli import ctl_session
from gardener.cli.options import add_config
from gardener.commands.kinds import COMMANDS
from gardener.commands.loose import read_number
from gardener.commands.parse import MalformedCommand, parse
from gardener.errors import InputError
from gardener.mqtt.operator.remote import ANSWER_SECONDS, encode
from gardener.oracles import STRATEGIES
from gardener.payload import Payload
from gardener.reference.descriptions import describe_field
from gardener.settings import Settings, load_settings
from gardener.settings.model import ROBOT_ID
from gardener.settings.salvage import salvage_settings
from gardener.terminal import printable

_EXIT_STATUSES = (
    "Exit status: 0 if the robot confirmed it; 1 if it refused, failed, is offline or did not "
    "answer; 2 for bad arguments or settings."
)
_METAVARS = {"heights": "NAME=CM", "height": "CM", "source": "NAME", "before": "SEQ"}
_METAVARS |= dict.fromkeys(["start", "since", "until", "dates"], "DATE")
_METAVARS |= dict.fromkeys(["days", "limit", "station", "after"], "N") | dict.fromkeys("xyz", "MM")
_TEXTS = ("bamboo", "strategy", "source", "start", "since", "until", "date", "kind")
_MAY_BE_LEFT_OUT = (
    ("plant", "rate"),
    ("measure", "bamboo"),
    ("measure", "height"),
    ("why", "date"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXIT_STATUSES
    _add_shared(parser)
    # Shared options may stand on either side of the command, so the second set has no defaults.
    shared = argparse.ArgumentParser(add_help=False, argument_default=argparse.SUPPRESS)
    _add_shared(shared)
    choices = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")

    def add(name: str, summary: str | None) -> argparse.ArgumentParser:
        return choices.add_parser(
            name, help=summary, description=summary, epilog=_EXIT_STATUSES, parents=[shared]
        )

    add("status", "show the robot's standing").add_argument(
        "--check", action="store_true", help="also exit with 1 if the robot reports a problem"
    )
    add("watch", "print events and changes as they come, until interrupted")
    add("stop", "halt the arm at once, until reset")
    for name, model in COMMANDS.items():
        command = add(name, (model.__doc__ or "").partition("\n")[0])
        for key, field in model.model_fields.items():
            metavar = _METAVARS.get(key, key.upper())
            summary = describe_field(model, key).replace("`", "").replace("%", "%%")
            kind = str if key in _TEXTS else _number
            if key == "all":
                command.add_argument(f"--{key}", action="store_const", const=True, help=summary)
            elif key in ("dates", "heights"):
                kind_of = str if key == "dates" else _reading
                command.add_argument(
                    f"--{key}", nargs="*", type=kind_of, metavar=metavar, help=summary
                )
            elif (name, key) in _MAY_BE_LEFT_OUT:
                command.add_argument(key, nargs="?", type=kind, metavar=metavar, help=summary)
            elif field.is_required():
                allowed = STRATEGIES if key == "strategy" else None
                command.add_argument(key, type=kind, choices=allowed, metavar=metavar, help=summary)
            elif key == "bamboo":
                command.add_argument(key, nargs="?", metavar=metavar, help=summary)
            else:
                summary += "" if field.default is None else f" (default: {field.default})"
                command.add_argument(f"--{key}", type=kind, metavar=metavar, help=summary)
        if model.is_errand:
            told = "end once it is decided, before its outcome"
            command.add_argument("--no-wait", action="store_true", help=told)
    tour = add("tour", "visit each bamboo with the blade off, and ask whether the head is at it")
    tour.add_argument("--yes", action="store_true", help="only visit, and ask nothing")
    tour.add_argument("--unchecked", action="store_true", help="leave out those that are checked")


def _add_shared(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--robot", type=_robot_id, metavar="ID", help="default: the id in the settings"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    parser.add_argument("--id", help="a command sent again with the same id acts only once")
    parser.add_argument(
        "--timeout",
        type=_seconds,
        metavar="SECONDS",
        help=f"how long to wait for an answer (default: {ANSWER_SECONDS:g}, and "
        f"{ctl_session.OUTCOME_SECONDS:g} for a cut's outcome)",
    )


def run(args: argparse.Namespace) -> int:
    arguments = _checked_arguments(args)
    settings, problem = _settings(args)
    session = ctl_session.Session(settings.mqtt, args.robot or settings.id, args.json, args.timeout)
    if args.command == "status":
        work = session.status(check=args.check, settings_problem=problem)
    elif args.command == "watch":
        work = session.watch()
    elif args.command == "tour":
        return 0 if asyncio.run(session.tour(asks=not args.yes, unchecked=args.unchecked)) else 1
    else:
        wait = not getattr(args, "no_wait", True)
        work = session.command(args.command, arguments, args.id, wait_for_outcome=wait)
    asyncio.run(work)
    return 0


def _settings(args: argparse.Namespace) -> tuple[Settings, str | None]:
    """A slip elsewhere in the file must not keep an owner from holding the robot, or looking."""
    try:
        return load_settings(args.config), None
    except InputError as error:
        command = COMMANDS.get("visit" if args.command == "tour" else args.command)
        if (command and not command.only_holds) or not (
            settings := salvage_settings(args.config, args.robot)
        ):
            raise
        if args.command != "status":
            print(f"gardener: warning: {printable(str(error))}", file=sys.stderr)
        return settings, f"{error}. The robot cannot start or reload until that is mended"


def _checked_arguments(args: argparse.Namespace) -> Payload:
    """Refuse here what the robot would refuse as malformed. Nothing may hold back a stop."""
    if args.command not in COMMANDS:
        return {}
    given = {key: getattr(args, key) for key in COMMANDS[args.command].model_fields}
    arguments = {key: value for key, value in given.items() if value is not None}
    if "heights" in arguments:
        arguments["heights"] = dict(arguments["heights"])
    try:
        parse(args.command, encode({"id": args.id, **arguments}))
    except MalformedCommand as error:
        raise InputError(f"{args.command}: {error}") from None
    return arguments


def _number(text: str) -> Decimal:
    if (number := read_number(text)) is not None:
        return number
    raise argparse.ArgumentTypeError(f"give a number such as 12.5, not {text!r:.40}")


def _reading(text: str) -> tuple[str, Decimal]:
    name, _, height = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(
            f"write each as in Moso=41, not {text!r:.40}; "
            "for one bamboo, give the value alone, without '--height'"
        )
    return name, _number(height)


def _seconds(text: str) -> float:
    if not 0 < (seconds := float(_number(text))) <= 86400:
        raise argparse.ArgumentTypeError("give more than 0 seconds, and at most 86400")
    return seconds


def _robot_id(text: str) -> str:
    if not ROBOT_ID.fullmatch(text):
        raise argparse.ArgumentTypeError("use 1 to 64 letters, digits, '.', '-' or '_'")
    return text
