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
    is_feasible: Kernel | None  # None if bounds and totals are all there is
    block_size: int  # the candidates of one block. A run moves within its block, or trades places with another
    lower: Vector
    upper: Vector
    value: Vector
    # For single rows, with V = M^-1 columns in `images` and U = weights V in `other_images`:
    variances: Vector  # a'V
    spreads: Vector  # U'U
    covariances: Vector  # the same two, between one candidate and all
    overlaps: Vector  # this and `gains` are of one block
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
def _against(left: Matrix, candidate: int, right: Matrix, first: int, result: Vector) -> None:
    """The products of one column of `left` with the columns of `right` from `first` on."""
    fill(result, 0.0)
    for p in range(left.shape[0]):
        add_scaled(left[p, candidate], right[p][first : first + result.size], result)


@helper
def _measure(state: Exchange) -> None:
    information = state.information
    sum_by_candidate(information, information.columns, information.images, 1.0, state.variances)
    if information.is_trace:
        sum_by_candidate(information, information.other_images, information.other_images, 1.0, state.spreads)


@helper
def _add_run(state: Exchange, x: Vector, candidate: int, count: float) -> None:
    """Sherman and Morrison's rank-one update of V and U."""
    information, covariances = state.information, state.covariances
    _against(information.columns, candidate, information.images, 0, covariances)
    factor = -count / (1.0 + count * covariances[candidate])
    for images in (information.images, information.other_images):
        for p in range(information.size):
            add_scaled(factor * images[p, candidate], covariances, images[p])
    x[candidate] += count


@partial(helper, reorder=True)
def _evaluate_moves(state: Exchange, source: int, first: int, trace: float) -> None:
    """The relative gain of moving a run to each candidate of its block, by the rank-two determinant and inverse."""
    information, gains = state.information, state.gains
    variances = state.variances[first : first + gains.size]
    spreads = state.spreads[first : first + gains.size]
    covariances = state.covariances[: gains.size]
    overlaps = state.overlaps
    kept = 1.0 - state.variances[source]
    _against(information.columns, source, information.images, first, covariances)
    for j in range(gains.size):
        gains[j] = (1.0 + variances[j]) * kept + covariances[j] ** 2 - 1.0
    if information.is_trace:
        _against(information.other_images, source, information.other_images, first, overlaps)
        lost = state.spreads[source]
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
            first = i - i % state.block_size
            _evaluate_moves(state, i, first, trace)
            for j in range(first, first + gains.size):
                if gains[j - first] > best and j != i and x[j] < state.upper[j] and _is_allowed(state, x, i, j):
                    best, source, target = gains[j - first], i, j
    if source < 0:
        return 0.0
    _add_run(state, x, target, 1.0)
    _add_run(state, x, source, -1.0)
    return best


@helper
def _trade_gain(state: Exchange, i: int, j: int, trace: float) -> float:
    """Trading the blocks of two runs adds -(uz' + zu') to M, where u is their difference and z that of their blocks."""
    information, shift = state.information, j % state.block_size - i % state.block_size
    columns, images, others = information.columns, information.images, information.other_images
    uu = uz = zz = spread_uu = spread_uz = spread_zz = 0.0
    for p in range(information.size):
        u, z = columns[p, i] - columns[p, i + shift], columns[p, i] - columns[p, j - shift]
        image_u, image_z = images[p, i] - images[p, i + shift], images[p, i] - images[p, j - shift]
        uu, uz, zz = uu + u * image_u, uz + u * image_z, zz + z * image_z
        u, z = others[p, i] - others[p, i + shift], others[p, i] - others[p, j - shift]
        spread_uu, spread_uz, spread_zz = spread_uu + u * u, spread_uz + u * z, spread_zz + z * z
    ratio = (1.0 - uz) ** 2 - uu * zz  # of the determinants
    if not information.is_trace or ratio < _LEAST_DETERMINANT:
        return ratio - 1.0
    return -(zz * spread_uu + 2 * (1.0 - uz) * spread_uz + uu * spread_zz) / (ratio * trace)


@helper
def _trade_once(state: Exchange, x: Vector, trace: float) -> float:
    """Let the best two runs trade blocks, which keeps each candidate's total. Returns the gain, or 0."""
    size, lower, upper = state.block_size, state.lower, state.upper
    best = _LEAST_GAIN
    first = -1
    second = -1
    for i in range(x.size - size):
        for j in range(i - i % size + size, x.size if x[i] > lower[i] else 0):
            if x[j] > lower[j]:
                shift = j % size - i % size
                if x[i + shift] < upper[i + shift] and x[j - shift] < upper[j - shift]:
                    gain = _trade_gain(state, i, j, trace)
                    if gain > best:
                        best, first, second = gain, i, j
    if first < 0:
        return 0.0
    shift = second % size - first % size
    for candidate, count in ((first + shift, 1.0), (second - shift, 1.0), (first, -1.0), (second, -1.0)):
        _add_run(state, x, candidate, count)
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
        multiply(information.weights, information.images, information.other_images, False)
        multiply(information.weights, information.spare, information.product, False)
        trace = 0.0
        for p in range(information.size):
            for q in range(information.size):
                trace += information.product[p, q] ** 2
        for _ in range(_MOST_EXCHANGES):
            if _exchange_once(state, x, trace) == 0 and _trade_once(state, x, trace) == 0:
                break
        if not is_singular:
            break
    return OK


@kernel
def exchange_groups(state: Exchange, x: Vector) -> int:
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
