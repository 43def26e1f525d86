"""A short branch-and-bound over checked LPs. What it proves does not rest on a MIP solver's word."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core._model.tolerances import LARGEST_INTEGER, SUM_ROUNDING
from boscia_core.backend._linear import LinearProgram
from boscia_core.compiled import INFEASIBLE, OK


class Finding(NamedTuple):
    vertex: Vector | None  # the best integer-feasible point
    bound: float  # inf if there is none
    is_finished: bool


def search(
    lp: LinearProgram, direction: Vector, lower: Vector, upper: Vector, best: Vector | None, nodes: int
) -> Finding:
    """Best bound first, for at most so many nodes. Every point lies in a node that is open or counts in `closed`."""
    region, order = lp.region, itertools.count()
    integrality = region.constraints.integrality
    waiting, closed = [(-math.inf, next(order), lower, upper)], math.inf
    vertex, oracle_error = np.empty(direction.size), np.empty(1)
    while waiting and waiting[0][0] < _cutoff(direction, best) and nodes and not lp.watch.should_stop():
        bound, _, lower, upper = heapq.heappop(waiting)
        nodes -= 1
        lp.move(lower, upper)
        if (status := lp.minimise(direction, vertex, oracle_error)) != OK:
            closed = closed if status == INFEASIBLE else min(closed, bound)
            continue
        bound = max(bound, float(direction @ vertex - oracle_error[0]))
        rounded = np.where(integrality, np.rint(vertex), vertex) + 0.0
        is_solution = region.contains(rounded)
        if is_solution and (best is None or direction @ rounded < direction @ best):
            best = rounded
        is_free = integrality & (lower < upper) & (np.abs(vertex) < LARGEST_INTEGER)
        if bound >= _cutoff(direction, best) or not is_free.any() or (is_solution and (rounded == vertex).all()):
            closed = min(closed, bound)
            continue
        j = np.where(is_free, np.abs(rounded - vertex), -1.0).argmax()
        raised, lowered, split = lower.copy(), upper.copy(), min(np.floor(vertex[j]), upper[j] - 1)
        raised[j], lowered[j] = split + 1, split
        for child in ((lower, lowered), (raised, upper)):
            heapq.heappush(waiting, (bound, -next(order), *child))
    least_open = waiting[0][0] if waiting else math.inf
    bound = min(closed, least_open, math.inf if best is None else float(direction @ best))
    return Finding(best, bound, least_open >= _cutoff(direction, best))


def _cutoff(direction: Vector, best: Vector | None) -> float:
    return math.inf if best is None else float(direction @ best - SUM_ROUNDING * np.abs(direction) @ np.abs(best))
