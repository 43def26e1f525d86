"""The presolver that tightens bounds and coefficients, and drops rows. The solutions stay the same."""

from dataclasses import replace

import numpy as np

from boscia_core import Model, Presolver, Reduction
from boscia_presolve._probing import Probed
from boscia_presolve._redundancy import without_redundant_rows
from boscia_presolve._summary import counted

_ROUNDS = 3


class Tighten(Presolver):
    is_transparent = True

    def presolve(self, model: Model) -> Reduction | None:
        rows, coefficients = model.constraints, 0
        for _ in range(_ROUNDS if rows.matrix.nnz else 0):
            if (probed := Probed.of(rows, tightens_rows=True)) is None:
                return Reduction(None)
            # A continuous variable's implied bound would only repeat the rows.
            is_taken = rows.integrality | (probed.upper == rows.lower) | (probed.lower == rows.upper)
            lower, upper = np.where(is_taken, [probed.lower, probed.upper], [rows.lower, rows.upper])
            if not probed.tightened and (lower == rows.lower).all() and (upper == rows.upper).all():
                break
            sides = {"row_lower": probed.row_lower, "row_upper": probed.row_upper}
            rows = rows.replace(lower=lower, upper=upper, matrix=probed.matrix, **sides)
            coefficients += probed.tightened
        given, rows = model.constraints, without_redundant_rows(rows)
        if rows is given:
            return None
        bounds = np.count_nonzero([rows.lower != given.lower, rows.upper != given.upper])
        dropped = given.row_lower.size - rows.row_lower.size
        summary = counted(
            bound=(bounds, "tightened"), coefficient=(coefficients, "tightened"), row=(dropped, "dropped")
        )
        return Reduction(replace(model, constraints=rows), summary=summary)
