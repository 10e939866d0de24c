"""Controller for a robot that keeps a bamboo garden low with one cut a day."""

import sys
from importlib import import_module

__version__ = "0.3.0"


class _MovedModules:
    """Last in line, so it is asked only for a module that does not exist."""

    @staticmethod
    def find_spec(name: str, path: object, target: object = None) -> object:
        ours = name.startswith(("gardener.", "hil.")) and "._moved" not in name
        return import_module("gardener._moved").find_module(name) if ours else None


def keep_moved_names(module: str) -> None:
    """Have a module look in the table of moved names for what it no longer holds."""

    def find(name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return import_module("gardener._moved").find_name(module, name)

    vars(sys.modules[module])["__getattr__"] = find


sys.meta_path.append(_MovedModules)  # type: ignore[arg-type]
