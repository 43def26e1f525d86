"""The current node, as the engine moves it through the tree."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from boscia_core._base.array_types import Indices, Vector
from boscia_core._engine.box_code import decode, encode
from boscia_core._engine.problem import read_only
from boscia_core._engine.relaxer import Relaxer
from boscia_core._errors import ComponentError
from boscia_core._interfaces.box import survey, tighten_all
from boscia_core._interfaces.node import NO_VARIABLE, Node, NodeSolution, OpenNode, Origin
from boscia_core._interfaces.problem import Problem
from boscia_core._model.arrays import as_vector


class CurrentNode(Node):
    """The methods with an underscore are for the engine alone."""

    def __init__(self, problem: Problem, relaxer: Relaxer) -> None:
        self._problem, self._relaxer, self._box = problem, relaxer, problem.box
        self._decode, self._encode, self._survey = (step.bind(self._box) for step in (decode, encode, survey))
        self._code = self._box.code.data
        self._warm_start: Any = None
        self.lower, self.upper = read_only(self._box.lower), read_only(self._box.upper)
        self.opened = OpenNode(-math.inf, Origin())
        self.depth = 0
        self.replaced_bound = math.nan  # the parent's, on the side and the variable that the split changed
        self.bound = math.inf
        self.is_solved = False
        self._chosen = NO_VARIABLE
        self._parts: list[OpenNode] | None = None  # once it is divided
        self._count = 1  # of the nodes that it stands for
        self.x = self.gradient = np.zeros(problem.size)
        self.value, self.tangent_bound = math.inf, -math.inf

    @property
    def is_closed(self) -> bool:
        return self.bound >= self._problem.cutoff or self._box.is_empty

    def tighten(self, lower: ArrayLike, upper: ArrayLike, removed_bound: float | None = None) -> None:
        size, floor = self._problem.size, self._problem.cutoff if removed_bound is None else removed_bound
        low, high = as_vector(lower, "lower", size, finite=False), as_vector(upper, "upper", size, finite=False)
        tighten_all.bind(self._box)(low, high, np.array([max(floor, self.bound)], dtype=np.float64))

    def split_on(self, variable: int) -> None:
        if not (0 <= variable < self._problem.size and self._problem.integrality[variable]):
            raise ComponentError(f"split_on needs the index of an integer variable, not {variable}")
        self._chosen = int(variable)

    def divide(self, parts: Iterable[tuple[ArrayLike, ArrayLike, float]], removed_bound: float, nodes: int = 1) -> None:
        box, integrality = self._box, self._problem.integrality
        lower, upper, self._parts, self._count = box.lower.copy(), box.upper.copy(), [], max(nodes, 1)
        for least, most, bound in parts:
            low, high = (as_vector(side, "a part's limit", lower.size, finite=False) for side in (least, most))
            if math.isnan(bound) or math.isnan(removed_bound) or ((low > lower) | (high < upper))[~integrality].any():
                raise ComponentError("divide needs bounds that are numbers, and parts that narrow only integers")
            np.maximum(np.ceil(low), lower, out=box.lower, where=integrality)
            np.minimum(np.floor(high), upper, out=box.upper, where=integrality)
            if (box.lower <= box.upper).all():
                self._parts.append(OpenNode(max(bound, self.bound), Origin(self._encoded(), depth=self.depth + 1)))
        box.lower[:], box.upper[:] = lower, upper
        box.removed_bound = min(box.removed_bound, removed_bound := max(removed_bound, self.bound))
        self.raise_bound(min([removed_bound, *(part.bound for part in self._parts)]))

    def probe(self, lower: ArrayLike, upper: ArrayLike, iterations: int) -> NodeSolution:
        return self._relaxer.probe(lower, upper, iterations, self.warm_start(), self.depth)

    def complete(self, x: ArrayLike) -> Vector | None:
        return self._relaxer.complete(x, self.warm_start())

    def warm_start(self) -> Any:
        if self._warm_start is None:
            self._warm_start = self._relaxer.solver.warm_start() if self.is_solved else self.opened.origin.warm_start
        return self._warm_start

    def _enter(self, opened: OpenNode) -> None:
        origin, box = opened.origin, self._box
        box.code_size = size = len(origin.code)
        self._code[:size] = origin.code
        self._decode()
        if origin.variable != NO_VARIABLE:
            side = box.lower if opened.up else box.upper
            self.replaced_bound, side[origin.variable] = side.item(origin.variable), origin.split + opened.up
        self.opened, self.depth, self.bound = opened, origin.depth, opened.bound
        self.is_solved, self._warm_start, self._chosen = False, None, NO_VARIABLE
        self._parts, self._count = None, 1

    def _take(self, solution: NodeSolution) -> None:
        bound, x, self.value, gradient, self.tangent_bound = solution
        if bound > self.bound:
            self.bound = bound
        self._warm_start, self.reduced_costs = None, getattr(self._relaxer.solver, "reduced_costs", None)
        self.is_solved = x is not None and gradient is not None
        if x is not None and gradient is not None:
            self.x, self.gradient = x, gradient

    def _skips_solve(self) -> bool:
        """A later propagator may have fixed the chosen variable."""
        return self._chosen != NO_VARIABLE and self.lower[self._chosen] < self.upper[self._chosen]

    def _candidates(self) -> Indices:
        self._survey(self.x)
        return self._box.candidates[: self._box.candidate_count]

    def _encoded(self) -> bytes:
        self._encode()
        return bytes(self._code[: self._box.code_size])
