"""Problems small enough to enumerate."""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import LMO, BaseObjective, ManagedLMO, Objective, Quadratic
from boscia_core.compiled import Vector
from boscia_core.testing._enumeration import Region
from boscia_core.testing._reference_oracle import OneRowLMO


class Case:
    """An objective, and a function that makes a new oracle. `points` are as for `Subject`."""

    def __init__(
        self, name: str, objective: BaseObjective, make_lmo: Callable[[], LMO], points: ArrayLike | None = None
    ) -> None:
        self.name, self.objective, self.make_lmo, self._points = name, objective, make_lmo, points

    @cached_property
    def region(self) -> Region:
        return Region(self.make_lmo(), self._points)

    @cached_property
    def values(self) -> Vector:
        """The objective at each of the region's points."""
        return np.array([self.objective(point) for point in self.region.points])

    def best_within(self, lower: Vector, upper: Vector) -> float:
        """The optimum of a node, or with continuous variables an upper bound on it."""
        return float(self.values[self.region.mask(lower, upper)].min(initial=math.inf))


@cache
def default_cases() -> tuple[Case, ...]:
    """Integral and fractional vertices, a continuous variable, a restricted domain, and a bare oracle."""
    rng, ones = np.random.default_rng(7), np.ones(5)
    simplex = partial(OneRowLMO, ones, 7, 3, equal=True)
    return (
        Case("box", _bowl(rng, 4), partial(OneRowLMO, ones[:4], 13, 3)),
        # The tilt is constant on the simplex, and misleads any rule that takes the gradient for reduced costs.
        Case("simplex", _bowl(rng, 5, tilt=100.0), simplex),
        Case("knapsack", _bowl(rng, 4), partial(OneRowLMO, [2, 3, 5, 7], 19, 3)),
        Case("mixed", _bowl(rng, 4), partial(OneRowLMO, [2, 3, 1, 4], 12, 3, [1, 1, 0, 1])),
        Case("barrier", Objective(_barrier, lambda x: -_BARRIER_WEIGHTS / x), partial(OneRowLMO, ones[:4], 9, 5)),
        Case("bare oracle", _bowl(rng, 5), lambda: _stripped(simplex())),
    )


def _bowl(rng: np.random.Generator, size: int, tilt: float = 0.0) -> Quadratic:
    """A quadratic whose minimiser is fractional."""
    factor = rng.standard_normal((size, size))
    hessian, centre = factor @ factor.T + np.eye(size), rng.integers(0, 3, size) + rng.uniform(0.3, 0.7, size)
    return Quadratic(hessian, tilt - hessian @ centre, float(centre @ hessian @ centre) / 2)


_BARRIER_WEIGHTS = np.array([1.0, 2.0, 3.5, 6.0])


def _barrier(x: Vector) -> float:
    return float(-_BARRIER_WEIGHTS @ np.log(x)) if (x > 0).all() else math.inf


def _stripped(lmo: OneRowLMO) -> LMO:
    def extreme_point(direction: Vector, lower: Vector, upper: Vector) -> Vector | None:
        lmo.set_bounds(lower, upper)
        return lmo.extreme_point(direction)

    return ManagedLMO(extreme_point, lmo.lower, lmo.upper, lmo.integrality)
