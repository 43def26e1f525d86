"""What the two routes share: the settings, the solve, and its outcome in CVXPY's words."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import cvxpy

import boscia_core as boscia
from boscia_core.compiled import Vector

NAME = "BOSCIA"
_DEFAULTS = {"rel_gap": 1e-4}


class Outcome(NamedTuple):
    status: str
    value: float  # of the minimised objective
    result: boscia.Result | None  # None if the problem is unbounded

    @property
    def x(self) -> Vector | None:
        return self.result.x if self.result else None

    @property
    def attributes(self) -> dict[str, Any]:
        keys, result = cvxpy.settings, self.result
        if result is None:
            return {}
        return {keys.SOLVE_TIME: result.seconds, keys.NUM_ITERS: result.nodes, keys.EXTRA_STATS: result}


def settings_of(keywords: Mapping[str, Any]) -> boscia.Settings:
    if keywords.get("start") is not None:
        raise boscia.SettingsError("give a start as the variables' values, with warm_start=True")
    return boscia.Settings.of(_DEFAULTS | dict(keywords))


def outcome_of(model: boscia.Model, x0: Vector | None, settings: boscia.Settings) -> Outcome:
    try:
        result = boscia.minimize(model.objective, x0, constraints=model.constraints, settings=settings)
    except boscia.UnboundedError:
        return Outcome(cvxpy.UNBOUNDED, -math.inf, None)
    if result.status == "unproved" and result.x is None:
        raise cvxpy.SolverError(f"Boscia found no solution, and no proof that there is none. {result.message}")
    statuses = {"optimal": cvxpy.OPTIMAL, "infeasible": cvxpy.INFEASIBLE, "unproved": cvxpy.OPTIMAL_INACCURATE}
    return Outcome(statuses.get(result.status, cvxpy.USER_LIMIT), result.fun, result)
