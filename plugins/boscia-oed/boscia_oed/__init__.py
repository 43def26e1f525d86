"""Provably optimal experiment designs."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

__all__ = ["Criterion", "DesignResult", "design"]

if TYPE_CHECKING:
    from boscia_oed._criteria import Criterion
    from boscia_oed._problem import design
    from boscia_oed._result import DesignResult
else:
    __getattr__, __dir__ = lazy_names(
        __name__, {"_criteria": ["Criterion"], "_problem": ["design"], "_result": ["DesignResult"]}
    )
