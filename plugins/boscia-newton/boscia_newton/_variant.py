"""The variant `newton`, and where it is the default."""

from functools import partial

from boscia_core import (
    IncompatibleError,
    LineSearch,
    NodeSolver,
    Problem,
    Settings,
    Variant,
    default_components,
    make_component,
)
from boscia_core.backend import BackendLMO
from boscia_newton._curvature import LARGEST_MEASURED
from boscia_newton._solver import NewtonSolver
from boscia_newton._workspace import Workspace

# Whoever sets one of these expects Frank-Wolfe.
_FRANK_WOLFE_SETTINGS = (
    "line_search",
    "start_active_set",
    "domain_oracle",
    "node_stop",
    "max_fw_iterations",
    "min_fw_iterations",
    "fw_time_limit",
    "max_better_nodes",
    "lazy",
    "lazy_tolerance",
    "shadow_set",
    "max_shadow_vertices",
    "mode",
)


class Newton(Variant):
    """Solves each node's continuous relaxation from the oracle's `constraints`, with no call of the oracle."""

    accepts_presolved = True

    def applies_to(self, problem: Problem, line_search: LineSearch) -> bool:
        settings, lmo, curved = problem.settings, problem.lmo, problem.objective.curved
        is_chosen = settings.variant in ("auto", "newton") or isinstance(settings.variant, Newton)
        if not is_chosen or any(_is_set(settings, name) for name in _FRANK_WOLFE_SETTINGS):
            return False
        if curved is not None and not curved.any():  # one oracle call solves it
            return False
        if isinstance(lmo, BackendLMO):
            pays = lmo.relaxation != "hull" or not lmo.integrality.any()
        else:  # Frank-Wolfe is fast with a compiled oracle, unless it must first find a bounding box
            pays = problem.oracle_is_compiled and not lmo.bounded and lmo.with_relaxation("continuous") is lmo
        return pays and Workspace.of(problem) is not None

    def solver(self, problem: Problem, line_search: LineSearch) -> NodeSolver:
        if problem.lmo.constraints is None:
            raise IncompatibleError("the variant 'newton' needs an oracle with constraints")
        if (workspace := Workspace.of(problem)) is None:
            raise IncompatibleError(
                "the variant 'newton' needs an objective that is finite at 0 or just inside the bounds, and that has "
                f"a hessian_matrix or at most {LARGEST_MEASURED} variables"
            )
        solver = NewtonSolver(problem, workspace, partial(_frank_wolfe, problem, line_search))
        problem.statistics.set_name(solver, "newton")
        return solver


def _is_set(settings: Settings, name: str) -> bool:
    value, default = getattr(settings, name), getattr(Settings, name)
    return value is not None if default is None else value != default


def _frank_wolfe(problem: Problem, line_search: LineSearch) -> NodeSolver:
    """What `auto` takes without this plugin."""
    variants = (make_component("variant", name) for name in default_components("variant"))
    variant = next(one for one in variants if not isinstance(one, Newton) and one.applies_to(problem, line_search))
    return variant.solver(problem, line_search)
