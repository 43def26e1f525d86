"""Checks of a `BaseObjective`, at the subject's `points` or else at random ones between 0.1 and 0.9."""

import math
from collections.abc import Callable
from itertools import permutations

import numpy as np

from boscia_core import BaseObjective, InputError, as_matrix
from boscia_core.compiled import Matrix, Vector
from boscia_core.testing._kernels import check_kernel
from boscia_core.testing._suite import Check, Suite, require

_POINTS = 6
_STEP = 1e-5
_DIFFERENCE_ERROR = 1e-5


class _Sample:
    """The objective through one kernel, as the loop uses it. Outputs start as NaN, so a missed entry shows."""

    def __init__(self, check: Check) -> None:
        self.objective: BaseObjective = check.make()
        self.rng = np.random.default_rng(0)
        if check.subject.points is None and self.objective.size is None:
            raise InputError("the objective does not know its size: give points in its domain")
        given = check.subject.points
        self.points: Matrix = (
            self.rng.uniform(0.1, 0.9, (_POINTS, self.objective.size or 0))
            if given is None
            else as_matrix(given, "points")
        )
        self.size = self.points.shape[1]
        self.kernel = self.objective.kernel(self.size)

    def evaluate(self, x: Vector) -> tuple[float, Vector]:
        value, gradient = np.full(1, np.nan), np.full(self.size, np.nan)
        check_kernel(self.kernel, x, value, gradient)
        require(math.isfinite(value[0]), f"its value at {x} is {value[0]}: give points well inside its domain")
        require(np.isfinite(gradient).all(), f"its gradient at {x} is {gradient}")
        return float(value[0]), gradient


def _compare(claim: Vector, function: Callable[[Vector], Vector], x: Vector, direction: Vector, what: str) -> None:
    """Against the central difference of `function`, with room for its rounding."""
    step = _STEP * max(1.0, float(np.abs(x) @ np.abs(direction)))
    ahead, behind = function(x + step * direction), function(x - step * direction)
    difference = (ahead - behind) / (2 * step)
    room = _DIFFERENCE_ERROR * np.abs(difference).max() + 1e-13 * np.abs([ahead, behind]).max() / step + 1e-9
    require(np.abs(claim - difference).max() <= room, f"{what} at {x} is {claim}, but differences give {difference}")


def gradient_matches_differences(check: Check) -> None:
    sample = _Sample(check)
    for x in sample.points:
        gradient = sample.evaluate(x)[1]
        for j in range(sample.size):
            axis = np.eye(1, sample.size, j)[0]
            _compare(gradient[j], lambda y: np.array(sample.evaluate(y)[0]), x, axis, f"entry {j} of the gradient")


def gives_the_value_alone(check: Check) -> None:
    sample = _Sample(check)
    for x in sample.points:
        # An empty view of a marked array shows a write that ignores the gradient's size.
        value, marked = np.full(1, np.nan), np.full(sample.size, np.nan)
        check_kernel(sample.kernel, x, value, marked[:0])
        require(np.isnan(marked).all(), "it wrote a gradient into an empty vector")
        full = sample.evaluate(x)[0]
        require(
            math.isclose(value[0], full, rel_tol=1e-9), f"its value at {x} is {full}, but {value[0]} if asked alone"
        )


def hessian_matches_differences(check: Check) -> None:
    sample = _Sample(check)
    if multiply := sample.objective.hessian_kernel(sample.size):
        for x in sample.points:
            direction, product = sample.rng.standard_normal(sample.size) / sample.size, np.full(sample.size, np.nan)
            check_kernel(multiply, x, direction, product, inputs=2)
            _compare(product, lambda y: sample.evaluate(y)[1], x, direction, "the Hessian product")


def is_as_convex_as_it_says(check: Check) -> None:
    sample = _Sample(check)
    curvatures = sample.objective.curvatures()
    require(curvatures is None or (curvatures >= 0).all(), f"its curvatures are {curvatures}")
    for x, y in permutations(sample.points, 2):
        (value, gradient), there = sample.evaluate(x), sample.evaluate(y)[0]
        floor = value + gradient @ (y - x) + (0.0 if curvatures is None else curvatures @ (y - x) ** 2 / 2)
        complaint = f"its value at {y} is {there}, but its linearisation at {x}, with any curvatures, promises {floor}"
        require(floor <= there + 1e-9 * (abs(value) + abs(there)), complaint)


def has_the_structure_it_says(check: Check) -> None:
    sample = _Sample(check)
    objective = sample.objective
    for x, y in zip(sample.points, np.roll(sample.points, 1, axis=0), strict=True):
        first, middle, last = (sample.evaluate(point)[1] for point in (x, (x + y) / 2, y))
        is_linear = np.abs(first + last - 2 * middle).max() <= 1e-9 * np.abs([first, last]).max()
        require(is_linear or not objective.is_quadratic, "it sets is_quadratic, but its gradient is not linear")
        is_flat = objective.curved is None or np.allclose(first[~objective.curved], last[~objective.curved])
        require(is_flat, "a slope varies where `curved` is False")


check_objective = Suite(
    "objective",
    BaseObjective,
    gradient_matches_differences,
    gives_the_value_alone,
    hessian_matches_differences,
    is_as_convex_as_it_says,
    has_the_structure_it_says,
)
