"""The hooks that a plugin may implement. Each returns `{name: factory}` and is called once per process."""

from collections.abc import Callable, Mapping
from functools import cached_property
from importlib import import_module
from typing import Any, TypeAlias

import pluggy

Factories: TypeAlias = Mapping[str, Callable[..., Any]]

GROUP = "boscia"
hookimpl = pluggy.HookimplMarker(GROUP)
_hookspec = pluggy.HookspecMarker(GROUP)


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


def lazy_names(package: str, **modules: str) -> Callable[[str], Any]:
    """A package's `__getattr__`, which imports each name from its module on first use.

    Loading an entry point imports its package, and that must not wait for numba.
    """

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{modules[name]}"), name)

    return find


class Hooks:
    """One hook per kind of component."""

    @_hookspec
    def boscia_variant(self) -> Factories | None:
        """Factories of `Variant`: ways to solve a node's relaxation."""

    @_hookspec
    def boscia_line_search(self) -> Factories | None:
        """Factories of `LineSearch`."""

    @_hookspec
    def boscia_lmo(self) -> Factories | None:
        """Factories of `LMO`. One that is a class can also `recognise` constraints."""

    @_hookspec
    def boscia_branching(self) -> Factories | None:
        """Factories of `BranchingRule`."""

    @_hookspec
    def boscia_node_selection(self) -> Factories | None:
        """Factories of `NodeSelection`."""

    @_hookspec
    def boscia_heuristic(self) -> Factories | None:
        """Factories of `Heuristic`."""

    @_hookspec
    def boscia_propagator(self) -> Factories | None:
        """Factories of `Propagator`."""

    @_hookspec
    def boscia_domain_oracle(self) -> Factories | None:
        """Factories of `DomainOracle`."""

    @_hookspec
    def boscia_callback(self) -> Factories | None:
        """Factories of `Callback`."""

    @_hookspec
    def boscia_executor(self) -> Factories | None:
        """Factories of `concurrent.futures.Executor`, which take `workers`. See docs/parallel.md."""

    @_hookspec
    def boscia_command(self) -> Factories | None:
        """Factories of `boscia_core.cli.Command`: subcommands of `boscia`."""


KINDS = tuple(name.removeprefix("boscia_") for name in vars(Hooks) if name.startswith("boscia_"))
