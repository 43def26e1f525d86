"""From settings to components."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from boscia_core._engine.problem import Problem
from boscia_core._engine.statistics import Statistics
from boscia_core._errors import SettingsError, described
from boscia_core._interfaces.callback import Callback
from boscia_core._interfaces.tree import BranchingRule, Component, Heuristic, NodeSelection, Propagator
from boscia_core._interfaces.variant import LineSearch, Variant
from boscia_core._registry import installed, make_component, split_choice
from boscia_core._result import Progress
from boscia_core._settings import Settings

_Made = TypeVar("_Made")

DEFAULT_HEURISTICS = ("rounding", "hyperplane-rounding", "diving", "integer-oracle")
DEFAULT_PROPAGATORS = ("rows", "global-dual", "local-dual", "strong-convexity")


def make(kind: str, choice: Any, base: type[_Made] | Any, statistics: Statistics) -> _Made:
    component = make_component(kind, choice)
    if not isinstance(component, base):
        expected = f"a name, a mapping with a name, or a {base.__name__}"
        raise SettingsError(f"a {kind} must be {expected}, not {described(choice)}")
    if isinstance(choice, str | Mapping):
        statistics.set_name(component, split_choice(kind, choice)[0])
    return component


def stock_parts(statistics: Statistics, variant: str = "auto") -> tuple[Variant, LineSearch]:
    """For the engine's own solves, whatever the user chose for the nodes."""
    return make("variant", variant, Variant, statistics), make("line_search", "secant", LineSearch, statistics)


def check_names(settings: Settings) -> None:
    """Report an unknown name even if the solve would end before making that component."""
    singles = ("variant", "line_search", "lmo", "branching", "node_selection", "domain_oracle", "executor")
    chosen = [(kind, getattr(settings, kind)) for kind in singles]
    for kind in ("heuristic", "propagator", "callback"):
        chosen += [(kind, choice) for choice in getattr(settings, f"{kind}s") or ()]
    for kind, choice in chosen:
        if isinstance(choice, str | Mapping) and (name := split_choice(kind, choice)[0]) != "auto":
            installed().find(kind, name)


class _FunctionCallback(Callback):
    def __init__(self, function: Callable[[Progress], bool | None]) -> None:
        self._function = function
        self.__name__ = getattr(function, "__name__", type(function).__name__)

    def before_node(self, progress: Progress) -> bool | None:
        return self._function(progress)


@dataclass
class Parts:
    variant: Variant
    line_search: LineSearch
    branching: BranchingRule
    selection: NodeSelection
    heuristics: list[Heuristic]
    propagators: list[Propagator]
    callbacks: list[Callback]

    @classmethod
    def of(cls, problem: Problem) -> Parts:
        settings, statistics = problem.settings, problem.statistics
        heuristics, propagators = settings.heuristics, settings.propagators
        if heuristics is None:
            heuristics = _applicable("heuristic", DEFAULT_HEURISTICS, problem)
        if propagators is None:
            propagators = _applicable("propagator", DEFAULT_PROPAGATORS, problem)
        callbacks = [_FunctionCallback(one) if _is_function(one) else one for one in settings.callbacks]
        return cls(
            make("variant", settings.variant, Variant, statistics),
            make("line_search", settings.line_search, LineSearch, statistics),
            make("branching", settings.branching, BranchingRule, statistics),
            make("node_selection", settings.node_selection, NodeSelection, statistics),
            [make("heuristic", choice, Heuristic, statistics) for choice in heuristics],
            [make("propagator", choice, Propagator, statistics) for choice in propagators],
            [make("callback", choice, Callback, statistics) for choice in callbacks],
        )

    def start(self, problem: Problem) -> None:
        components: list[Component] = [self.branching, self.selection, *self.heuristics, *self.propagators]
        for component in components + list(self.callbacks):
            component.start(problem)


def _is_function(choice: Any) -> bool:
    return callable(choice) and not isinstance(choice, Callback | type)


def _applicable(kind: str, names: tuple[str, ...], problem: Problem) -> list[str]:
    return [name for name in names if make_component(kind, name).applies_to(problem)]


def overrides(component: object, base: type, name: str) -> bool:
    return getattr(getattr(component, name), "__func__", None) is not getattr(base, name)


def defined_methods(components: list[Any], base: type, name: str, statistics: Statistics) -> list[Callable[..., Any]]:
    """The method `name`, timed, of each component that overrides it."""
    kind = base.__name__.lower()
    return [
        statistics.record(kind, component).timed(getattr(component, name))
        for component in components
        if overrides(component, base, name)
    ]
