"""A MIP whose points are checked, and repaired if the solver leaned on its tolerances."""

from collections.abc import Callable

import numpy as np

from boscia_core._arrays import Vector
from boscia_core._interfaces.oracle_bridge import Inexact
from boscia_core.backend._linear import LinearProgram
from boscia_core.backend._program import Program
from boscia_core.backend._region import Region
from boscia_core.backend._solvers import Effort, MIPAnswer, MIPSolver, SolverError, Watch
from boscia_core.compiled import GAVE_UP, INFEASIBLE, OK, UNBOUNDED

# In the solver's units, where the largest cost is about 1e4.
_PRUNING_TOLERANCE = 1e-6
_UNSEEN_COST = 1e-7
_LARGEST_INTEGER = 1e8  # on a larger finite bound, HiGHS can loop for ever, deaf to its time limit


class IntegerProgram(Program[MIPSolver]):
    def __init__(
        self, region: Region, make_solver: Callable[[Region, Watch], MIPSolver], watch: Watch, spare: LinearProgram
    ) -> None:
        """`spare` is moved at will."""
        super().__init__(region, make_solver, watch)
        self._spare = spare

    def minimise(self, direction: Vector, effort: Effort) -> Inexact | None:
        if self.region.is_contradictory:
            return None
        bound = -np.inf
        for careful in (False, True):
            answer = self._run(direction, effort, careful)
            if answer.status == UNBOUNDED:
                answer = self._settle_unbounded(direction, effort, careful)
            if answer.status == INFEASIBLE:
                return None
            if answer.status == OK:
                bound, vertex = self._valid_bound(answer.bound), self._best_point(direction, answer.points)
                if vertex is not None:
                    return Inexact(vertex, min(bound, float(direction @ vertex)))
                if not answer.points:  # a limit, which a second run would meet too
                    break
            if not self._may_retry():
                break
        return Inexact(None, bound)

    def _run(self, direction: Vector, effort: Effort, careful: bool) -> MIPAnswer:
        rows = self.rows
        given = rows.lower.copy(), rows.upper.copy()
        # Dropping bounds only relaxes the problem, and the points are checked against the given ones.
        is_free_integer = rows.integrality & (rows.lower < rows.upper)
        rows.lower[is_free_integer & (rows.lower < -_LARGEST_INTEGER)] = -np.inf
        rows.upper[is_free_integer & (rows.upper > _LARGEST_INTEGER)] = np.inf
        try:
            answer = self._loaded(direction).run(effort, careful)
        except SolverError:
            answer, self._solver = MIPAnswer(GAVE_UP), None
        finally:
            rows.lower[:], rows.upper[:] = given
        self.watch.raise_pending()
        return answer

    def _settle_unbounded(self, direction: Vector, effort: Effort, careful: bool) -> MIPAnswer:
        """Solvers say "infeasible or unbounded". Without costs, only the first can happen."""
        answer = self._run(np.zeros_like(direction), effort, careful)
        if answer.points:
            self._spare.move(self.rows.lower, self.rows.upper)
            self._spare.raise_if_ray(direction)
        return answer if answer.status == INFEASIBLE else MIPAnswer(GAVE_UP)

    def _valid_bound(self, claimed: float) -> float:
        """In the caller's units, less what the solver's tolerances can hide, and with the fixed variables."""
        model, lower, upper = self.model, self.rows.lower, self.rows.upper
        unseen, fixed = (model.costs != 0) & (np.abs(model.costs) < _UNSEEN_COST), lower == upper
        hidden = _PRUNING_TOLERANCE + 1e-12 * abs(claimed) + np.abs(model.costs[unseen]) @ (upper - lower)[unseen]
        bound = ((claimed - hidden) / model.scale if model.costs.any() else 0.0) + model.direction[fixed] @ lower[fixed]
        return float(bound) if np.isfinite(bound) else -np.inf

    def _best_point(self, direction: Vector, points: tuple[Vector, ...]) -> Vector | None:
        """The first point that is feasible or can be made so. All are offered as solutions."""
        rows, best = self.rows, None
        for found in points:
            point = np.clip(np.where(rows.integrality, np.rint(found), found), rows.lower, rows.upper) + 0.0
            if best is None:
                best = point if self.region.contains(point) else self._repaired(direction, point)
            if self.watch.supervisor:
                self.watch.supervisor.submit(point if best is None or found is not points[0] else best.copy())
        return best

    def _repaired(self, direction: Vector, point: Vector) -> Vector | None:
        """The best real values for this point's integers."""
        rows, spare = self.rows, self._spare
        spare.move(np.where(rows.integrality, point, rows.lower), np.where(rows.integrality, point, rows.upper))
        np.maximum(spare.rows.row_lower, rows.row_lower, out=spare.rows.row_lower)
        np.minimum(spare.rows.row_upper, rows.row_upper, out=spare.rows.row_upper)
        repaired = spare.point(direction)
        return repaired if repaired is not None and self.region.contains(repaired) else None
