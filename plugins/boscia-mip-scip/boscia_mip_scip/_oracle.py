"""The `scip` oracle."""

from collections.abc import Sequence
from typing import Any

from boscia_core import Constraints, InputError
from boscia_core.backend import BackendLMO, Indicator
from boscia_mip_scip._lp import ScipLP
from boscia_mip_scip._mip import ScipMIP
from boscia_mip_scip._models import region_of
from boscia_mip_scip._plugin import RANK


class ScipLMO(BackendLMO):
    """From `Constraints`, or from a `pyscipopt.Model`, which is only read. `indicators` may be added to either."""

    recognition_rank = RANK
    lp_solver = ScipLP
    mip_solver = ScipMIP

    def __init__(
        self,
        constraints: Constraints | None = None,
        *,
        model: Any = None,
        indicators: Sequence[Indicator] = (),
        **options: Any,
    ) -> None:
        if (constraints is None) == (model is None):
            raise InputError("the scip oracle needs either constraints or a model")
        rows, own_indicators = region_of(model) if constraints is None else (constraints, [])
        super().__init__(rows, indicators=[*indicators, *own_indicators], **options)
