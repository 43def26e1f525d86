"""How much of the squares of some linear forms a positive semidefinite matrix holds.

For `Q` positive definite, `Q - F' diag(d) F` is semidefinite exactly if `S F Q^-1 F' S` has no eigenvalue above 1,
where `S = sqrt(d)`. One form alone could take `1 / (F Q^-1 F')[k, k]`. All take the same part of that, as much as is
allowed.
"""

from typing import Any

import numpy as np
import scipy.sparse

from boscia_core.compiled import Matrix, Vector

_LARGEST = 2000  # coupled variables, and forms
_SHARES = (0.8, 0.999)  # of what is allowed, in each round; a later one shares out what the first has left
_WELL_CONDITIONED = 1e8


def extractable(hessian: Any, forms: scipy.sparse.csr_array) -> Vector:
    """A `d >= 0` for which `hessian - forms.T @ diag(d) @ forms` is semidefinite."""
    diagonal, lengths, firsts = hessian.diagonal(), np.diff(forms.indptr), forms.indices[forms.indptr[:-1]]
    is_coupled = np.diff(hessian.indptr) > (diagonal != 0)
    is_alone = (lengths == 1) & ~is_coupled[firsts] & (np.bincount(forms.indices, minlength=diagonal.size)[firsts] == 1)
    amounts = np.where(is_alone, diagonal[firsts] / forms.data[forms.indptr[:-1]] ** 2, 0.0)
    if is_alone.all():
        return amounts
    others = forms[~is_alone]
    block = np.zeros(diagonal.size, bool)
    block[others.indices] = True
    while (grown := block | (abs(hessian) @ block > 0)).sum() > block.sum() and grown.sum() <= _LARGEST:
        block = grown
    if max(grown.sum(), others.shape[0]) <= _LARGEST and (diagonal[block] > 0).all():
        roots = np.sqrt(diagonal[block])
        scaled = hessian[block][:, block].toarray() / np.outer(roots, roots)
        amounts[~is_alone] = _from_dense(scaled, others[:, block].toarray() / roots)
    return amounts


def _from_dense(matrix: Matrix, forms: Matrix) -> Vector:
    """`matrix` has a unit diagonal. A nearly singular one gives nothing, as its inverse has too few digits."""
    amounts = np.zeros(len(forms))
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return amounts
    if not 0 < inverse.diagonal().min() <= np.abs(inverse).max() * len(matrix) < _WELL_CONDITIONED:
        return amounts
    products = forms @ inverse @ forms.T
    for share in _SHARES:
        alone = 1 / products.diagonal()
        step = share * alone / np.linalg.eigvalsh(products * np.sqrt(np.outer(alone, alone)))[-1]
        amounts += step
        if share != _SHARES[-1]:  # those of the matrix that is left, by Woodbury's identity
            products = np.linalg.solve(np.eye(step.size) - products * step, products)
    return amounts
