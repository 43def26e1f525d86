"""From a node's bounds on X to colours, and back."""

from typing import Self

import numpy as np

from boscia_core.compiled import OK, Indices, State, Vector, helper, kernel
from boscia_core.propagation import Box, tighten


class Colouring(State):
    box: Box
    removed_bound: float  # on any permutation that is no isomorphism
    colours: Indices  # of X's columns, then of its rows
    fixed: Indices  # in the same order: how many entries are fixed to 1
    column_cells: Indices
    row_cells: Indices
    cell_ends: Indices

    @classmethod
    def of(cls, box: Box, removed_bound: float, column_cells: Indices, row_cells: Indices, cell_ends: Indices) -> Self:
        colours, fixed = np.zeros((2, 2 * row_cells.size), np.int64)
        cells = {"column_cells": column_cells, "row_cells": row_cells, "cell_ends": cell_ends}
        return cls(box=box, removed_bound=removed_bound, colours=colours, fixed=fixed, **cells)


@helper
def _root(parents: Indices, member: int) -> int:
    while parents[member] != member:
        parents[member] = parents[parents[member]]
        member = parents[member]
    return member


@kernel
def read_colours(colouring: Colouring) -> int:
    """Colour the components of the bipartite graph of entries that may be 1. Every permutation of the node keeps them.

    A matched pair is a component of its own, and vertices that preprocessing told apart are in different ones.
    """
    parents, fixed, n = colouring.colours, colouring.fixed, colouring.row_cells.size
    for member in range(2 * n):
        parents[member], fixed[member] = member, 0
    for v in range(n):
        lower, count = colouring.box.lower[v * n :], 0
        for u in range(n):
            fixed[u] += lower[u] > 0
            count += lower[u] > 0
        fixed[n + v] = count
    for v in range(n):
        root, is_matched = n + v, fixed[n + v] > 0
        bounds = (colouring.box.lower if is_matched else colouring.box.upper)[v * n :]
        for u in range(n):
            if bounds[u] > 0 and parents[u] != root and (is_matched or fixed[u] == 0):
                other = _root(parents, u)
                parents[max(root, other)] = min(root, other)
                root = min(root, other)
    for member in range(2 * n):
        parents[member] = _root(parents, member)
    return OK


@kernel
def keep_within_cells(colouring: Colouring) -> int:
    """An isomorphism of the node maps each cell to its counterpart."""
    box, column_cells, n = colouring.box, colouring.column_cells, colouring.row_cells.size
    for v in range(n):
        cell, upper = colouring.row_cells[v], box.upper[v * n :]
        least = 1.0 if colouring.cell_ends[cell] == cell + 1 else 0.0
        for u in range(n):
            if column_cells[u] == cell:
                if least > 0:
                    tighten(box, v * n + u, least, 1.0, colouring.removed_bound)
            elif upper[u] > 0:
                tighten(box, v * n + u, 0.0, 0.0, colouring.removed_bound)
    return OK


@kernel
def bar_entries(colouring: Colouring, entries: Vector) -> int:
    for entry in entries:
        tighten(colouring.box, int(entry), 0.0, 0.0, colouring.removed_bound)
    return OK
