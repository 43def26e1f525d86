"""From candidates and a number of runs to a solve."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import (
    InputError,
    Result,
    SettingsLike,
    as_bounds,
    as_vector,
    checked_count,
    chosen_settings,
    minimize,
)
from boscia_core.compiled import Vector
from boscia_oed._candidates import as_candidates, check_rank
from boscia_oed._criteria import Criterion
from boscia_oed._domain import spanning_runs
from boscia_oed._symmetry import without_twins

_GAPS = {"D": {"abs_gap": 1e-6, "rel_gap": 0.0}, "A": {"abs_gap": 0.0, "rel_gap": 1e-6}}


def design(
    A: Any,
    runs: int,
    *,
    criterion: Literal["A", "D"] = "D",
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    prior: ArrayLike | None = None,
    constraints: Any = (),
    model: str | None = None,
    settings: SettingsLike = None,
) -> Result:
    """Share `runs` among the candidates so as to minimise `-log(det(M))` (D) or `trace(inv(M))` (A).

    `A` has a row, or a matrix of rows, for each candidate; or it is a DataFrame, of factors if `model` is a formula.
    `lower` and `upper` bound each candidate's runs, and `runs` includes `lower`. `prior` is added to the information
    matrix M. `constraints` are further `LinearConstraint`s on the runs. The result's `x` is the runs per candidate.
    """
    runs = checked_count("runs", runs)
    objective = Criterion(as_candidates(A, model), criterion, prior)
    low, high = _run_bounds(objective, runs, lower, upper)
    further = list(constraints or ()) if isinstance(constraints, list | tuple | None) else [constraints]
    given = chosen_settings(settings)
    has_simplex = not further and given.get("lmo", "auto") in ("auto", "simplex")
    # An oracle that is given as an object or with options may have constraints of its own.
    is_plain = not further and isinstance(given.get("lmo", "auto"), str)
    if is_plain and not given.keys() & {"start", "start_active_set", "callbacks"}:
        high = without_twins(objective, low, high, runs)
    defaults = {
        "propagators": ["symmetry", "local-dual"] if is_plain else ["rows", "local-dual"],
        "variant": "projected-gradient" if has_simplex and "line_search" not in given else "auto",
        "heuristics": ["fedorov"],
        "domain_oracle": "information-matrix",
        "node_selection": {"name": "depth-first", "closing": 0.2},
    }
    return minimize(
        objective,
        bounds=list(zip(low, high, strict=True)),
        constraints=[(np.ones(objective.size), runs, runs), *further],
        integrality=np.ones(objective.size),
        settings=_GAPS[objective.criterion] | defaults | given,
    )


def _run_bounds(
    objective: Criterion, runs: int, lower: ArrayLike | None, upper: ArrayLike | None
) -> tuple[Vector, Vector]:
    size = objective.size
    low = as_vector(0 if lower is None else lower, "lower", size)
    high = as_vector(math.inf if upper is None else upper, "upper", size, finite=False)
    if (low < 0).any():
        raise InputError(f"lower[{low.argmin()}] is negative")
    low, high, _ = as_bounds(low, high, np.ones(size))
    if (low > high).any():
        first = (low > high).argmax()
        raise InputError(f"candidate {first} must have at least {low[first]:g} runs, but at most {high[first]:g}")
    if low.sum() > runs:
        raise InputError(f"too few runs: the lower bounds alone take {low.sum():g}, but there are {runs}")
    if high.sum() < runs:
        raise InputError(f"too many runs: the upper bounds allow {high.sum():g}, but there are {runs}")
    if not high.all():
        check_rank(objective.candidates, high > 0, objective.prior_root)
    if spanning_runs(objective, low, high, runs) is False:
        made = f", of which {low.sum():g} are fixed by the lower bounds," if low.any() else ""
        raise InputError(f"too few runs: {runs}{made} cannot estimate {objective.parameters} parameters")
    return low, np.minimum(high, runs)
