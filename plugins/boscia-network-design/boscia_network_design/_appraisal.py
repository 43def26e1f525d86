"""What a design really costs: its unbuilt links are removed, and the traffic is assigned again."""

import math
import time
from typing import NamedTuple

import numpy as np

from boscia_core import Callback, Problem
from boscia_core.compiled import GAVE_UP, INFEASIBLE, Flags, Vector
from boscia_network_design._assignment import Assignment
from boscia_network_design._bilevel import link_surpluses, travel_time_range
from boscia_network_design._connections import Connections
from boscia_network_design._objective import NetworkCost

_SHIFTS = 4  # for each oracle call
_NEEDED, _WANTED = 0.1, 1e-4  # the assignment's gap, as shares of the search's
_EXTRA_ROUNDS = 30  # from the one towards the other
_PRECISION = 1e-13  # of the cost: a smaller gap ends the assignment, whose bound holds wherever it ends
_PATIENCE = 100  # rounds that do not shrink the gap
_GRACE_SECONDS = 0.2  # after a limit, to finish the current designs
_MOST_REMEMBERED = 200_000


class Appraisal(NamedTuple):
    bound: float  # on the design's cost; inf if it is infeasible
    cost: float = math.inf
    point: Vector | None = None  # the design with its flows, if it beats the incumbent


class _Round(NamedTuple):
    """What one round of an assignment shows of the design's cost."""

    least: float
    most: float = math.inf
    is_exact: bool = False  # the assignment has come as near as rounding allows


class Appraiser:
    """What it remembers only saves work."""

    def __init__(self, problem: Problem, cost: NetworkCost) -> None:
        self.instance, self.connections = cost.instance, Connections(cost.instance)
        self._problem = problem
        self._cost = cost
        self._assignment = Assignment(cost.instance.for_drivers())
        self._known: dict[bytes, Appraisal] = {}  # without their points
        self._best_key, self._best = b"", Appraisal(-math.inf)
        self._best_paths = self._assignment.traffic.paths.snapshot()
        self._deadline = math.inf

    @classmethod
    def of(cls, problem: Problem, user: object) -> "Appraiser":
        """The one that this solve's components share."""
        return problem.shared(__name__, lambda: cls(problem, NetworkCost.of(problem, user)))

    def design_of(self, x: Vector) -> Flags:
        return x[: self.instance.size] > 0.5

    def appraise(self, design: Flags) -> Appraisal:
        """Assigns the traffic, but only until the design is seen not to beat the incumbent."""
        incumbent, key = self._problem.incumbent, np.packbits(design).tobytes()
        rival = incumbent.fun if incumbent else math.inf
        if key == self._best_key and self._best.cost < rival:
            return self._best
        known = self._known.get(key, Appraisal(-math.inf, -math.inf))
        if known.bound >= rival or rival <= known.cost < math.inf:
            return known
        if incumbent and self._is_late():
            return Appraisal(known.bound)
        appraisal = self._assign(design, rival) if self.instance.fits(design) else Appraisal(math.inf)
        if appraisal.point is not None:
            self._best_key = np.packbits(self.design_of(appraisal.point)).tobytes()
            self._best = appraisal
            if not self._is_late():  # no assignment will follow, and the copy may be large
                self._best_paths = self._assignment.traffic.paths.snapshot()
        if len(self._known) >= _MOST_REMEMBERED:
            self._known.clear()
        self._known[key] = appraisal._replace(point=None)
        return appraisal

    def _assign(self, design: Flags, rival: float) -> Appraisal:
        traffic = self._assignment.traffic
        traffic.paths.restore(self._best_paths)
        traffic.widths[:-1] = design
        self._assignment.load()
        bound, cost, least_gap, idle, extra, is_exact = -math.inf, math.inf, math.inf, 0, 0, False
        while not (is_exact or extra > _EXTRA_ROUNDS or idle > _PATIENCE):
            has_answer = min(cost, rival) < math.inf
            status = self._assignment.reroute(self._is_late if has_answer else self._is_out_of_time)
            if status == INFEASIBLE:
                return Appraisal(math.inf)
            if status == GAVE_UP:
                break
            least, cost, is_exact = self._improve(design, rival)
            if (bound := max(bound, least)) >= rival:
                return Appraisal(bound)
            gap, tolerance = cost - bound, self._tolerance(cost)
            least_gap, idle = (gap, 0) if gap < 0.99 * least_gap else (least_gap, idle + 1)
            extra += gap <= _NEEDED * tolerance
            if gap <= _WANTED * tolerance or self._is_late():
                break
        is_near = is_exact or extra > 0
        # Flows far from equilibrium are kept only where there would be no answer otherwise.
        if cost == math.inf or not (is_near or idle > _PATIENCE or rival == math.inf):
            return Appraisal(bound, cost)
        point = self._point(design)
        # The objective's own sum, so that the solution check agrees to the last digit.
        value = self._problem.value(point)
        if self.instance.bilevel and is_exact:
            bound = value
        elif self.instance.bilevel and not is_near:  # the total travel time may yet rise on the way to equilibrium
            value = max(value, cost)
        return Appraisal(bound, value, point if value < rival else None)

    def _improve(self, design: Flags, rival: float) -> _Round:
        """The rest of a round, after the new routes."""
        assignment, traffic, instance = self._assignment, self._assignment.traffic, self.instance
        fixed_cost = float(instance.fixed_costs @ design)
        floor = assignment.floor() + fixed_cost - float(traffic.surpluses[:-1] @ design)
        if floor >= rival:  # Beckmann's function is at most the total travel time, so this holds for both
            return _Round(floor)
        surpluses = link_surpluses(traffic) if instance.bilevel else None
        assignment.load()
        for _ in range(_SHIFTS):
            if not assignment.shift(self._is_late):
                break
        assignment.load()
        cost = instance.constant + fixed_cost + traffic.travel_cost
        limits = (floor, cost) if surpluses is None else travel_time_range(cost, floor, surpluses, traffic.curves.power)
        return _Round(*limits, is_exact=cost - floor <= _PRECISION * cost)

    def _point(self, design: Flags) -> Vector:
        """Building is free in a bilevel objective, so drop the links that nobody uses. The equilibrium stays."""
        if self.instance.bilevel:
            flows = self._assignment.traffic.flows.sum(axis=0)
            design = design & (np.bincount(self.instance.owners, flows, design.size + 1)[:-1] > 0)
        return self._cost.point(design, self._assignment)

    def _is_out_of_time(self) -> bool:
        """Ctrl-C waits for the first flows, but the time limit does not."""
        return self._is_late() and self._problem.clock.seconds_left() == 0

    def _is_late(self) -> bool:
        if self._deadline == math.inf and self._problem.should_stop():
            self._deadline = time.perf_counter() + _GRACE_SECONDS
        return time.perf_counter() > self._deadline

    def _tolerance(self, cost: float) -> float:
        """The search's gap, but a loose one must not give rough flows."""
        settings = self._problem.settings
        return min(max(settings.abs_gap, settings.rel_gap * cost), 1e-2 * cost)


class Reassign(Callback):
    """Replaces a solution's flows and value by those of its design, or rejects it if that is no improvement."""

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._appraiser = Appraiser.of(problem, self)

    def review(self, x: Vector, value: float) -> tuple[Vector, float] | None:
        _, cost, point = self._appraiser.appraise(self._appraiser.design_of(x))
        return None if point is None else (point, cost)
