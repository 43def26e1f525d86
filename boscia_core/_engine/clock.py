"""The time limit, and other reasons to stop."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from time import perf_counter

from boscia_core._base.interrupts import deferring_interrupts
from boscia_core._result import Status
from boscia_core.compiled._cache import CompileWatch

_SHORTEST_TICK, _LONGEST_TICK = 2e-3, 0.1


class Clock:
    """Compiling happens once per installation, so the limit does not count it."""

    def __init__(self, limit: float | None, compilation: CompileWatch) -> None:
        self._limit = math.inf if limit is None else limit
        self._compilation = compilation
        self._started = perf_counter() - compilation.seconds
        self._next_look = 0.0
        self.on_tick: Callable[[], None] = lambda: None
        self.reason: Status | None = None  # to stop

    def seconds(self) -> float:
        return perf_counter() - self._started - self._compilation.seconds

    def seconds_left(self) -> float:
        return max(0.0, self._limit - self.seconds())

    def restart(self, seconds_left: float) -> None:
        """For a worker's next job."""
        self._limit, self._next_look, self.reason = self.seconds() + seconds_left, 0.0, None

    def stop(self, reason: Status) -> None:
        self.reason = self.reason or reason

    def should_stop(self) -> bool:
        if perf_counter() >= self._next_look:
            self._look()
        return self.reason is not None

    def _look(self) -> None:
        left = self.seconds_left()
        if left == 0:
            self.stop(Status.TIME_LIMIT)
        tick = min(max(_SHORTEST_TICK, self.seconds() / 50), _LONGEST_TICK, left or math.inf)
        self._next_look = perf_counter() + tick
        self.on_tick()

    def catching_interrupts(self) -> AbstractContextManager[None]:
        """The first Ctrl-C or SIGTERM asks the search to stop. A second raises, in case the user's code is stuck."""

        def interrupt() -> None:
            self.reason = Status.INTERRUPTED

        return deferring_interrupts(interrupt)
