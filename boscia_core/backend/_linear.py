"""An LP whose every answer is checked."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core._errors import UnboundedError
from boscia_core._model.tolerances import DUAL_TOLERANCE, FAR, INFINITY, LENIENT_LP_TOLERANCE, LP_TOLERANCE
from boscia_core.backend._duality import blank_proof, prove_infeasible, prove_vertex
from boscia_core.backend._program import Program
from boscia_core.backend._region import Region, with_violations, without_fixed
from boscia_core.backend._scaling import power_of_two, scaled
from boscia_core.backend._solvers import LPSolver, SolverError, Watch
from boscia_core.compiled import DECLINED, GAVE_UP, INFEASIBLE, OK, UNBOUNDED

_CYCLING = 100  # iterations for each row and column
_NEARLY_FEASIBLE = 20  # a status: no point keeps the rows exactly, but one may within their tolerance


class LinearProgram(Program[LPSolver]):
    def __init__(self, region: Region, make_solver: Callable[[Region, Watch], LPSolver], watch: Watch) -> None:
        super().__init__(region, make_solver, watch)
        self._proof = blank_proof(self.model)
        self._prove_vertex, self._prove_infeasible = prove_vertex.bind(self._proof), prove_infeasible.bind(self._proof)
        self._solved = False  # the proof is of the last direction, within the current bounds
        self._is_auxiliary = False
        self._has_small_units = bool((region.units < 1).any())

    def move(self, lower: Vector, upper: Vector) -> None:
        super().move(lower, upper)
        self._solved = False

    def minimise(self, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
        """As the kernel `extreme_point`: `OK`, `INFEASIBLE` or `GAVE_UP`."""
        status = self._solve(direction, vertex, oracle_error)
        if status != UNBOUNDED:
            return status
        status = self._solve(np.zeros_like(direction), vertex, oracle_error)
        if status != OK:
            return INFEASIBLE if status == INFEASIBLE else GAVE_UP
        self.raise_if_ray(direction)
        # With no ray, "unbounded" was a numerical failure.
        if self._may_retry() and self._solve(direction, vertex, oracle_error) == OK:
            return OK
        return self._solve_without_fixed(direction, vertex, oracle_error) or GAVE_UP

    def point(self, direction: Vector) -> Vector | None:
        """A best vertex, if one is found."""
        vertex = np.empty_like(direction)
        return vertex if self._solve(direction, vertex, np.empty(1)) == OK else None

    def reduced_costs(self, direction: Vector) -> tuple[Vector, float] | None:
        if not (self._solved and np.array_equal(direction, self.model.direction)):
            self.point(direction)
        proof = self._proof
        is_proved = self._solved and np.isfinite(proof.bound)
        return (proof.reduced_costs / self.region.units, proof.bound) if is_proved else None

    def raise_if_ray(self, direction: Vector) -> None:
        """Search the recession cone, cut to a cube, for a way down. A feasible region with one is unbounded."""
        rows, cone = self.rows, self._cone
        cone.rows.lower[:] = np.where(np.isinf(rows.lower), -1.0, 0.0)
        cone.rows.upper[:] = np.where(np.isinf(rows.upper), 1.0, 0.0)
        cone.rows.row_lower[:] = np.where(np.isinf(rows.row_lower), -np.inf, 0.0)
        cone.rows.row_upper[:] = np.where(np.isinf(rows.row_upper), np.inf, 0.0)
        ray = cone.point(direction)
        if ray is None or not cone._proof.is_feasible:
            return
        if (terms := direction * ray).sum() < -DUAL_TOLERANCE * np.abs(terms).sum():
            variable, names = int(terms.argmin()), self.region.constraints.names
            raise UnboundedError(names[variable] if names else variable)

    @cached_property
    def _cone(self) -> "LinearProgram":
        cone = LinearProgram(self.region, self._make_solver, self.watch)
        cone.model.stated_lower, cone.model.stated_upper = cone.model.root.lower, cone.model.root.upper
        return cone

    def _solve(self, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
        if self.region.is_contradictory:
            return INFEASIBLE
        self._solved = False
        status = self._attempt(direction, vertex, oracle_error, LP_TOLERANCE)
        if status not in (OK, INFEASIBLE):
            try:
                status = self._persist(status, direction, vertex, oracle_error)
            finally:
                self.model.withholds, self.model.widens = True, False
        if status in (UNBOUNDED, GAVE_UP) and self._solve_with_lost_bounds(direction, vertex, oracle_error):
            return OK
        if status in (DECLINED, GAVE_UP) and (answer := self._solve_without_fixed(direction, vertex, oracle_error)):
            return answer
        if status in (OK, DECLINED) and self._solve_in_larger_units(direction, vertex, oracle_error):
            return OK
        # A vertex that was declined every time still has a valid oracle error, and no solution escapes its own check.
        self._solved = status in (OK, DECLINED)
        return OK if self._solved else status

    def _persist(self, status: int, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
        """Hand over the far limits too. Then start afresh, with the rows' tolerance."""
        if status in (UNBOUNDED, DECLINED) and self._has_withheld():
            self.model.withholds = False
            status = self._attempt(direction, vertex, oracle_error, LP_TOLERANCE)
        if status in (OK, INFEASIBLE, UNBOUNDED):
            return status
        is_refuted, self.model.widens = status == _NEARLY_FEASIBLE, True
        if self._may_retry():
            status = self._attempt(direction, vertex, oracle_error, LENIENT_LP_TOLERANCE)
            self.watch.raise_pending()
        if status == GAVE_UP and not is_refuted and not self.watch.should_stop():
            status = self._check_least_violation()
        has_point = status == UNBOUNDED or (status in (OK, DECLINED) and self._proof.is_feasible)
        return INFEASIBLE if status == _NEARLY_FEASIBLE or (is_refuted and not has_point) else status

    def _solve_with_lost_bounds(self, direction: Vector, vertex: Vector, oracle_error: Vector) -> bool:
        """In tiny units a finite bound can be 1e20 or more, which a solver takes for infinity."""
        limits, units = np.abs([self.rows.lower, self.rows.upper]), self.region.units
        is_lost = (np.isfinite(limits) & (limits >= INFINITY)).any(axis=0)
        if self._is_auxiliary or not is_lost.any() or self.watch.should_stop():
            return False
        plain = np.maximum(units, 1.0)
        choices = _distinct(plain, np.where(is_lost, plain, units))
        return any(self._solve_in_units(larger, direction, vertex, oracle_error) for larger in choices)

    def _solve_without_fixed(self, direction: Vector, vertex: Vector, oracle_error: Vector) -> int | None:
        """A big M troubles a solver even on a fixed variable. A model of its own, without those terms, may not."""
        rows = self.rows
        if self._is_auxiliary or self.watch.should_stop() or not (rows.lower == rows.upper).any():
            return None
        reduced = scaled(without_fixed(self.region.relaxed, rows), 1 / self.region.units)
        return self._solve_through(Region(reduced), direction, vertex, oracle_error)

    def _solve_in_larger_units(self, direction: Vector, vertex: Vector, oracle_error: Vector) -> bool:
        """A limit such as `x >= 1e-9` suggests tiny units, in which the solver overlooks a cost that would go far."""
        if not self._has_small_units or self._is_auxiliary or oracle_error[0] == 0:
            return False
        rows, costs, units = self.rows, self._proof.reduced_costs, self.region.units
        distances = np.abs(np.where(costs > 0, rows.lower, rows.upper) - self._proof.point)
        is_overlooked = (costs != 0) & (distances > FAR)
        if 2 * np.abs(costs[is_overlooked]) @ distances[is_overlooked] < oracle_error[0] or self.watch.should_stop():
            return False
        other, other_error = np.empty(direction.size), np.empty(1)
        # A cost that is slight even in the user's units shows in those that bring its bound near.
        spans = np.where(is_overlooked & np.isfinite(distances), distances * units / FAR, 1.0)
        plain = np.maximum(units, 1.0)
        for larger in _distinct(plain, np.where(is_overlooked, plain, units), power_of_two(np.maximum(spans, plain))):
            if self._solve_in_units(larger, direction, other, other_error) and 2 * other_error < oracle_error:
                vertex[:], oracle_error[:] = other, other_error
                return True
        return False

    def _solve_in_units(self, units: Vector, direction: Vector, vertex: Vector, oracle_error: Vector) -> bool:
        rows, (lower, upper) = self.rows, self.bounds
        current = self.region.relaxed.replace(row_lower=rows.row_lower, row_upper=rows.row_upper)
        # The bounds come last, as `Constraints` too would take one of 1e20 or more for infinity.
        unscaled = scaled(current, 1 / self.region.units).replace(lower=lower, upper=upper)
        return self._solve_through(Region(unscaled, units=units), direction, vertex, oracle_error) == OK

    def _solve_through(self, region: Region, direction: Vector, vertex: Vector, oracle_error: Vector) -> int | None:
        """`region` is this LP's in another form. Its answer counts only with a feasible vertex, or a ray."""
        program = self._auxiliary(region)
        point, own_error = np.empty(direction.size), np.empty(1)
        status = program._solve(direction, point, own_error)
        if status == OK and program._proof.is_feasible:
            vertex[:], oracle_error[:] = point, own_error
            return OK
        return INFEASIBLE if status == INFEASIBLE else None

    def _auxiliary(self, region: Region) -> "LinearProgram":
        program = LinearProgram(region, self._make_solver, self.watch)
        program._is_auxiliary = True
        return program

    def _attempt(self, direction: Vector, vertex: Vector, oracle_error: Vector, tolerance: float) -> int:
        try:
            status = self._run(self._loaded(direction), tolerance)
        except SolverError:
            self._solver = None
            return GAVE_UP
        if status == OK:
            status = self._prove_vertex(vertex, oracle_error)
            return status if status == OK or np.isfinite(vertex).all() else GAVE_UP
        if status == UNBOUNDED and not self.model.costs.any():
            return GAVE_UP
        return self._check_ray() if status == INFEASIBLE else status

    def _run(self, solver: LPSolver, tolerance: float) -> int:
        proof, solver.slices_used = self._proof, 0
        only_costs_changed = not (self.model.sent_bounds.count or self.model.sent_sides.count)
        while (status := solver.run(proof.point, proof.duals, tolerance, only_costs_changed)) == DECLINED:
            solver.slices_used += 1
            is_cycling = solver.slices_used * solver.iteration_slice > _CYCLING * (proof.point.size + proof.duals.size)
            if is_cycling or self.watch.should_stop():
                return GAVE_UP
        return status

    @cached_property
    def _elastic(self) -> "LinearProgram":
        return self._auxiliary(Region(with_violations(self.region.relaxed)))

    def _check_least_violation(self) -> int:
        """The LP of the least total violation always has an optimum, and its duals are a Farkas ray if there is one."""
        if self._is_auxiliary or not self.rows.room.size:
            return GAVE_UP
        rows, elastic, size, height = self.rows, self._elastic, self.rows.lower.size, self.rows.room.size
        elastic.move(np.append(rows.lower, np.zeros(2 * height)), np.append(rows.upper, np.full(2 * height, np.inf)))
        factors = elastic.region.relaxed.matrix[:, size : size + height].diagonal() / elastic.region.units[size:-height]
        elastic.rows.row_lower[:], elastic.rows.row_upper[:] = factors * rows.row_lower, factors * rows.row_upper
        if elastic.point(np.append(np.zeros(size), np.ones(2 * height))) is None:
            return GAVE_UP
        self._proof.duals[:] = factors * elastic._proof.duals
        return self._check_ray()

    def _check_ray(self) -> int:
        """The solver's Farkas ray may have either sign."""
        ray = self._proof.duals.copy()
        for sign in (1.0, -1.0):
            self._proof.duals[:] = sign * ray
            if (verdict := self._prove_infeasible()) != DECLINED:
                return INFEASIBLE if verdict == INFEASIBLE else _NEARLY_FEASIBLE
        return GAVE_UP


def _distinct(*vectors: Vector) -> list[Vector]:
    return list({vector.tobytes(): vector for vector in vectors}.values())
