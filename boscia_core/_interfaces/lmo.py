"""The linear minimization oracle, which is all that the solver knows of the feasible region."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from boscia_core._base.array_types import Flags, Vector
from boscia_core._base.checks import require_callable
from boscia_core._errors import SettingsError, UnboundedError
from boscia_core._interfaces.oracle_bridge import Inexact, bridge_method
from boscia_core._model.arrays import as_vector
from boscia_core._model.constraints import Constraints, as_bounds
from boscia_core._model.rows import ORACLE_METHODS
from boscia_core._model.tolerances import FAR
from boscia_core.compiled import GAVE_UP, INFEASIBLE, UNBOUNDED, Kernel, KernelFunction, State

Relaxation: TypeAlias = Literal["auto", "hull", "continuous"]


class Supervisor(Protocol):
    """What a running solve offers an oracle whose calls take long."""

    def seconds_left(self) -> float:
        """Until the time limit; may be inf."""

    def should_stop(self) -> bool:
        """True after the time limit or Ctrl-C. Poll it, and return an `Inexact` answer."""

    def submit(self, x: Vector) -> None:
        """Offer a point met on the way as a solution. It is checked later."""


class Request(NamedTuple):
    """What `LMO.recognise` is asked to build."""

    # Simplified: every row has two or more entries and a finite side, no two rows are parallel, integers' bounds are
    # tightened by the rows, and so are continuous variables' infinite ones.
    constraints: Constraints
    relaxation: Relaxation
    options: Mapping[str, Any]  # the user's, from `lmo={"name": ..., ...}`
    delegate: Callable[[Constraints], "LMO | None"]  # finds a structured oracle for a part of the problem

    def check_options(self, oracle: str, *known: str) -> None:
        """Refuse any option but these."""
        if unknown := sorted(self.options.keys() - known):
            takes = f"only {', '.join(known)}" if known else "no option"
            raise SettingsError(f"built from constraints, the oracle {oracle!r} takes {takes}, but got {unknown[0]!r}")


class LMO(ABC):
    """A self-managed oracle. It holds the current node's bounds, so it serves one solve at a time.

    Beside the two required methods it may define these, each within the current bounds unless noted:

    `is_feasible(x) -> bool`
        Whether a point with integral values is in the region, whatever the node. Follows from `constraints`.
    `reduced_costs(direction) -> (costs, bound) | None`
        Every feasible `y` has `direction @ y >= bound + costs[j] * (y[j] - b)` for each integer variable `j`, where `b`
        is `lower[j]` if `costs[j] > 0` and else `upper[j]`. Usually asked straight after `extreme_point(direction)`.
    `in_face_point(direction, x) -> vertex | None`
        A vertex that minimises `direction` on the smallest face that holds `x`.
    `max_step(x, direction) -> float`
        How far `x` can move along `direction`. The caller minds the bounds. Follows from `constraints`.
    `round_point(x) -> point | None`
        A point near `x` that is likely to be feasible. It is checked.
    `adapt_vertex(vertex) -> point | None`
        A feasible point near a vertex of an ancestor node, integer-feasible if the oracle's vertices are.
    `project(point) -> point | None`
        The nearest point that keeps the bounds and the rows, integral or not.
    `integer_point(direction) -> as extreme_point`
        For an oracle with fractional vertices: minimise over the integer-feasible points, with limited effort.
    """

    integral_vertices: bool = True  # every vertex is integer-feasible, so a node is an integer hull
    # If False, the region may be unbounded and `set_bounds` takes continuous variables' bounds too. The solver then
    # narrows far bounds, if `with_relaxation("continuous")` gives a convex set that bounds merely intersect.
    bounded: bool = True
    constraints: Constraints | None = None  # the region as rows, where they describe it fully
    recognition_rank: ClassVar[int | None] = 0  # `lmo="auto"` asks low ranks first, and None never
    GENERAL_RANK: ClassVar[int] = 100  # from here on, back ends that take any constraints
    supervisor: Supervisor | None = None  # set during a solve

    def __init__(self, lower: ArrayLike, upper: ArrayLike, integrality: ArrayLike | None) -> None:
        """The root's bounds, which never change."""
        self.lower, self.upper, self.integrality = as_bounds(lower, upper, integrality)
        self.size: int = self.lower.size

    @property
    def has_far_bounds(self) -> bool:
        """Whether some bound is too large to be of use. An oracle that can work without it sets `bounded` False."""
        return bool(max(np.abs(self.lower).max(), np.abs(self.upper).max()) > FAR)

    @property
    def narrowable(self) -> Flags:
        """The variables whose far bounds the solver may narrow, as described for `bounded`. By default all or none."""
        return np.full(self.size, not self.bounded)

    @abstractmethod
    def set_bounds(self, lower: Vector, upper: Vector) -> bool | None:
        """Move to a node. Return False if it is seen to be infeasible.

        The bounds lie within the root's, `lower <= upper`, and those of integer variables are integral. The arrays
        are reused, so copy them.
        """

    @abstractmethod
    def extreme_point(self, direction: Vector) -> ArrayLike | Inexact | None:
        """A vertex that minimises `direction @ v` within the bounds last set, or None if there is provably none."""

    @classmethod
    def recognise(cls, request: Request) -> "LMO | None":
        """An oracle for exactly these constraints, or None if they lack this class's structure."""
        return None

    def with_relaxation(self, relaxation: Relaxation) -> "LMO | None":
        """An oracle for this region with that relaxation, or None. This one if it fits; it is never changed."""
        if relaxation == "continuous" and self.integral_vertices and self.integrality.any():
            # A hull may stand in, except to narrow far bounds: the hull of a face is not the face of the hull.
            return self if self.bounded else None
        return self if self.integral_vertices or relaxation != "hull" else None

    def kernel(self, method: str) -> Kernel | None:
        """A method as the loop calls it, or None if the oracle lacks it. docs/compiled.md has the signatures."""
        if hasattr(self, method):
            return bridge_method(getattr(self, method), method, self.size)
        if self.constraints is not None and method in ORACLE_METHODS:
            return ORACLE_METHODS[method].bind(self.constraints.rows)
        return None

    def __getstate__(self) -> dict[str, Any]:
        """A copy belongs to no solve."""
        return {name: value for name, value in vars(self).items() if name not in ("supervisor", "_claimed_by")}


