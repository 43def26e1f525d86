"""Keeping a native solver in step with the costs, bounds and sides that are wanted."""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from boscia_core._arrays import Positions, Vector
from boscia_core._errors import InputError
from boscia_core._rows import Rows
from boscia_core.backend._region import Region, with_own_limits
from boscia_core.backend._solvers import Solver, Watch
from boscia_core.compiled import DECLINED, OK, State, helper, kernel

_Solver = TypeVar("_Solver", bound=Solver)

# Solvers' tolerances are absolute, so the largest cost is brought to between 2^13 and 2^14.
_COST_EXPONENT = 13
_TIGHT = 1e-9


class _Sent(State):
    """The pairs of numbers that the solver holds. The first `count` of `places` and `new_...` are the last changes."""

    first: Vector
    second: Vector
    places: Positions
    new_first: Vector
    new_second: Vector
    count: int = 0


class Model(State):
    rows: Rows  # with the bounds and sides that are wanted
    direction: Vector
    costs: Vector  # `direction * scale`, and 0 for a fixed variable
    scale: float = 1.0
    sent_costs: _Sent
    sent_bounds: _Sent
    sent_sides: _Sent


@helper
def _list_changes(sent: _Sent, first: Vector, second: Vector) -> None:
    count = 0
    for i in range(first.size):
        if sent.first[i] != first[i] or sent.second[i] != second[i]:
            sent.first[i] = sent.new_first[count] = first[i]
            sent.second[i] = sent.new_second[count] = second[i]
            sent.places[count] = i
            count += 1
    sent.count = count


@kernel
def _prepare(model: Model, direction: Vector) -> int:
    rows, largest = model.rows, 0.0
    for j in range(direction.size):
        if not math.isfinite(direction[j]):
            return DECLINED
        if rows.lower[j] < rows.upper[j]:
            largest = max(largest, abs(direction[j]))
    model.scale = 2.0 ** min(1000.0, _COST_EXPONENT - np.floor(np.log2(largest))) if largest > 0 else 1.0
    for j in range(direction.size):
        model.direction[j] = direction[j]
        model.costs[j] = model.scale * direction[j] if rows.lower[j] < rows.upper[j] else 0.0
    _list_changes(model.sent_costs, model.costs, model.costs)
    _list_changes(model.sent_bounds, rows.lower, rows.upper)
    _list_changes(model.sent_sides, rows.row_lower, rows.row_upper)
    return OK


def _nothing_sent(size: int) -> _Sent:
    vectors = {name: np.full(size, np.nan) for name in ("first", "second", "new_first", "new_second")}
    return _Sent(places=np.zeros(size, np.uint32), **vectors)  # type: ignore[arg-type]


class Program(Generic[_Solver]):
    """A region with bounds and sides of its own. The solver is built on first use, and is told only of changes."""

    def __init__(self, region: Region, make_solver: Callable[[Region, Watch], _Solver], watch: Watch) -> None:
        self.region, self.watch, self._make_solver = region, watch, make_solver
        self.rows = with_own_limits(region.relaxed)
        size, height = self.rows.lower.size, self.rows.room.size
        self.model = Model(
            rows=self.rows,
            direction=np.zeros(size),
            costs=np.zeros(size),
            sent_costs=_nothing_sent(size),
            sent_bounds=_nothing_sent(size),
            sent_sides=_nothing_sent(height),
        )
        self._prepare = _prepare.bind(self.model)
        self._solver: _Solver | None = None

    def move(self, lower: Vector, upper: Vector) -> None:
        """Take these bounds, and the sides that go with them."""
        rows, relaxed = self.rows, self.region.relaxed
        rows.lower[:], rows.upper[:] = lower, upper
        rows.row_lower[:], rows.row_upper[:] = relaxed.row_lower, relaxed.row_upper
        self.region.enforce(rows.lower, rows.upper, rows.row_lower, rows.row_upper)

    def keep_tight(self, x: Vector) -> None:
        """Narrow to the face on which the bounds and rows that are tight at `x` stay so."""
        rows, matrix = self.rows, self.region.relaxed.matrix
        _pin(rows.lower, rows.upper, x, _TIGHT * np.minimum(1.0, rows.upper - rows.lower))
        _pin(rows.row_lower, rows.row_upper, matrix @ x, _TIGHT * (abs(matrix) @ np.abs(x)))

    def _loaded(self, direction: Vector) -> _Solver:
        """The solver, ready to run."""
        costs, bounds, sides = self.model.sent_costs, self.model.sent_bounds, self.model.sent_sides
        if self._solver is None:
            self._solver = self._make_solver(self.region, self.watch)
            costs.first[:] = bounds.first[:] = sides.first[:] = np.nan
        if self._prepare(direction) != OK:
            raise InputError("the direction given to the oracle is not finite")
        solver = self._solver
        if count := costs.count:
            solver.change_costs(costs.places[:count].view(np.int32), costs.new_first[:count])
        for sent, change in ((bounds, solver.change_bounds), (sides, solver.change_sides)):
            if count := sent.count:
                change(sent.places[:count].view(np.int32), sent.new_first[:count], sent.new_second[:count])
        return solver

    def _may_retry(self) -> bool:
        """After a run that gave no answer: drop the solver, unless it was only told to stop."""
        self.watch.raise_pending()
        if self.watch.should_stop():
            return False
        self._solver = None
        return True


def _pin(lower: Vector, upper: Vector, values: Vector, room: Vector) -> None:
    np.copyto(upper, lower, where=values <= lower + room)
    np.copyto(lower, upper, where=values >= upper - room)
