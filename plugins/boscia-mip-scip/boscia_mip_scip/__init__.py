"""SCIP as an LP and MIP oracle for Boscia, with indicator constraints."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names load on first use, so that the entry point never waits for SCIP or numba.
if TYPE_CHECKING:
    from boscia_core.backend import Indicator
    from boscia_mip_scip.models import variables_of
    from boscia_mip_scip.oracle import ScipLMO

__all__ = ["Indicator", "ScipLMO", "variables_of"]
_MODULES = {"Indicator": "boscia_core.backend", "ScipLMO": f"{__name__}.oracle", "variables_of": f"{__name__}.models"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
