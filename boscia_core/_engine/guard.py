"""Keeping an objective from being called outside its domain."""

import math
from typing import Any

from boscia_core._base.array_types import Vector
from boscia_core._engine.statistics import Statistics
from boscia_core._interfaces.tree import DomainOracle
from boscia_core._model.objective import BaseObjective
from boscia_core.compiled import FAILED, INFEASIBLE, OK, Kernel, State, call, kernel, python_kernel


class _Guard(State):
    contains: Kernel
    objective: Kernel


@kernel
def _evaluate_inside(guard: _Guard, x: Vector, value: Vector, gradient: Vector) -> int:
    status = call(guard.contains, x)
    if status == OK:
        return call(guard.objective, x, value, gradient)
    value[0] = math.inf
    return FAILED if status == FAILED else OK


class GuardedObjective(BaseObjective):
    """An objective that is inf, without being asked, wherever the domain oracle says so."""

    def __init__(self, objective: BaseObjective, oracle: DomainOracle, statistics: Statistics) -> None:
        self._objective, self._oracle, self._statistics = objective, oracle, statistics
        self.size, self.known_convex, self.report_sign = objective.size, objective.known_convex, objective.report_sign

    def kernel(self, size: int) -> Kernel:
        contains = python_kernel(lambda x: OK if self._oracle.contains(x.copy()) else INFEASIBLE, size)
        self._statistics.count_kernel("domain_oracle", self._oracle, contains)
        return _evaluate_inside.bind(_Guard(contains=contains, objective=self._objective.kernel(size)))

    def hessian_kernel(self, size: int) -> Kernel | None:
        return self._objective.hessian_kernel(size)

    def hessian_matrix(self, x: Vector) -> Any:
        return self._objective.hessian_matrix(x)

    def curvatures(self) -> Vector | None:
        return self._objective.curvatures()
