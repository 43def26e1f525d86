"""An LP whose every answer is checked."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from boscia_core._arrays import Vector
from boscia_core._errors import UnboundedError
from boscia_core.backend._duality import blank_proof, prove_infeasible, prove_vertex
from boscia_core.backend._program import Program
from boscia_core.backend._region import SOLVER_INFINITY, Region
from boscia_core.backend._solvers import LPSolver, SolverError, Watch
from boscia_core.compiled import DECLINED, GAVE_UP, INFEASIBLE, OK, UNBOUNDED

_TOLERANCE = 1e-9
_RETRY_TOLERANCE = 1e-7
_CYCLING = 100  # iterations for each row and column


class LinearProgram(Program[LPSolver]):
    def __init__(self, region: Region, make_solver: Callable[[Region, Watch], LPSolver], watch: Watch) -> None:
        super().__init__(region, make_solver, watch)
        self._proof = blank_proof(self.model)
        self._prove_vertex, self._prove_infeasible = prove_vertex.bind(self._proof), prove_infeasible.bind(self._proof)
        self._solved = False  # the proof is of the last direction, within the current bounds

    def move(self, lower: Vector, upper: Vector) -> None:
        super().move(lower, upper)
        self._solved = False

    def minimise(self, direction: Vector, vertex: Vector, slack: Vector) -> int:
        """As the kernel `extreme_point`: `OK`, `INFEASIBLE` or `GAVE_UP`."""
        status = self._attempt_twice(direction, vertex, slack)
        if status != UNBOUNDED:
            return status
        status = self._attempt_twice(np.zeros_like(direction), vertex, slack)
        if status != OK:
            return INFEASIBLE if status == INFEASIBLE else GAVE_UP
        self.raise_if_ray(direction)
        # With no ray, "unbounded" was a numerical failure.
        return OK if self._may_retry() and self._attempt_twice(direction, vertex, slack) == OK else GAVE_UP

    def point(self, direction: Vector) -> Vector | None:
        """A best vertex, if one is found."""
        vertex = np.empty_like(direction)
        return vertex if self._attempt_twice(direction, vertex, np.empty(1)) == OK else None

    def reduced_costs(self, direction: Vector) -> tuple[Vector, float] | None:
        if not (self._solved and np.array_equal(direction, self.model.direction)):
            self.point(direction)
        proof = self._proof
        return (proof.reduced_costs.copy(), proof.bound) if self._solved and np.isfinite(proof.bound) else None

    def raise_if_ray(self, direction: Vector) -> None:
        """Search the recession cone, cut to a cube, for a way down. A feasible region with one is unbounded."""
        rows, cone = self.rows, self._cone
        cone.rows.lower[:] = np.where(rows.lower <= -SOLVER_INFINITY, -1.0, 0.0)
        cone.rows.upper[:] = np.where(rows.upper >= SOLVER_INFINITY, 1.0, 0.0)
        cone.rows.row_lower[:] = np.where(rows.row_lower <= -SOLVER_INFINITY, -np.inf, 0.0)
        cone.rows.row_upper[:] = np.where(rows.row_upper >= SOLVER_INFINITY, np.inf, 0.0)
        ray = cone.point(direction)
        if ray is not None and (terms := direction * ray).sum() < -1e-13 * np.abs(terms).sum():
            variable, names = int(terms.argmin()), self.region.constraints.names
            raise UnboundedError(names[variable] if names else variable)

    @cached_property
    def _cone(self) -> "LinearProgram":
        return LinearProgram(self.region, self._make_solver, self.watch)

    def _attempt_twice(self, direction: Vector, vertex: Vector, slack: Vector) -> int:
        if self.region.is_contradictory:
            return INFEASIBLE
        self._solved = False
        status = self._attempt(direction, vertex, slack, _TOLERANCE)
        if status in (DECLINED, GAVE_UP) and self._may_retry():
            status = self._attempt(direction, vertex, slack, _RETRY_TOLERANCE)
            self.watch.raise_pending()
        # A vertex that was declined twice still has a valid slack, and no solution escapes its own check.
        self._solved = status in (OK, DECLINED)
        return OK if self._solved else status

    def _attempt(self, direction: Vector, vertex: Vector, slack: Vector, tolerance: float) -> int:
        proof = self._proof
        try:
            status = self._run(self._loaded(direction), tolerance)
        except SolverError:
            self._solver = None
            return GAVE_UP
        if status == OK:
            status = self._prove_vertex(vertex, slack)
            return status if status == OK or np.isfinite(vertex).all() else GAVE_UP
        if status == INFEASIBLE:
            proof.strict = tolerance == _TOLERANCE
            return INFEASIBLE if any(map(self._refutes, (proof.duals.copy(), -proof.duals))) else GAVE_UP
        return status

    def _run(self, solver: LPSolver, tolerance: float) -> int:
        proof, iterations = self._proof, 0
        only_costs_changed = not (self.model.sent_bounds.count or self.model.sent_sides.count)
        while (status := solver.run(proof.point, proof.duals, tolerance, only_costs_changed)) == DECLINED:
            iterations += solver.iteration_slice
            if iterations > _CYCLING * (proof.point.size + proof.duals.size) or self.watch.should_stop():
                return GAVE_UP
        return status

    def _refutes(self, ray: Vector) -> bool:
        self._proof.duals[:] = ray
        return self._prove_infeasible() == INFEASIBLE
