"""The hooks that a plugin may implement. Each returns `{name: factory}` and is called once per process."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import pluggy

__all__ = ["Factories", "Hooks", "hookimpl"]

Factories: TypeAlias = Mapping[str, Callable[..., Any]]

hookimpl = pluggy.HookimplMarker("boscia")
_hookspec = pluggy.HookspecMarker(hookimpl.project_name)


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
    def boscia_presolver(self) -> Factories | None:
        """Factories of `Presolver`."""

    @_hookspec
    def boscia_reader(self) -> Factories | None:
        """Factories of `Reader`: formats of model files."""

    @_hookspec
    def boscia_tracer(self) -> Factories | None:
        """Factories of `Tracer`: ways to differentiate a function that has no `jac`."""

    @_hookspec
    def boscia_executor(self) -> Factories | None:
        """Factories of `concurrent.futures.Executor`, which take `workers`. See docs/parallel.md."""

    @_hookspec
    def boscia_command(self) -> Factories | None:
        """Factories of `boscia_core.cli.Command`: subcommands of `boscia`."""
