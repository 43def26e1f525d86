"""Running checks on a component, all at once or as one pytest test each."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from boscia_core import LMO, BosciaError, make_component
from boscia_core._interfaces.oracle_bridge import METHODS

TOLERANCE = 1e-6  # for numbers near 1; larger ones get this part of themselves


class ConformanceError(BosciaError, AssertionError):
    """A component breaks the contract of its kind."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise ConformanceError(complaint)


def at_most(left: float, right: float) -> bool:
    """`left <= right` within the tolerance. False for NaN."""
    return left <= right or left <= right + TOLERANCE * max(1.0, abs(right))


@dataclass(frozen=True)
class Subject:
    """A component with what its checks need to know.

    `component` is a name, a mapping with a name and options, a function or class that makes one, or an instance.
    `points` are all feasible points of an oracle, or points well inside an objective's domain. With continuous
    variables, an oracle's are the vertices for each choice of the integers. `cases` replace the default problems.
    `samples` are files that a reader must read.
    """

    component: Any
    _: KW_ONLY
    name: str | None = None
    points: ArrayLike | None = None
    cases: Sequence[Any] | None = None  # of `Case`
    samples: Sequence[str | Path] = ()

    def __str__(self) -> str:
        if self.name or isinstance(self.component, str):
            return self.name or self.component
        if isinstance(self.component, Mapping):
            return str(self.component.get("name"))
        return getattr(self.component, "__name__", type(self.component).__name__)


@dataclass(frozen=True)
class Check:
    """One check, bound to one component. Call it to run it."""

    suite: Suite
    function: Callable[[Check], None]
    subject: Subject

    @property
    def name(self) -> str:
        return self.function.__name__

    def make(self) -> Any:
        """The component: a new one, unless the subject is an instance."""
        component, base = self.subject.component, self.suite.base
        if not isinstance(component, base):
            component = component() if callable(component) else make_component(self.suite.kind, component)
        require(isinstance(component, base), f"it must be a {base.__name__}, not a {type(component).__name__}")
        return component

    def __call__(self) -> None:
        try:
            self.function(self)
        except Exception as error:
            why = str(error) if isinstance(error, ConformanceError) else f"{type(error).__name__}: {error}"
            place = "".join(f" ({note})" for note in getattr(error, "__notes__", ()))
            raise ConformanceError(f"the {self.suite.kind} {self.subject} fails {self.name}: {why}{place}") from error


def spells_its_methods(check: Check) -> None:
    """An optional method with a wrong name would never be called."""
    component, base = check.make(), check.suite.base
    known = {name for name in dir(base) if not name.startswith("_")} | (METHODS if base is LMO else set())
    own = {name for kind in type(component).__mro__ if kind not in base.__mro__ for name in vars(kind)}
    own |= set(getattr(component, "kernels", ()))
    for name in sorted(own - known):
        meant = [] if name.startswith("_") else get_close_matches(name, known - own, n=1, cutoff=0.88)
        require(not meant, f"{name} is never called: is {''.join(meant)} meant?")


class Suite:
    """The checks of one kind. Call it with a component, and any of `Subject`'s keywords, to run them all."""

    def __init__(self, kind: str, base: type, *functions: Callable[[Check], None]) -> None:
        optional = {name for name in dir(base) if name[0] != "_"} - getattr(base, "__abstractmethods__", set())
        self.kind, self.base, self._functions = kind, base, (spells_its_methods, *functions) if optional else functions

    def checks(self, component: Any, **knowledge: Any) -> list[Check]:
        subject = component if isinstance(component, Subject) and not knowledge else Subject(component, **knowledge)
        return [Check(self, function, subject) for function in self._functions]

    def __call__(self, component: Any, **knowledge: Any) -> None:
        for check in self.checks(component, **knowledge):
            check()


def parametrize_with_checks(suite: Suite, components: Iterable[Any]) -> Any:
    """A decorator for a test that takes `check` and calls it: one test for each check and component or `Subject`."""
    import pytest

    checks = [check for component in components for check in suite.checks(component)]
    return pytest.mark.parametrize("check", checks, ids=[f"{check.subject}-{check.name}" for check in checks])
