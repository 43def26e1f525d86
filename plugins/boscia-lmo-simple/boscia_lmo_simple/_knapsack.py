"""One weighted row."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from boscia_core import InputError, Relaxation, Request, as_bounds, as_vector, checked_count
from boscia_lmo_simple._one_row import OneRowLMO, checked_sides, finite_bounds, only_row
from boscia_lmo_simple._plugin import RANKS
from boscia_lmo_simple._search import integer_point

_SEARCH_WORK = 5_000_000  # nodes times variables: one call stays far shorter than a user waits for Ctrl-C


class KnapsackLMO(OneRowLMO):
    """`least <= weights @ x <= capacity` within bounds.

    Vertices are those of the linear programme unless `relaxation` is "hull". Then each call is a search of at most
    `node_limit` nodes, which reports how inexact it is if they run out.
    """

    recognition_rank = RANKS["knapsack"]

    def __init__(
        self,
        weights: ArrayLike,
        capacity: float = np.inf,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        integrality: ArrayLike | None = True,
        *,
        least: float = -np.inf,
        relaxation: Relaxation = "auto",
        node_limit: int | None = None,
    ) -> None:
        if relaxation not in ("auto", "hull", "continuous"):
            raise InputError(f"relaxation must be 'auto', 'hull' or 'continuous', not {relaxation!r}")
        row, (least, most) = as_vector(weights, "weights"), checked_sides(least, capacity)
        low, high, integer = as_bounds(as_vector(lower, "lower", row.size, finite=False), upper, integrality)
        super().__init__(*finite_bounds(row, least, most, low, high), integer)
        default_limit = max(10, _SEARCH_WORK // (self.size + 50))
        self.node_limit = default_limit if node_limit is None else checked_count("node_limit", node_limit, 1)
        # Only a variable in the row can end between its bounds.
        self._has_two_relaxations = bool(row[integer].any())
        self.integral_vertices = relaxation == "hull" or not self._has_two_relaxations
        self._set_row(row, least, most, self.node_limit)
        if not self.integral_vertices:
            self.kernels = {**self.kernels, "integer_point": integer_point}
        elif self._has_two_relaxations:
            self.kernels = {**self.kernels, "extreme_point": integer_point}
            del self.kernels["in_face_point"]  # the row and the bounds are not all the hull's faces

    def with_relaxation(self, relaxation: Relaxation) -> "KnapsackLMO":
        if relaxation == "auto" or not self._has_two_relaxations or self.integral_vertices == (relaxation == "hull"):
            return self
        region = self.weights, self.most, self.lower, self.upper, self.integrality
        other = KnapsackLMO(*region, least=self.least, relaxation=relaxation, node_limit=self.node_limit)
        other.constraints = self.constraints
        return other

    @classmethod
    def recognise(cls, request: Request) -> Self | None:
        request.check_options("knapsack", "node_limit")
        constraints = request.constraints
        if (weights := only_row(constraints)) is None:
            return None
        region = weights, constraints.row_upper[0], constraints.lower, constraints.upper, constraints.integrality
        lmo = cls(*region, least=constraints.row_lower[0], relaxation=request.relaxation, **request.options)
        lmo.constraints = constraints
        return lmo
