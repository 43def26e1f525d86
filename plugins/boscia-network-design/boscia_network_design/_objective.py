"""Build cost plus expected travel cost, and the penalty on traffic over links that are not built."""

import numpy as np

from boscia_core import BaseObjective, IncompatibleError, Problem
from boscia_core.compiled import OK, Flags, Indices, Kernel, Matrix, State, Vector, fill, kernel
from boscia_network_design._assignment import Assignment
from boscia_network_design._curves import Curves, congestion
from boscia_network_design._instance import Instance

_LEAST_FLOW = 1e-9  # of the capacity, for Newton steps only: a power below 1 has no derivative at 0


class _Terms(State):
    curves: Curves
    probabilities: Vector
    fixed_costs: Vector
    constant: float

    # The penalty is the sum of `weights * max(x[columns] - big_m * x[indicators], 0) ** exponent`.
    columns: Indices
    indicators: Indices
    big_m: Vector
    weights: Vector
    exponent: float


@kernel
def _evaluate(terms: _Terms, x: Vector, value: Vector, gradient: Vector) -> int:
    curves, total, column = terms.curves, terms.constant, terms.fixed_costs.size
    fill(gradient, 0.0)
    for candidate in range(column):
        total += terms.fixed_costs[candidate] * x[candidate]
        if gradient.size:
            gradient[candidate] = terms.fixed_costs[candidate]
    for probability in terms.probabilities:
        for link in range(curves.base.size):
            delay = congestion(curves, link, x[column])
            total += probability * x[column] * (curves.base[link] + delay / (curves.power[link] + 1.0))
            if gradient.size:
                gradient[column] = probability * (curves.base[link] + delay)
            column += 1
    for term in range(terms.columns.size):
        excess = x[terms.columns[term]] - terms.big_m[term] * x[terms.indicators[term]]
        if excess > 0:
            rate = terms.weights[term] * excess ** (terms.exponent - 1.0)
            total += rate * excess
            if gradient.size:
                gradient[terms.columns[term]] = terms.exponent * rate
                gradient[terms.indicators[term]] -= terms.exponent * rate * terms.big_m[term]
    value[0] = total
    return OK


@kernel
def _multiply(terms: _Terms, x: Vector, direction: Vector, product: Vector) -> int:
    curves, column, exponent = terms.curves, terms.fixed_costs.size, terms.exponent
    fill(product, 0.0)
    for probability in terms.probabilities:
        for link in range(curves.base.size):
            flow = max(x[column], _LEAST_FLOW * curves.capacity[link])
            slope = curves.power[link] * congestion(curves, link, flow) / flow
            product[column] = probability * slope * direction[column]
            column += 1
    for term in range(terms.columns.size):
        column, indicator, big_m = terms.columns[term], terms.indicators[term], terms.big_m[term]
        excess = x[column] - big_m * x[indicator]
        if excess > 0:
            bend = terms.weights[term] * exponent * (exponent - 1.0) * excess ** (exponent - 2.0)
            product[column] = bend * (direction[column] - big_m * direction[indicator])
            product[indicator] -= big_m * product[column]
    return OK


class NetworkCost(BaseObjective):
    """The variables are the design, each scenario's link flows, and each group's flows on the `tracked` links."""

    known_convex = True
    size: int

    def __init__(self, instance: Instance, tracked: Indices, mu: float = 0.0, p: float = 2.0) -> None:
        self.instance, self.tracked, self.mu, self.p = instance, tracked, mu, p
        self.first_tracked = instance.size + instance.probabilities.size * instance.owners.size
        self.size = self.first_tracked + instance.destinations.size * tracked.size

    @classmethod
    def of(cls, problem: Problem, user: object) -> "NetworkCost":
        if not isinstance(problem.objective, cls):
            name = problem.statistics.name_of(user)
            raise IncompatibleError(f"{name} works only within boscia_network_design.design_network")
        return problem.objective

    def kernel(self, size: int) -> Kernel:
        return _evaluate.bind(self._terms())

    def hessian_kernel(self, size: int) -> Kernel:
        return _multiply.bind(self._terms())

    def upper(self) -> Vector:
        """No cost falls with the flow, so some best flow has no cycle, and puts no traveller on a link twice."""
        instance = self.instance
        totals = np.repeat(instance.total_demands, instance.owners.size)
        return np.concatenate([np.ones(instance.size), totals, np.repeat(instance.group_demands, self.tracked.size)])

    def linking(self) -> tuple[Indices, Indices, Indices]:
        """The column, the candidate and the group of each tracked flow on a candidate."""
        instance, owners = self.instance, self.instance.owners[self.tracked]
        groups, places = np.nonzero(np.tile(owners < instance.size, (instance.destinations.size, 1)))
        return self.first_tracked + groups * self.tracked.size + places, owners[places], groups

    def point(self, design: Flags | Vector, assignment: Assignment) -> Vector:
        by_group = assignment.flows_by_group()[:, self.tracked] if self.tracked.size else np.empty(0)
        return np.concatenate([design, assignment.traffic.flows.ravel(), by_group.ravel()])

    def flows(self, x: Vector) -> Matrix:
        return x[self.instance.size : self.first_tracked].reshape(self.instance.probabilities.size, -1)

    def _terms(self) -> _Terms:
        instance = self.instance
        columns, indicators, groups = (part if self.mu else part[:0] for part in self.linking())
        return _Terms(
            curves=Curves.of(instance),
            probabilities=instance.probabilities,
            fixed_costs=instance.fixed_costs,
            constant=instance.constant,
            columns=columns,
            indicators=indicators,
            big_m=instance.group_demands[groups],
            weights=self.mu * instance.probabilities[instance.scenarios[groups]],
            exponent=self.p,
        )
