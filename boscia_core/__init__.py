"""Convex mixed-integer optimisation by branch-and-bound over Frank-Wolfe."""

from typing import TYPE_CHECKING

from boscia_core._base.lazy import lazy_names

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
    "Epigraph",
    "Factories",
    "Heuristic",
    "IncompatibleError",
    "IndicatorRow",
    "Inexact",
    "InputError",
    "Iteration",
    "Lazy",
    "LeastSquares",
    "LineSearch",
    "Logistic",
    "ManagedLMO",
    "Maximum",
    "Model",
    "Node",
    "NodeSelection",
    "NodeSolution",
    "NodeSolver",
    "Objective",
    "OpenNode",
    "OrderedSet",
    "Outcome",
    "PluginError",
    "Poisson",
    "Presolver",
    "Problem",
    "Progress",
    "Propagator",
    "Quadratic",
    "Reader",
    "Reduction",
    "Relaxation",
    "Request",
    "Result",
    "Settings",
    "SettingsError",
    "SettingsLike",
    "Smoothing",
    "Solution",
    "Status",
    "Supervisor",
    "Task",
    "Tracer",
    "UnboundedError",
    "Variant",
    "__version__",
    "as_bounds",
    "as_matrix",
    "as_vector",
    "checked_count",
    "checked_flag",
    "checked_number",
    "chosen_settings",
    "components",
    "default_components",
    "frank_wolfe",
    "hookimpl",
    "lazy_names",
    "make_component",
    "make_lmo",
    "minimize",
    "read_model",
    "rewrite_forms",
    "solve",
    "suggestion",
]

# Names load on first use, so that `boscia --help` and a plugin's entry module never wait for numba.
if TYPE_CHECKING:
    from boscia_core._api import frank_wolfe, minimize, read_model, solve
    from boscia_core._base.checks import checked_count, checked_flag, checked_number
    from boscia_core._base.lazy import Lazy
    from boscia_core._errors import (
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
    from boscia_core._interfaces.callback import Callback
    from boscia_core._interfaces.lmo import LMO, CompiledLMO, ManagedLMO, Relaxation, Request, Supervisor
    from boscia_core._interfaces.models import Presolver, Reader, Reduction, Tracer
    from boscia_core._interfaces.node import Node, NodeSolution, OpenNode, Outcome
    from boscia_core._interfaces.oracle_bridge import Inexact
    from boscia_core._interfaces.problem import Problem
    from boscia_core._interfaces.tree import (
        BranchingRule,
        Component,
        DomainOracle,
        Heuristic,
        NodeSelection,
        Propagator,
    )
    from boscia_core._interfaces.variant import Iteration, LineSearch, NodeSolver, Task, Variant
    from boscia_core._model.arrays import as_matrix, as_vector
    from boscia_core._model.constraints import Constraints, as_bounds
    from boscia_core._model.epigraph import Epigraph
    from boscia_core._model.forms import IndicatorRow, OrderedSet, rewrite_forms
    from boscia_core._model.linear_models import LeastSquares, Logistic, Poisson
    from boscia_core._model.maximum import Maximum
    from boscia_core._model.model import Model
    from boscia_core._model.objective import BaseObjective, Objective, Smoothing
    from boscia_core._model.quadratic import Quadratic
    from boscia_core._registry import components, default_components, make_component, make_lmo
    from boscia_core._result import ComponentStatistics, Progress, Result, Solution, Status
    from boscia_core._settings import Settings, SettingsLike, chosen_settings
    from boscia_core._version import __version__
    from boscia_core.hookspecs import Factories, hookimpl
    from boscia_core.loop._active_set import ActiveSet
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "_api": ["frank_wolfe", "minimize", "read_model", "solve"],
            "_base.checks": ["checked_count", "checked_flag", "checked_number"],
            "_base.lazy": ["Lazy"],
            "_errors": [
                "BosciaError",
                "BosciaWarning",
                "ComponentError",
                "IncompatibleError",
                "InputError",
                "PluginError",
                "SettingsError",
                "UnboundedError",
                "suggestion",
            ],
            "_interfaces.callback": ["Callback"],
            "_interfaces.lmo": ["LMO", "CompiledLMO", "ManagedLMO", "Relaxation", "Request", "Supervisor"],
            "_interfaces.models": ["Presolver", "Reader", "Reduction", "Tracer"],
            "_interfaces.node": ["Node", "NodeSolution", "OpenNode", "Outcome"],
            "_interfaces.oracle_bridge": ["Inexact"],
            "_interfaces.problem": ["Problem"],
            "_interfaces.tree": [
                "BranchingRule",
                "Component",
                "DomainOracle",
                "Heuristic",
                "NodeSelection",
                "Propagator",
            ],
            "_interfaces.variant": ["Iteration", "LineSearch", "NodeSolver", "Task", "Variant"],
            "_model.arrays": ["as_matrix", "as_vector"],
            "_model.constraints": ["Constraints", "as_bounds"],
            "_model.epigraph": ["Epigraph"],
            "_model.forms": ["IndicatorRow", "OrderedSet", "rewrite_forms"],
            "_model.linear_models": ["LeastSquares", "Logistic", "Poisson"],
            "_model.maximum": ["Maximum"],
            "_model.model": ["Model"],
            "_model.objective": ["BaseObjective", "Objective", "Smoothing"],
            "_model.quadratic": ["Quadratic"],
            "_registry": ["components", "default_components", "make_component", "make_lmo"],
            "_result": ["ComponentStatistics", "Progress", "Result", "Solution", "Status"],
            "_settings": ["Settings", "SettingsLike", "chosen_settings"],
            "_version": ["__version__"],
            "hookspecs": ["Factories", "hookimpl"],
            "loop._active_set": ["ActiveSet"],
        },
    )
