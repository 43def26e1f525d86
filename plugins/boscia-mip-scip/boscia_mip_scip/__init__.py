"""SCIP as an LP and MIP oracle for Boscia, with indicator constraints."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

if TYPE_CHECKING:
    from boscia_core.backend import Indicator
    from boscia_mip_scip.models import variables_of
    from boscia_mip_scip.oracle import ScipLMO

__all__ = ["Indicator", "ScipLMO", "variables_of"]
__getattr__ = lazy_names(__name__, Indicator="models", ScipLMO="oracle", variables_of="models")