class CompiledLMO(LMO):
    """An oracle whose methods are kernels on one state, which starts at the root's bounds."""

    kernels: Mapping[str, KernelFunction]  # by method name
    state: State

    def kernel(self, method: str) -> Kernel | None:
        return self.kernels[method].bind(self.state) if method in self.kernels else super().kernel(method)

    def set_bounds(self, lower: Vector, upper: Vector) -> bool:
        low, high = (as_vector(side, "a bound", self.size, finite=False) for side in (lower, upper))
        return self.kernels["set_bounds"].bind(self.state)(low, high) != INFEASIBLE

    def extreme_point(self, direction: Vector) -> Vector | Inexact | None:
        costs, vertex, oracle_error = as_vector(direction, "direction", self.size), np.empty(self.size), np.zeros(1)
        status = self.kernels["extreme_point"].bind(self.state)(costs, vertex, oracle_error)
        if status == UNBOUNDED:
            raise UnboundedError(int(oracle_error[0]))
        if status == GAVE_UP:
            return Inexact(None, -np.inf)
        if status == INFEASIBLE:
            return None
        return Inexact(vertex, float(costs @ vertex - oracle_error[0])) if oracle_error[0] > 0 else vertex


class ManagedLMO(LMO):
    """An oracle from one function, `extreme_point(direction, lower, upper) -> vertex`, or None if infeasible."""

    def __init__(
        self,
        extreme_point: Callable[[Vector, Vector, Vector], ArrayLike | Inexact | None],
        lower: ArrayLike,
        upper: ArrayLike,
        integrality: ArrayLike | None,
        is_feasible: Callable[[Vector], bool] | None = None,
        *,
        integral_vertices: bool = True,
    ) -> None:
        super().__init__(lower, upper, integrality)
        require_callable("extreme_point", extreme_point, "(direction, lower, upper)")
        self.integral_vertices = integral_vertices
        self._extreme_point = extreme_point
        self._bounds = self.lower, self.upper
        if is_feasible is not None:
            require_callable("is_feasible", is_feasible, "x")
            self.is_feasible = is_feasible

    def set_bounds(self, lower: Vector, upper: Vector) -> None:
        self._bounds = np.array(lower, dtype=np.float64), np.array(upper, dtype=np.float64)

    def extreme_point(self, direction: Vector) -> ArrayLike | Inexact | None:
        # Copies, since a greedy oracle likes to build its vertex in `lower`.
        return self._extreme_point(direction, self._bounds[0].copy(), self._bounds[1].copy())
