"""The design problem that a table and the command's options state."""

from argparse import Namespace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint

from boscia_core import InputError, suggestion
from boscia_core.compiled import Indices, Vector
from boscia_core.tolerances import LARGEST_INTEGER
from boscia_oed._candidates import Candidates
from boscia_oed._formulas import factor_names, uses_every_column
from boscia_oed._regressors import Terms, check_filled, numbers, place
from boscia_oed._tables import Table


class Study(NamedTuple):
    candidates: Candidates
    terms: Terms
    owners: Indices  # the candidate of each row of the table
    factors: list[str]
    shown: pd.DataFrame  # the table, as it is given back
    lower: Vector | None
    upper: Vector | None
    costs: Vector | None
    constraints: list[LinearConstraint]


def read_study(table: Table, arguments: Namespace) -> Study:
    frame = table.values
    ignored = [name.strip() for given in arguments.ignore for name in ([given] if given in frame else given.split(","))]
    labels = table.labels + ignored + ([arguments.group] if arguments.group else [])
    roles = [name for name in (arguments.lower, arguments.upper, arguments.cost) if name]
    for name in labels + roles:
        if name not in frame:
            raise InputError(f"there is no column {name!r}. {suggestion(name, frame.columns)}")

    free = frame.drop(columns=labels + roles)
    factors = list(free) if arguments.model is None else factor_names(free, arguments.model)
    named = (
        []
        if arguments.model is None or uses_every_column(free, arguments.model)
        else factor_names(frame, arguments.model)
    )
    table.check_calculated(factors + named + roles + ([arguments.group] if arguments.group else []))
    if arguments.model is None:
        for name in free:
            numbers(free[name], "; leave out a column of labels with --ignore, or state a --model")
    elif not uses_every_column(free, arguments.model):
        free = frame  # a formula may name a column that also has a role
    terms = Terms(free, arguments.model)
    terms.check_rounding()
    owners = _owners(table.texts, arguments.group)
    starts = np.cumsum([0, *np.bincount(owners)])
    candidates = Candidates(terms.rows[np.argsort(owners, kind="stable")], starts, terms.names)

    lower = _counts(frame[arguments.lower], owners, empty=0) if arguments.lower else None
    upper = _counts(frame[arguments.upper], owners, empty=LARGEST_INTEGER) if arguments.upper else None
    if arguments.max_repeats is not None:
        upper = np.minimum(np.full(owners.max() + 1, np.inf) if upper is None else upper, arguments.max_repeats)
    if lower is not None and upper is not None and (crossed := (lower > upper)[owners]).any():
        at = int(crossed.argmax())
        raise InputError(
            f"{place(frame[arguments.lower], at)}: needs {lower[owners[at]]:g} runs, but may have {upper[owners[at]]:g}"
        )
    costs = _per_candidate(frame[arguments.cost], owners) if arguments.cost else None
    constraints = [] if costs is None else [LinearConstraint(costs[None], ub=arguments.budget)]
    return Study(candidates, terms, owners, factors, table.shown(labels), lower, upper, costs, constraints)


def _owners(texts: pd.DataFrame, group: str | None) -> Indices:
    if group is None:
        return np.arange(len(texts), dtype=np.int64)
    check_filled(texts[group])
    return pd.factorize(texts[group].map(str))[0]


def _counts(column: pd.Series, owners: Indices, empty: float) -> Vector:
    """A bound on the runs. An empty cell sets none."""
    column = column.where(column != "", empty)
    values = numbers(column)
    if (wrong := (values < 0) | (values != np.round(values))).any():
        at = int(wrong.argmax())
        raise InputError(f"{place(column, at)}: {values[at]:g} is not a number of runs")
    return _per_candidate(column, owners)


def _per_candidate(column: pd.Series, owners: Indices) -> Vector:
    values = numbers(column)
    firsts = np.unique(owners, return_index=True)[1]
    if (differs := values != values[firsts][owners]).any():
        at = int(differs.argmax())
        raise InputError(
            f"{place(column, at)}: differs from row {column.index[firsts[owners[at]]]} of the same group; "
            "give the group's value in each of its rows"
        )
    return values[firsts]
