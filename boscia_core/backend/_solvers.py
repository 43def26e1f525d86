"""The little that a back end asks of a native solver. Scaling, checks and retries are done for it."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from boscia_core._base.array_types import Vector
from boscia_core._errors import ComponentError
from boscia_core._interfaces.lmo import Supervisor
from boscia_core.backend._region import Region

Columns: TypeAlias = NDArray[np.int32]  # rising indices

_SLICE_WORK = 20_000_000  # iterations times matrix entries
_MOST_DOUBLINGS = 8


class SolverError(ComponentError):
    """The native solver refused a call. It is replaced by a new one."""


class Watch:
    """A solver's view of the running solve, if there is one. It is safe to poll from a native callback."""

    def __init__(self) -> None:
        self.supervisor: Supervisor | None = None
        self._error: BaseException | None = None

    def seconds_left(self) -> float:
        return max(0.0, self.supervisor.seconds_left()) if self.supervisor else math.inf

    def should_stop(self) -> bool:
        try:
            return self._error is not None or (self.supervisor is not None and self.supervisor.should_stop())
        except BaseException as error:  # native code would swallow it
            self._error = error
            return True

    def raise_pending(self) -> None:
        error, self._error = self._error, None
        if error:
            raise error


class Solver(ABC):
    """A native model of `region.relaxed`, which minimises. Every cost, bound and side is sent before the first run."""

    def __init__(self, region: Region, watch: Watch) -> None:
        self.region, self.watch = region, watch

    @abstractmethod
    def change_costs(self, columns: Columns, costs: Vector) -> None: ...

    @abstractmethod
    def change_bounds(self, columns: Columns, lower: Vector, upper: Vector) -> None: ...

    @abstractmethod
    def change_sides(self, rows: Columns, lower: Vector, upper: Vector) -> None: ...


class LPSolver(Solver):
    """Ignores integrality, and keeps its basis between runs."""

    slices_used: int = 0  # by the LP that is being solved

    @cached_property
    def iteration_slice(self) -> int:
        """The most iterations for an LP's first run: some hundredths of a second, so that a long one can be stopped."""
        matrix = self.region.relaxed.matrix
        return max(20, _SLICE_WORK // (matrix.nnz + 10 * sum(matrix.shape)))

    @property
    def iteration_limit(self) -> int:
        """The most iterations for the next run. Going on costs a new factorisation, so the slices double."""
        return self.iteration_slice << min(self.slices_used, _MOST_DOUBLINGS)

    @abstractmethod
    def run(self, point: Vector, duals: Vector, tolerance: float, only_costs_changed: bool) -> int:
        """Return a status of `boscia_core.compiled`.

        `OK`: `point` and the row `duals` are filled, so that the reduced costs are `costs - duals @ matrix`.
        `INFEASIBLE`: `duals` holds a Farkas ray, of either sign. `UNBOUNDED`: unbounded, or perhaps infeasible.
        `DECLINED`: the slice is used up, and the next run is to go on from here. `GAVE_UP`: anything else.
        """


class Effort(NamedTuple):
    """Where a MIP may stop short of a proof."""

    node_limit: int | None = None
    gap: float = 0.0


class MIPAnswer(NamedTuple):
    status: int  # as for an LP, but `OK` also after a limit
    points: tuple[Vector, ...] = ()  # all that were found, the best first
    bound: float = -math.inf


class MIPSolver(Solver):
    """Also enforces integrality and `region.indicators`."""

    @abstractmethod
    def run(self, effort: Effort, careful: bool) -> MIPAnswer:
        """With `careful`, after a failure: tight tolerances and no presolve."""
