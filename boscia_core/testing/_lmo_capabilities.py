"""Checks of an oracle's optional methods. Each passes if the oracle lacks the method."""

from collections.abc import Callable
from functools import wraps

import numpy as np
from scipy.optimize import linprog

from boscia_core.compiled import DECLINED, INFEASIBLE, OK, Kernel, Vector
from boscia_core.testing._enumeration import is_between
from boscia_core.testing._kernels import check_kernel
from boscia_core.testing._oracle_trial import Trial
from boscia_core.testing._suite import Check, at_most, require

_SAMPLES = 2000


def _if_it_has(method: str) -> Callable[[Callable[[Trial, Kernel], None]], Callable[[Check], None]]:
    def decorate(function: Callable[[Trial, Kernel], None]) -> Callable[[Check], None]:
        @wraps(function)
        def run(check: Check) -> None:
            trial = Trial.of(check)
            if kernel := trial.lmo.kernel(method):
                function(trial, kernel)

        return run

    return decorate


def _point_from(trial: Trial, kernel: Kernel, *inputs: Vector) -> Vector | None:
    point = np.full(trial.lmo.size, np.nan)
    status = check_kernel(kernel, *inputs, point, inputs=len(inputs), statuses=(OK, DECLINED, INFEASIBLE))
    return point if status == OK else None


@_if_it_has("is_feasible")
def is_feasible_knows_the_region(trial: Trial, is_feasible: Kernel) -> None:
    """Whatever node the oracle stands at."""
    region, rng = trial.region, trial.rng
    for _ in trial.directions():
        for x in rng.choice(region.points, 5):
            status = check_kernel(is_feasible, x, statuses=(OK, INFEASIBLE))
            trial.require(status == OK, f"is_feasible refuses the feasible point {x}")
    for _ in range(_SAMPLES):
        x, other = rng.choice(region.points), rng.uniform(region.lower, region.upper + region.integrality)
        changed = rng.random(x.size) < rng.choice([1 / x.size, 0.5])
        x = np.where(changed, np.where(region.integrality, np.floor(other), other), x)
        require(is_feasible(x) != OK or region.holds(x), f"is_feasible accepts the infeasible point {x}")


@_if_it_has("reduced_costs")
def reduced_costs_bound_every_point(trial: Trial, reduced_costs: Kernel) -> None:
    """Straight after `extreme_point` for the same direction, and for another."""
    for asked in trial.directions():
        trial.answer(trial.extreme_point, asked)
        for direction in (asked, trial.rng.standard_normal(asked.size)) if trial.points.size else ():
            costs, bound = np.zeros(asked.size), np.full(1, np.nan)
            if check_kernel(reduced_costs, direction, costs, bound, statuses=(OK, DECLINED)) == OK:
                distances = trial.points - np.where(costs > 0, trial.lower, trial.upper)
                rises = np.where(distances == 0, 0.0, costs) * distances
                claims = bound[0] + rises[:, trial.region.integrality].max(axis=1, initial=0.0)
                worst = int(np.argmax(claims - trial.points @ direction))
                truth, y = trial.points[worst] @ direction, trial.points[worst]
                complaint = f"for the direction {direction} the costs {costs} value {y} at {claims[worst]}, not {truth}"
                trial.require(at_most(claims[worst], truth), complaint)


@_if_it_has("in_face_point")
def in_face_point_is_best_on_the_face(trial: Trial, in_face_point: Kernel) -> None:
    """The smallest face that holds a mean of vertices holds them all, and keeps every side that the mean touches."""
    for direction in trial.directions():
        vertices = trial.vertices(int(trial.rng.integers(1, 4)))
        if vertices.size and (found := _point_from(trial, in_face_point, direction, vertices.mean(axis=0))) is not None:
            x = vertices.mean(axis=0)
            trial.require_feasible(found, "the in-face point", integral=trial.lmo.integral_vertices)
            beyond = x + 1e-3 * (x - found)
            is_on_face = is_between(beyond, trial.lower, trial.upper) and trial.region.keeps_rows(beyond)
            trial.require(is_on_face, f"the in-face point {found} is not on the face of {x}")
            is_best = at_most(float(direction @ found), (vertices @ direction).min())
            trial.require(is_best, f"for the direction {direction}, {found} is not the best on the face of {x}")


