"""The oracle for any linear constraints, given an LP solver and a MIP solver."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar, Self, get_args

import numpy as np

from boscia_core._base.array_types import Flags, Vector
from boscia_core._base.checks import checked_count, checked_number
from boscia_core._errors import InputError, SettingsError, described, suggestion
from boscia_core._interfaces.lmo import LMO, Relaxation, Request, Supervisor
from boscia_core._interfaces.oracle_bridge import Inexact
from boscia_core._model.arrays import as_vector
from boscia_core._model.constraints import Constraints
from boscia_core._model.rows import ORACLE_METHODS, longest_step
from boscia_core.backend._integer import IntegerProgram
from boscia_core.backend._linear import LinearProgram
from boscia_core.backend._region import Indicator, Region
from boscia_core.backend._solvers import Effort, LPSolver, MIPSolver, Watch
from boscia_core.compiled import GAVE_UP, INFEASIBLE, OK, Kernel, python_kernel

_OPTIONS = ("indicators", "relaxation", "integer_node_limit", "integer_gap")


class BackendLMO(LMO):
    """With `relaxation="hull"` a vertex is a MIP's solution. Otherwise it is an LP's, and `integer_point` is the MIP.

    `integer_point` stops after `integer_node_limit` nodes, or at the relative gap `integer_gap`.
    """

    lp_solver: ClassVar[type[LPSolver]]
    mip_solver: ClassVar[type[MIPSolver]]

    def __init__(
        self,
        constraints: Constraints,
        *,
        indicators: Sequence[Indicator] = (),
        relaxation: Relaxation = "auto",
        integer_node_limit: int = 200,
        integer_gap: float = 1e-5,
        **unknown: Any,
    ) -> None:
        for option in unknown:
            raise SettingsError(f"the lmo has no option {option!r}. {suggestion(option, _OPTIONS)}")
        if not isinstance(constraints, Constraints):
            raise InputError(f"constraints must be a boscia_core.Constraints, not {described(constraints)}")
        super().__init__(constraints.lower, constraints.upper, constraints.integrality)
        self.region = Region(constraints, indicators)
        self.names = constraints.names
        self.constraints = None if self.region.indicators else constraints
        self.bounded = not self.has_far_bounds
        self.integer_node_limit = checked_count("integer_node_limit", integer_node_limit, 1)
        self.integer_gap = checked_number("integer_gap", integer_gap, 0)
        self._watch = Watch()
        self._start(relaxation)

    @classmethod
    def recognise(cls, request: Request) -> Self:
        options: dict[str, Any] = {"relaxation": request.relaxation, **request.options}
        return cls(request.constraints, **options)

    def with_relaxation(self, relaxation: Relaxation) -> Self:
        if relaxation in ("auto", self.relaxation):
            return self
        other = copy.copy(self)
        other._start(relaxation)
        return other

    @property
    def narrowable(self) -> Flags:
        return np.ones(self.size, bool)

    @property
    def supervisor(self) -> Supervisor | None:
        return self._watch.supervisor

    @supervisor.setter
    def supervisor(self, supervisor: Supervisor | None) -> None:
        self._watch.supervisor = supervisor

    def set_bounds(self, lower: Vector, upper: Vector) -> bool:
        self._node[0][:], self._node[1][:] = lower, upper
        self._has_moved = True
        return not self.region.is_contradictory

    def extreme_point(self, direction: Vector) -> Vector | Inexact | None:
        return self._best_vertex(direction, Effort() if self.relaxation == "hull" else None)

    def integer_point(self, direction: Vector) -> Vector | Inexact | None:
        return self._best_vertex(direction, Effort(self.integer_node_limit, self.integer_gap))

    def integer_optimum(self, direction: Vector, gap: float) -> Vector | Inexact | None:
        """The MIP's answer within this relative gap, with no limit on its nodes."""
        return self._best_vertex(direction, Effort(gap=gap))

    def reduced_costs(self, direction: Vector) -> tuple[Vector, float] | None:
        """Those of the LP, which hold for the integer hull too."""
        return self._lp.reduced_costs(as_vector(direction, "direction", self.size))

    def in_face_point(self, direction: Vector, x: Vector) -> Vector | None:
        """The bounds and rows that are tight at `x` stay tight. The integer hull's other facets are not known."""
        direction = as_vector(direction, "direction", self.size)
        program = self._mip if self.relaxation == "hull" and self._has_free_integer() else self._spare_lp
        program.move(*self._node)
        program.keep_tight(np.asarray(x, dtype=np.float64))
        if isinstance(program, LinearProgram):
            return program.point(direction)
        answer = program.claim(direction, Effort())
        return None if answer is None else answer.vertex

    def is_feasible(self, x: Vector) -> bool:
        return self.region.contains(x)

    def max_step(self, x: Vector, direction: Vector) -> float:
        """Within the rows of the node's LP."""
        x, direction, step = as_vector(x, "x", self.size), as_vector(direction, "direction", self.size), np.empty(1)
        longest_step.bind(self._lp.rows)(x / self.region.units, direction / self.region.units, step)
        return float(step[0])

    def kernel(self, method: str) -> Kernel | None:
        if method == "extreme_point" and self.relaxation != "hull":
            return python_kernel(self._lp_vertex, self.size, self.size, 1)
        if method == "integer_point" and self.relaxation == "hull":
            return None
        if self.constraints is not None and method in ORACLE_METHODS:
            return ORACLE_METHODS[method].bind(self.constraints.rows)
        return super().kernel(method)

    def __getstate__(self) -> dict[str, Any]:
        """Without the native solvers, which are built again on first use, and without the running solve."""
        dropped = ("_unmoved_lp", "_spare_lp", "_mip", "_claimed_by")
        kept = {name: value for name, value in vars(self).items() if name not in dropped}
        return kept | {"_watch": Watch(), "_has_moved": True}

    def _start(self, relaxation: Relaxation) -> None:
        if relaxation not in (known := get_args(Relaxation)):
            raise SettingsError(f"unknown relaxation {relaxation!r}. {suggestion(str(relaxation), known)}")
        self.relaxation = relaxation
        self.integral_vertices = relaxation == "hull" or not self.integrality.any()
        self._node = self.lower.copy(), self.upper.copy()
        self._has_moved = True

    def _has_free_integer(self) -> bool:
        return bool(((self._node[0] < self._node[1]) & self.integrality).any())

    def _best_vertex(self, direction: Vector, effort: Effort | None) -> Vector | Inexact | None:
        """Of the MIP if there is an `effort`, and else of the LP."""
        direction = as_vector(direction, "direction", self.size)
        if effort is not None and self._has_free_integer():
            self._mip.move(*self._node)
            return self._mip.minimise(direction, effort)
        vertex, oracle_error = np.empty(self.size), np.zeros(1)
        status = self._lp_vertex(direction, vertex, oracle_error)
        if status != OK:
            return Inexact(None, -np.inf) if status == GAVE_UP else None
        return Inexact(vertex, float(direction @ vertex - oracle_error[0])) if oracle_error[0] > 0 else vertex

    def _lp_vertex(self, direction: Vector, vertex: Vector, oracle_error: Vector) -> int:
        if np.array_equal(*self._node):  # the check of a solution decides, not the solver's tolerance
            vertex[:], oracle_error[:] = self._node[0], 0.0
            return OK if self.region.contains(vertex) else INFEASIBLE
        return self._lp.minimise(direction, vertex, oracle_error)

    @property
    def _lp(self) -> LinearProgram:
        """Moved only when it is used, as a variant may solve the nodes without it."""
        if self._has_moved:
            self._has_moved = False
            self._unmoved_lp.move(*self._node)
        return self._unmoved_lp

    @cached_property
    def _unmoved_lp(self) -> LinearProgram:
        return LinearProgram(self.region, self.lp_solver, self._watch)

    @cached_property
    def _spare_lp(self) -> LinearProgram:
        """For faces and repairs, so that the node's LP keeps its basis."""
        return LinearProgram(self.region, self.lp_solver, self._watch)

    @cached_property
    def _mip(self) -> IntegerProgram:
        return IntegerProgram(self.region, self.mip_solver, self._watch, self._spare_lp)
