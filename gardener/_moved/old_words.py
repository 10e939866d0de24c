"""Stand-ins that answer to the old names of parameters and attributes.

Today's classes and functions are never changed. A class gets a subclass, a function gets a
wrapper, and an object that is reached through an old attribute gets a view.
"""

import functools
import inspect
import pkgutil
from collections.abc import Callable, Hashable
from operator import attrgetter
from typing import Any, cast

from gardener._moved.table import ATTRIBUTES, PARAMETERS


def in_old_words(thing: Any) -> Any:
    if inspect.isclass(thing):
        return _subclass(cast(Hashable, thing))
    return _wrapper(thing) if inspect.isfunction(thing) else thing


def _old_attributes(owner: type) -> dict[str, str]:
    return ATTRIBUTES.get(f"{owner.__module__}:{owner.__qualname__}", {})


@functools.cache
def _subclass(owner: type) -> type:
    members: dict[str, Any] = {
        name: _wrapper(method)
        for name, method in vars(owner).items()
        if inspect.isfunction(method) and _wrapper(method) is not method
    }
    for old, new in _old_attributes(owner).items():
        method = getattr(owner, new, None)
        members[old] = method if inspect.isfunction(method) else _forward(new)
    return type(owner.__name__, (owner,), members) if members else owner


def _forward(path: str) -> property:
    return property(lambda it: _get(it, path), lambda it, value: _set(it, path, value))


def _get(owner: object, path: str) -> Any:
    if ":" in path:
        return pkgutil.resolve_name(path).fget(owner)
    value = attrgetter(path)(owner)
    return _View(value) if _old_attributes(type(value)) else value


def _set(owner: object, path: str, value: object) -> None:
    if ":" in path:
        pkgutil.resolve_name(path).fset(owner, value)
        return
    way, _, name = path.rpartition(".")
    setattr(attrgetter(way)(owner) if way else owner, name, value)


class _View:
    """An object of today's class, which also answers to its old attributes."""

    def __init__(self, seen: object) -> None:
        vars(self).update(_seen=seen, _old=_old_attributes(type(seen)))

    def __getattr__(self, name: str) -> Any:
        return _get(self._seen, self._old.get(name, name))

    def __setattr__(self, name: str, value: object) -> None:
        _set(self._seen, self._old.get(name, name), value)


@functools.cache
def _wrapper(function: Callable[..., Any]) -> Callable[..., Any]:
    words = PARAMETERS.get(function.__module__, {})
    old = {new: old for old, new in words.items()}
    if not old or not old.keys() & inspect.signature(function).parameters.keys():
        return function

    @functools.wraps(function)
    def call(*values: Any, **named: Any) -> Any:
        return function(*values, **{words.get(key, key): value for key, value in named.items()})

    signature = inspect.signature(function)
    renamed = [p.replace(name=old.get(p.name, p.name)) for p in signature.parameters.values()]
    vars(call)["__signature__"] = signature.replace(parameters=renamed)
    return call
