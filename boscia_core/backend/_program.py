"""Keeping a native solver in step with the costs, bounds and sides that are wanted."""

import math
from collections.abc import Callable
from typing import ClassVar, Generic, TypeVar

import numpy as np

from boscia_core._base.array_types import Positions, Vector
from boscia_core._errors import InputError
from boscia_core._model.tolerances import LP_TOLERANCE, Rows, rounding_of
from boscia_core.backend._region import Region, with_own_limits
from boscia_core.backend._scaling import entry_range
from boscia_core.backend._solvers import Solver, Watch
from boscia_core.compiled import DECLINED, OK, State, helper, kernel

_Solver = TypeVar("_Solver", bound=Solver)

# Solvers' tolerances are absolute, so the largest cost is brought to between 2^13 and 2^14.
_COST_EXPONENT = 13
# Given a limit beyond this, a solver may rest on it at no cost, and all other digits of the vertex are lost.
_WITHHELD = 1e8
_BEYOND_COEFFICIENTS = 1e3  # a side within this multiple of its row's coefficients is a big M's, and is needed


class _Sent(State):
    """The pairs of numbers that the solver holds. The first `count` of `places` and `new_...` are the last changes."""

    first: Vector
    second: Vector
    places: Positions
    new_first: Vector
    new_second: Vector
    count: int = 0


class Model(State):
    """All but `direction` is in the region's units."""

    rows: Rows  # with the bounds and sides that are wanted
    root: Rows
    stated_lower: Vector  # sent in place of a bound of the root's, which the rows may imply
    stated_upper: Vector
    units: Vector
    far_sides: Vector
    withholds: bool = True  # far bounds and sides; that only relaxes the problem
    withholds_integers: bool  # whatever `withholds` says
    widens: bool = False  # each side by half of the rounding that the check of a solution allows
    direction: Vector
    costs: Vector  # `direction * units * scale`, and 0 for a fixed variable
    scale: float = 1.0
    sent_costs: _Sent
    sent_bounds: _Sent
    sent_sides: _Sent


@helper
def _send(sent: _Sent, place: int, first: float, second: float) -> None:
    if sent.first[place] != first or sent.second[place] != second:
        sent.first[place] = sent.new_first[sent.count] = first
        sent.second[place] = sent.new_second[sent.count] = second
        sent.places[sent.count] = place
        sent.count += 1


@helper
def _without_far(lower: float, upper: float, far: float) -> tuple[float, float]:
    if upper - lower <= far:
        return lower, upper
    return -math.inf if lower < -far else lower, math.inf if upper > far else upper


@helper
def _rounding_in(rows: Rows, row: int) -> float:
    """What is left of `b + M` once fixed variables have taken `M` away may be short of `b` by this."""
    start, stop, fixed = rows.matrix.starts[row], rows.matrix.starts[row + 1], 0.0
    for entry in range(start, stop):
        j = rows.matrix.columns[entry]
        fixed += abs(rows.matrix.values[entry]) * max(rows.lower[j], -rows.upper[j], 0.0)
    return rounding_of(stop - start) * fixed


@kernel
def _prepare(model: Model, direction: Vector) -> int:
    rows, units, largest = model.rows, model.units, 0.0
    for j in range(direction.size):
        if not math.isfinite(direction[j]):
            return DECLINED
        if rows.lower[j] < rows.upper[j]:
            largest = max(largest, abs(direction[j]) * units[j])
    model.scale = 2.0 ** min(1000.0, _COST_EXPONENT - np.floor(np.log2(largest))) if largest > 0 else 1.0
    model.sent_costs.count = model.sent_bounds.count = model.sent_sides.count = 0
    for j in range(direction.size):
        lower, upper = rows.lower[j], rows.upper[j]
        model.direction[j] = direction[j]
        model.costs[j] = model.scale * (direction[j] * units[j]) if lower < upper else 0.0
        _send(model.sent_costs, j, model.costs[j], model.costs[j])
        if lower < upper:
            lower = model.stated_lower[j] if lower == model.root.lower[j] else lower
            upper = model.stated_upper[j] if upper == model.root.upper[j] else upper
        withholds = model.withholds or (model.withholds_integers and rows.integrality[j])
        lower, upper = _without_far(lower, upper, _WITHHELD if withholds else math.inf)
        _send(model.sent_bounds, j, lower, upper)
    for row in range(rows.room.size):
        far = model.far_sides[row] if model.withholds else math.inf
        lower, upper = _without_far(rows.row_lower[row], rows.row_upper[row], far)
        widening = 0.5 * _rounding_in(rows, row) if model.widens else 0.0
        _send(model.sent_sides, row, lower - widening, upper + widening)
    return OK


