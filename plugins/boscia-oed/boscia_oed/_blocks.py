"""Designs in equal blocks. There is a count for each candidate in each block, block after block.

Each block has a fixed effect, and the effects sum to 0. The criteria are about the model's own terms, with the
information that is left for them once those effects are estimated.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.optimize import LinearConstraint

from boscia_core import Callback, InputError, Progress, Result, as_matrix
from boscia_core.compiled import Indices, Matrix, Vector
from boscia_oed._candidates import Candidates
from boscia_oed._criteria import Criterion
from boscia_oed._size_limits import check_size

_UNBLOCKED_WORK = 1e7  # nodes times the regressors' entries
_UNBLOCKED_SHARE = 0.3  # of a time limit


class BlockedCriterion(Criterion):
    """The contrasts of a design's blocks are orthonormal, so the determinant with them is that left for the terms."""

    def __init__(self, unblocked: Criterion, blocks: int, runs: int) -> None:
        rows, _, names = unblocked.candidates
        if len(rows) > unblocked.size:
            raise InputError("blocks need candidates of one row each, not groups of rows")
        if runs % blocks:
            raise InputError(f"{runs} runs do not make {blocks} equal blocks")
        if runs + len(unblocked.prior_root) < unblocked.terms + blocks - 1:
            raise InputError(
                f"too few runs: {runs} cannot estimate {unblocked.terms} parameters and the effects of {blocks} blocks"
            )
        check_size(blocks * len(rows), len(names) + blocks - 1)
        self.blocks = blocks
        self._contrasts = scipy.linalg.helmert(blocks).T / math.sqrt(runs // blocks)
        extended = self.with_contrasts(np.tile(rows, (blocks, 1)), np.repeat(np.arange(blocks), len(rows)))
        effects = [f"block {block + 1}" for block in range(1, blocks)]
        candidates = Candidates(extended, np.arange(len(extended) + 1, dtype=np.int64), names + effects)
        prior = np.pad(unblocked.prior_root.T @ unblocked.prior_root, (0, blocks - 1))
        super().__init__(candidates, unblocked.criterion, prior)

    def with_contrasts(self, rows: Matrix, block_of_row: Indices) -> Matrix:
        return np.hstack([rows, self._contrasts[block_of_row]])


class UnblockedBound(Callback):
    """After the root, bound the design by a short search without blocks, whose tree is far smaller.

    Estimating the blocks' effects only takes information from the same runs, and no criterion gains from less.
    """

    def __init__(self, unblocked: Criterion, search: Callable[..., Result]) -> None:
        self._search, self._is_due = search, True
        self._nodes = math.ceil(_UNBLOCKED_WORK / unblocked.rows.size)

    def before_node(self, progress: Progress) -> None:
        problem = self.problem
        if not (self._is_due and progress.nodes and problem.incumbent) or problem.should_stop():
            return
        self._is_due = False
        settings = {
            "node_selection": "best-bound",
            "node_limit": min(self._nodes, problem.settings.node_limit or self._nodes),
            "time_limit": _UNBLOCKED_SHARE * problem.clock.seconds_left(),
            "min_lower_bound": problem.cutoff if problem.cutoff < math.inf else None,
            "callbacks": [lambda _: problem.should_stop()],
        }
        problem.raise_bound(self._search(settings=settings).lower_bound)


def block_region(
    blocks: int, runs: int, lower: Vector, upper: Vector, further: list[Any]
) -> tuple[Vector, Vector, list[Any]]:
    """Bounds and rows, the blocks' totals first. A candidate's limits and `further` hold for its runs in all blocks."""
    size, each = lower.size, runs // blocks
    rows: list[Any] = [(scipy.sparse.kron(scipy.sparse.eye_array(blocks), np.ones((1, size)), "csr"), each, each)]
    if (limited := (lower > 0) | ((upper > 0) & (upper < runs))).any():
        further = [(scipy.sparse.eye_array(size, format="csr")[limited], lower[limited], upper[limited]), *further]
    rows += [_over_blocks(constraint, size, blocks) for constraint in further]
    return np.zeros(blocks * size), np.tile(np.minimum(upper, each), blocks), rows


def _over_blocks(constraint: Any, size: int, blocks: int) -> tuple[Any, ArrayLike, ArrayLike]:
    if isinstance(constraint, tuple) and 1 <= len(constraint) <= 3:
        constraint = LinearConstraint(*constraint)
    if not isinstance(constraint, LinearConstraint):
        raise InputError(f"with blocks, each constraint must be a LinearConstraint, not {type(constraint).__name__}")
    matrix = scipy.sparse.csr_array(as_matrix(constraint.A, "a constraint's matrix"))
    if matrix.shape[1] != size:
        raise InputError(f"a constraint has {matrix.shape[1]} columns, but there are {size} candidates")
    return scipy.sparse.hstack([matrix] * blocks, "csr"), constraint.lb, constraint.ub
