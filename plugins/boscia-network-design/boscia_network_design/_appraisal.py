"""What a design really costs: its unbuilt links are removed, and the traffic is assigned again."""

import math
import time
from typing import NamedTuple

import numpy as np

from boscia_core import Callback, Problem
from boscia_core.compiled import Flags, Vector
from boscia_network_design._assignment import Assignment
from boscia_network_design._objective import NetworkCost
from boscia_network_design._routes import Connections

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


class Appraiser:
    """What it remembers only saves work."""

    def __init__(self, problem: Problem, cost: NetworkCost) -> None:
        self.instance, self.connections = cost.instance, Connections(cost.instance)
        self._problem = problem
        self._cost = cost
        self._assignment = Assignment(cost.instance)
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
            self._best_key = key
            self._best = appraisal
            self._best_paths = self._assignment.traffic.paths.snapshot()
        if len(self._known) >= _MOST_REMEMBERED:
            self._known.clear()
        self._known[key] = appraisal._replace(point=None)
        return appraisal

    def _assign(self, design: Flags, rival: float) -> Appraisal:
        assignment, traffic = self._assignment, self._assignment.traffic
        fixed_cost = float(self.instance.fixed_costs @ design)
        traffic.paths.restore(self._best_paths)
        traffic.widths[:-1] = design
        assignment.load()
        bound, least_gap, idle, extra = -math.inf, math.inf, 0, 0
        while True:
            if not assignment.reroute():
                return Appraisal(math.inf)
            bound = max(bound, assignment.floor() + fixed_cost - float(traffic.surpluses[:-1] @ design))
            if bound >= rival:
                return Appraisal(bound)
            assignment.load()
            for _ in range(_SHIFTS):
                assignment.shift()
            assignment.load()
            cost = self.instance.constant + fixed_cost + traffic.travel_cost
            gap, tolerance = cost - bound, self._tolerance(cost)
            least_gap, idle = (gap, 0) if gap < 0.99 * least_gap else (least_gap, idle + 1)
            extra += gap <= _NEEDED * tolerance
            is_done = gap <= max(_WANTED * tolerance, _PRECISION * cost) or extra > _EXTRA_ROUNDS or idle > _PATIENCE
            if is_done or self._is_late():
                # Flows far from equilibrium are kept only where there would be no answer otherwise.
                is_wanted = cost < rival and (is_done or extra > 0 or rival == math.inf)
                point = self._cost.point(design, assignment) if is_wanted else None
                # The objective's own sum, so that the solution check agrees to the last digit.
                return Appraisal(bound, cost if point is None else self._problem.value(point), point)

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
