"""Keeps programs working that were written against an earlier release.

Nothing in the project imports this. It is loaded when a module or a name is not found, so the
daemon never pays for it. An old name warns, and changes nothing for code that does not use it.
"""

import pkgutil
import warnings
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from gardener._moved.old_words import in_old_words
from gardener._moved.table import MODULES, NAMES


def find_name(module: str, name: str) -> Any:
    """Answer for a name that has left a module which still exists."""
    target = NAMES.get(f"{module}:{name}")
    if target is None:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    advice = "will not be replaced" if "._moved." in target else f"is now {target}"
    warnings.warn(f"{module}.{name} {advice}", DeprecationWarning, stacklevel=3)
    return in_old_words(pkgutil.resolve_name(target))


def find_module(name: str) -> ModuleSpec | None:
    if name not in MODULES:
        return None
    is_package = any(old.startswith(f"{name}.") for old in MODULES)
    return ModuleSpec(name, _Loader(), is_package=is_package)  # type: ignore[arg-type]


class _Loader:
    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        homes = MODULES[old]
        warnings.warn(f"{old} is now {' and '.join(homes)}", DeprecationWarning, stacklevel=2)
        found: dict[str, Any] = {}
        for home in map(import_module, homes):
            found |= {k: v for k, v in vars(home).items() if k[0] != "_" or k == "__all__"}
        for key, target in NAMES.items():
            if key.startswith(f"{old}:"):
                found[key.partition(":")[2]] = pkgutil.resolve_name(target)
        vars(module).update({name: in_old_words(thing) for name, thing in found.items()})
