"""The information matrix `M = prior + sum(x[i] * A[i].T @ A[i])`, and kernels' work on it.

All of it is in whitened coordinates, in which the columns of all candidates together are orthonormal. So the units of
the user's columns affect neither the accuracy nor what counts as singular.
"""

import math
from functools import partial

import numpy as np

from boscia_core.compiled import Indices, Matrix, State, Vector, helper
from boscia_core.tolerances import SUM_ROUNDING

SINGULAR = SUM_ROUNDING  # a pivot below this part of the largest diagonal entry
_NEAR_UNDERFLOW = 1e-200
BLOCK = 4  # parameters are padded to a multiple of this, with zeros, so that loops can take four at a time


class Information(State):
    size: int  # the number of parameters, before padding
    columns: Matrix  # a row for each parameter, and a column for each of the candidates' rows
    starts: Indices  # of each candidate's rows
    prior: Matrix
    weights: Matrix  # the criteria other than D are about the covariance of `weights @ whitened` parameters
    is_trace: bool  # not D
    offset: float  # of D and E, for the whitening and the scale of `weights`

    # Scratch: squares,
    matrix: Matrix
    root: Matrix  # lower triangular, with `root.T @ root` the inverse of M
    product: Matrix
    spare: Matrix
    # and the shape of `columns`.
    images: Matrix
    other_images: Matrix
    per_row: Vector


@partial(helper, reorder=True)
def add_candidates(information: Information, x: Vector, matrix: Matrix) -> None:
    """Add `sum(x[i] * A[i].T @ A[i])` to the lower triangle, and to some entries above it."""
    columns, starts, size = information.columns, information.starts, information.size
    plain, weighted, count = information.images, information.other_images, 0
    for i in range(x.size):
        if x[i] != 0.0:
            for row in range(starts[i], starts[i + 1]):
                for p in range(np.uint64(columns.shape[0])):
                    plain[p, count] = columns[p, row]
                    weighted[p, count] = x[i] * columns[p, row]
                count += 1
    for p in range(0, size, 2):
        for q in range(0, p + 2, BLOCK):
            first, second = weighted[p], weighted[p + 1]
            a, b, c, d = plain[q], plain[q + 1], plain[q + 2], plain[q + 3]
            s0 = s1 = s2 = s3 = t0 = t1 = t2 = t3 = 0.0
            for k in range(count):
                u, v = first[k], second[k]
                s0, s1, s2, s3 = s0 + u * a[k], s1 + u * b[k], s2 + u * c[k], s3 + u * d[k]
                t0, t1, t2, t3 = t0 + v * a[k], t1 + v * b[k], t2 + v * c[k], t3 + v * d[k]
            for k, (above, below) in enumerate(((s0, t0), (s1, t1), (s2, t2), (s3, t3))):
                matrix[p, q + k] += above
                matrix[p + 1, q + k] += below


@partial(helper, reorder=True)
def invert(information: Information, x: Vector, ridge: float) -> float:
    """Factorise M plus a ridge and set `root`. Returns the log of the determinant, or -inf if it is singular."""
    matrix = information.matrix
    root = information.root
    size = np.uint64(information.size)
    largest = 0.0
    for p in range(np.uint64(matrix.shape[0])):
        for q in range(np.uint64(matrix.shape[0])):
            matrix[p, q] = information.prior[p, q]
    add_candidates(information, x, matrix)
    for p in range(size):
        matrix[p, p] += ridge
        largest = max(largest, matrix[p, p])
    log_determinant, product = 0.0, 1.0
    for p in range(size):
        # Row p of the factor is `root @ matrix[p]` over the rows above; its inverse's row follows from that.
        pivot = matrix[p, p]
        for q in range(p):
            root[p, q] = 0.0
        for k in range(p):
            entry = 0.0
            for q in range(k + np.uint64(1)):
                entry += root[k, q] * matrix[p, q]
            pivot -= entry * entry
            for q in range(k + np.uint64(1)):
                root[p, q] -= entry * root[k, q]
        if not pivot > SINGULAR * largest:
            return -math.inf
        root[p, p] = scale = 1.0 / math.sqrt(pivot)
        for q in range(p):
            root[p, q] *= scale
        product *= pivot / largest
        if product < _NEAR_UNDERFLOW:
            log_determinant, product = log_determinant + math.log(product), 1.0
    return log_determinant + math.log(product) + information.size * math.log(largest)


@partial(helper, reorder=True)
def multiply(left: Matrix, right: Matrix, result: Matrix, is_lower: bool) -> None:
    """`result = left @ right` for a padded square `left`, which may be lower triangular."""
    size, width = left.shape[0], right.shape[1]
    for p in range(size):
        target = result[p]
        for j in range(width):
            target[j] = 0.0
        for q in range(0, p + 1 if is_lower else size, BLOCK):
            a, b, c, d = left[p, q], left[p, q + 1], left[p, q + 2], left[p, q + 3]
            first, second, third, fourth = right[q], right[q + 1], right[q + 2], right[q + 3]
            for j in range(width):
                target[j] += a * first[j] + b * second[j] + c * third[j] + d * fourth[j]


@helper
def transpose(matrix: Matrix, result: Matrix) -> None:
    for p in range(matrix.shape[0]):
        for q in range(matrix.shape[0]):
            result[p, q] = matrix[q, p]


@partial(helper, reorder=True)
def sum_by_candidate(information: Information, left: Matrix, right: Matrix, factor: float, result: Vector) -> None:
    """For each candidate, `factor` times the sum of `left * right` over its columns."""
    starts = information.starts
    per_row = result if result.size == left.shape[1] else information.per_row
    for j in range(per_row.size):
        per_row[j] = 0.0
    for p in range(information.size):
        first, second = left[p], right[p]
        for j in range(per_row.size):
            per_row[j] += factor * first[j] * second[j]
    for i in range(0 if result.size == left.shape[1] else result.size):
        result[i] = 0.0
        for row in range(starts[i], starts[i + 1]):
            result[i] += per_row[row]


@helper
def set_dispersion_root(information: Information) -> None:
    """`product = weights @ root.T`, which times its transpose is the covariance of what the criterion is about."""
    transpose(information.root, information.spare)
    multiply(information.weights, information.spare, information.product, False)
