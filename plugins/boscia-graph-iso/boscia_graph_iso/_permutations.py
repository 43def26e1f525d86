"""Searching the permutation matrices, and carrying the result over."""

from typing import Any, TypeVar

import numpy as np

from boscia_core import LMO, IncompatibleError, Result, minimize, solve
from boscia_graph_iso._objective import Mismatch
from boscia_lmo_birkhoff import BirkhoffLMO

_Extended = TypeVar("_Extended", bound=Result)


def search(objective: Mismatch, settings: dict[str, Any], lower: Any = 0, upper: Any = 1) -> Result:
    """With the Birkhoff oracle, or the one that the `lmo` setting names. `lower` and `upper` bound the entries."""
    choice = settings.get("lmo", "auto")
    if isinstance(choice, LMO):
        if np.any(lower) or not np.all(upper):
            raise IncompatibleError("color and partial_match cannot restrict an oracle of your own; give it the bounds")
        return solve(objective, choice, settings)
    birkhoff = BirkhoffLMO(objective.n, lower=lower, upper=upper)
    if choice not in ("auto", "birkhoff"):
        return minimize(objective, constraints=birkhoff.constraints, settings=settings)
    return solve(objective, birkhoff, settings | {"lmo": "auto"})


def extended(result: Result, kind: type[_Extended], **changes: Any) -> _Extended:
    return kind(**vars(result) | changes)
