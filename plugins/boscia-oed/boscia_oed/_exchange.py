"""Fedorov's exchange: move one run from one candidate to another for as long as that helps."""

import math
from functools import partial

from boscia_core.compiled import FAILED, OK, Kernel, Matrix, State, Vector, add_scaled, call, fill, helper, kernel
from boscia_oed._information import Information, invert, multiply, sum_by_candidate, transpose

_LEAST_GAIN = 1e-9
_LEAST_DETERMINANT = 1e-9  # of the present one: an exchange that leaves less is not tried
_RIDGE = 1e-5  # of the mean eigenvalue. It lets a singular start find its way out.
_REFRESHES = 3
_MOST_EXCHANGES = 200


class Exchange(State):
    information: Information
    objective: Kernel
    is_feasible: Kernel | None  # None if bounds and the total are all there is
    lower: Vector
    upper: Vector
    value: Vector
    # For single rows, with V = M^-1 columns in `images` and U = back V in `other_images`:
    variances: Vector  # a'V
    spreads: Vector  # U'U
    covariances: Vector  # the same two, between one candidate and all
    overlaps: Vector
    gains: Vector


@helper
def _is_allowed(state: Exchange, x: Vector, source: int, target: int) -> bool:
    if not state.is_feasible:
        return True
    x[source], x[target] = x[source] - 1, x[target] + 1
    status = call(state.is_feasible, x)
    x[source], x[target] = x[source] + 1, x[target] - 1
    return status == OK


@helper
def _against_all(left: Matrix, candidate: int, right: Matrix, result: Vector) -> None:
    fill(result, 0.0)
    for p in range(left.shape[0]):
        add_scaled(left[p, candidate], right[p], result)


@helper
def _measure(state: Exchange) -> None:
    information = state.information
    sum_by_candidate(information, information.columns, information.images, 1.0, state.variances)
    if information.is_a:
        sum_by_candidate(information, information.other_images, information.other_images, 1.0, state.spreads)


@helper
def _add_run(state: Exchange, x: Vector, candidate: int, count: float) -> None:
    """Sherman and Morrison's rank-one update of V and U."""
    information, covariances = state.information, state.covariances
    _against_all(information.columns, candidate, information.images, covariances)
    factor = -count / (1.0 + count * covariances[candidate])
    for images in (information.images, information.other_images):
        for p in range(information.size):
            add_scaled(factor * images[p, candidate], covariances, images[p])
    x[candidate] += count


@partial(helper, reorder=True)
def _evaluate_moves(state: Exchange, source: int, trace: float) -> None:
    """The relative gain of moving a run from `source` to each candidate, by the rank-two determinant and inverse."""
    information, variances, spreads, gains = state.information, state.variances, state.spreads, state.gains
    covariances = state.covariances
    overlaps = state.overlaps
    kept = 1.0 - variances[source]
    _against_all(information.columns, source, information.images, covariances)
    for j in range(gains.size):
        gains[j] = (1.0 + variances[j]) * kept + covariances[j] ** 2 - 1.0
    if information.is_a:
        _against_all(information.other_images, source, information.other_images, overlaps)
        lost = spreads[source]
        for j in range(gains.size):
            fall = kept * spreads[j] + 2 * covariances[j] * overlaps[j] - (1.0 + variances[j]) * lost
            gains[j] = fall / (trace * (1.0 + gains[j])) if gains[j] > _LEAST_DETERMINANT - 1.0 else -1.0


@helper
def _exchange_once(state: Exchange, x: Vector, trace: float) -> float:
    """Make the best move, and return its gain; 0 if there is none."""
    _measure(state)
    best = _LEAST_GAIN
    source = -1
    target = -1
    gains = state.gains
    for i in range(x.size):
        if x[i] > state.lower[i]:
            _evaluate_moves(state, i, trace)
            for j in range(x.size):
                if gains[j] > best and j != i and x[j] < state.upper[j] and _is_allowed(state, x, i, j):
                    best, source, target = gains[j], i, j
    if source < 0:
        return 0.0
    _add_run(state, x, target, 1.0)
    _add_run(state, x, source, -1.0)
    return best


@kernel
def exchange_rows(state: Exchange, x: Vector) -> int:
    """For candidates of one row."""
    information, total = state.information, 0.0
    for runs in x:
        total += runs
    for _ in range(_REFRESHES):  # updates lose digits, most of all after a singular start
        is_singular = invert(information, x, 0.0) == -math.inf
        if is_singular and invert(information, x, _RIDGE * total / x.size) == -math.inf:
            break
        transpose(information.root, information.spare)
        multiply(information.spare, information.root, information.matrix, False)
        multiply(information.matrix, information.columns, information.images, False)
        multiply(information.back, information.images, information.other_images, False)
        multiply(information.back, information.spare, information.product, False)
        trace = 0.0
        for p in range(information.size):
            for q in range(information.size):
                trace += information.product[p, q] ** 2
        for _ in range(_MOST_EXCHANGES):
            gain = _exchange_once(state, x, trace)
            if gain == 0:
                break
        if not is_singular:
            break
    return OK


@kernel
def exchange_blocks(state: Exchange, x: Vector) -> int:
    """For candidates of several rows, where each move is evaluated afresh. One pass over the runs."""
    if call(state.objective, x, state.value) == FAILED:
        return FAILED
    least = state.value[0]
    for i in range(x.size):
        for j in range(x.size):
            if x[i] > state.lower[i] and x[j] < state.upper[j] and j != i and _is_allowed(state, x, i, j):
                x[i], x[j] = x[i] - 1, x[j] + 1
                if call(state.objective, x, state.value) == FAILED:
                    return FAILED
                if state.value[0] < least:
                    least = state.value[0]
                else:
                    x[i], x[j] = x[i] + 1, x[j] - 1
    return OK
