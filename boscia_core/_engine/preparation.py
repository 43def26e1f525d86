"""What happens before the root: the user's start, and a look at the oracle and at convexity."""

import math
import warnings
from typing import Any

import numpy as np

from boscia_core._engine.problem import EngineProblem
from boscia_core._engine.relaxer import Relaxer
from boscia_core._errors import BosciaWarning, InputError
from boscia_core._model.arrays import as_vector
from boscia_core._model.tolerances import CONVEXITY_TOLERANCE, SUM_ROUNDING, VALUE_NOISE
from boscia_core.loop._active_set import ActiveSet

_PROBE_DIRECTIONS = 2
_CLEARLY_WRONG = 1e-6


def take_start(problem: EngineProblem, start: Any, vertices: Any) -> ActiveSet | None:
    """Offer the start solution and the start vertices, and return what the root should begin from."""
    record = problem.statistics.record("setting", "start")
    active_set = None
    if start is not None:
        start = as_vector(np.atleast_1d(start), "start", problem.size)
        problem.pool.offer(start, record)
        if problem.pool.evaluate(start) is not None:
            active_set = ActiveSet([np.clip(start, problem.lower, problem.upper)])
        elif problem.oracle_kernel("is_feasible") or problem.integrality.all():
            warnings.warn("the start is not feasible, and is ignored", BosciaWarning, stacklevel=2)
    if vertices is not None:
        active_set = _as_active_set(vertices, problem)
        for _, vertex in active_set:
            problem.pool.offer(vertex, record)
    return active_set


def _as_active_set(given: object, problem: EngineProblem) -> ActiveSet:
    if not isinstance(given, ActiveSet):
        if not (isinstance(given, tuple | list) and len(given) == 2):
            raise InputError("start_active_set must be an ActiveSet or the pair (vertices, weights)")
        given = ActiveSet(*given)
    if given.size != problem.size:
        raise InputError(
            f"start_active_set has vertices of length {given.size}, but there are {problem.size} variables"
        )
    lmo = problem.lmo
    relaxed = None if lmo.integral_vertices or lmo.constraints is None else lmo.constraints.replace(integrality=None)
    for number, (_, vertex) in enumerate(given):
        if not (relaxed.is_feasible(vertex) if relaxed else _is_vertex_feasible(problem, vertex)):
            raise InputError(f"vertex {number} of start_active_set is not feasible")
    return given


def _is_vertex_feasible(problem: EngineProblem, vertex: np.ndarray) -> bool:
    if problem.pool.evaluate(vertex) is not None:
        return True
    if problem.oracle_kernel("is_feasible"):
        return False
    confirmed = problem.extreme_point(np.zeros(problem.size), vertex, vertex)
    return confirmed is not None and np.allclose(confirmed, vertex, rtol=SUM_ROUNDING, atol=0.0)


def complete_start(problem: EngineProblem, relaxer: Relaxer, start: Any) -> None:
    """Give the start's integers their best continuous variables, which also saves a start that could not be checked."""
    if start is None or problem.integrality.all():
        return
    if (point := relaxer.complete(np.atleast_1d(start), None)) is not None:
        problem.pool.offer(point, problem.statistics.record("setting", "start"), trusted=True)


def probe_sense(problem: EngineProblem, seed: int) -> None:
    """Catch an oracle that maximises, which would prove its first vertex optimal."""
    direction = problem.random_direction(np.random.default_rng(seed))
    (least, oracle_error), (other, _) = problem.linear_minimum(direction), problem.linear_minimum(-direction)
    if least is None or other is None:
        return
    # `other` is feasible, so a minimiser costs no more than it does.
    if direction @ (least - other) - oracle_error > _CLEARLY_WRONG * np.abs(direction) @ (
        np.abs(least) + np.abs(other) + 1
    ):
        raise InputError(
            f"the oracle {problem.statistics.name_of(problem.lmo)} must minimise direction @ vertex, "
            "but its vertex for the opposite direction costs less. Is a sign wrong?"
        )


def probe_convexity(problem: EngineProblem, seed: int) -> None:
    """Compare the linearisations at a few vertices, and at their centre, with the values at the others."""
    rng = np.random.default_rng(seed)
    directions = [problem.random_direction(rng) for _ in range(_PROBE_DIRECTIONS)]
    found = (problem.extreme_point(sign * one) for one in directions for sign in (1, -1) if not problem.should_stop())
    points = [vertex for vertex in found if vertex is not None and np.isfinite(vertex).all()]
    if not points:
        return
    points = [np.clip(point, problem.lower, problem.upper) for point in (*points, np.mean(points, axis=0))]
    answers = [(point, *problem.value_and_gradient(point)) for point in points]
    finite = [answer for answer in answers if math.isfinite(answer[1]) and np.isfinite(answer[2]).all()]
    if len(finite) < 2:
        return
    places, values, gradients = (np.array(column) for column in zip(*finite, strict=True))
    terms = gradients[:, None] * (places[None] - places[:, None])
    shortfall = values[:, None] + terms.sum(axis=2) - values[None]
    noise = CONVEXITY_TOLERANCE * (np.abs(terms).sum(axis=2) + np.ptp(values)) + VALUE_NOISE * np.abs(values).max()
    if (shortfall > noise).any():
        problem.doubt_convexity()
