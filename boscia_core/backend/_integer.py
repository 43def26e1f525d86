"""A MIP whose points are checked and repaired, and whose bound is checked wherever that can be afforded."""

from collections.abc import Callable

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core._errors import UnboundedError
from boscia_core._interfaces.oracle_bridge import Inexact
from boscia_core._model.tolerances import FAR, MIP_TOLERANCE, SUM_ROUNDING, TRUSTED_SPREAD, UNSEEN_COST
from boscia_core.backend._linear import LinearProgram
from boscia_core.backend._lp_search import Finding, search
from boscia_core.backend._program import Program
from boscia_core.backend._region import Region
from boscia_core.backend._scaling import entry_range
from boscia_core.backend._solvers import Effort, MIPAnswer, MIPSolver, SolverError, Watch
from boscia_core.compiled import GAVE_UP, INFEASIBLE, OK, UNBOUNDED

_CHECKED_NODES = 100  # LPs that one call may spend on a proof of its own


class IntegerProgram(Program[MIPSolver]):
    withholds_integers = True  # on a far finite bound, HiGHS can loop for ever, deaf to its time limit

    def __init__(
        self, region: Region, make_solver: Callable[[Region, Watch], MIPSolver], watch: Watch, spare: LinearProgram
    ) -> None:
        """`spare` is moved at will."""
        super().__init__(region, make_solver, watch)
        self._spare = spare
        smallest, largest = entry_range(region.relaxed.matrix)
        self._is_trusted = bool((largest <= TRUSTED_SPREAD * smallest).all())
        self._unchecked_calls = self._pause = 0

    def minimise(self, direction: Vector, effort: Effort) -> Inexact | None:
        """The solver's bound counts only on a well-scaled model, if a short search can neither prove nor refute it."""
        if self.region.is_contradictory:
            return None
        if self._is_trusted and self._is_moderate():
            claim = self.claim(direction, effort)
            if (found := self._check(direction, claim)) is None:
                return claim
        elif not (found := self._search(direction, None)).is_finished and (claim := self.claim(direction, effort)):
            vertices = [vertex for vertex in (claim.vertex, found.vertex) if vertex is not None]
            found = found._replace(vertex=min(vertices, key=direction.dot, default=None))
        if found.vertex is not None and self.watch.supervisor:
            self.watch.supervisor.submit(found.vertex.copy())
        return None if found.bound == np.inf else Inexact(found.vertex, found.bound)

    def _is_moderate(self) -> bool:
        """Whether no variable is held far from 0, where its own rounding exceeds a solver's tolerance."""
        return bool((np.maximum(self.rows.lower, -self.rows.upper) <= FAR).all())

    def _check(self, direction: Vector, claim: Inexact | None) -> Finding | None:
        """What replaces the solver's claim, if anything. While the searches are cut short, they become rarer."""
        if self._unchecked_calls:
            self._unchecked_calls -= 1
            return None
        found = self._search(direction, claim.vertex if claim else None)
        if found.vertex is not None and (claim is None or direction @ found.vertex < claim.bound):
            self._is_trusted = False
        if found.is_finished or not self._is_trusted:
            self._pause = 0
            return found
        self._unchecked_calls = self._pause = 2 * self._pause + 1
        return None

    def _search(self, direction: Vector, best: Vector | None) -> Finding:
        try:
            return search(self._spare, direction, *self.bounds, best, _CHECKED_NODES)
        except UnboundedError:  # of the LP, so of the MIP too if that has a point
            found = search(self._spare, np.zeros_like(direction), *self.bounds, best, _CHECKED_NODES)
            if found.vertex is not None:
                raise
            return found if found.bound == np.inf else Finding(None, -np.inf, False)

    def claim(self, direction: Vector, effort: Effort) -> Inexact | None:
        """A checked point, and the solver's word for the bound; None if it says that there is no point."""
        bound, self.model.withholds = -np.inf, True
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
            self.model.withholds = False
        return Inexact(None, bound)

    def _run(self, direction: Vector, effort: Effort, careful: bool) -> MIPAnswer:
        try:
            answer = self._loaded(direction).run(effort, careful)
        except SolverError:
            answer, self._solver = MIPAnswer(GAVE_UP), None
        self.watch.raise_pending()
        return answer

    def _settle_unbounded(self, direction: Vector, effort: Effort, careful: bool) -> MIPAnswer:
        """Solvers say "infeasible or unbounded". Without costs, only the first can happen."""
        answer = self._run(np.zeros_like(direction), effort, careful)
        if self._best_point(np.zeros_like(direction), answer.points) is not None:
            self._spare.move(*self.bounds)
            self._spare.raise_if_ray(direction)
        return answer if answer.status == INFEASIBLE else MIPAnswer(GAVE_UP)

    def _valid_bound(self, claimed: float) -> float:
        """In the caller's units, less what the solver's tolerances can hide, and with the fixed variables."""
        model, lower, upper = self.model, self.rows.lower, self.rows.upper
        unseen, fixed = (model.costs != 0) & (np.abs(model.costs) < UNSEEN_COST), lower == upper
        hidden = MIP_TOLERANCE + SUM_ROUNDING * abs(claimed) + np.abs(model.costs[unseen]) @ (upper - lower)[unseen]
        constant = model.direction[fixed] @ self.bounds[0][fixed]
        bound = ((claimed - hidden) / model.scale if model.costs.any() else 0.0) + constant
        return float(bound) if np.isfinite(bound) else -np.inf

    def _best_point(self, direction: Vector, points: tuple[Vector, ...]) -> Vector | None:
        """The first point that is feasible or can be made so. All are offered as solutions."""
        rows, best = self.rows, None
        for found in points:
            point = np.where(np.isfinite(found), found, 0.0)  # HiGHS may leave a free integer in no row at infinity
            point = np.clip(np.where(rows.integrality, np.rint(point), point), rows.lower, rows.upper) + 0.0
            point *= self.region.units
            if best is None:
                best = point if self.region.contains(point) else self._repaired(direction, point)
            if self.watch.supervisor:
                self.watch.supervisor.submit(point if best is None or found is not points[0] else best.copy())
        return best

    def _repaired(self, direction: Vector, point: Vector) -> Vector | None:
        """The best continuous values for this point's integers."""
        rows, spare = self.rows, self._spare
        spare.move(*np.where(rows.integrality, point, self.bounds))
        np.maximum(spare.rows.row_lower, rows.row_lower, out=spare.rows.row_lower)
        np.minimum(spare.rows.row_upper, rows.row_upper, out=spare.rows.row_upper)
        repaired = spare.point(direction)
        return repaired if repaired is not None and self.region.contains(repaired) else None
