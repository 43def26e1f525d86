"""HiGHS as an LP and MIP oracle for Boscia, with a reader for LP and MPS files."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names load on first use, so that the entry point never waits for HiGHS or numba.
if TYPE_CHECKING:
    from boscia_mip_highs.files import Model, read_model
    from boscia_mip_highs.oracle import HighsLMO

__all__ = ["HighsLMO", "Model", "read_model"]
_MODULES = {"HighsLMO": "oracle", "Model": "files", "read_model": "files"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
