"""What a known solution proves about the objective, the oracle and the domain oracle, on which all others rely."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from boscia_core import Node, Problem, UnboundedError, make_component
from boscia_core.compiled import OK, Flags, Vector

_RANDOM_DIRECTIONS = 20


class Witness:
    """Each `fault` method returns a sentence that names a component, or None."""

    def __init__(self, problem: Problem, point: Vector, tolerance: float) -> None:
        self._problem, self.point, self._tolerance = problem, point, tolerance
        self.value = problem.value(point)
        self._oracle = f"the lmo {problem.statistics.name_of(problem.lmo)!r}"
        self._objective = f"the objective {problem.statistics.name_of(problem.objective)!r}"

    def broken_bounds(self, node: Node) -> Flags:
        return self._problem.integrality & ((self.point < node.lower) | (self.point > node.upper))

    def is_within(self, node: Node) -> bool:
        return not self.broken_bounds(node).any()

    def fault_at_root(self) -> str | None:
        """The faults that would end the search before its first node."""
        problem = self._problem
        if self.value == math.inf:
            guarded = problem.settings.domain_oracle is not None
            culprit = f"{self._domain_oracle()}, or else {self._objective}," if guarded else self._objective
            return f"{culprit} puts the point outside the domain"
        if (is_feasible := problem.oracle_kernel("is_feasible")) and is_feasible(self.point) != OK:
            return f"{self._oracle} calls the point infeasible"
        return self._fault_of_oracle(problem.lower, problem.upper, [np.zeros(problem.size)])

    def fault_at(self, node: Node) -> str | None:
        """Asks again within the node's bounds, widened to hold the point."""
        problem, rng = self._problem, np.random.default_rng(0)
        lower, upper = np.minimum(node.lower, self.point), np.maximum(node.upper, self.point)
        directions = [problem.random_direction(rng) for _ in range(_RANDOM_DIRECTIONS)]
        directions.insert(0, node.gradient.copy() if node.is_solved else np.zeros(problem.size))
        return (
            self._fault_of_objective(node)
            or self._fault_of_oracle(lower, upper, directions)
            or self._fault_of_domain_oracle(lower, upper)
        )

    def _exceeds(self, claim: float, truth: float, terms: Vector) -> bool:
        return claim > truth + self._tolerance * (abs(truth) + float(np.abs(terms).sum()))

    def _overrates(self, direction: Vector, claimed_minimum: float) -> bool:
        return self._exceeds(claimed_minimum, float(direction @ self.point), direction)

    def _fault_of_objective(self, node: Node) -> str | None:
        if node.is_solved:
            value, gradient = self._problem.value_and_gradient(node.x)
            terms = np.where(self.point == node.x, 0.0, gradient) * (self.point - node.x)
            if value < math.inf and self._exceeds(value + terms.sum(), self.value, terms):
                return f"{self._objective} lies below its linearisation: it is not convex, or has a wrong gradient"
        return None

    def _fault_of_oracle(self, lower: Vector, upper: Vector, directions: list[Vector]) -> str | None:
        with self._problem.oracle_within(lower, upper) as feasible:
            for direction in directions if feasible else ():
                with suppress(UnboundedError):
                    if fault := self._fault_of_vertex(direction) or self._fault_of_costs(direction, lower, upper):
                        return fault
        return None if feasible else f"{self._oracle} calls bounds infeasible that hold the point"

    def _fault_of_vertex(self, direction: Vector) -> str | None:
        vertex, oracle_error = self._problem.linear_minimum(direction)
        if oracle_error == -math.inf:
            return f"{self._oracle} finds no vertex within bounds that hold the point"
        if vertex is not None and self._overrates(direction, float(direction @ vertex) - oracle_error):
            return f"{self._oracle} returns a vertex that is worse than the point"
        return None

    def _fault_of_costs(self, direction: Vector, lower: Vector, upper: Vector) -> str | None:
        problem = self._problem
        reduced_costs, costs, bound = problem.oracle_kernel("reduced_costs"), np.zeros(problem.size), np.zeros(1)
        if reduced_costs and reduced_costs(direction, costs, bound) == OK:
            distances = self.point - np.where(costs > 0, lower, upper)
            counts = problem.integrality & np.isfinite(distances)
            rise = (costs[counts] * distances[counts]).max(initial=0.0)
            if self._overrates(direction, bound[0] + rise):
                return f"{self._oracle} has reduced costs that overprice the point"
        return None

    def _fault_of_domain_oracle(self, lower: Vector, upper: Vector) -> str | None:
        if (choice := self._problem.settings.domain_oracle) is None:
            return None
        oracle = make_component("domain_oracle", choice)
        oracle.start(self._problem)
        if oracle.find_point(lower, upper) is False:
            return f"{self._domain_oracle()} denies that a solution lies within bounds that hold the point"
        return None

    def _domain_oracle(self) -> str:
        choice = self._problem.settings.domain_oracle
        name = choice["name"] if isinstance(choice, Mapping) else self._problem.statistics.name_of(choice)
        return f"the domain_oracle {name!r}"
