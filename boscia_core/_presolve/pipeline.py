"""Running the presolvers, and mapping points between the user's variables and the search's."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core._errors import BosciaWarning
from boscia_core._interfaces.models import Presolver, Reduction
from boscia_core._model.constraints import Constraints
from boscia_core._model.model import Model
from boscia_core._model.rows import check_point
from boscia_core._registry import installed, make_checked, split_choice
from boscia_core._result import Result
from boscia_core._settings import Choice, Settings
from boscia_core.compiled import INFEASIBLE, OK, Kernel, python_kernel


class Presolved:
    """`model` is None if there is no solution. With no reduction, this only checks solutions against `given`."""

    def __init__(self, given: Constraints, model: Model | None = None, reductions: Sequence[Reduction] = ()) -> None:
        self.given, self.model = given, model
        self.summary = "; ".join(reduction.summary for reduction in reductions if reduction.summary)
        self._forth = [reduction.to_reduced for reduction in reductions if reduction.to_reduced]
        self._back = [reduction.to_original for reduction in reversed(reductions) if reduction.to_original]

    def to_reduced(self, x: Vector) -> Vector:
        for step in self._forth:
            x = step(x)
        return x

    def _unclipped(self, x: Vector) -> Vector:
        for step in self._back:
            x = step(x)
        return x

    def to_original(self, x: Vector) -> Vector:
        x = self._unclipped(x)
        return np.clip(np.where(self.given.integrality, np.rint(x), x), self.given.lower, self.given.upper) + 0.0

    def solution_check(self, size: int) -> Kernel:
        """Solutions are checked against the user's own rows, whatever became of them."""
        if not self._back:
            return check_point.bind(self.given.rows)
        return python_kernel(lambda x: OK if self.given.is_feasible(self.to_original(x.copy())) else INFEASIBLE, size)

    def name_of(self, variable: int, size: int) -> str:
        """That of the user's variable which moves most with this one."""
        moved = self._unclipped(np.eye(1, size, variable)[0]) - self._unclipped(np.zeros(size))
        return self.given.name_of(int(np.abs(moved).argmax()))

    def restored(self, result: Result) -> Result:
        if not self._back or result.x is None:
            return result
        solutions = tuple(one._replace(x=self.to_original(one.x)) for one in result.solutions)
        return replace(result, x=self.to_original(result.x), solutions=solutions)


def presolve(model: Model, presolvers: Sequence[Presolver]) -> Presolved:
    current, reductions = model, []
    for presolver in presolvers:
        if (reduction := presolver.presolve(current)) is not None:
            if reduction.model is None:
                return Presolved(model.constraints)
            current = reduction.model
            reductions.append(reduction)
    return Presolved(model.constraints, current, reductions)


def chosen_presolvers(chosen: Sequence[Choice] | None, is_watched: bool) -> list[Presolver]:
    """None takes the defaults. While the model `is_watched`, only transparent presolvers run."""
    defaults: list[Presolver] = [
        make_checked("presolver", name, Presolver) for name in installed().defaults("presolver")
    ]
    wanted = defaults if chosen is None else [make_checked("presolver", choice, Presolver) for choice in chosen]
    for presolver in wanted if chosen and is_watched else ():
        if not presolver.is_transparent:
            message = f"the presolver {installed().name_of(presolver)} is skipped: other components need your variables"
            warnings.warn(message, BosciaWarning, stacklevel=3)
    optional = [one for one in wanted if not one.is_required and (one.is_transparent or not is_watched)]
    return optional + [one for one in defaults if one.is_required]


def is_watched(settings: Settings) -> bool:
    """Whether a component of the user's choice may rely on the variables, the objective or the solutions as given."""
    if settings.callbacks or settings.heuristics or settings.propagators or not isinstance(settings.lmo, str):
        return True
    if settings.domain_oracle is not None or settings.start_active_set is not None or settings.mode == "heuristic":
        return True
    singles = {kind: getattr(settings, kind) for kind in ("variant", "line_search", "branching", "node_selection")}
    return not all(
        isinstance(choice, str) and installed().find(kind, split_choice(kind, choice)[0]).plugin == "boscia-core"
        for kind, choice in singles.items()
    )
