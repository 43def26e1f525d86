"""`problem.solve(method="boscia")`, which keeps smooth atoms smooth."""

import time
import warnings
from typing import Any

import cvxpy
import numpy as np
import scipy.sparse
from cvxpy.problems.problem import SolverStats
from cvxpy.reductions.solution import Solution

import boscia_core as boscia
from boscia_core.compiled import Vector
from boscia_cvxpy._outcome import NAME, outcome_of, settings_of
from boscia_cvxpy._refusal import UnsupportedError, shown
from boscia_cvxpy._translation import Translation
from boscia_cvxpy._variables import Block, value_of
from boscia_expression import Expression, build_model

# Keywords of CVXPY's own method that only concern its reductions.
_IGNORED = ("enforce_dpp", "ignore_dpp", "canon_backend")


def solve(problem: Any, *, warm_start: bool = True, **keywords: Any) -> Any:
    started, settings = time.perf_counter(), settings_of({k: v for k, v in keywords.items() if k not in _IGNORED})
    for parameter in problem.parameters():
        if value_of(parameter) is None:
            raise cvxpy.error.ParameterError(f"the parameter {parameter.name()} has no value")
    if not problem.variables():
        return problem.solve()
    translation = Translation()
    for variable in problem.variables():
        translation.add_variable(variable)
    blocks = list(translation.blocks)
    model = _model_of(problem, translation, settings)
    x0 = _start(blocks, model.constraints) if warm_start else None
    setup_time = time.perf_counter() - started
    outcome = outcome_of(model, x0, settings)
    attributes = outcome.attributes | {cvxpy.settings.SETUP_TIME: setup_time}
    sign = -1.0 if isinstance(problem.objective, cvxpy.Maximize) else 1.0
    for constraint in problem.constraints:  # those of an earlier solve
        for dual in constraint.dual_variables:
            dual.save_value(None)
    with np.errstate(all="ignore"):  # CVXPY evaluates the objective, also where it has a limit of 0 / 0
        problem.unpack(Solution(outcome.status, sign * outcome.value, _values(blocks, outcome.x), {}, attributes))
    if outcome.x is not None and not np.isfinite(problem.value):
        problem._value = sign * outcome.value
    problem._solver_stats = SolverStats.from_dict(attributes, NAME)
    if outcome.result and outcome.status in cvxpy.settings.INACCURATE:
        warnings.warn(f"The solution is not proved optimal. {outcome.result.message}", stacklevel=3)
    return problem.value


def _model_of(problem: Any, translation: Translation, settings: boscia.Settings) -> boscia.Model:
    for constraint in problem.constraints:
        if not constraint.is_dcp():
            raise cvxpy.DCPError(f"the constraint {shown(constraint)} does not follow the DCP rules")
        translation.add_constraint(constraint)
    size, is_dcp = translation.graph.size, problem.objective.is_dcp()
    objective = translation.expression(problem.objective.expr).reshape(())
    objective = -objective if isinstance(problem.objective, cvxpy.Maximize) else objective
    if not is_dcp and translation.graph.size > size:
        raise cvxpy.DCPError("an objective with abs, max or the like must follow the DCP rules")
    constraints, epigraph = translation.constraints(), None
    if translation.nonlinear_rows:
        objective, epigraph = _through_epigraph(objective, translation, constraints)
    model = build_model(objective, constraints, is_convex=is_dcp, keeps_domains=True)
    if (doubt := model.objective.convexity_doubt) and not (settings.assume_convex or settings.mode == "heuristic"):
        raise cvxpy.DCPError(f"the objective does not follow the DCP rules, and {doubt}")
    model.objective.epigraph = epigraph
    model.objective.report_sign = -1.0 if isinstance(problem.objective, cvxpy.Maximize) else 1.0
    return model


def _through_epigraph(
    objective: Expression, translation: Translation, constraints: boscia.Constraints
) -> tuple[Expression, boscia.Epigraph]:
    (origin, row, lower, upper), *others = translation.nonlinear_rows
    (costs, curved), (factors, g), constant = objective.split(), row.split(), row.constants.sum()
    if not others and row.size == 1 and curved.is_constant:
        linear = costs.toarray()[0], float(objective.constants)
        stated = factors.toarray()[0], lower - constant, upper - constant
        if epigraph := boscia.Epigraph.find(linear, stated, g.curved(), constraints):
            x = translation.graph.variables
            return epigraph.weight * g.reshape(()) + x @ epigraph.costs + epigraph.offset, epigraph
    raise UnsupportedError(
        f"the constraint {shown(origin)} is not linear, so it would need a cone. The only such constraint that is "
        "supported is one f(x) <= t, where a linear objective minimises a variable t that is in no other constraint"
    )


def _start(blocks: list[Block], constraints: boscia.Constraints) -> Vector | None:
    """The variables' values, and for those that the translation added, any that go with them."""
    values = [value_of(block.variable) for block in blocks]
    if any(value is None for value in values):
        return None
    given = np.concatenate([block.columns_of(value) for block, value in zip(blocks, values, strict=True)])
    if not np.isfinite(given).all():
        return None
    if given.size == constraints.size:
        return given
    lower, upper, own = constraints.lower.copy(), constraints.upper.copy(), slice(given.size)
    given = np.where(constraints.integrality[own], np.rint(given), given)
    lower[own] = upper[own] = np.clip(given, lower[own], upper[own])
    anything = boscia.Quadratic(scipy.sparse.csr_array((lower.size, lower.size)), 0)
    fixed = constraints.replace(lower=lower, upper=upper)
    return boscia.minimize(anything, constraints=fixed, settings={"node_limit": 10}).x


def _values(blocks: list[Block], x: Vector | None) -> dict[int, Any]:
    if x is None:
        return {block.variable.id: None for block in blocks}
    parts = np.split(x, np.cumsum([block.lower.size for block in blocks]))
    return {block.variable.id: block.value_of(part) for block, part in zip(blocks, parts, strict=False)}
