"""What the built-in heuristics share."""

from boscia_core import Heuristic, checked_number


class Occasional(Heuristic):
    """A heuristic whose activation probability is an option."""

    def __init__(self, probability: float = 1.0) -> None:
        self.probability = checked_number("probability", probability, 0, 1)


class Backoff:
    """Spaces costly attempts ever further apart while they fail. It counts nodes, not time, so runs repeat."""

    def __init__(self, growth: float = 1.5) -> None:
        self._growth = growth
        self._interval = 1.0
        self._wait = 0.0

    def is_due(self) -> bool:
        self._wait -= 1
        return self._wait <= 0

    def report(self, succeeded: bool) -> None:
        self._interval = max(1.0, self._interval / 4) if succeeded else self._interval * self._growth
        self._wait = self._interval
