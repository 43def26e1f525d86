"""Following a known solution through the tree, to name the component that loses it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import (
    Callback,
    ComponentError,
    Node,
    OpenNode,
    Outcome,
    Problem,
    SettingsError,
    as_vector,
    checked_number,
)
from boscia_core.builtin._callbacks.witness import Witness


class Debug(Callback):
    """Raises a `ComponentError` as soon as the feasible `point` is cut off without right.

    No bound on a part of the tree that holds the point may exceed its value. It may be tightened away or vetoed only
    once the cutoff has fallen to its value. `value` is its value, where a callback changes solutions' values.
    """

    def __init__(self, point: ArrayLike, value: float | None = None, tolerance: float = 1e-7) -> None:
        self.point = as_vector(point, "point")
        self.value = None if value is None else checked_number("value", value)
        self.tolerance = checked_number("tolerance", tolerance, 0)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        point = as_vector(self.point, "the debug callback's point", problem.size)
        point = np.where(problem.integrality, np.rint(point), point)
        if not np.allclose(point, self.point) or ((point < problem.lower) | (point > problem.upper)).any():
            raise SettingsError(
                "the debug callback's point must keep the bounds, and its integer variables must be integral"
            )
        self._witness = witness = Witness(problem, point, self.tolerance)
        self._price = witness.value if self.value is None else self.value
        self._margin = self.tolerance * max(1.0, abs(self._price))
        self._is_inside = False
        if fault := witness.fault_at_root():
            raise ComponentError(f"{fault}, though it is known to be a solution")

    def after_component(self, node: Node, kind: str, name: str, children: Sequence[OpenNode]) -> None:
        if kind == "node_selection":
            self._is_inside = self._witness.is_within(node)
        elif self._is_inside and (harm := self._harm_to_node(node) or self._harm_to_children(kind, children)):
            self._blame(node, f"the {kind} {name!r}", harm)

    def after_node(self, node: Node, outcome: Outcome) -> None:
        if self._is_inside and (harm := self._harm_to_node(node)):
            self._blame(node, "the last solve of a node without free integers", harm)

    def _harm_to_node(self, node: Node) -> str | None:
        if not self._witness.is_within(node):
            self._is_inside = False
            # The result's bound counts `removed_bound` for all that was tightened away, so that must be true too.
            if self._still_matters() or self.problem.box.removed_bound > self._price + self._margin:
                j = int(self._witness.broken_bounds(node).argmax())
                return f"tightened x[{j}] to [{node.lower[j]:g}, {node.upper[j]:g}]"
        elif node.bound == math.inf:
            return "declared the node infeasible"
        elif node.bound > self._price + self._margin:
            return f"raised the node's bound to {node.bound:.10g}"
        return None

    def _harm_to_children(self, kind: str, children: Sequence[OpenNode]) -> str | None:
        for child in children if self._is_inside else ():
            split = child.split
            if child.up == (self._witness.point[child.variable] > split):
                side = f"x[{child.variable}] {'>=' if child.up else '<='} {split + child.up:g}"
                if child.bound > self._price + self._margin:
                    return f"bounded the child {side} by {child.bound:.10g}"
                if kind == "callback" and self._still_matters():
                    return f"vetoed the child {side}"
        return None

    def _still_matters(self) -> bool:
        return self._price < self.problem.cutoff - self._margin

    def _blame(self, node: Node, suspect: str, harm: str) -> None:
        deed = f"{suspect} {harm} at depth {node.depth}, which cuts off the known point of value {self._price:.10g}"
        cause = self._witness.fault_at(node)
        raise ComponentError(f"{cause}; so {deed}" if cause else deed)