@_if_it_has("max_step")
def max_step_ends_at_the_boundary(trial: Trial, max_step: Kernel) -> None:
    for _ in trial.directions():
        if len(vertices := trial.vertices(3)) < 3:
            continue
        x, forward, backward = vertices[:2].mean(axis=0), np.full(1, np.nan), np.full(1, np.nan)
        toward, away = vertices[2] - x, x - vertices[0]
        check_kernel(max_step, x, toward, forward, inputs=2)
        if np.abs(toward).max() > 1e-9:  # or else it is rounding, which may point out of the region
            trial.require(
                at_most(1.0, forward[0]), f"from {x} it allows {forward[0]} of the way to the vertex {vertices[2]}"
            )
        check_kernel(max_step, x, away, backward, inputs=2)
        if (moves := np.abs(away) > 1e-9).any():
            to_bounds = ((np.where(away > 0, trial.upper, trial.lower) - x)[moves] / away[moves]).min()
            end = x + np.minimum(backward[0], to_bounds) * away
            trial.require(_is_in_relaxation(trial, end), f"from {x} along {away} it allows a step to {end}")


def _is_in_relaxation(trial: Trial, x: Vector) -> bool:
    if trial.region.constraints is not None or not trial.lmo.integral_vertices:
        return trial.region.keeps_rows(x)
    points = trial.region.points
    hull = np.vstack([points.T, np.ones(len(points))])
    return bool(np.isfinite(x).all()) and linprog(np.zeros(len(points)), A_eq=hull, b_eq=np.append(x, 1.0)).success


@_if_it_has("round_point")
def round_point_is_whole(trial: Trial, round_point: Kernel) -> None:
    for _ in trial.directions():
        vertices = trial.vertices(3)
        if vertices.size and (point := _point_from(trial, round_point, vertices.mean(axis=0))) is not None:
            is_whole = np.isfinite(point).all() and np.allclose(point[trial.region.integrality] % 1, 0.0)
            trial.require(is_whole, f"round_point gives {point}")


@_if_it_has("adapt_vertex")
def adapt_vertex_is_feasible(trial: Trial, adapt_vertex: Kernel) -> None:
    trial.move(trial.region.lower, trial.region.upper)
    inherited = trial.vertices(20)
    for _ in trial.directions():
        if (point := _point_from(trial, adapt_vertex, inherited[trial.rng.integers(len(inherited))])) is not None:
            trial.require_feasible(point, "the adapted vertex", integral=trial.lmo.integral_vertices)


@_if_it_has("project")
def project_finds_the_nearest_point(trial: Trial, project: Kernel) -> None:
    """The nearest point `p` to `x` is the feasible one with `(x - p) @ (v - p) <= 0` at every vertex `v`."""
    for _ in trial.directions():
        vertices = trial.vertices(10)
        x = vertices.mean(axis=0) + 2 * trial.rng.standard_normal(trial.lmo.size) if vertices.size else None
        if x is not None and (point := _point_from(trial, project, x)) is not None:
            trial.require_feasible(point, "the projection", integral=False)
            trial.require(((vertices - point) @ (x - point)).max() <= 1e-7, f"{point} is not the nearest point to {x}")


@_if_it_has("integer_point")
def integer_point_matches_enumeration(trial: Trial, integer_point: Kernel) -> None:
    trial.require_minima(integer_point, integral=True)


CAPABILITIES = (
    is_feasible_knows_the_region,
    reduced_costs_bound_every_point,
    in_face_point_is_best_on_the_face,
    max_step_ends_at_the_boundary,
    round_point_is_whole,
    adapt_vertex_is_feasible,
    project_finds_the_nearest_point,
    integer_point_matches_enumeration,
)
