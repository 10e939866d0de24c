"""Keeps the daemon small, by leaving out what its libraries import and never use."""

import ctypes
import os
import sys
from contextlib import suppress
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

_M_ARENA_MAX = -8
_DONE_WITHOUT = ("rich", "greenlet", "bz2", "lzma", "_uuid")
"""structlog and the standard library take these if they are there: 5 MiB."""
_PUT_OFF = {"urllib.request": [], "importlib.metadata": ["entry_points"]}
"""paho-mqtt imports the first for proxies, and pydantic the second for plugins: 2 MiB.
Each is listed with the functions that are imported from it by name."""


def save_memory() -> None:
    """Call before the libraries are imported."""
    for name in _DONE_WITHOUT:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    for name, functions in _PUT_OFF.items():
        if name not in sys.modules:
            _import_on_first_use(name, functions)
    # glibc would give each thread a heap of its own. Other C libraries may lack the call.
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _import_on_first_use(name: str, functions: list[str]) -> None:
    """importlib's own LazyLoader gives way at the first `import` statement."""
    stand_in = sys.modules[name] = ModuleType(name)

    def find(attribute: str) -> Any:
        if attribute.startswith("__"):
            raise AttributeError(attribute)
        if sys.modules[name] is stand_in:
            del sys.modules[name]
        return getattr(import_module(name), attribute)

    def call(function: str, /, *values: object, **named: object) -> object:
        return find(function)(*values, **named)

    vars(stand_in).update({each: partial(call, each) for each in functions}, __getattr__=find)
    package, _, last = name.rpartition(".")
    setattr(import_module(package), last, stand_in)
