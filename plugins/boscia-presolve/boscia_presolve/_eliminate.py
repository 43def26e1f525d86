"""The presolver that takes variables out: fixed ones, dominated ones, and those that an equation defines."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core import BaseObjective, Constraints, Model, Presolver, Reduction
from boscia_core.compiled import Flags, Indices, Vector
from boscia_core.tolerances import FAR, LARGEST_INTEGER
from boscia_presolve._composed import Composed
from boscia_presolve._matrices import entry_rows
from boscia_presolve._summary import counted

_FILL = 2  # the Hessian may grow by this many times the entries that leave the rows


class Eliminate(Presolver):
    def presolve(self, model: Model) -> Reduction | None:
        objective, rows = model.objective, model.constraints
        if objective.convexifying_shifts is not None:  # those belong to the user's variables and bounds
            return None
        lower, upper = _with_dominated_fixed(objective, rows)
        values = np.where(lower == upper, lower, 0.0)
        is_fixed = (lower == upper) & _can_leave(rows, values)
        defined, equations = _defined_variables(objective, rows, lower, upper)
        is_kept = ~is_fixed
        is_kept[defined] = False
        if not is_kept.any() or (is_kept.all() and (lower == rows.lower).all() and (upper == rows.upper).all()):
            return None
        kept, values = np.flatnonzero(is_kept), values * is_fixed
        matrix, shift = _substitution(rows, kept, values, defined, equations)
        others = np.setdiff1d(np.arange(rows.row_lower.size), equations)
        moved = (rows.matrix @ values)[others]
        smaller = Constraints(
            lower[kept],
            upper[kept],
            rows.integrality[kept],
            rows.matrix[others][:, kept],
            rows.row_lower[others] - moved,
            rows.row_upper[others] - moved,
            rows.names and [rows.names[j] for j in kept],
        )
        reduced = Model(Composed(objective, matrix, shift, kept, rows), smaller, model.maximize)
        summary = counted(variable=(np.count_nonzero(is_fixed), "fixed"), equation=(defined.size, "substituted"))
        return Reduction(reduced, partial(_mapped, matrix, shift), partial(_picked, kept, lower, upper), summary)


def _mapped(matrix: Any, shift: Vector, y: Vector) -> Vector:
    return matrix @ y + shift


def _picked(kept: Indices, lower: Vector, upper: Vector, x: Vector) -> Vector:
    return np.where(lower == upper, lower, x)[kept]


def _with_dominated_fixed(objective: BaseObjective, rows: Constraints) -> tuple[Vector, Vector]:
    """If a variable's slope is a constant >= 0 and no row minds its falling, it may as well be at its lower bound.

    The same holds the other way round.
    """
    if (curved := objective.curved) is None or curved.all() or not objective.is_quadratic:
        return rows.lower, rows.upper
    slopes, owners, is_positive = objective.gradient(np.zeros(rows.size)), entry_rows(rows.matrix), rows.matrix.data > 0
    has_lower, has_upper = np.isfinite(rows.row_lower)[owners], np.isfinite(rows.row_upper)[owners]

    def is_free(minds: Flags, bound: Vector) -> Flags:
        return ~curved & (np.bincount(rows.matrix.indices, minds, rows.size) == 0) & (np.abs(bound) <= FAR)

    falls = (slopes >= 0) & is_free(np.where(is_positive, has_lower, has_upper), rows.lower)
    rises = (slopes <= 0) & is_free(np.where(is_positive, has_upper, has_lower), rows.upper) & ~falls
    return np.where(rises, rows.upper, rows.lower), np.where(falls, rows.lower, rows.upper)


def _can_leave(rows: Constraints, values: Vector) -> Flags:
    """A fixed term moves into the sides only if that is exact or cancels little. Else the row's tolerance needs it."""
    owners, terms = entry_rows(rows.matrix), rows.matrix.data * values[rows.matrix.indices]
    sides = np.array([rows.row_lower, rows.row_upper])
    magnitudes = np.bincount(owners, np.abs(terms), sides.shape[1])
    has_whole_terms = np.bincount(owners, terms != np.floor(terms), sides.shape[1]) == 0
    is_exact = has_whole_terms & (sides == np.floor(sides)).all(axis=0)
    is_safe = (is_exact & (magnitudes < LARGEST_INTEGER)) | (2 * magnitudes <= np.abs(sides).min(axis=0))
    return np.bincount(rows.matrix.indices, (terms != 0) & ~is_safe[owners], rows.size) == 0


def _defined_variables(
    objective: BaseObjective, rows: Constraints, lower: Vector, upper: Vector
) -> tuple[Indices, Indices]:
    """Continuous variables, each in one equation only, which keeps it within its bounds; and those equations.

    Whatever the others are, the equation can then be solved for it, and so says nothing about them.
    """
    matrix, owners = rows.matrix, entry_rows(rows.matrix)
    columns, lengths = matrix.indices, np.diff(matrix.indptr)
    is_single = (np.bincount(columns, minlength=rows.size) == 1) & ~rows.integrality & (lower < upper)
    entries = np.flatnonzero(is_single[columns] & (rows.row_lower == rows.row_upper)[owners])
    if not entries.size:
        return entries, entries
    entries = entries[np.argsort(lower[columns[entries]] - upper[columns[entries]], kind="stable")]  # the widest first
    entries = entries[np.unique(owners[entries], return_index=True)[1]]
    ends = np.sort(np.array([lower, upper])[:, columns] * matrix.data, axis=0)
    ends[:, entries] = 0.0
    activities = np.array([np.bincount(owners, end, lengths.size) for end in ends])[:, owners[entries]]
    least, most = np.sort((rows.row_upper[owners[entries]] - activities) / matrix.data[entries], axis=0)
    entries = entries[(least >= lower[columns[entries]]) & (most <= upper[columns[entries]])]

    is_curved = np.ones(entries.size, bool) if objective.curved is None else objective.curved[columns[entries]]
    curved_rows = owners[entries[is_curved]]
    fill = min(np.square(lengths[curved_rows], dtype=float).sum(), np.unique(matrix[curved_rows].indices).size ** 2)
    if entries.size < lengths.size and fill > _FILL * lengths[curved_rows].sum():
        entries = entries[~is_curved]
    return columns[entries].astype(np.int64), owners[entries]


def _substitution(
    rows: Constraints, kept: Indices, values: Vector, defined: Indices, equations: Indices
) -> tuple[scipy.sparse.csr_array, Vector]:
    """`x = matrix @ x[kept] + shift`."""
    part, shift = rows.matrix[equations], values.copy()
    pivots = part[:, defined].diagonal()
    shift[defined] = (rows.row_upper[equations] - part @ values) / pivots
    terms = scipy.sparse.coo_array(part[:, kept])
    places = np.append(kept, defined[terms.row]), np.append(np.arange(kept.size), terms.col)
    entries = np.append(np.ones(kept.size), -terms.data / pivots[terms.row])
    return scipy.sparse.csr_array((entries, places), (rows.size, kept.size)), shift
