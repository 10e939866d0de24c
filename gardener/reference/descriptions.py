"""Reads the description that stands under a model's field in its source.

pydantic can do this too, but only as the class is made, which would slow every start.
"""

import ast
import sys
from functools import cache
from itertools import pairwise
from pathlib import Path


def describe_field(model: type, field: str) -> str:
    """Empty if it has none."""
    for owner in model.__mro__:
        if field in vars(owner).get("__annotations__", ()):
            return _of_module(owner.__module__).get((owner.__name__, field), "")
    return ""


@cache
def _of_module(name: str) -> dict[tuple[str, str], str]:
    found = {}
    source = Path(sys.modules[name].__file__ or "").read_text(encoding="utf-8")
    for model in ast.parse(source).body:
        for pair in pairwise(model.body) if isinstance(model, ast.ClassDef) else ():
            match model, pair:
                case ast.ClassDef(), (
                    ast.AnnAssign(target=ast.Name(id=field)),
                    ast.Expr(value=ast.Constant(value=str(text))),
                ):
                    found[model.name, field] = " ".join(text.split())
    return found
