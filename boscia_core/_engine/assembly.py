"""From settings to components."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from boscia_core._engine.statistics import Statistics
from boscia_core._interfaces.callback import Callback
from boscia_core._interfaces.problem import Problem
from boscia_core._interfaces.tree import BranchingRule, Component, DomainOracle, Heuristic, NodeSelection, Propagator
from boscia_core._interfaces.variant import LineSearch, Variant
from boscia_core._registry import installed, make_checked, split_choice
from boscia_core._result import Progress
from boscia_core._settings import Choice, Settings


def default_solver(variant: Choice = Settings.variant) -> tuple[Variant, LineSearch]:
    """For the engine's own solves, whatever the user chose for the nodes."""
    return make_checked("variant", variant, Variant), make_checked("line_search", Settings.line_search, LineSearch)


def check_names(settings: Settings) -> None:
    """Report an unknown name even if the solve would end before making that component."""
    singles = ("variant", "line_search", "lmo", "branching", "node_selection", "domain_oracle", "executor")
    chosen = [(kind, getattr(settings, kind)) for kind in singles]
    for kind in ("presolver", "heuristic", "propagator", "callback"):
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
    domain: DomainOracle | None

    @classmethod
    def of(cls, problem: Problem, settings: Settings, domain: DomainOracle | None) -> Self:
        def make(kind: str, choice: Choice, base: Any) -> Any:
            component = make_checked(kind, choice, base)
            if isinstance(choice, str | Mapping):
                problem.statistics.set_name(component, split_choice(kind, choice)[0])
            return component

        def make_all(kind: str, choices: Sequence[Choice] | None, base: Any) -> list[Any]:
            components = [
                make(kind, choice, base) for choice in (installed().defaults(kind) if choices is None else choices)
            ]
            return [one for one in components if choices is not None or one.applies_to(problem)]

        callbacks = [_FunctionCallback(one) if _is_function(one) else one for one in settings.callbacks]
        return cls(
            make("variant", settings.variant, Variant),
            make("line_search", settings.line_search, LineSearch),
            make("branching", settings.branching, BranchingRule),
            make("node_selection", settings.node_selection, NodeSelection),
            make_all("heuristic", settings.heuristics, Heuristic),
            make_all("propagator", settings.propagators, Propagator),
            make_all("callback", callbacks, Callback),
            domain,
        )

    def start(self, problem: Problem) -> None:
        components: list[Component] = [self.branching, self.selection, *self.heuristics, *self.propagators]
        for component in ([] if self.domain is None else [self.domain]) + components + [*self.callbacks]:
            component.start(problem)


def _is_function(choice: Any) -> bool:
    return callable(choice) and not isinstance(choice, Callback | type)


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
