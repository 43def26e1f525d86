"""SCIP as an LP and MIP oracle for Boscia, with indicator constraints."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

__all__ = ["Indicator", "ScipLMO", "variables_of"]

if TYPE_CHECKING:
    from boscia_mip_scip._models import Indicator, variables_of
    from boscia_mip_scip._oracle import ScipLMO
else:
    __getattr__, __dir__ = lazy_names(__name__, {"_models": ["Indicator", "variables_of"], "_oracle": ["ScipLMO"]})