def _nothing_sent(size: int) -> _Sent:
    vectors = {name: np.full(size, np.nan) for name in ("first", "second", "new_first", "new_second")}
    return _Sent(places=np.zeros(size, np.uint32), **vectors)  # type: ignore[arg-type]


class Program(Generic[_Solver]):
    """A region with bounds and sides of its own. The solver is built on first use, and is told only of changes.

    Arguments and answers are in the caller's units, and `rows` is in the region's.
    """

    withholds_integers: ClassVar[bool] = False

    def __init__(self, region: Region, make_solver: Callable[[Region, Watch], _Solver], watch: Watch) -> None:
        self.region, self.watch, self._make_solver = region, watch, make_solver
        self.rows = with_own_limits(region.relaxed)
        size, height = self.rows.lower.size, self.rows.room.size
        self.model = Model(
            rows=self.rows,
            root=region.relaxed.rows,
            stated_lower=region.stated_lower,
            stated_upper=region.stated_upper,
            units=region.units,
            far_sides=np.maximum(_WITHHELD, _BEYOND_COEFFICIENTS * entry_range(region.relaxed.matrix)[1]),
            withholds_integers=self.withholds_integers,
            direction=np.zeros(size),
            costs=np.zeros(size),
            sent_costs=_nothing_sent(size),
            sent_bounds=_nothing_sent(size),
            sent_sides=_nothing_sent(height),
        )
        self._prepare = _prepare.bind(self.model)
        self._solver: _Solver | None = None

    @property
    def bounds(self) -> tuple[Vector, Vector]:
        return self.rows.lower * self.region.units, self.rows.upper * self.region.units

    def move(self, lower: Vector, upper: Vector) -> None:
        """Take these bounds, and the sides that go with them."""
        rows, relaxed, units = self.rows, self.region.relaxed, self.region.units
        np.divide(lower, units, out=rows.lower)
        np.divide(upper, units, out=rows.upper)
        rows.row_lower[:], rows.row_upper[:] = relaxed.row_lower, relaxed.row_upper
        self.region.enforce(rows.lower, rows.upper, rows.row_lower, rows.row_upper)

    def keep_tight(self, x: Vector) -> None:
        """Narrow to the face on which the bounds and rows that are tight at `x` stay so."""
        rows, matrix, x = self.rows, self.region.relaxed.matrix, x / self.region.units
        _pin(rows.lower, rows.upper, x, LP_TOLERANCE * np.minimum(1.0, rows.upper - rows.lower))
        _pin(rows.row_lower, rows.row_upper, matrix @ x, LP_TOLERANCE * (abs(matrix) @ np.abs(x)))

    def _has_withheld(self) -> bool:
        """Whether the solver's last run went without some limit that it could have had."""
        model, rows = self.model, self.rows
        sent = model.sent_bounds.first, model.sent_bounds.second, model.sent_sides.first, model.sent_sides.second
        wanted = rows.lower, rows.upper, rows.row_lower, rows.row_upper
        pairs = zip(sent, wanted, strict=True)
        return model.withholds and any(
            (np.isinf(one) & np.isfinite(other) & (np.abs(other) > _WITHHELD)).any() for one, other in pairs
        )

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
