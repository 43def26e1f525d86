"""From candidates and a number of runs to a solve."""

import math
from dataclasses import fields
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import (
    InputError,
    Result,
    Settings,
    SettingsLike,
    as_bounds,
    as_vector,
    checked_count,
    checked_number,
    chosen_settings,
    minimize,
)
from boscia_core.compiled import Vector
from boscia_oed._blocks import BlockedCriterion, UnblockedBound, block_region
from boscia_oed._candidates import as_candidates, check_rank
from boscia_oed._criteria import Criterion
from boscia_oed._domain import spanning_runs
from boscia_oed._efficiency import LiveEfficiency, gaps_for
from boscia_oed._result import DesignResult
from boscia_oed._symmetry import without_twins

_EXCHANGE_WORK = 2e9  # multiplications, about, for the root's starts
_FEWEST_STARTS, _MOST_STARTS = 5, 1000
_GROUP_STARTS = 20  # each of their moves costs an evaluation


def design(
    A: Any,
    runs: int,
    *,
    criterion: Literal["A", "D", "E", "I"] = "D",
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    prior: ArrayLike | None = None,
    constraints: Any = (),
    model: str | None = None,
    blocks: int = 1,
    min_efficiency: float | None = None,
    settings: SettingsLike = None,
) -> DesignResult:
    """Share `runs` among the candidates so as to minimise a `Criterion` of the information matrix M.

    `A` has a row, or a matrix of rows, for each candidate; or it is a DataFrame, of factors if there is a `model`.
    `lower` and `upper` bound each candidate's runs, and `runs` includes `lower`. `prior` is added to M. `constraints`
    are further `LinearConstraint`s on the runs. The runs are made in `blocks` of equal size. The search ends once the
    design is proved to have `min_efficiency`, such as 0.95. The result's `x` is the runs per candidate.
    """
    runs, blocks = checked_count("runs", runs), checked_count("blocks", blocks, 1)
    objective = Criterion(as_candidates(A, model, has_prior=prior is not None), criterion, prior)
    low, high = _run_bounds(objective, runs, lower, upper)
    further = list(constraints or ()) if isinstance(constraints, list | tuple | None) else [constraints]
    given = chosen_settings(settings)
    callbacks = list(Settings.of(given).callbacks)
    if given.get("verbose"):
        callbacks.append(LiveEfficiency(objective.criterion, objective.terms))
    if blocks > 1:
        limits: dict[str, Any] = {"lower": low, "upper": high, "prior": prior, "constraints": further}
        callbacks.append(
            UnblockedBound(objective, partial(design, objective.candidates, runs, criterion=criterion, **limits))
        )
        objective = BlockedCriterion(objective, blocks, runs)
        low, high, rows = block_region(blocks, runs, low, high, further)
    else:
        rows = [(np.ones(objective.size), runs, runs), *further]
    # An oracle that is given as an object or with options may have constraints of its own.
    is_plain = len(rows) == 1 and isinstance(given.get("lmo", "auto"), str)
    has_simplex = is_plain and blocks == 1 and given.get("lmo", "auto") in ("auto", "simplex")
    if is_plain and blocks == 1 and not given.keys() & {"start", "start_active_set", "callbacks"}:
        high = without_twins(objective, low, high, runs)
    ends_unproved = blocks > 1 or min_efficiency is not None or objective.criterion == "E"
    defaults = {
        "propagators": ["symmetry", "local-dual"] if is_plain else ["rows", "local-dual"],
        "variant": "projected-gradient" if has_simplex and "line_search" not in given else "auto",
        "heuristics": [{"name": "fedorov", "starts": _starts(objective, runs)} if ends_unproved else "fedorov"],
        "domain_oracle": "information-matrix",
        "node_selection": {"name": "depth-first", "closing": 0.2},
    }
    result = minimize(
        objective,
        bounds=list(zip(low, high, strict=True)),
        constraints=rows,
        integrality=np.ones(objective.size),
        settings=defaults | given | _stopping(objective, min_efficiency, given) | {"callbacks": callbacks},
    )
    return _design_result(result, objective)


def _starts(objective: Criterion, runs: int) -> int:
    """Where the tree will seldom reach the best design, the exchanges must. Each run is moved about once."""
    support = min(runs, objective.size)
    work = len(objective.rows) * objective.parameters * support**2 * (5 if objective.criterion == "E" else 1)
    affordable = _EXCHANGE_WORK / max(work, 1) if len(objective.rows) == objective.size else _GROUP_STARTS
    return int(max(_FEWEST_STARTS, min(affordable, objective.size * support // 2, _MOST_STARTS)))


def _stopping(objective: Criterion, min_efficiency: float | None, given: dict[str, Any]) -> dict[str, float]:
    """An efficiency is a gap. If the user gives both, either ends the search."""
    if min_efficiency is None:
        return {name: given.get(name, gap) for name, gap in gaps_for(objective.criterion, objective.terms).items()}
    if checked_number("min_efficiency", min_efficiency, 0, 1) == 0:
        raise InputError("min_efficiency must be above 0, such as 0.95")
    gaps = gaps_for(objective.criterion, objective.terms, min_efficiency)
    return {name: max(gap, given.get(name, 0.0)) for name, gap in gaps.items()}


def _design_result(result: Result, objective: Criterion) -> DesignResult:
    common = {field.name: getattr(result, field.name) for field in fields(result)}
    blocks = None if result.x is None else result.x.reshape(objective.blocks, -1)
    if blocks is not None:
        totals = tuple(one._replace(x=one.x.reshape(blocks.shape).sum(axis=0)) for one in result.solutions)
        common |= {"x": blocks.sum(axis=0), "solutions": totals}
    terms = tuple(objective.candidates.names[: objective.terms])
    return DesignResult(**common, criterion=objective.criterion, terms=terms, blocks=blocks)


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
