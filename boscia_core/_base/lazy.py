"""Importing on first use. Loading an entry point imports its package, and that must not wait for numba."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from importlib import import_module
from typing import Any


class Lazy:
    """A factory, written "module:name", that is imported on first use. `known` attributes need no import."""

    def __init__(self, target: str, **known: Any) -> None:
        self.target = target
        vars(self).update(known)

    @cached_property
    def loaded(self) -> Any:
        module, _, name = self.target.partition(":")
        return getattr(import_module(module), name)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.loaded(*arguments, **options)


def lazy_names(
    package: str, modules: Mapping[str, Sequence[str]]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, given the names that each of its modules exports."""
    homes = {name: module for module, names in modules.items() for name in names}
    namespace = vars(sys.modules[package])

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return namespace.setdefault(name, getattr(import_module(f"{package}.{homes[name]}"), name))

    return find, lambda: sorted(namespace["__all__"])
