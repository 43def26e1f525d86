"""A linear bound on the mismatch, which is strong where the convex relaxation is weak: for graphs that differ.

Mapping a free vertex u to v costs its loop and its entries with the matched vertices exactly. Its row's other entries
meet those of v's row in some order, and the sorted order has the least squared difference. Every entry of the matrix is
counted at most once, so the least assignment of these costs is a lower bound.
"""

import itertools

import numpy as np

from boscia_core import Node, Problem, Propagator, checked_count
from boscia_core.compiled import OK, Indices, Matrix, Positions, State, Vector, dot, fill, helper, kernel
from boscia_core.propagation import Box, tighten
from boscia_core.tolerances import SUM_ROUNDING
from boscia_graph_iso._objective import mismatch_of
from boscia_graph_iso._parity import compiled_rounded_up, parity_of, rounded_up

_MATCHED_WEIGHT = 4.0


class _Side(State):
    matrix: Matrix
    order: Positions  # each row's columns by rising entry
    partners: Indices  # -1 for a free vertex
    profiles: Matrix  # for each free vertex: its entries with the matched vertices, then its sorted other ones
    norms: Vector

    @classmethod
    def of(cls, matrix: Matrix) -> "_Side":
        n, order = len(matrix), np.argsort(matrix, axis=1).ravel().astype(np.uint32)
        return cls(
            matrix=matrix, order=order, partners=np.full(n, -1), profiles=np.zeros((n, 2 * n)), norms=np.zeros(n)
        )


class _Costs(State):
    box: Box
    left: _Side
    right: _Side
    scale: float
    parity: float
    left_matched: Indices
    right_matched: Indices
    base: float = 0.0
    cutoff: float = 0.0


@helper
def _describe(side: _Side, matched: Indices) -> None:
    matrix, n = side.matrix, side.partners.size
    for u in range(n):
        if side.partners[u] < 0:
            profile, size = side.profiles[u], 0
            for w in matched:
                profile[size], profile[size + 1] = matrix[u, w], matrix[w, u]
                size += 2
            for w in side.order[u * n : (u + 1) * n]:
                if w != u and side.partners[w] < 0:
                    profile[size] = matrix[u, w]
                    size += 1
            side.norms[u] = dot(profile[:size], profile)


@kernel
def _compute_costs(state: _Costs, costs: Vector) -> int:
    left = state.left
    right = state.right
    box = state.box
    n = state.left.partners.size
    count = 0
    fill(left.partners, -1)
    fill(right.partners, -1)
    for v in range(n):
        for u in range(n):
            if box.lower[v * n + u] > 0 and left.partners[u] < 0 and right.partners[v] < 0:
                left.partners[u], right.partners[v] = v, u
                state.left_matched[count], state.right_matched[count] = u, v
                count += 1
    _describe(left, state.left_matched[:count])
    _describe(right, state.right_matched[:count])
    for v in range(n):
        for u in range(n):
            distance = 0.0
            if left.partners[u] == v:
                for w in state.left_matched[:count]:
                    distance += (left.matrix[u, w] - right.matrix[v, left.partners[w]]) ** 2 if w != u else 0.0
            elif left.partners[u] < 0 and right.partners[v] < 0 and box.upper[v * n + u] > 0:
                product = dot(left.profiles[u, : n + count - 1], right.profiles[v])
                distance = left.norms[u] + right.norms[v] - 2 * product
            costs[v * n + u] = state.scale * distance + (left.matrix[u, u] - right.matrix[v, v]) ** 2
    return OK


@kernel
def _fix(state: _Costs, reduced: Vector) -> int:
    """Flipping an entry adds at least its reduced cost to the bound."""
    for j in range(reduced.size):
        bound = compiled_rounded_up(state.base + abs(reduced[j]), state.parity)
        kept = 0.0 if reduced[j] > 0 else 1.0
        if bound >= state.cutoff and state.box.lower[j] < state.box.upper[j]:
            tighten(state.box, j, kept, kept, bound)
    return OK


class GilmoreLawler(Propagator):
    """Bounds a node and fixes entries by that assignment, and offers it as a solution.

    Only the first node of each `interval` goes on to Frank-Wolfe and the heuristics. The others are split at once,
    on the vertex with the fewest images left.
    """

    def __init__(self, interval: int = 500) -> None:
        self.interval = checked_count("interval", interval, 1)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        objective = mismatch_of(problem, "gilmore-lawler", exact=False)
        self._n = n = objective.n
        self._state = _Costs(
            box=problem.box,
            left=_Side.of(objective.A),
            right=_Side.of(objective.B),
            scale=objective.scale,
            parity=parity_of(objective),
            left_matched=np.zeros(n, np.int64),
            right_matched=np.zeros(n, np.int64),
        )
        self._compute_costs = _compute_costs.bind(self._state)
        self._fix = _fix.bind(self._state)
        self._reduced_costs = problem.oracle_kernel("reduced_costs")
        self._costs, self._reduced, self._scalar = np.zeros(n * n), np.zeros(n * n), np.zeros(1)
        self._rounding = SUM_ROUNDING * objective.squares
        self._joined = ((objective.A != 0) | (objective.A.T != 0)).astype(np.float64)
        self._nodes = itertools.count()

    def before_solve(self, node: Node) -> None:
        problem, state, costs = self.problem, self._state, self._costs
        if not problem.move_oracle(problem.box.lower, problem.box.upper):
            node.discard()
            return
        self._compute_costs(costs)
        vertex, oracle_error = problem.linear_minimum(costs)
        if vertex is None:
            return
        node.raise_bound(max(0.0, rounded_up(float(costs @ vertex) - oracle_error - self._rounding, state.parity)))
        if not node.is_closed:
            problem.offer(vertex, self, trusted=True)
        if not node.is_closed and self._reduced_costs and self._reduced_costs(costs, self._reduced, self._scalar) == OK:
            state.base, state.cutoff = self._scalar[0] - self._rounding, problem.cutoff
            self._fix(self._reduced)
        if not node.is_closed and next(self._nodes) % self.interval:
            self._choose_pair(node, vertex)

    def _choose_pair(self, node: Node, assignment: Vector) -> None:
        """Ties go to the vertex with the most edges, above all to matched vertices, as its image settles most."""
        n = self._n
        matched = node.lower.reshape(n, n).any(axis=0)
        images = node.upper.reshape(n, n).sum(axis=0)
        ties = self._joined @ np.where(matched, _MATCHED_WEIGHT, 1.0) / (_MATCHED_WEIGHT * n + 1)
        u = int(np.where(matched, np.inf, images - ties).argmin())
        node.split_on(int(assignment[u::n].argmax()) * n + u)
