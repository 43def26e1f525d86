"""Provably optimal experiment designs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names load on first use, so that the entry point never waits for numba.
if TYPE_CHECKING:
    from boscia_oed.criteria import Criterion
    from boscia_oed.problem import design

__all__ = ["Criterion", "design"]
_MODULES = {"Criterion": "criteria", "design": "problem"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
