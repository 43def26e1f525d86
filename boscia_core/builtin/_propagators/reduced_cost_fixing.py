"""Reduced-cost fixing: an integer variable cannot move so far from its bound that the linearisation passes the cutoff.

By convexity f(y) >= f(x) + g @ (y - x). The oracle's reduced costs r, not g itself, say how g @ y must rise as one
variable leaves its bound: f(y) >= base + |r[j]| * (the distance of y[j] from that bound).
"""

import math

import numpy as np

from boscia_core import Node, Problem, Propagator
from boscia_core.compiled import DECLINED, FAILED, OK, Kernel, State, Vector, call, dot, helper, kernel
from boscia_core.propagation import Box, tighten
from boscia_core.tolerances import ROUNDING


class _Certificate(State):
    box: Box
    reduced_costs: Kernel | None
    anchor_and_apply: Kernel | None = None
    costs: Vector
    anchors: Vector  # the bound that each cost counts from
    reach: float  # the distance beyond which the costs promise no further rise
    base: float = -math.inf
    value: float = 0.0
    cutoff: float = math.inf
    scalar: Vector


@helper
def _cut(certificate: _Certificate) -> None:
    box, base, cutoff = certificate.box, certificate.base, certificate.cutoff
    if not -math.inf < base < cutoff < math.inf:
        return
    for j in box.integers:
        cost, anchor = certificate.costs[j], certificate.anchors[j]
        if abs(cost) * min(certificate.reach, max(box.upper[j] - anchor, anchor - box.lower[j])) >= cutoff - base:
            distance = max(1.0, np.ceil((cutoff - base) / abs(cost)))  # the least that reaches the cutoff
            removed = max(cutoff, base + abs(cost) * distance)
            if cost > 0:
                tighten(box, j, -math.inf, anchor + distance - 1, removed)
            else:
                tighten(box, j, anchor - distance + 1, math.inf, removed)


@kernel
def _apply(certificate: _Certificate) -> int:
    _cut(certificate)
    return OK


@kernel
def _anchor_and_apply(certificate: _Certificate) -> int:
    """The costs may be those of looser bounds than the box's. Counting from the box's only understates the distance."""
    box, costs = certificate.box, certificate.costs
    for j in box.integers:
        certificate.anchors[j] = box.lower[j] if costs[j] > 0 else box.upper[j]
        if math.isinf(certificate.anchors[j]):
            costs[j] = certificate.anchors[j] = 0.0
    _cut(certificate)
    return OK


@kernel
def _renew_and_apply(certificate: _Certificate, x: Vector, gradient: Vector) -> int:
    certificate.base = -math.inf
    status = call(certificate.reduced_costs, gradient, certificate.costs, certificate.scalar)
    if status != OK:
        return FAILED if status == FAILED else DECLINED
    least, here = certificate.scalar[0], dot(gradient, x)
    certificate.base = certificate.value + (least - here) - ROUNDING * (abs(least) + abs(here))
    return call(certificate.anchor_and_apply)


class _ReducedCostFixing(Propagator):
    """An oracle without reduced costs is probed instead, with one call for each variable at a bound."""

    def applies_to(self, problem: Problem) -> bool:
        return problem.integers.size > 0 and problem.oracle_kernel("reduced_costs") is not None

    def start(self, problem: Problem) -> None:
        super().start(problem)
        reduced_costs = problem.oracle_kernel("reduced_costs")
        self._certificate = _Certificate(
            box=problem.box,
            reduced_costs=reduced_costs,
            costs=np.zeros(problem.size),
            anchors=np.zeros(problem.size),
            reach=math.inf if reduced_costs else 1.0,
            scalar=np.zeros(1),
        )
        self._apply = _apply.bind(self._certificate)
        self._certificate.anchor_and_apply = self._anchor_and_apply = _anchor_and_apply.bind(self._certificate)
        self._renew_and_apply = _renew_and_apply.bind(self._certificate) if reduced_costs else None

    def _fix_by_linearisation(self, node: Node) -> None:
        certificate = self._certificate
        certificate.value, certificate.cutoff = node.value, self.problem.cutoff
        if node.reduced_costs is not None:
            certificate.costs[:], certificate.base = node.reduced_costs, node.tangent_bound
            self._anchor_and_apply()
        elif self._renew_and_apply:
            self._renew_and_apply(node.x, node.gradient)
        else:
            self._probe(node)
            self._apply()
        node.raise_bound(certificate.base)

    def _probe(self, node: Node) -> None:
        problem, certificate = self.problem, self._certificate
        certificate.costs[:] = 0.0
        certificate.base = base = self._least_linearisation(node, node.lower, node.upper)
        for j in problem.integers if math.isfinite(base) else ():
            at_lower, at_upper = node.x[j] < node.lower[j] + 0.5, node.x[j] > node.upper[j] - 0.5
            if at_lower != at_upper and not problem.should_stop():
                lower, upper = node.lower.copy(), node.upper.copy()
                lower[j], upper[j] = lower[j] + at_lower, upper[j] - at_upper
                rise = max(0.0, self._least_linearisation(node, lower, upper) - base)
                certificate.costs[j] = rise if at_lower else -rise
                certificate.anchors[j] = node.lower[j] if at_lower else node.upper[j]

    def _least_linearisation(self, node: Node, lower: Vector, upper: Vector) -> float:
        with self.problem.oracle_within(lower, upper) as feasible:
            vertex, oracle_error = self.problem.linear_minimum(node.gradient) if feasible else (None, -math.inf)
        if vertex is None:
            return -oracle_error
        terms = node.gradient * (vertex - node.x)
        return float(node.value + terms.sum() - ROUNDING * np.abs(terms).sum() - oracle_error)


class LocalDual(_ReducedCostFixing):
    """By each node's own linearisation, for its subtree."""

    def after_solve(self, node: Node) -> None:
        self._fix_by_linearisation(node)

    def child_bounds(self, node: Node, variable: int, split: float) -> tuple[float, float]:
        certificate = self._certificate
        base, cost, anchor = certificate.base, certificate.costs.item(variable), certificate.anchors.item(variable)
        distance = min(split + 1 - anchor if cost > 0 else anchor - split, certificate.reach)
        raised = base + abs(cost) * distance if distance > 0 and base > -math.inf else base
        return (base, raised) if cost > 0 else (raised, base)


class GlobalDual(_ReducedCostFixing):
    """By the root's linearisation, at every node, so that each better incumbent fixes more."""

    def before_solve(self, node: Node) -> None:
        if node.depth:
            self._certificate.cutoff = self.problem.cutoff
            self._apply()

    def after_solve(self, node: Node) -> None:
        if not node.depth:
            self._fix_by_linearisation(node)
