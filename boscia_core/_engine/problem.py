"""The engine's side of `Problem`."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boscia_core._base.array_types import Vector
from boscia_core._engine.clock import Clock
from boscia_core._engine.pool import Pool
from boscia_core._engine.smoothing import SmoothingSchedule
from boscia_core._engine.statistics import Statistics
from boscia_core._errors import BosciaWarning, IncompatibleError, UnboundedError
from boscia_core._interfaces.box import Box
from boscia_core._interfaces.lmo import LMO
from boscia_core._interfaces.problem import Problem, Shared
from boscia_core._model.arrays import as_vector
from boscia_core._model.objective import BaseObjective
from boscia_core._model.tolerances import FAR
from boscia_core._model.underestimator import Underestimator
from boscia_core._settings import Settings
from boscia_core.compiled import INFEASIBLE, OK, UNBOUNDED, Kernel
from boscia_core.compiled._bridge import is_python


@dataclass
class Convexity:
    """What has been seen of it. A problem shares this with its helpers."""

    doubt: str | None = None  # why no bound may be claimed
    warns: bool = True  # a worker leaves that to the coordinator


class EngineProblem(Problem):
    pool: Pool
    clock: Clock
    statistics: Statistics
    underestimator: Underestimator | None = None
    smoothing: SmoothingSchedule | None = None

    def __init__(
        self,
        objective: BaseObjective,
        lmo: LMO,
        settings: Settings,
        clock: Clock,
        statistics: Statistics,
        convexity: Convexity,
        users_check: Kernel | None = None,
        exact: BaseObjective | None = None,
    ) -> None:
        """`exact` evaluates the solutions, if `objective` only lies below it."""
        self.objective, self.lmo, self.settings = objective, lmo, settings
        self.clock, self.statistics = clock, statistics
        self.should_stop = clock.should_stop
        self.size = lmo.size
        self.integrality = lmo.integrality
        self.integers = np.flatnonzero(lmo.integrality)
        self.box = Box.of(lmo.lower, lmo.upper, lmo.integrality)
        self.lower, self.upper = read_only(self.box.root_lower), read_only(self.box.root_upper)
        self.cutoff, self.proved_bound, self.incumbent = math.inf, -math.inf, None
        self._convexity, self._is_helper, self._added_work = convexity, False, 0
        self._shared: dict[Hashable, Any] = {}
        self._standing = [self.box.lower, self.box.upper]  # the bounds that the oracle was last given
        self._oracle_kernels: dict[str, Kernel | None] = {}
        self._set_bounds = self.require("set_bounds", "the search")
        self._oracle = statistics.count_kernel("lmo", lmo, self.require("extreme_point", "the search"))
        self.oracle_is_compiled = not is_python(self._oracle)
        self._oracle_record = statistics.record("lmo", lmo)
        self.objective_kernel = statistics.count_kernel("objective", objective, objective.kernel(self.size))
        capacity = math.inf if settings.mode == "heuristic" else settings.pool_size
        self.exact_kernel = exact.kernel(self.size) if exact else self.objective_kernel
        self.pool = Pool(self, clock, capacity, users_check, self.exact_kernel)

    @cached_property
    def rng(self) -> np.random.Generator:  # type: ignore[override]
        return np.random.default_rng(self.settings.seed)

    @cached_property
    def curvatures(self) -> Vector | None:  # type: ignore[override]
        return self.objective.curvatures()

    @property
    def work(self) -> int:
        return self._oracle.calls + self._added_work

    def add_work(self, calls: int) -> None:
        self._added_work += calls

    def shared(self, key: Hashable, make: Callable[[], Shared]) -> Shared:
        if key not in self._shared:
            self._shared[key] = make()
        return self._shared[key]

    def gap_tolerance(self, value: float) -> float:
        # Up to a relative gap of 1 the cutoff falls with the incumbent, so what was pruned stays pruned.
        return max(self.settings.abs_gap, min(self.settings.rel_gap, 1.0) * abs(value))

    def value(self, x: ArrayLike) -> float:
        value = np.empty(1)
        self.objective_kernel(as_vector(x, "x", self.size), value)
        return float(value[0])

    def value_and_gradient(self, x: ArrayLike) -> tuple[float, Vector]:
        value, gradient = np.empty(1), np.zeros(self.size)
        self.objective_kernel(as_vector(x, "x", self.size), value, gradient)
        return float(value[0]), gradient

    def offer(self, x: ArrayLike, source: object = None, *, trusted: bool = False) -> bool:
        record = self._oracle_record if source is None else self.statistics.record_of(source)
        return self.pool.offer(x, record, trusted=trusted)

    def raise_bound(self, bound: float) -> None:
        if bound > self.proved_bound:
            self.proved_bound = float(bound)

    def doubt_convexity(self) -> None:
        if self._convexity.doubt is None and self.settings.mode != "heuristic":  # that claims no bound anyway
            self._convexity.doubt = doubt = "the objective is not convex, or its gradient is wrong"
            if self._convexity.warns:
                message = f"{doubt}: a value lies below a linearisation. The result is not proved."
                warnings.warn(message, BosciaWarning, stacklevel=2)

    def oracle_kernel(self, method: str) -> Kernel | None:
        if method not in self._oracle_kernels:
            self._oracle_kernels[method] = self.lmo.kernel(method)
        return self._oracle_kernels[method]

    def require(self, method: str, user: object) -> Kernel:
        if (kernel := self.oracle_kernel(method)) is None:
            name_of = self.statistics.name_of
            raise IncompatibleError(f"{name_of(user)} needs an oracle with {method}, which {name_of(self.lmo)} lacks")
        return kernel

    def move_oracle(self, lower: Vector, upper: Vector) -> bool:
        self._standing[:] = lower, upper
        return self._set_bounds(lower, upper) != INFEASIBLE

    @contextmanager
    def oracle_within(self, lower: ArrayLike, upper: ArrayLike) -> Iterator[bool]:
        low, high = np.maximum(self.lower, lower), np.minimum(self.upper, upper)
        before = tuple(self._standing)
        try:
            yield bool((low <= high).all()) and self.move_oracle(low, high)
        finally:
            if (before[0] <= before[1]).all():  # tightening may have emptied the node meanwhile
                self.move_oracle(*before)

    def fixing(self, x: ArrayLike) -> tuple[Vector, Vector]:
        rounded = np.clip(np.rint(x), self.lower, self.upper) + 0.0
        return np.where(self.integrality, rounded, self.lower), np.where(self.integrality, rounded, self.upper)

    def extreme_point(
        self, direction: ArrayLike, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> Vector | None:
        if lower is not None and upper is not None:
            with self.oracle_within(lower, upper) as feasible:
                return self.extreme_point(direction) if feasible else None
        return self.linear_minimum(direction)[0]

    def linear_minimum(self, direction: ArrayLike, oracle: Kernel | None = None) -> tuple[Vector | None, float]:
        vertex, oracle_error = np.zeros(self.size), np.zeros(1)
        try:
            status = (oracle or self._oracle)(as_vector(direction, "the direction", self.size), vertex, oracle_error)
            if status == UNBOUNDED:
                raise UnboundedError(int(oracle_error[0]))
        except UnboundedError:
            if self.lmo.bounded or self._is_helper:
                raise
            return None, math.inf  # a ray of this direction need not be one of the objective
        if status == OK:
            return vertex, float(oracle_error[0])
        return None, -math.inf if status == INFEASIBLE else math.inf

    def random_direction(self, rng: np.random.Generator) -> Vector:
        widths = self.upper - self.lower
        is_bounded = (widths <= FAR) | (np.isfinite(widths) & ~self.lmo.narrowable)
        return np.where(is_bounded, rng.standard_normal(self.size), 0.0)


def helper_problem(problem: EngineProblem, objective: BaseObjective, lmo: LMO) -> EngineProblem:
    """One on the same clock, with solutions of its own and no gaps."""
    settings = Settings(abs_gap=0, rel_gap=0, variant=problem.settings.variant)
    helper = EngineProblem(objective, lmo, settings, problem.clock, problem.statistics, problem._convexity)
    helper._is_helper = True
    if lmo is problem.lmo:
        helper._standing = problem._standing
    return helper


def read_only(array: Vector) -> Vector:
    view = array.view()
    view.flags.writeable = False
    return view
