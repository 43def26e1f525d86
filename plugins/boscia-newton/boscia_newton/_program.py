"""The quadratic program, in units that bring its numbers near 1. All factors are powers of two, so they are exact.

Variables come first and rows behind them, in one numbering. Each has a primal value (`x[j]`, or the row's activity) and
a dual one (the bound's or the row's multiplier). The conditions of optimality are then linear:

    (z, s) = M @ (x, y) + (c, 0),  with  M = [[H, -A'], [A, 0]].
"""

from typing import Any, Self

import numpy as np
import scipy.sparse

from boscia_core import Constraints
from boscia_core.compiled import OK, Flags, SparseRows, State, Vector, add_row, helper, kernel
from boscia_core.tolerances import FAR

_PASSES = 6


class Program(State):
    size: int  # of `x`
    hessian: SparseRows
    links: SparseRows  # the columns of `M` without `H`
    lower: Vector
    upper: Vector
    integrality: Flags
    units: Vector  # a user's value is this many times the program's
    value_unit: float
    curvatures: Vector

    @classmethod
    def of(cls, rows: Constraints, slopes: Vector, hessian: Any, curvatures: Vector | None) -> Self:
        """`slopes` is the gradient at a point near 0."""
        size, matrix, bends = rows.size, rows.matrix, hessian.diagonal()
        units = _units(rows, slopes, bends)
        columns, owners = matrix.indices, size + np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        entries, order = matrix.data * units[columns] / units[owners], np.argsort(columns, kind="stable")
        links = SparseRows(
            starts=np.append(np.searchsorted(columns[order], np.arange(size)), matrix.nnz + matrix.indptr),
            columns=np.append(owners[order], columns),
            values=np.append(entries[order], -entries),
        )
        changes = np.maximum(np.abs(slopes), np.abs(bends) * units[:size]) * units[:size]
        value_unit = float(np.exp2(np.rint(np.log2(changes[changes > 0]).mean()))) if changes.any() else 1.0
        program = cls(
            size=size,
            hessian=links,
            links=links,
            lower=np.append(rows.lower, rows.row_lower) / units,
            upper=np.append(rows.upper, rows.row_upper) / units,
            integrality=rows.integrality,
            units=units,
            value_unit=value_unit,
            curvatures=np.zeros(size) if curvatures is None else curvatures * units[:size] ** 2 / value_unit,
        )
        program.take_hessian(hessian)
        return program

    def take_hessian(self, hessian: Any) -> None:
        rows = SparseRows.of(scipy.sparse.csr_array(hessian) if _needs_converting(hessian) else hessian)
        rows.values = rows.values.copy()
        self.hessian = rows
        _scale_hessian.bind(self)()


def _needs_converting(matrix: Any) -> bool:
    return scipy.sparse.issparse(matrix) and matrix.format != "csr"


@kernel
def _scale_hessian(program: Program) -> int:
    hessian, units = program.hessian, program.units
    for j in range(program.size):
        for entry in range(hessian.starts[j], hessian.starts[j + 1]):
            hessian.values[entry] *= units[j] / program.value_unit * units[hessian.columns[entry]]
    return OK


def _units(rows: Constraints, slopes: Vector, bends: Vector) -> Vector:
    """A variable's magnitude is the geometric mean of what its bounds, its rows and the objective suggest.

    An integer's is 1. A row's unit is its largest term.
    """
    size, height, matrix = rows.size, rows.row_lower.size, rows.matrix
    columns, owners = matrix.indices, np.repeat(np.arange(height), np.diff(matrix.indptr))
    entries = np.log2(np.abs(matrix.data))
    with np.errstate(divide="ignore", invalid="ignore"):
        own = np.log2([_moderate(rows.lower, rows.upper), np.abs(slopes / bends)])
        sides = np.log2(_moderate(rows.row_lower, rows.row_upper))
        logs = np.where(rows.integrality, 0.0, np.nan)
        for _ in range(_PASSES):
            terms = _mean(np.append(owners, np.arange(height)), np.append(entries + logs[columns], sides), height)
            by_rows = _mean(columns, terms[owners] - entries, size)
            logs = np.where(rows.integrality, 0.0, _mean(np.tile(np.arange(size), 3), np.append(own, by_rows), size))
    logs = np.rint(np.nan_to_num(logs))
    largest = np.full(height, -np.inf)
    np.maximum.at(largest, owners, entries + logs[columns])
    return np.exp2(np.append(logs, np.rint(np.nan_to_num(largest, neginf=0.0))))


def _moderate(lower: Vector, upper: Vector) -> Vector:
    ends = np.abs([lower, upper])
    return np.where(ends <= FAR, ends, 0.0).max(axis=0)


def _mean(groups: Any, values: Vector, count: int) -> Vector:
    """Of each group's finite values, or NaN."""
    is_finite = np.isfinite(values)
    return np.bincount(groups, np.where(is_finite, values, 0.0), count) / np.bincount(groups, is_finite, count)


@helper
def add_column(factor: float, program: Program, index: int, target: Vector) -> None:
    """Add a multiple of a column of `M`."""
    add_row(factor, program.links, index, target)
    if index < program.size:
        add_row(factor, program.hessian, index, target)


@helper
def is_curved(program: Program, index: int) -> bool:
    return index < program.size and program.hessian.starts[index] < program.hessian.starts[index + 1]
