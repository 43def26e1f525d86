"""The kernel of the E-criterion `-log(least eigenvalue of M)`, and of its smoothing.

With the eigenvalues `m` of the inverse of M, the criterion is `log(max(m))`. For `t > 0`, `t log(mean(m ** (1 / t)))`
is minus the log of one of Kiefer's matrix means, which are concave in M, so it is convex. A mean of `n` numbers lies
between their largest and an n-th of it, so the smoothing lies below the criterion, by at most `t log(n)`.
"""

import math

import numpy as np

from boscia_core.compiled import OK, State, Vector, kernel
from boscia_oed._information import Information, invert, multiply, set_dispersion_root, sum_by_candidate, transpose


class Spectrum(State):
    information: Information
    terms: int  # the eigenvalues that count; the rest are 0
    softness: Vector  # `t` alone; 0 gives the criterion itself


@kernel
def evaluate_spectrum(spectrum: Spectrum, x: Vector, value: Vector, gradient: Vector) -> int:
    information, softness = spectrum.information, spectrum.softness[0]
    matrix, product, spare = information.matrix, information.product, information.spare
    if invert(information, x, 0.0) == -math.inf:
        value[0] = math.inf
        return OK
    set_dispersion_root(information)
    transpose(product, spare)
    multiply(spare, product, matrix, False)
    variances, axes = np.linalg.eigh(matrix)
    last = variances.size - 1
    # The slope of log(m) in a row a is -(axis' root a)^2. Each axis is scaled by the root of its share.
    total = 0.0
    for p in range(variances.size):
        share = 1.0 if p == 0 else 0.0
        if softness > 0 and p < spectrum.terms and variances[last - p] > 0:
            share = (variances[last - p] / variances[last]) ** (1.0 / softness)
        total += share
        for q in range(variances.size):
            spare[p, q] = math.sqrt(share) * axes[q, last - p]
    value[0] = math.log(variances[last]) + softness * math.log(total / spectrum.terms) + information.offset
    if gradient.size:
        multiply(spare, information.root, product, False)
        multiply(product, information.columns, information.images, False)
        sum_by_candidate(information, information.images, information.images, -1.0 / total, gradient)
    return OK
