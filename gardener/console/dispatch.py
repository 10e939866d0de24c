"""Runs one command of a program whose commands are modules.

A command module has `add_arguments(parser)` and `run(args) -> int`. Only the chosen one is
imported, which keeps plots and the web server out of the daemon's memory.
"""

import errno
import gc
import importlib
import io
import os
import sys
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext

from gardener import __version__
from gardener.console.arguments import Parser
from gardener.errors import InputError, UnavailableError
from gardener.terminal import printable


def build_parser(
    program: str, package: str, commands: Mapping[str, str], chosen: Container[str]
) -> Parser:
    """With the arguments of the chosen commands only."""
    parser = Parser(prog=program)
    parser.whole = lambda: build_parser(program, package, commands, commands)
    parser.add_argument("--version", action="version", version=f"{program} {__version__}")
    choices = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in commands.items():
        command = choices.add_parser(name, help=summary, description=summary)
        if name in chosen:
            module = importlib.import_module(f"{package}.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run_command=module.run)
    return parser


def dispatch(
    program: str, package: str, commands: Mapping[str, str], argv: Sequence[str] | None
) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    with _sparing_the_collector() if argv is None else nullcontext():
        parser = build_parser(program, package, commands, words[:1])
    args = parser.parse_args(words or ["--help"])
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Names come in any script, and not every locale has them all.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status: int = args.run_command(args)
        sys.stdout.flush()
    except (InputError, UnavailableError) as error:
        print(f"{program}: {printable(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        _abandon_output()  # The reader left, as `head` does.
        return 141
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EIO, errno.EFBIG):
            raise
        _abandon_output()
        print(f"{program}: cannot write ({error.strerror}); free some space", file=sys.stderr)
        return 1
    return status


@contextmanager
def _sparing_the_collector() -> Iterator[None]:
    """What imports make never dies, and searching it for garbage would slow `ctl stop` by half."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _abandon_output() -> None:
    """Keep the flush at exit from complaining again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
