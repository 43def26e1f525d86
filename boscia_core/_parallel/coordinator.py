"""The search that holds the open nodes and the incumbent, and hands out subtrees."""

from __future__ import annotations

import math
import pickle
import warnings
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from boscia_core._engine.display import Display
from boscia_core._engine.search import Search
from boscia_core._engine.set_up import SetUp
from boscia_core._engine.supervision import Supervision
from boscia_core._errors import BosciaError, BosciaWarning
from boscia_core._parallel.fingerprint import Fingerprint
from boscia_core._parallel.messages import Job, Report, packed, unpack_into
from boscia_core._parallel.sending import Failure, dumps
from boscia_core._parallel.worker_pool import WorkerPool
from boscia_core._result import Progress, Result, Status

_SHORT_JOB, _LONG_JOB = 0.02, 0.25  # seconds: while too few nodes are open to go round, and otherwise
_NODES_PER_SUBTREE = 20  # at most, on average, so that the nodes are taken in nearly the selection rule's order
_POLL, _GRACE = 0.05, 0.3
_LOSSES_PER_WORKER = 3  # in a row, before the workers are given up


class _Flight(NamedTuple):
    job: Job
    bound: float
    open_nodes: int


class Coordinator(Search):
    def __init__(self, set_up: SetUp, supervision: Supervision, display: Display, workers: WorkerPool) -> None:
        super().__init__(set_up, supervision, display)
        self._workers = workers
        self._flights: dict[Future[bytes], _Flight] = {}
        self._is_called_away: Callable[[], bool] = lambda: False
        self._jobs = self._losses = 0
        self._batch = 1
        self._record = self._problem.statistics.record("executor", workers.name)

    def run(self) -> Result:
        """A cluster takes seconds to close, and a signal in that time must not cost the result."""
        clock = self._problem.clock
        with clock.catching_interrupts():
            result = super().run()
            with suppress(KeyboardInterrupt):
                self._workers.close()
        return replace(result, status=clock.reason) if clock.reason is Status.INTERRUPTED else result

    def _explore(self) -> None:
        problem = self._problem
        if not self._alone_until(lambda: problem.clock.seconds() >= self._settings.parallel_after):
            return
        node = self._processor.node
        x = problem.incumbent.x if problem.incumbent else node.x.copy() if node.is_solved else None
        centre = self._far.centre if self._far.any else None
        starting = self._workers.start(problem.lower, problem.upper, Fingerprint.of(problem, x), centre)
        if not self._alone_until(starting.done):
            return
        if error := starting.exception():
            raise BosciaError(f"the executor {self._workers.name} did not start: {error}") from error
        while not self._are_workers_lost() and self._has_work() and not self._is_over():
            self._search_with_workers()
        self._alone_until(lambda: False)

    def _search_with_workers(self) -> None:
        """From when the first is ready, and for as long as any is there."""
        try:
            first = [self._send(0, 0) for _ in range(self._workers.size)]
            if self._alone_until(lambda: any(map(Future.done, first))):
                self._coordinate()
        finally:
            for future in list(self._flights):
                future.cancel()
                self._take_back(future)

    def _alone_until(self, is_called_away: Callable[[], bool]) -> bool:
        """Search here meanwhile. Says whether work is left."""
        self._is_called_away = is_called_away
        super()._explore()
        return self._has_work() and not self._is_over()

    def _should_stop(self) -> bool:
        return self._is_over() or (self._nodes > 0 and self._is_called_away())

    def _is_over(self) -> bool:
        return super()._should_stop()

    def _coordinate(self) -> None:
        hand_out, receive = self._record.timed(self._hand_out, counted=False), self._record.timed(self._receive)
        while self._has_work() and not (self._is_over() or self._are_workers_lost() or self._workers.is_deserted):
            while len(self._flights) < self._workers.size and self._frontier.least_bound() < self._problem.cutoff:
                if self._node_allowance() < 1:
                    break
                hand_out()
            for future in wait(self._flights, _POLL, FIRST_COMPLETED).done:
                receive(future)
        # After a limit, what is in flight may hold a better solution or bound, and is due soon.
        busy = [future for future, flight in self._flights.items() if flight.open_nodes]
        for future in wait(busy, _GRACE if self._has_work() else 0).done:
            receive(future)

    def _are_workers_lost(self) -> bool:
        return self._losses >= _LOSSES_PER_WORKER * self._workers.size

    def _node_allowance(self) -> float:
        """A share of the node limit that no other job has."""
        if (limit := self._settings.node_limit) is None:
            return math.inf
        left = limit - self._nodes - sum(flight.job.nodes for flight in self._flights.values())
        return math.ceil(left / max(1, self._workers.size - len(self._flights)))

    def _hand_out(self) -> None:
        share = self._frontier.size // (2 * self._workers.size)
        self._send(max(1, min(self._batch, share)), self._node_allowance(), _LONG_JOB if share else _SHORT_JOB)

    def _send(self, count: int, nodes: float, seconds: float = 0.0) -> Future[bytes]:
        self._unplaced_bound = self._frontier.least_bound()  # in case a second Ctrl-C falls between the two places
        problem, taken = self._problem, self._take_open(count)
        self._jobs += 1
        job = Job(self._jobs, packed(taken), problem.incumbent, seconds, nodes, problem.clock.seconds_left())
        future = self._workers.submit(dumps(job))
        self._flights[future] = _Flight(job, min((node.bound for node in taken), default=math.inf), len(taken))
        self._unplaced_bound = math.inf
        return future

    def _receive(self, future: Future[bytes]) -> None:
        try:
            message = future.result()
        except Exception as error:  # the executor's own: the user's come as a `Failure`
            self._note_loss(error)
            self._take_back(future)
            return
        report = pickle.loads(message)
        if isinstance(report, Failure):
            raise report.exception()
        flight = self._flights[future]
        self._merge(report)
        del self._flights[future]  # only now, so that the bound holds throughout
        if report.nodes:
            self._losses = 0
            self._choose_batch(flight, report)

    def _note_loss(self, error: BaseException) -> None:
        if self._problem.clock.reason is Status.INTERRUPTED:  # the signal may have reached the workers too
            return
        self._losses += 1
        if self._losses == _LOSSES_PER_WORKER * self._workers.size:
            message = f"the workers keep failing ({type(error).__name__}: {error}), so the search goes on without them"
            warnings.warn(message, BosciaWarning, stacklevel=2)

    def _take_back(self, future: Future[bytes]) -> None:
        unpack_into(self._frontier, self._flights[future].job.families, self._problem.size)
        del self._flights[future]

    def _merge(self, report: Report) -> None:
        problem = self._problem
        self._nodes += report.nodes
        problem.statistics.add(report.statistics)
        self._processor.close(report.closed_bound)
        self._processor.doubts |= report.doubts
        unpack_into(self._frontier, report.families, problem.size)
        problem.raise_bound(report.proved_bound)
        if not report.is_convex:
            problem.doubt_convexity()
        for solution in reversed(report.solutions):
            problem.pool.adopt(solution, problem.statistics.record_of(solution.source))
        if report.is_stopped:
            problem.clock.stop(Status.STOPPED)

    def _choose_batch(self, flight: _Flight, report: Report) -> None:
        """Enough subtrees to last a whole job."""
        pace = _LONG_JOB / max(report.seconds, 1e-3)
        lasting = flight.open_nodes * (0.8 if report.families else 1.5 * pace)
        fewest = pace * report.selected_nodes / _NODES_PER_SUBTREE
        self._batch = math.ceil(max(min(lasting, 8 * flight.open_nodes), fewest))

    def _open_bound(self) -> float:
        return min([super()._open_bound(), *(flight.bound for flight in self._flights.values())])

    def _progress(self) -> Progress:
        progress = super()._progress()
        return progress._replace(open_nodes=progress.open_nodes + sum(one.open_nodes for one in self._flights.values()))
