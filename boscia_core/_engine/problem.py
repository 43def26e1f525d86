"""The problem being solved, as components see it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from boscia_core._arrays import Vector, as_vector
from boscia_core._engine.box import Box
from boscia_core._engine.clock import Clock
from boscia_core._engine.pool import Pool
from boscia_core._engine.statistics import Statistics
from boscia_core._errors import BosciaWarning, IncompatibleError, UnboundedError
from boscia_core._interfaces.lmo import LMO
from boscia_core._interfaces.objective import BaseObjective
from boscia_core._objectives.underestimator import Underestimator
from boscia_core._result import Solution
from boscia_core._settings import Settings
from boscia_core.compiled import INFEASIBLE, OK, UNBOUNDED, Kernel
from boscia_core.compiled._bridge import is_python
from boscia_core.tolerances import FAR


class Problem:
    """One solve's objective, oracle and incumbent. docs/plugins.md lists what components may rely on."""

    def __init__(
        self,
        objective: BaseObjective,
        lmo: LMO,
        settings: Settings,
        clock: Clock,
        statistics: Statistics,
        users_rows: Kernel | None = None,
        underestimator: Underestimator | None = None,
    ) -> None:
        self.underestimator = underestimator
        self.objective, self.lmo, self.settings = objective, lmo, settings
        self.clock, self.statistics = clock, statistics
        self.should_stop = clock.should_stop
        self.size = lmo.size
        self.integrality = lmo.integrality
        self.integers = np.flatnonzero(lmo.integrality)
        self.box = Box.of(lmo.lower, lmo.upper, lmo.integrality)
        self.lower, self.upper = read_only(self.box.root_lower), read_only(self.box.root_upper)
        self.cutoff = math.inf  # what a solution must beat to matter
        self.proved_bound = -math.inf  # on every solution, apart from what the tree proves
        self.is_convex = underestimator is None or underestimator.is_below  # as far as has been seen
        self.warns = True  # a worker leaves that to the coordinator

        self._parent: Problem | None = None
        self._standing = [self.box.lower, self.box.upper]  # the bounds that the oracle was last given
        self._oracle_kernels: dict[str, Kernel | None] = {}
        self._set_bounds = self.require("set_bounds", "the search")
        self._oracle = statistics.count_kernel("lmo", lmo, self.require("extreme_point", "the search"))
        self.oracle_is_compiled = not is_python(self._oracle)
        self.oracle_record = statistics.record("lmo", lmo)
        self.objective_kernel = statistics.count_kernel("objective", objective, objective.kernel(self.size))
        self.pool = Pool(self, users_rows)

    def variation(self, *, objective: BaseObjective | None = None, lmo: LMO | None = None) -> Problem:
        """A helper problem on the same clock, with solutions of its own and no gaps."""
        settings = Settings(abs_gap=0, rel_gap=0)
        helper = Problem(objective or self.objective, lmo or self.lmo, settings, self.clock, self.statistics)
        helper._parent = self
        if helper.lmo is self.lmo:
            helper._standing = self._standing
        return helper

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.settings.seed)

    @cached_property
    def curvatures(self) -> Vector | None:
        return self.objective.curvatures()

    @property
    def incumbent(self) -> Solution | None:
        return self.pool.solutions[0] if self.pool.solutions else None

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
        """Put a point through the gate, crediting the component `source`. Says whether it is the new incumbent.

        `trusted` marks a combination of the oracle's vertices, which passes even if the oracle has no `is_feasible`.
        """
        record = self.oracle_record if source is None else self.statistics.record_of(source)
        return self.pool.offer(x, record, trusted=trusted)

    def raise_bound(self, bound: float) -> None:
        """Declare that no solution of the whole problem is better than `bound`."""
        if bound > self.proved_bound:
            self.proved_bound = float(bound)

    def doubt_convexity(self) -> None:
        """Give up every claim of proof."""
        if self._parent:
            self._parent.doubt_convexity()
        elif self.is_convex:
            self.is_convex = False
            message = "the objective is not convex, or its gradient is wrong: a value lies below a tangent"
            if self.warns:
                warnings.warn(f"{message}. The result is not proved.", BosciaWarning, stacklevel=2)

    def oracle_kernel(self, method: str) -> Kernel | None:
        """One of the oracle's methods as a kernel, or None if it lacks it."""
        if method not in self._oracle_kernels:
            self._oracle_kernels[method] = self.lmo.kernel(method)
        return self._oracle_kernels[method]

    def require(self, method: str, user: object) -> Kernel:
        """The same, for a component that cannot work without."""
        if (kernel := self.oracle_kernel(method)) is None:
            name_of = self.statistics.name_of
            raise IncompatibleError(f"{name_of(user)} needs an oracle with {method}, which {name_of(self.lmo)} lacks")
        return kernel

    def move_oracle(self, lower: Vector, upper: Vector) -> bool:
        """False if it sees at once that the bounds are infeasible."""
        self._standing[:] = lower, upper
        return self._set_bounds(lower, upper) != INFEASIBLE

    @contextmanager
    def oracle_within(self, lower: ArrayLike, upper: ArrayLike) -> Iterator[bool]:
        """Move the oracle to other bounds within the root's, and then back. Yields as `move_oracle`."""
        low, high = np.maximum(self.lower, lower), np.minimum(self.upper, upper)
        before = tuple(self._standing)
        try:
            yield bool((low <= high).all()) and self.move_oracle(low, high)
        finally:
            if (before[0] <= before[1]).all():  # tightening may have emptied the node meanwhile
                self.move_oracle(*before)

    def fixing(self, x: ArrayLike) -> tuple[Vector, Vector]:
        """The root's bounds with the integers fixed to those of `x`, rounded."""
        whole = np.clip(np.rint(x), self.lower, self.upper) + 0.0
        return np.where(self.integrality, whole, self.lower), np.where(self.integrality, whole, self.upper)

    def extreme_point(
        self, direction: ArrayLike, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> Vector | None:
        """The oracle's vertex within the node's bounds, or the given ones. None if it has none."""
        if lower is not None and upper is not None:
            with self.oracle_within(lower, upper) as feasible:
                return self.extreme_point(direction) if feasible else None
        return self.linear_minimum(direction)[0]

    def linear_minimum(self, direction: ArrayLike, oracle: Kernel | None = None) -> tuple[Vector | None, float]:
        """The oracle's vertex, if any, and how much lower than there `direction @ y` may be; -inf if infeasible."""
        vertex, slack = np.zeros(self.size), np.zeros(1)
        try:
            status = (oracle or self._oracle)(as_vector(direction, "the direction", self.size), vertex, slack)
            if status == UNBOUNDED:
                raise UnboundedError(int(slack[0]))
        except UnboundedError:
            if self.lmo.bounded or self._parent:
                raise
            return None, math.inf  # a ray of this direction need not be one of the objective
        if status == OK:
            return vertex, float(slack[0])
        return None, -math.inf if status == INFEASIBLE else math.inf

    def random_direction(self, rng: np.random.Generator) -> Vector:
        """Zero on variables with far bounds that the solver narrows, so that it has a moderate minimum."""
        widths = self.upper - self.lower
        return np.where(
            (widths <= FAR) | (np.isfinite(widths) & ~self.lmo.narrowable), rng.standard_normal(self.size), 0.0
        )


def read_only(array: Vector) -> Vector:
    view = array.view()
    view.flags.writeable = False
    return view
