"""`gardener verify`: check a saved plan's guarantee, trusting nothing in it."""

import argparse
from decimal import ROUND_FLOOR, Decimal
from pathlib import Path

from gardener.cli.plan_file import REMEDY, read_plan
from gardener.cli.trial import cm
from gardener.console.garden_option import add_columns, load_garden
from gardener.errors import InputError
from gardener.garden.bamboo import Bamboo
from gardener.garden.values import excerpt
from gardener.payload import to_json
from gardener.planning import PlanError, verify_plan
from gardener.words import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN", help="from `gardener plan --out`")
    parser.add_argument(
        "garden",
        type=Path,
        nargs="?",
        metavar="GARDEN",
        help="also check that the plan is for this garden file, in any order of rows",
    )
    add_columns(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    path, garden = args.plan, args.garden
    if garden and garden.suffix.lower() == ".json" != path.suffix.lower():
        path, garden = garden, path
    plan, rates = read_plan(path)
    if garden and (difference := _difference(rates, load_garden(garden, args))):
        raise InputError(f"{path} is not a plan for {garden}: {difference}; {REMEDY}")
    try:
        verify_plan(plan, rates.values())
    except PlanError as error:
        raise InputError(f"{path}: {error}; {REMEDY}") from None
    # A bound found by exhaustive search has no short proof, so only the density bound counts.
    optimal = plan.guarantee == plan.lower_bound
    if args.json:
        figures = {"guarantee": plan.guarantee, "lower_bound": plan.lower_bound}
        print(to_json({"valid": True, "bamboos": plan.size, **figures, "optimal": optimal}))
        return 0
    print(
        f"The plan is valid for {counted(plan.size, 'bamboo')}:"
        f" from zero, none ever grows above {cm(plan.guarantee)}."
    )
    if optimal:
        print("No schedule stays lower.")
    else:
        print(f"No schedule stays below {cm(plan.lower_bound, ROUND_FLOOR)}.")
    if plan.proven_bound > plan.lower_bound:
        print(
            f"Not checked: the search's own finding that none stays below"
            f" {cm(plan.proven_bound, ROUND_FLOOR)}."
        )
    return 0


def _difference(planned: dict[str, Decimal], bamboos: list[Bamboo]) -> str | None:
    actual = {bamboo.name: bamboo.rate for bamboo in bamboos}
    for name, rate in actual.items():
        if name not in planned:
            return f"it never cuts {excerpt(name)}"
        if rate != planned[name]:
            return f"{excerpt(name)} grows {rate:f} cm a day, not {planned[name]:f}"
    gone = (name for name in planned if name not in actual)
    return next((f"the garden has no {excerpt(name)}" for name in gone), None)
