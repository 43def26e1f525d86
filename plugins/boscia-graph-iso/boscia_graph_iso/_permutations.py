"""Searching the permutation matrices, and carrying the result over."""

from typing import Any, TypeVar

from boscia_core import LMO, Result, minimize, solve
from boscia_graph_iso._objective import Mismatch
from boscia_lmo_birkhoff import BirkhoffLMO

_Extended = TypeVar("_Extended", bound=Result)


def search(objective: Mismatch, settings: dict[str, Any]) -> Result:
    """With the Birkhoff oracle, or the one that the `lmo` setting names."""
    choice = settings.get("lmo", "auto")
    if isinstance(choice, LMO):
        return solve(objective, choice, settings)
    birkhoff = BirkhoffLMO(objective.n)
    if choice not in ("auto", "birkhoff"):
        return minimize(objective, constraints=birkhoff.constraints, settings=settings)
    return solve(objective, birkhoff, settings | {"lmo": "auto"})


def extended(result: Result, kind: type[_Extended], **changes: Any) -> _Extended:
    return kind(**vars(result) | changes)
