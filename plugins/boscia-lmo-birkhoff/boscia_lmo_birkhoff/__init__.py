"""A compiled oracle for Boscia over the permutation matrices."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

if TYPE_CHECKING:
    from boscia_lmo_birkhoff.birkhoff import BirkhoffLMO

__all__ = ["BirkhoffLMO"]
__getattr__ = lazy_names(__name__, BirkhoffLMO="birkhoff")
