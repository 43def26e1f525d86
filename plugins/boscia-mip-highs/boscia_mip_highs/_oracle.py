"""The `highs` oracle."""

from typing import Any

import highspy
import numpy as np
import scipy.sparse

from boscia_core import Constraints, InputError, Supervisor
from boscia_core.backend import BackendLMO
from boscia_mip_highs._plugin import RANK
from boscia_mip_highs._solvers import HighsLP, HighsMIP, release_threads


class HighsLMO(BackendLMO):
    """From `Constraints`, or from the columns and rows of a `highspy.Highs`, which is only read."""

    recognition_rank = RANK
    lp_solver = HighsLP
    mip_solver = HighsMIP

    def __init__(self, constraints: Constraints | None = None, *, model: Any = None, **options: Any) -> None:
        if (constraints is None) == (model is None):
            raise InputError("the highs oracle needs either constraints or a model")
        if options.get("indicators"):
            raise InputError("HiGHS has no indicator constraints; the scip oracle of boscia-mip-scip does")
        super().__init__(_constraints_of(model) if constraints is None else constraints, **options)

    @property
    def supervisor(self) -> Supervisor | None:
        return self._watch.supervisor

    @supervisor.setter
    def supervisor(self, supervisor: Supervisor | None) -> None:
        if self._watch.supervisor and not supervisor:  # a solve has ended
            release_threads()
        self._watch.supervisor = supervisor


def _constraints_of(model: Any) -> Constraints:
    if not isinstance(model, highspy.Highs):
        raise InputError(f"model must be a highspy.Highs, not {type(model).__name__}")
    lp = model.getLp()
    names = [name or f"x[{column}]" for column, name in enumerate(lp.col_names_)] or None
    kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * lp.num_col_)
    semi = np.isin(kinds, [int(highspy.HighsVarType.kSemiContinuous), int(highspy.HighsVarType.kSemiInteger)])
    if semi.any():
        name = names[semi.argmax()] if names else f"x[{semi.argmax()}]"
        raise InputError(f"variable {name} is semi-continuous or semi-integer, which is not supported")
    entries = lp.a_matrix_
    layout = scipy.sparse.csc_array if entries.format_ == highspy.MatrixFormat.kColwise else scipy.sparse.csr_array
    matrix = layout((entries.value_, entries.index_, entries.start_), (lp.num_row_, lp.num_col_), dtype=np.float64)
    return Constraints(lp.col_lower_, lp.col_upper_, kinds != 0, matrix, lp.row_lower_, lp.row_upper_, names)
