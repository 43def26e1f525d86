"""A compiled oracle for Boscia over the permutation matrices."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from boscia_lmo_birkhoff.birkhoff import BirkhoffLMO

__all__ = ["BirkhoffLMO"]

# Loaded on first use, so that listing the plugins imports no numba.
_MODULES = {
    "BirkhoffLMO": "birkhoff",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
