"""Modules that load at their first use, so that a small job waits only for the code that it runs."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType


class _StandIn:
    """Unlike importlib's LazyLoader before Python 3.12, it is safe among threads."""

    def __init__(self, name: str) -> None:
        object.__setattr__(self, "name", name)

    def __getattribute__(self, name: str) -> object:
        return getattr(_module(self), name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(_module(self), name, value)

    def __delattr__(self, name: str) -> None:
        delattr(_module(self), name)


def _module(stand_in: _StandIn) -> ModuleType:
    return _imported(object.__getattribute__(stand_in, "name"))


_imported = cache(import_module)


def modules_of(package: str) -> Callable[[str], object]:
    """The ``__getattr__`` of a package, after which ``from package import module`` loads nothing yet."""

    @cache
    def stand_in(name: str) -> object:
        if name.startswith("_") or find_spec(f"{package}.{name}") is None:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return _StandIn(f"{package}.{name}")

    return stand_in
