"""Replacing a few pairs of atoms by one that has the same values, more digits and a known curvature."""

from typing import Any

import numpy as np

from boscia_core.compiled import Flags, Indices, Vector
from boscia_core.tolerances import ROUNDING
from boscia_expression._atoms import Atom
from boscia_expression._nodes import NO_TERMS, Nodes

_LARGEST_EXPONENT = 200.0


class Simplified:
    """A copy of the nodes. What a node stood for is now `scales` times its value."""

    def __init__(self, nodes: Nodes) -> None:
        self.kinds, self.parameters, self.matrix = np.array(nodes.kinds), np.array(nodes.parameters), nodes.matrix()
        self.rows, self.constants = np.array(nodes.rows).reshape(-1, 2), np.array(nodes.constants).reshape(-1, 2)
        self.scales, self._lengths = np.ones(self.kinds.size), np.diff(self.matrix.indptr)
        self._find_softplus()
        self._find_entropies(0)
        self._find_entropies(1)
        self._find_squares()

    def _of_one(self, outer: Atom, side: int, inner: Atom) -> tuple[Indices, Indices, Vector]:
        """The outer nodes in which this argument is `factor * inner + constant`; the inner ones; the factors."""
        nodes = np.flatnonzero((self.kinds == outer) & (self._lengths[self.rows[:, side]] == 1))
        entries = self.matrix.indptr[self.rows[nodes, side]]
        fits = self.kinds[self.matrix.indices[entries]] == inner
        return nodes[fits], self.matrix.indices[entries[fits]], self.matrix.data[entries[fits]]

    def _ratios(self, nodes: Indices, side: int, others: Indices, other_side: int) -> tuple[Flags, Vector]:
        """Which of these arguments are multiples of the others, and by what."""
        matrix, first, second = self.matrix, self.rows[nodes, side], self.rows[others, other_side]
        fits, ratios = (self._lengths[first] == self._lengths[second]) & (self._lengths[first] > 0), np.ones(nodes.size)
        fits[fits] = matrix.indices[matrix.indptr[first[fits]]] == matrix.indices[matrix.indptr[second[fits]]]
        if fits.any():
            ratios[fits] = matrix.data[matrix.indptr[first[fits]]] / matrix.data[matrix.indptr[second[fits]]]
            left, right = matrix[first[fits]], matrix[second[fits]]
            scaled = right.data * np.repeat(ratios[fits], np.diff(right.indptr))
            agree = (left.indices == right.indices) & _are_close(left.data, scaled)
            fits[fits] = np.logical_and.reduceat(agree, left.indptr[:-1])
        return fits & _are_close(self.constants[nodes, side], ratios * self.constants[others, other_side]), ratios

    def _replace(self, nodes: Indices, kind: Atom, rows: Indices, first: Vector, second: Any) -> None:
        self.kinds[nodes], self.rows[nodes, 0], self.rows[nodes, 1] = kind, rows, NO_TERMS
        self.constants[nodes, 0], self.constants[nodes, 1] = first, second

    def _find_softplus(self) -> None:
        """`log(c exp(a) + k)`, which would overflow."""
        logs, exps, factors = self._of_one(Atom.LOG, 0, Atom.EXP)
        fits = (factors > 0) & (self.constants[logs, 0] > 0)
        logs, exps, factors = logs[fits], exps[fits], factors[fits]
        constants = self.constants[exps, 0] + np.log(factors), np.log(self.constants[logs, 0])
        self._replace(logs, Atom.LOG_ADD_EXP, self.rows[exps, 0], *constants)

    def _find_entropies(self, side: int) -> None:
        """`r a (c log(a) + k)` is `r c a log(a / exp(-k / c))`, which also has a value at 0."""
        products, logs, factors = self._of_one(Atom.PRODUCT, side, Atom.LOG)
        (fits, ratios), exponents = self._ratios(products, 1 - side, logs, 0), -self.constants[products, side] / factors
        fits &= np.abs(exponents) < _LARGEST_EXPONENT
        products, logs, constants = products[fits], logs[fits], np.exp(exponents[fits])
        self._replace(products, Atom.RELATIVE_ENTROPY, self.rows[logs, 0], self.constants[logs, 0], constants)
        self.scales[products] = (ratios * factors)[fits]

    def _find_squares(self) -> None:
        products = np.flatnonzero(self.kinds == Atom.PRODUCT)
        fits, ratios = self._ratios(products, 0, products, 1)
        products = products[fits]
        self._replace(products, Atom.POWER, self.rows[products, 1], self.constants[products, 1], 0.0)
        self.parameters[products], self.scales[products] = 2.0, ratios[fits]


def _are_close(left: Vector, right: Vector) -> Flags:
    return np.abs(left - right) <= ROUNDING * np.abs(left)
