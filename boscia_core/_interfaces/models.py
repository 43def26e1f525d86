"""The components that run once per solve, on a whole model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from boscia_core._base.array_types import Vector
from boscia_core._model.constraints import Constraints
from boscia_core._model.model import Model
from boscia_core._settings import Settings


@dataclass(frozen=True)
class Reduction:
    """An equivalent model, or None for a proof that there is no solution. Give both maps if the variables change.

    `to_original` takes each solution of `model` to an original solution that is no worse. `to_reduced` does the same
    the other way round.
    """

    model: Model | None
    to_original: Callable[[Vector], Vector] | None = None
    to_reduced: Callable[[Vector], Vector] | None = None
    summary: str = ""  # a few words for the log


class Presolver(ABC):
    """Takes a model to an equivalent one that is easier to solve."""

    # True if the variables, the objective and the set of solutions stay the same. Any other presolver is skipped while
    # a callback or another component of the user's would see the difference.
    is_transparent: ClassVar[bool] = False
    reveals_structure: ClassVar[bool] = False  # it runs first, and then the oracles are asked again
    is_required: ClassVar[bool] = False  # it runs last, whatever the settings say

    settings: Settings = Settings()
    seconds_left: Callable[[], float] = staticmethod(lambda: math.inf)

    def start(self, settings: Settings, seconds_left: Callable[[], float]) -> None:
        """Prepare for a solve."""
        self.settings, self.seconds_left = settings, seconds_left

    @abstractmethod
    def presolve(self, model: Model) -> Reduction | None:
        """None if there is nothing to do. `model` must not be changed."""


class Reader(ABC):
    """Reads one format of model files."""

    endings: ClassVar[tuple[str, ...]] = ()  # in lower case, such as ".lp"; state them in the `Lazy` too

    @abstractmethod
    def read(self, path: Path) -> Model:
        """Raise `InputError`, with the file and the line, for anything that cannot be read in full."""


class Tracer(ABC):
    """Finds the derivatives of a function that `minimize` gets with no `jac`. The lowest `default_rank` is asked."""

    @abstractmethod
    def trace(self, fun: Callable[[Any], Any], constraints: Constraints) -> Model:
        """An objective with the values of `fun` at all solutions, or an `InputError` that says what is in the way.

        The model has the same variables and bounds. It may have further rows, which the domain of `fun` implies.
        """
