"""A compiled oracle for Boscia over the permutation matrices."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

__all__ = ["BirkhoffLMO"]

if TYPE_CHECKING:
    from boscia_lmo_birkhoff._birkhoff import BirkhoffLMO
else:
    __getattr__, __dir__ = lazy_names(__name__, {"_birkhoff": ["BirkhoffLMO"]})
