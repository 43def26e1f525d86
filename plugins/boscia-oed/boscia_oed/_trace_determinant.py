"""The kernels of the A-, I- and D-criteria. One factorisation gives the value and the gradient."""

import math

from boscia_core.compiled import OK, Vector, dot, fill, kernel
from boscia_oed._information import (
    Information,
    add_candidates,
    invert,
    multiply,
    set_dispersion_root,
    sum_by_candidate,
    transpose,
)


@kernel
def evaluate(information: Information, x: Vector, value: Vector, gradient: Vector) -> int:
    product, images = information.product, information.images
    log_determinant = invert(information, x, 0.0)
    value[0] = information.offset - log_determinant
    if log_determinant == -math.inf:
        return OK
    if information.is_trace:
        set_dispersion_root(information)
        value[0] = 0.0
        for p in range(information.size):
            value[0] += dot(product[p], product[p])
    if gradient.size:
        # The slope in a row a is -|root a|^2 for D, and -|weights M^-1 a|^2 for A.
        if information.is_trace:
            multiply(product, information.root, information.spare, False)
        left = information.spare if information.is_trace else information.root
        multiply(left, information.columns, images, not information.is_trace)
        sum_by_candidate(information, images, images, -1.0, gradient)
    return OK


@kernel
def multiply_hessian(information: Information, x: Vector, direction: Vector, result: Vector) -> int:
    """With b = root a and E = root dM root', a row a gives b'Eb for D, and 2 b'E product' product b for A."""
    matrix, root, product, spare = information.matrix, information.root, information.product, information.spare
    if invert(information, x, 0.0) == -math.inf:
        fill(result, 0.0)
        return OK
    for p in range(matrix.shape[0]):
        fill(matrix[p], 0.0)
    add_candidates(information, direction, matrix)
    for p in range(matrix.shape[0]):
        for q in range(p):
            matrix[q, p] = matrix[p, q]
    multiply(root, matrix, product, True)
    transpose(product, spare)
    multiply(root, spare, matrix, True)
    if information.is_trace:
        set_dispersion_root(information)
        multiply(product, matrix, spare, False)
        transpose(spare, matrix)
        multiply(matrix, product, spare, False)
    multiply(root, information.columns, information.images, True)
    multiply(spare if information.is_trace else matrix, information.images, information.other_images, False)
    sum_by_candidate(information, information.images, information.other_images, 1.0 + information.is_trace, result)
    return OK
