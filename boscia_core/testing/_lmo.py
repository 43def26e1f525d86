"""Checks of an `LMO` against enumeration, so its region must be small."""

from collections.abc import Iterator

import numpy as np

from boscia_core import LMO, Constraints, Inexact, LeastSquares, Model, Request, make_component
from boscia_core.testing import _solving as solving
from boscia_core.testing._cases import Case
from boscia_core.testing._enumeration import Region
from boscia_core.testing._lmo_capabilities import CAPABILITIES
from boscia_core.testing._oracle_trial import Trial
from boscia_core.testing._suite import Check, Suite, require

_SOLVES = 3


def extreme_point_matches_enumeration(check: Check) -> None:
    trial = Trial.of(check)
    trial.require_minima(trial.extreme_point, integral=trial.lmo.integral_vertices)


def owns_its_bounds(check: Check) -> None:
    """It copies a node's bounds, as the solver reuses the arrays, and never changes the root's."""
    trial = Trial.of(check)
    lmo, region = trial.lmo, trial.region
    for direction in trial.directions():
        lower, upper = trial.lower.copy(), trial.upper.copy()
        lmo.set_bounds(lower, upper)
        lower[:], upper[:] = region.lower, region.upper
        answer = lmo.extreme_point(direction)
        if (vertex := answer.vertex if isinstance(answer, Inexact) else answer) is not None:
            trial.require_feasible(np.asarray(vertex), "once the caller reuses its arrays, the vertex", integral=False)
        is_unchanged = np.array_equal(lmo.lower, region.lower) and np.array_equal(lmo.upper, region.upper)
        require(is_unchanged, "its attributes lower and upper must remain the root's bounds")


def other_relaxations_match_enumeration(check: Check) -> None:
    trial = Trial.of(check)
    for relaxation in ("hull", "continuous"):
        if (other := trial.lmo.with_relaxation(relaxation)) is not None:
            require(relaxation != "hull" or other.integral_vertices, "its hull relaxation has fractional vertices")
            if other is not trial.lmo:
                sibling = Trial(other, trial.region)
                sibling.require_minima(sibling.extreme_point, integral=other.integral_vertices)


def _lookalikes(region: Region, rows: Constraints) -> Iterator[Constraints]:
    """The oracle's own rows; the same reversed and scaled; and with one more, which cuts some points off."""
    rng, matrix = np.random.default_rng(0), rows.matrix.toarray()
    yield rows
    yield rows.replace(
        matrix=-2 * matrix[::-1], row_lower=-2 * rows.row_upper[::-1], row_upper=-2 * rows.row_lower[::-1]
    )
    extra = rng.integers(1, 4, rows.size) * rng.choice([-1.0, 1.0], rows.size)
    yield rows.replace(
        matrix=np.vstack([matrix, extra]),
        row_lower=np.append(rows.row_lower, -np.inf),
        row_upper=np.append(rows.row_upper, np.ceil(np.median(region.points @ extra))),
    )


def recognises_only_its_own_region(check: Check) -> None:
    trial = Trial.of(check)
    for rows in _lookalikes(trial.region, trial.lmo.constraints) if trial.lmo.constraints else ():
        model = make_component("presolver", "simplify").presolve(Model(LeastSquares(np.eye(rows.size), 0), rows)).model
        if model and (found := type(trial.lmo).recognise(Request(model.constraints, "auto", {}, lambda _: None))):
            recognised = Trial(found, Region(found, trial.region.satisfying(rows)))
            recognised.region.constraints = rows
            recognised.require_minima(recognised.extreme_point, integral=found.integral_vertices)


def solves_like_enumeration(check: Check) -> None:
    """With the default heuristics and propagators, which use the optional methods."""
    rng, points = np.random.default_rng(0), Trial.of(check).region.points
    for _ in range(_SOLVES):
        mixing = np.eye(points.shape[1]) + 0.3 * rng.standard_normal((points.shape[1],) * 2)
        objective = LeastSquares(mixing, mixing @ rng.choice(points, 4).mean(axis=0))
        case = Case("least squares", objective, check.make, points)
        solving.require_optimal(case, solving.solve_with(case, "variant", "auto", heuristics=None, propagators=None))


check_lmo = Suite(
    "lmo",
    LMO,
    extreme_point_matches_enumeration,
    owns_its_bounds,
    *CAPABILITIES,
    other_relaxations_match_enumeration,
    recognises_only_its_own_region,
    solves_like_enumeration,
)
