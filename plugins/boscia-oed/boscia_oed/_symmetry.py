"""Orbital branching, for candidate sets as symmetric as factorial ones.

A signed permutation of spanning rows that keeps their inner products is an orthogonal map. If it keeps the prior and,
but for D, the weights, then it keeps the criterion. So if one keeps a node's bounds and sends j to i, each design
of the node with x[i] > s has an equal with x[j] > s, in the upper child. The lower child may then demand x[i] <= s.
"""

import math
from collections import Counter

import numpy as np
import scipy.linalg

from boscia_core import Callback, IncompatibleError, Node, Problem, Propagator
from boscia_core.compiled import Indices, Matrix, Vector
from boscia_core.tolerances import SUM_ROUNDING
from boscia_oed._criteria import Criterion
from boscia_oed._domain import criterion_of, has_only_totals, is_blind_to_order
from boscia_oed._orbits import Orbits, find_orbit

MOST_CANDIDATES = 1500  # the table of products is their number squared
_WELL_SPANNED = 1e-3  # the least ratio of the rows' pivots at which equal products mean equal criteria
_FREE_TRIES, _TRIES_PER_SUCCESS = 20, 30


class Symmetry(Propagator):
    """List it first, as it needs the bounds that the node was made with."""

    def start(self, problem: Problem) -> None:
        super().start(problem)
        criterion = criterion_of(problem, "symmetry")
        if not has_only_totals(problem, criterion.blocks):
            raise IncompatibleError("symmetry needs a design with no constraints beside its bounds and its total")
        self._allowed = allowed = np.flatnonzero(problem.upper > 0)
        self._credit: Counter[float] = Counter()
        self._orbits = None
        is_small = criterion.rows.shape[0] == problem.size and criterion.parameters <= allowed.size <= MOST_CANDIDATES
        if is_small and _treats_designs_alike(problem, criterion.blocks):
            self._orbits = _prepared(criterion, allowed)
        if self._orbits is not None:
            self._find_orbit = find_orbit.bind(self._orbits)

    def before_solve(self, node: Node) -> None:
        opened, orbits = node.opened, self._orbits
        if orbits is None or opened.up or opened.variable < 0 or self.problem.box.changes:
            return
        # Symmetry fades as runs are placed, so stop looking at the counts where it is no longer found.
        placed = node.lower.sum()
        if self._credit[placed] < -_FREE_TRIES:
            return
        lower, upper = node.lower[self._allowed], node.upper[self._allowed]
        orbits.bases[0] = place = np.searchsorted(self._allowed, opened.variable)
        upper[place] = node.replaced_bound
        self._find_orbit(lower, upper)
        members = self._allowed[orbits.orbit]
        self._credit[placed] += _TRIES_PER_SUCCESS if members.size > 1 else -1
        if members.size > 1:
            limits = node.upper.copy()
            limits[members] = node.upper[opened.variable]
            node.tighten(node.lower, limits, removed_bound=math.inf)


def _treats_designs_alike(problem: Problem, blocks: int) -> bool:
    """A symmetry must take each acceptable design to another, and the candidates left out of it must have no runs."""
    if (problem.lower < 0).any() or any(map(_may_tell_designs_apart, problem.settings.callbacks)):
        return False
    rows = problem.pool.users_rows
    return rows is None or is_blind_to_order(rows, problem.lower, problem.upper, blocks)


def _may_tell_designs_apart(callback: object) -> bool:
    """A callback that reviews solutions may; one given by name is unknown here."""
    return type(callback).review is not Callback.review if isinstance(callback, Callback) else not callable(callback)


def _prepared(criterion: Criterion, allowed: Indices) -> Orbits | None:
    """None if the rows do not span, or if no two have the same length."""
    rows = criterion.rows[allowed]
    size, parameters = rows.shape
    triangle, pivots = scipy.linalg.qr(rows.T, mode="r", pivoting=True)
    lengths = np.sort(np.sum(rows**2, axis=1))
    spans = abs(triangle[-1, parameters - 1]) >= _WELL_SPANNED * abs(triangle[0, 0])
    if not spans or not (np.diff(lengths) <= SUM_ROUNDING).any():
        return None
    images = [rows, rows @ criterion.prior_rows.T]
    if criterion.criterion != "D":
        images.append(rows @ criterion.weights.T)
    if criterion.blocks > 1:  # so that each block goes to a block, which has the same total
        images.append(np.eye(criterion.blocks)[allowed // (criterion.size // criterion.blocks)])
    products = np.zeros((size, size), np.int64)
    for image in images:
        products = _numbered((2 * size**2 + 1) * products + _numbered(image @ image.T, SUM_ROUNDING), 0.0)
    scratch = {name: np.zeros(size, np.int64) for name in ("colours", "keys", "image_keys", "images", "signs")}
    return Orbits(
        products=products.ravel(),
        bases=np.append(0, pivots[:parameters]),
        multipliers=np.random.default_rng(0).integers(2**40, 2**62, parameters + 1),
        choices=np.zeros(parameters + 1, np.int64),
        orbit=np.zeros(size, bool),
        is_taken=np.zeros(size, bool),
        **scratch,
    )


def _numbered(values: Matrix | Indices, tolerance: float) -> Indices:
    """Small integers with the same signs and equalities, where neighbours within the tolerance are equal."""
    magnitudes = np.abs(values)
    ordered = np.unique(np.append(magnitudes, 0))
    firsts = ordered[1:][np.diff(ordered) > tolerance * ordered[-1]]
    return np.sign(values).astype(np.int64) * np.searchsorted(firsts, magnitudes, side="right")


def without_twins(criterion: Criterion, lower: Vector, upper: Vector, runs: int) -> Vector:
    """Upper bounds that shut out a candidate while earlier ones with the same information can take all free runs."""
    rows = criterion.candidates.rows
    limits = upper.copy()
    room = Counter[bytes]()
    for candidate, block in enumerate(np.split(rows, criterion.starts[1:-1])):
        leading = block.ravel()[np.flatnonzero(block)[:1]]
        key = (block * (-1 if leading.size and leading[0] < 0 else 1) + 0.0).tobytes()
        if room[key] >= runs - lower.sum():
            limits[candidate] = lower[candidate]
        room[key] += int(limits[candidate] - lower[candidate])
    return limits
