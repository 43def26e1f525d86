"""Building the model whose objective is `Lifted`."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from boscia_core import Constraints, Model, Reduction
from boscia_core.compiled import Flags, Vector
from boscia_presolve._lifted import Lifted
from boscia_presolve._matrices import padded, picking, scaled
from boscia_presolve._switches import Switches


def in_perspective(model: Model, hessian: Any, switches: Switches, amounts: Vector, ratios: Vector) -> Reduction:
    rows, has_two_signs = model.constraints, (switches.least < 0) & (switches.most > 0)
    wider = _with_magnitudes(rows, switches.only(has_two_signs))
    forms, offsets = _lifted_forms(switches, has_two_signs)
    lifted = Lifted(model.objective, padded(hessian, wider.size, wider.size), forms, offsets, amounts, ratios)
    if wider is rows:
        return Reduction(Model(lifted, rows, model.maximize))
    extend = partial(_extended, switches.forms[has_two_signs], switches.centres[has_two_signs])
    return Reduction(Model(lifted, wider, model.maximize), partial(_shortened, rows.size), extend)


def _extended(forms: Any, centres: Vector, x: Vector) -> Vector:
    return np.append(x, np.abs(forms @ x - centres))


def _shortened(size: int, x: Vector) -> Vector:
    return x[:size]


def _with_magnitudes(rows: Constraints, switches: Switches) -> Constraints:
    """With a new variable `u >= |y|` for each form."""
    if not (count := switches.centres.size):
        return rows
    size, centres = rows.size + count, switches.centres
    magnitudes, forms = picking(rows.size + np.arange(count), 1, size), padded(switches.forms, count, size)
    matrix = scipy.sparse.vstack(
        [padded(rows.matrix, rows.row_lower.size, size), magnitudes - forms, magnitudes + forms]
    )
    return Constraints(
        np.append(rows.lower, np.zeros(count)),
        np.append(rows.upper, 2 * np.maximum(-switches.least, switches.most)),
        np.append(rows.integrality, np.zeros(count)),
        matrix,
        np.concatenate([rows.row_lower, -centres, centres]),
        np.append(rows.row_upper, np.full(2 * count, np.inf)),
        rows.names and [*rows.names, *(rows.names[j] for j in switches.forms.indices[switches.forms.indptr[:-1]])],
    )


def _lifted_forms(switches: Switches, has_two_signs: Flags) -> tuple[scipy.sparse.csr_array, Vector]:
    given = switches.forms.shape[1]
    size, signs = given + np.count_nonzero(has_two_signs), np.where(switches.most > 0, 1.0, -1.0)
    forms = scaled(switches.forms, signs, size)
    own = picking(np.maximum(given + np.cumsum(has_two_signs) - 1, 0), has_two_signs, size)
    magnitudes = scaled(forms, np.where(has_two_signs, 0.0, 1.0), size) + own
    states = picking(switches.binaries, 1 - 2 * switches.off_values, size)
    stacked = scipy.sparse.csr_array(scipy.sparse.vstack([forms, magnitudes, states]))
    stacked.eliminate_zeros()
    stacked.sort_indices()
    offsets = -signs * switches.centres
    return stacked, np.concatenate([offsets, offsets * ~has_two_signs, switches.off_values])
