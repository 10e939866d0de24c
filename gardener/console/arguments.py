"""A parser of arguments that answers a slip with what was probably meant."""

import argparse
import re
import shlex
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

from gardener.spelling import nearest
from gardener.terminal import printable

_VALUES = {"N": r"(\d+)(?:d|days?)?", "CM": r"([\d.]+)(?:cm)?", "DATE": r"(\d{4}-\d\d-\d\d)"}
"""What the value of an option looks like, by its name in the help."""


class Parser(argparse.ArgumentParser):
    """Its commands' parsers are of this class too."""

    whole: "Callable[[], Parser] | None" = None
    """Builds this parser with every command's arguments, where it has only the chosen one's."""

    def commands(self) -> "dict[str, Parser]":
        groups = (one for one in self._actions if isinstance(one, argparse._SubParsersAction))
        return {name: parser for group in groups for name, parser in group.choices.items()}

    def arguments(self) -> Iterator[argparse.Action]:
        """Its own and its commands'."""
        yield from self._actions
        for command in self.commands().values():
            yield from command.arguments()

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        # Left to argparse, spare words would reach the outermost parser, which knows them least.
        namespace, spare = super().parse_known_args(args, namespace)
        if spare:
            self.error(f"unrecognized arguments: {' '.join(spare)}{self._hint(spare, namespace)}")
        return namespace, spare

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is None or value in action.choices or not isinstance(value, str):
            return super()._check_value(action, value)
        choices = {str(choice): str(choice) for choice in action.choices}
        listed = f"choose one of {', '.join(choices)}"
        if self.whole:  # `gardener pause`, for `gardener ctl pause`
            for name, command in self.whole().commands().items():
                choices = {inner: f"{name} {inner}" for inner in command.commands()} | choices
        remedy = (
            f"did you mean {choices[meant]!r}?" if (meant := nearest(value, choices)) else listed
        )
        raise argparse.ArgumentError(action, f"invalid choice: {value!r:.60}; {remedy}")

    def _hint(self, spare: list[str], namespace: argparse.Namespace) -> str:
        word = spare[0]
        if re.match(r"--?[^\W\d]", word):
            flags = {flag.lstrip("-"): flag for flag in self._option_string_actions}
            name = word.lstrip("-").partition("=")[0]
            if any(one.dest == name and not one.option_strings for one in self._actions):
                return f"; give the value alone, without '--{name}'"
            meant = nearest(name, flags)
            return f"; did you mean {flags[meant]!r}?" if meant else ""
        if options := [option for one in self._actions if (option := _with_option(one, word))]:
            return f"; did you mean {' or '.join(map(repr, options[:2]))}?"
        last = [one for one in self._actions if not one.option_strings][-1:]
        if last and last[0].type in (None, str) and (start := getattr(namespace, last[0].dest, "")):
            return (
                f"; put quotes around a name with spaces: {shlex.quote(' '.join([start, *spare]))}"
            )
        return ""


def _with_option(option: argparse.Action, word: str) -> str | None:
    """The option as it should have been typed, if the word looks like it or like its value."""
    if not option.option_strings:
        return None
    flag = option.option_strings[-1]
    if flag == f"--{word}" or word in (option.choices or ()):
        return flag if flag == f"--{word}" else f"{flag} {word}"
    found = option.metavar in _VALUES and re.fullmatch(_VALUES[str(option.metavar)], word)
    return f"{flag} {found[1]}" if found else None
