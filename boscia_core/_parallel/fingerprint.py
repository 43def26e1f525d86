"""Checking that a worker has the coordinator's problem.

A function from a module travels by its name, so a worker misses whatever was assigned to that module at run time.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core._engine.problem import EngineProblem
from boscia_core._errors import InputError

_TOLERANCE = 1e-8  # other numbers of BLAS threads round differently


class Fingerprint(NamedTuple):
    x: Vector | None
    value: float
    gradient: Vector
    direction: Vector
    least: float  # the oracle's minimum for the direction lies between these two
    most: float

    @classmethod
    def of(cls, problem: EngineProblem, x: Vector | None, direction: Vector | None = None) -> Self:
        if direction is None:
            direction = problem.random_direction(np.random.default_rng(0))
        scalar, gradient = np.zeros(1), np.zeros(problem.size)
        if x is not None:
            problem.exact_kernel(x, scalar, gradient)
        value = float(scalar[0])
        with problem.oracle_within(problem.lower, problem.upper) as feasible:
            vertex, oracle_error = problem.linear_minimum(direction) if feasible else (None, math.inf)
        if vertex is None:
            return cls(x, value, gradient, direction, -math.inf, math.inf)
        most, noise = float(direction @ vertex), 1e-5 * float(np.abs(direction) @ (1 + np.abs(vertex)))
        return cls(x, value, gradient, direction, most - oracle_error - noise, most + noise)

    def require_in(self, problem: EngineProblem) -> None:
        here = self.of(problem, self.x, self.direction)
        ours, theirs = (
            np.nan_to_num(np.append(one.gradient, one.value), posinf=0.0, neginf=0.0) for one in (self, here)
        )
        objective_differs = np.abs(ours - theirs).max() > _TOLERANCE * np.abs(ours).max() + problem.gap_tolerance(0.0)
        if objective_differs or here.least > self.most or here.most < self.least:
            raise InputError(
                f"the {'objective' if objective_differs else 'oracle'} answers differently in a worker. If it reads a "
                "module's variables that were set at run time, hold them in a closure or an object instead"
            )
