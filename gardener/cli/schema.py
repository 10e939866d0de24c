"""`gardener schema`: a JSON Schema, made from the models that the robot itself uses."""

import argparse
import json

from gardener.reference.schemas import SCHEMAS, schema_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", choices=SCHEMAS, help="default: all of them, by name")


def run(args: argparse.Namespace) -> int:
    schema = schema_of(args.name) if args.name else {name: schema_of(name) for name in SCHEMAS}
    print(json.dumps(schema, indent=2))
    return 0
