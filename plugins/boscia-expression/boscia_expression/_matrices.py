"""Functions of a positive definite matrix, through the steps of its factorisation `L D L'`.

Those steps are atoms like any other, so they need no derivatives of their own. Only the lower triangle is read.
"""

import numpy as np

from boscia_core import InputError
from boscia_expression._atoms import Atom
from boscia_expression._expression import Expression, rearranged


def log_det(matrix: Expression) -> Expression:
    pivots, _ = _eliminated(matrix, 0)
    return matrix.graph.apply(Atom.LOG, pivots).sum()


def trace_of_inverse(matrix: Expression) -> Expression:
    pivots, inverse_factor = _eliminated(matrix, matrix.shape[0])
    rows, columns = np.tril_indices(pivots.size)
    return matrix.graph.apply(Atom.SQUARE_OVER, inverse_factor[rows, columns], pivots[rows]).sum()


def inverse(matrix: Expression) -> Expression:
    pivots, inverse_factor = _eliminated(matrix, matrix.shape[0])
    return inverse_factor.transpose() @ (inverse_factor / pivots[:, None])


def _named(entries: Expression) -> Expression:
    """A node for each entry, so that its terms are added up once however often it is used."""
    return entries.graph.apply(Atom.POWER, entries, p=1.0)


def _eliminated(matrix: Expression, width: int) -> tuple[Expression, Expression]:
    """The diagonal of `D`, and so many columns of the inverse of `L`."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"the matrix must be square, but has shape {matrix.shape}")
    graph, given = matrix.graph, _named(matrix)
    rest, right, pivots, rows = given, graph.expression(np.eye(matrix.shape[0], width)), [], []
    for step in range(matrix.shape[0]):
        pivots.append(graph.apply(Atom.PIVOT, rest[0, 0], given[step, step]))
        column = _named(rest[1:, :1])
        multipliers = column / pivots[-1]
        rest = rest[1:, 1:] - multipliers * column.transpose()
        rows.append(right[0])
        right = right[1:] - multipliers * rows[-1] if width else right
    return rearranged(lambda *parts: np.stack(parts), *pivots), rearranged(lambda *parts: np.stack(parts), *rows)
