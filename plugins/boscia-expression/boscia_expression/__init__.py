"""Objectives as expression graphs, with compiled derivatives and a proof of convexity."""

from typing import TYPE_CHECKING

from boscia_core import lazy_names

__all__ = [
    "CONSTANT",
    "Atom",
    "Expression",
    "Graph",
    "build_model",
    "inverse",
    "log_det",
    "rearranged",
    "trace",
    "trace_of_inverse",
]

if TYPE_CHECKING:
    from boscia_expression._atoms import Atom
    from boscia_expression._expression import Expression, Graph, rearranged
    from boscia_expression._matrices import inverse, log_det, trace_of_inverse
    from boscia_expression._model import build_model
    from boscia_expression._nodes import CONSTANT
    from boscia_expression._tracer import trace
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "_atoms": ["Atom"],
            "_expression": ["Expression", "Graph", "rearranged"],
            "_matrices": ["inverse", "log_det", "trace_of_inverse"],
            "_model": ["build_model"],
            "_nodes": ["CONSTANT"],
            "_tracer": ["trace"],
        },
    )
