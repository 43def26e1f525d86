"""A depth-first walk over boxes. A relaxation bounds each box, and says where to split it.

Every solution of the first box lies in a box on the stack, or has a value of at least `closed_bound`.
"""

import math
from typing import Protocol, Self

import numpy as np

from boscia_core.compiled import OK, Kernel, Matrix, State, Vector, call, copy, kernel

# How the walk came to a box, which tells the relaxation what to start from.
ANYWHERE, FIRST_CHILD, SECOND_CHILD = range(3)  # before a first child, it saves its state at `level - 1`
# What a relaxation says of a box, beside `OK` for a bound and a split.
SOLVED, STUCK = 30, 31
PAUSED = 32

LEVELS = 400
_OVERTIME = 3  # budgets, to finish the subtree that has begun


class Walk(State):
    lowers: Matrix  # the stack. The box at `level` is the current one
    uppers: Matrix
    bounds: Vector
    level: int = -1
    arrival: int = ANYWHERE
    cutoff: float = math.inf
    closed_bound: float = math.inf
    nodes: int = 0

    # The relaxation's answer. It also raises `bounds[level]`, and may narrow the box if it lowers `closed_bound`.
    variable: int = 0
    split: float = 0.0
    is_up_first: bool = False
    first_bound: float = -math.inf
    second_bound: float = -math.inf

    work: float = 0.0  # in multiplications
    first_work: float = 0.0  # on the first box, which it reached from anywhere
    budget: float = 0.0
    last_level: int = LEVELS  # the lowest to which it has come back within the budget

    @classmethod
    def of(cls, size: int) -> Self:
        return cls(lowers=np.empty((LEVELS, size)), uppers=np.empty((LEVELS, size)), bounds=np.empty(LEVELS))

    def begin(self, lower: Vector, upper: Vector, bound: float, budget: float) -> None:
        self.lowers[0], self.uppers[0], self.bounds[0], self.budget = lower, upper, bound, budget
        self.level, self.last_level, self.arrival, self.closed_bound = 0, LEVELS, ANYWHERE, math.inf
        self.nodes, self.work = 0, 0.0


class Relaxation(Protocol):
    examine: Kernel  # takes the box's lower and upper bounds

    def solution(self) -> Vector:
        """After `SOLVED`."""


class Walker(State):
    walk: Walk
    examine: Kernel


@kernel
def walk_on(walker: Walker) -> int:
    """Until the stack is empty (`OK`), the budget is spent, or the current box is `SOLVED` or `STUCK`."""
    walk = walker.walk
    lowers, uppers, bounds = walk.lowers, walk.uppers, walk.bounds
    while walk.level >= 0:
        level = walk.level
        if bounds[level] >= walk.cutoff:
            walk.closed_bound = min(walk.closed_bound, bounds[level])
            walk.level, walk.arrival = level - 1, SECOND_CHILD
            if walk.work - walk.first_work <= walk.budget:
                walk.last_level = min(walk.last_level, level - 1)
            continue
        allowed = walk.budget * (1 if level < walk.last_level else _OVERTIME)
        if (walk.nodes > 0 and walk.work - walk.first_work > allowed) or level == LEVELS - 1:
            return PAUSED
        status = call(walker.examine, lowers[level], uppers[level])
        walk.nodes += 1
        walk.first_work = walk.work if walk.nodes == 1 else walk.first_work
        if status != OK and (status != STUCK or bounds[level] < walk.cutoff):
            return status
        if bounds[level] >= walk.cutoff:
            continue
        copy(lowers[level], lowers[level + 1])
        copy(uppers[level], uppers[level + 1])
        lowers[level + walk.is_up_first, walk.variable] = walk.split + 1
        uppers[level + 1 - walk.is_up_first, walk.variable] = walk.split
        bounds[level + 1] = max(bounds[level], walk.first_bound)
        bounds[level] = max(bounds[level], walk.second_bound)
        walk.level, walk.arrival = level + 1, FIRST_CHILD
    return OK
