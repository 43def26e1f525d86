"""Provably optimal experiment designs."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

if TYPE_CHECKING:
    from boscia_oed.criteria import Criterion
    from boscia_oed.problem import design

__all__ = ["Criterion", "design"]
__getattr__ = lazy_names(__name__, Criterion="criteria", design="problem")
