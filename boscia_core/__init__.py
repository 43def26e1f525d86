"""Convex mixed-integer optimisation by branch-and-bound over Frank-Wolfe."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names load on first use, so that `boscia --help` and a plugin's entry module never wait for numba.
if TYPE_CHECKING:
    from boscia_core.api import frank_wolfe, minimize, solve
    from boscia_core.arrays import as_bounds, as_matrix, as_vector
    from boscia_core.constraints import Constraints
    from boscia_core.engine.node import Node, OpenNode, Outcome
    from boscia_core.engine.problem import Problem
    from boscia_core.errors import (
        BosciaError,
        BosciaWarning,
        ComponentError,
        IncompatibleError,
        InputError,
        PluginError,
        SettingsError,
        UnboundedError,
        suggestion,
    )
    from boscia_core.hookspecs import Factories, Lazy, hookimpl, lazy_names
    from boscia_core.interfaces.callback import Callback, Iteration
    from boscia_core.interfaces.lmo import LMO, CompiledLMO, ManagedLMO, Relaxation, Request, Supervisor
    from boscia_core.interfaces.objective import BaseObjective, Objective
    from boscia_core.interfaces.oracle_bridge import Inexact
    from boscia_core.interfaces.tree import BranchingRule, Component, DomainOracle, Heuristic, NodeSelection, Propagator
    from boscia_core.interfaces.variant import LineSearch, NodeSolution, NodeSolver, Task, Variant
    from boscia_core.loop.active_set import ActiveSet
    from boscia_core.objectives.linear_models import LeastSquares, Logistic, Poisson
    from boscia_core.objectives.quadratic import Quadratic
    from boscia_core.registry import components, make_component, make_lmo
    from boscia_core.result import ComponentStatistics, Progress, Result, Solution, Status
    from boscia_core.settings import Settings, checked_count, checked_number, chosen_settings, read_settings
    from boscia_core.text import decode_text, read_bytes
    from boscia_core.version import __version__

_EXPORTS = {
    "api": ("frank_wolfe", "minimize", "solve"),
    "arrays": ("as_bounds", "as_matrix", "as_vector"),
    "constraints": ("Constraints",),
    "engine.node": ("Node", "OpenNode", "Outcome"),
    "engine.problem": ("Problem",),
    "errors": (
        "BosciaError",
        "BosciaWarning",
        "ComponentError",
        "IncompatibleError",
        "InputError",
        "PluginError",
        "SettingsError",
        "UnboundedError",
        "suggestion",
    ),
    "hookspecs": ("Factories", "Lazy", "hookimpl", "lazy_names"),
    "interfaces.callback": ("Callback", "Iteration"),
    "interfaces.lmo": ("LMO", "CompiledLMO", "ManagedLMO", "Relaxation", "Request", "Supervisor"),
    "interfaces.objective": ("BaseObjective", "Objective"),
    "interfaces.oracle_bridge": ("Inexact",),
    "interfaces.tree": ("BranchingRule", "Component", "DomainOracle", "Heuristic", "NodeSelection", "Propagator"),
    "interfaces.variant": ("LineSearch", "NodeSolution", "NodeSolver", "Task", "Variant"),
    "loop.active_set": ("ActiveSet",),
    "objectives.linear_models": ("LeastSquares", "Logistic", "Poisson"),
    "objectives.quadratic": ("Quadratic",),
    "registry": ("components", "make_component", "make_lmo"),
    "result": ("ComponentStatistics", "Progress", "Result", "Solution", "Status"),
    "settings": ("Settings", "checked_count", "checked_number", "chosen_settings", "read_settings"),
    "text": ("decode_text", "read_bytes"),
    "version": ("__version__",),
}

__all__ = [
    "LMO",
    "ActiveSet",
    "BaseObjective",
    "BosciaError",
    "BosciaWarning",
    "BranchingRule",
    "Callback",
    "CompiledLMO",
    "Component",
    "ComponentError",
    "ComponentStatistics",
    "Constraints",
    "DomainOracle",
    "Factories",
    "Heuristic",
    "IncompatibleError",
    "Inexact",
    "InputError",
    "Iteration",
    "Lazy",
    "LeastSquares",
    "LineSearch",
    "Logistic",
    "ManagedLMO",
    "Node",
    "NodeSelection",
    "NodeSolution",
    "NodeSolver",
    "Objective",
    "OpenNode",
    "Outcome",
    "PluginError",
    "Poisson",
    "Problem",
    "Progress",
    "Propagator",
    "Quadratic",
    "Relaxation",
    "Request",
    "Result",
    "Settings",
    "SettingsError",
    "Solution",
    "Status",
    "Supervisor",
    "Task",
    "UnboundedError",
    "Variant",
    "__version__",
    "as_bounds",
    "as_matrix",
    "as_vector",
    "checked_count",
    "checked_number",
    "chosen_settings",
    "components",
    "decode_text",
    "frank_wolfe",
    "hookimpl",
    "lazy_names",
    "make_component",
    "make_lmo",
    "minimize",
    "read_bytes",
    "read_settings",
    "solve",
    "suggestion",
]


def __getattr__(name: str) -> Any:
    for module, names in _EXPORTS.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(f"{__name__}.{module}"), name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
