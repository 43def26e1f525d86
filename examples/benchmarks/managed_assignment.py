"""The paper's "simple" oracle for permutations: it is handed the bounds, and reduces the problem, at every call."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from boscia_core import ManagedLMO


class ManagedAssignment(ManagedLMO):
    def __init__(self, n):
        super().__init__(self._assign, np.zeros(n * n), np.ones(n * n), True, self._is_permutation)
        self.n = n

    def _assign(self, direction, lower, upper):
        vertex = lower.reshape(self.n, self.n)
        if max(vertex.sum(axis=0).max(), vertex.sum(axis=1).max()) > 1:
            return None
        rows = np.flatnonzero(~vertex.any(axis=1))
        columns = np.flatnonzero(~vertex.any(axis=0))
        costs = np.where(upper > 0, direction, np.inf).reshape(self.n, self.n)[np.ix_(rows, columns)]
        try:
            vertex[rows, columns[linear_sum_assignment(costs)[1]]] = 1
        except ValueError:  # no permutation is left
            return None
        return vertex.ravel()

    def _is_permutation(self, x):
        return all((x.reshape(self.n, self.n).sum(axis=axis) == 1).all() for axis in (0, 1))

    def in_face_point(self, direction, x):
        return self._assign(direction, np.zeros(x.size), (x > 1e-12).astype(float))

    def max_step(self, x, direction):
        return np.inf  # a difference of permutations keeps the sums, so only the bounds limit it

    def round_point(self, x):
        return self.extreme_point(-x)
