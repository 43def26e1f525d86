"""Counting and timing components, so that their authors need not."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, TypeVar, cast

from boscia_core._registry import installed
from boscia_core._result import ComponentStatistics
from boscia_core.compiled import Kernel

_Method = TypeVar("_Method", bound=Callable[..., Any])


@dataclass(slots=True)
class Record:
    kind: str
    name: str
    owner: object = None
    calls: int = 0
    seconds: float = 0.0
    solutions: int = 0
    kernels: list[Kernel] = field(default_factory=list)

    def summary(self) -> ComponentStatistics:
        calls = self.calls + sum(kernel.calls for kernel in self.kernels)
        seconds = self.seconds + sum(kernel.seconds for kernel in self.kernels)
        return ComponentStatistics(self.kind, self.name, calls, seconds, self.solutions)

    def timed(self, method: _Method, *, counted: bool = True) -> _Method:
        def run(*arguments: Any) -> Any:
            started = perf_counter()
            answer = method(*arguments)
            self.seconds += perf_counter() - started
            self.calls += counted
            return answer

        return cast(_Method, run)


class Statistics:
    def __init__(self) -> None:
        self._names: dict[int, tuple[object, str]] = {}  # holding the component keeps its id unique
        self._records: dict[tuple[str, str], Record] = {}

    def set_name(self, component: object, name: str) -> None:
        self._names[id(component)] = component, name
        for key, record in list(self._records.items()):
            if record.owner is component and (record.kind, name) not in self._records:
                record.name = name
                self._records[record.kind, name] = self._records.pop(key)

    def name_of(self, component: object) -> str:
        """Its registered name, or else that of its function or class."""
        if id(component) in self._names:
            return self._names[id(component)][1]
        name = component if isinstance(component, str) else installed().name_of(component)
        self._names[id(component)] = component, name
        return name

    def record(self, kind: str, component: object) -> Record:
        key = kind, self.name_of(component)
        return self._records.setdefault(key, Record(*key, component))

    def record_of(self, component: object) -> Record:
        """The record of a component whose kind the caller does not know."""
        name = self.name_of(component)
        known = next((record for record in self._records.values() if record.name == name), None)
        return known or self.record("other", name)

    def count_kernel(self, kind: str, component: object, kernel: Kernel) -> Kernel:
        kernels = self.record(kind, component).kernels
        if kernel not in kernels:
            kernels.append(kernel)
        return kernel

    def add(self, rows: Iterable[ComponentStatistics]) -> None:
        """Work done in another process."""
        for row in rows:
            record = self.record(row.kind, row.name)
            record.calls += row.calls
            record.seconds += row.seconds

    def summary(self) -> tuple[ComponentStatistics, ...]:
        return tuple(self._records[key].summary() for key in sorted(self._records))
