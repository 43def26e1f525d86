"""An oracle seen with no integer variable."""

from boscia_core._base.array_types import Flags, Vector
from boscia_core._interfaces.lmo import LMO, Relaxation, Supervisor
from boscia_core._model.rows import check_point
from boscia_core.compiled import Kernel

_GEOMETRY = ("set_bounds", "extreme_point", "in_face_point", "max_step", "adapt_vertex", "project")


class RelaxedLMO(LMO):
    """The same vertices, of which every convex combination counts as feasible."""

    def __init__(self, lmo: LMO) -> None:
        super().__init__(lmo.lower, lmo.upper, None)
        self.inner = lmo
        self.bounded = lmo.bounded
        # A point that keeps the rows may still lie outside an integer hull.
        is_polytope = not lmo.integral_vertices or not lmo.integrality.any()
        self.constraints = lmo.constraints.replace(integrality=None) if lmo.constraints and is_polytope else None

    @property
    def supervisor(self) -> Supervisor | None:
        return self.inner.supervisor

    @supervisor.setter
    def supervisor(self, supervisor: Supervisor | None) -> None:
        self.inner.supervisor = supervisor

    @property
    def narrowable(self) -> Flags:
        return self.inner.narrowable

    def set_bounds(self, lower: Vector, upper: Vector) -> bool | None:
        return self.inner.set_bounds(lower, upper)

    def extreme_point(self, direction: Vector) -> object:  # type: ignore[override]
        return self.inner.extreme_point(direction)

    def with_relaxation(self, relaxation: Relaxation) -> LMO | None:
        return self if self.inner.with_relaxation("continuous") is self.inner else None

    def kernel(self, method: str) -> Kernel | None:
        if method == "is_feasible" and self.constraints:
            return check_point.bind(self.constraints.rows)
        return self.inner.kernel(method) if method in _GEOMETRY else None
