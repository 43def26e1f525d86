"""The presolver that raises the relaxation of a quadratic model, by cuts and by perspective terms.

One relaxation, with the exact perspective, shows which cuts it breaks and where to take the perspective's tangents.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse

from boscia_core import Constraints, Model, Presolver, Reduction, checked_count
from boscia_presolve._diagonal import extractable
from boscia_presolve._perspective import in_perspective
from boscia_presolve._probing import Probed
from boscia_presolve._relaxation import Relaxation, Relaxed
from boscia_presolve._rounding_cuts import LEAST_VIOLATION, rounding_cuts
from boscia_presolve._summary import counted
from boscia_presolve._switches import find_switches
from boscia_presolve._variable_bounds import VariableBounds

_TIME_SHARE = 0.1  # of what is left, for one relaxation
_LEAST_GAIN = 2e-4  # of the relaxation's value, in a round
_FADING = 0.15  # a round's gain, against all so far


class Strengthen(Presolver):
    def __init__(self, rounds: int = 5) -> None:
        self.rounds = checked_count("rounds", rounds)

    def presolve(self, model: Model) -> Reduction | None:
        objective, rows, origin = model.objective, model.constraints, np.zeros(model.constraints.size)
        is_convex_quadratic = (
            objective.is_quadratic and objective.known_convex and objective.convexifying_shifts is None
        )
        if not is_convex_quadratic or objective.curved is None or not objective.curved.any():
            return None  # a linear model is the MIP solver's, which has cuts of its own
        if not (rows.matrix.nnz and rows.integrality.any()) or (hessian := objective.hessian_matrix(origin)) is None:
            return None
        if (probed := Probed.of(rows)) is None:
            return Reduction(None)
        hessian = scipy.sparse.csr_array(hessian)
        # The setting's True asks for the core's smooth perspective, and its False for none.
        switches = find_switches(rows, probed, objective.curved & (self.settings.perspective is None))
        amounts = extractable(hessian, switches.forms)
        switches, amounts = switches.only(amounts > 0), amounts[amounts > 0]
        relaxation = Relaxation(hessian, objective.gradient(origin), switches, amounts)
        if (relaxed := relaxation.solve(rows, _TIME_SHARE * self.seconds_left())) is None:
            return None
        scale = abs(objective(relaxed.x))
        tighter, relaxed = self._with_cuts(rows, VariableBounds(probed, rows.integrality), relaxation, relaxed, scale)
        cuts = tighter.row_lower.size - rows.row_lower.size
        summary = counted(cut=(cuts, "added"), square=(amounts.size, "put in perspective"))
        model = replace(model, constraints=tighter)
        if amounts.size:
            return replace(in_perspective(model, hessian, switches, amounts, relaxed.ratios), summary=summary)
        return Reduction(model, summary=summary) if cuts else None

    def _with_cuts(
        self, given: Constraints, bounds: VariableBounds, relaxation: Relaxation, relaxed: Relaxed, scale: float
    ) -> tuple[Constraints, Relaxed]:
        """A round's cuts stay only if they raise the relaxation."""
        rows, first_value = given, relaxed.value
        for _ in range(self.rounds):
            found = bounds.cuts(relaxed.x, LEAST_VIOLATION), rounding_cuts(given, bounds, relaxed.x)
            matrices, sides = zip(*found, strict=True)
            if not (count := sum(map(len, sides))):
                break
            tighter = rows.replace(
                matrix=scipy.sparse.vstack([rows.matrix, *matrices], "csr"),
                row_lower=np.append(rows.row_lower, np.full(count, -np.inf)),
                row_upper=np.concatenate([rows.row_upper, *sides]),
            )
            latest = relaxation.solve(tighter, _TIME_SHARE * self.seconds_left())
            if latest is None or not (gain := latest.value - relaxed.value) > _LEAST_GAIN * scale:
                break
            rows, relaxed = tighter, latest
            if gain < _FADING * (latest.value - first_value):
                break
        return rows, relaxed
