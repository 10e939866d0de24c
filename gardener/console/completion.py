"""Shell completion for a program, derived from its parsers."""

import argparse
from pathlib import Path

from gardener.console.arguments import Parser

SHELLS = ("bash", "zsh", "fish")


def add_shell(parser: argparse.ArgumentParser, program: str) -> None:
    parser.add_argument("shell", choices=SHELLS, nargs="?", default="bash", help="default: bash")
    parser.epilog = (
        f'To use it, put this in ~/.bashrc: eval "$({program} completion bash)". '
        f"For zsh, save the output as _{program} in a folder of $fpath; "
        f"for fish, as ~/.config/fish/completions/{program}.fish."
    )


def completion_script(parser: Parser, shell: str) -> str:
    import shtab

    for argument in parser.arguments():
        if argument.type is Path:
            vars(argument)["complete"] = shtab.FILE
    return str(shtab.complete(parser, shell))
