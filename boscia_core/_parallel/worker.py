"""A worker's side: building the problem once, and searching the subtrees of one job after another."""

from __future__ import annotations

import math
import pickle
from functools import lru_cache
from time import perf_counter
from typing import Any, NamedTuple

from boscia_core._base.array_types import Vector
from boscia_core._engine.clock import Clock
from boscia_core._engine.display import Display
from boscia_core._engine.search import Search
from boscia_core._engine.set_up import set_up
from boscia_core._engine.statistics import Statistics
from boscia_core._engine.supervision import Supervision
from boscia_core._errors import InputError
from boscia_core._interfaces.node import OpenNode, Origin
from boscia_core._parallel.fingerprint import Fingerprint
from boscia_core._parallel.messages import Job, Report, packed, unpack_into
from boscia_core._parallel.sending import Failure, dumps
from boscia_core._result import ComponentStatistics, Status
from boscia_core.compiled._cache import CompileWatch


class Plan(NamedTuple):
    problem: bytes  # the objective, the oracle, its name, the settings and the presolve, as they were before the solve
    lower: Vector  # the root's bounds, which the coordinator may have narrowed since
    upper: Vector
    fingerprint: Fingerprint
    centre: Vector | None  # of the box steps, if far bounds remain


class Worker:
    """Takes a pickled `Job` and returns a pickled `Report` or `Failure`. Each thread gets a search of its own."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._idle: list[_SubtreeSearch] = []

    def __call__(self, message: bytes) -> bytes:
        try:
            job = pickle.loads(message)
            search = self._take_search(job)
            report = search.run_job(job)
            self._idle.append(search)
            return dumps(report)
        except BaseException as error:
            return pickle.dumps(Failure.of(error))

    def _take_search(self, job: Job) -> _SubtreeSearch:
        try:
            return self._idle.pop()
        except IndexError:
            return _SubtreeSearch(self._plan, job)

    def __reduce__(self) -> tuple[Any, ...]:
        return Worker, (self._plan,)


def run_resent(plan: bytes, message: bytes) -> bytes:
    """For an executor that cannot `share`: the plan comes with every job, but is built once."""
    return _remembered(plan)(message)


@lru_cache(maxsize=1)
def _remembered(plan: bytes) -> Worker:
    return Worker(pickle.loads(plan)[0])


class _SubtreeSearch(Search):
    def __init__(self, plan: Plan, job: Job) -> None:
        try:
            objective, lmo, name, settings, presolved = pickle.loads(plan.problem)
        except Exception as error:
            raise InputError(f"a worker cannot load the problem: {type(error).__name__}: {error}") from error
        clock, statistics = Clock(job.seconds_left, CompileWatch(lambda: None)), Statistics()
        statistics.set_name(lmo, name)
        lmo.supervisor = supervision = Supervision(clock)
        settings = settings.updated({"seed": settings.seed + job.number})
        super().__init__(set_up(objective, lmo, settings, clock, statistics, presolved), supervision, Display())
        problem = self._problem
        problem.pool.listeners, clock.on_tick, self._convexity.warns = [], lambda: None, False
        self._reported: dict[tuple[str, str], ComponentStatistics] = {}
        self._sent: set[bytes] = set()
        self._last_node, self._last_moment = 0.0, 0.0
        self._parts.start(problem)
        box = problem.box
        box.root_lower[:], box.root_upper[:] = box.lower[:], box.upper[:] = plan.lower, plan.upper
        plan.fingerprint.require_in(problem)
        self._adopt_incumbent(job)
        if plan.centre is not None:
            self._far.survey(plan.centre)
        self._visit_root()

    def _visit_root(self) -> None:
        """Components learn at the root. Its children are the coordinator's, so nothing of this tree is kept."""
        processor = self._processor
        if self._problem.move_oracle(self._problem.box.lower, self._problem.box.upper):
            if self._problem.smoothing:
                self._problem.smoothing.begin()
            processor.process(OpenNode(-math.inf, Origin()))
        while self._frontier.size:
            self._frontier.pop()
        processor.doubts.clear()

    def _adopt_incumbent(self, job: Job) -> None:
        if job.incumbent:
            self._sent.add(job.incumbent.x.tobytes())
            self._problem.pool.adopt(job.incumbent, self._problem.statistics.record_of(job.incumbent.source))

    def run_job(self, job: Job) -> Report:
        problem, processor, started = self._problem, self._processor, perf_counter()
        problem.clock.restart(job.seconds_left)
        self._adopt_incumbent(job)
        self._nodes = self._nodes_below = 0
        self._last_node, self._last_moment = job.nodes, started + job.seconds
        processor.closed_bound = problem.box.removed_bound = math.inf
        unpack_into(self._frontier, job.families, problem.size)
        self._explore()
        processor.collect_oracle_points()
        families = packed(self._take_open(self._frontier.size))
        known = job.incumbent.fun if job.incumbent else math.inf  # an earlier report may have been lost
        solutions = [one for one in problem.pool.solutions if one.fun < known or one.x.tobytes() not in self._sent]
        self._sent = {one.x.tobytes() for one in problem.pool.solutions}
        return Report(
            families=families,
            closed_bound=min(processor.closed_bound, problem.box.removed_bound),
            proved_bound=problem.proved_bound,
            solutions=solutions,
            nodes=self._nodes,
            selected_nodes=self._nodes - self._nodes_below,
            seconds=perf_counter() - started,
            statistics=self._new_statistics(),
            doubts=processor.doubts,
            is_convex=self._convexity.doubt is None,
            is_stopped=problem.clock.reason is Status.STOPPED,
        )

    def _should_stop(self) -> bool:
        is_spent = self._nodes >= self._last_node or (self._nodes > 0 and perf_counter() >= self._last_moment)
        return is_spent or self._problem.clock.should_stop()

    def _new_statistics(self) -> list[ComponentStatistics]:
        """The coordinator credits the incumbents itself."""
        changes = []
        for row in self._problem.statistics.summary():
            before = self._reported.get((row.kind, row.name), row._replace(calls=0, seconds=0.0))
            changes.append(
                ComponentStatistics(row.kind, row.name, row.calls - before.calls, row.seconds - before.seconds)
            )
            self._reported[row.kind, row.name] = row
        return changes
