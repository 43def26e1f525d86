"""Running the presolvers, and mapping points between the user's variables and the search's."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from boscia_core._base.array_types import Vector
from boscia_core._errors import BosciaWarning
from boscia_core._interfaces.models import Presolver, Reduction
from boscia_core._model.cancellation import cancellation_error
from boscia_core._model.constraints import Constraints
from boscia_core._model.model import Model
from boscia_core._model.objective import BaseObjective
from boscia_core._model.rows import check_point
from boscia_core._registry import installed, make_checked, split_choice
from boscia_core._result import Result
from boscia_core._settings import Choice, Settings
from boscia_core.compiled import INFEASIBLE, OK, Kernel, python_kernel

_RULES = ("variant", "line_search", "branching", "node_selection")


class Presolved:
    """`model` is None if there is no solution. With no reduction, this only checks solutions against `given`."""

    def __init__(self, given: Constraints, model: Model | None = None, reductions: Sequence[Reduction] = ()) -> None:
        self.given, self.model, self._reductions = given, model, reductions
        self._has_run_required = False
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

    def restored(self, result: Result, objective: BaseObjective) -> Result:
        """In the user's variables, and with the values of the user's objective."""
        if result.x is None or (not self._back and self.model and self.model.objective is objective):
            return result
        points = [self.to_original(one.x) for one in result.solutions]
        values = [objective(x) + cancellation_error(objective, x) for x in points]
        mapped = [one._replace(x=x, fun=fun) for one, x, fun in zip(result.solutions, points, values, strict=True)]
        solutions = tuple({one.x.tobytes(): one for one in sorted(mapped, key=lambda one: one.fun)}.values())
        x, fun = solutions[0].x.copy(), solutions[0].fun
        return replace(result, x=x, fun=fun, lower_bound=min(result.lower_bound, fun), solutions=solutions)

    def followed_by(
        self, presolvers: Sequence[Presolver], settings: Settings, seconds_left: Callable[[], float]
    ) -> "Presolved":
        current, reductions = self.model, list(self._reductions)
        for presolver in presolvers:
            if current is None:
                break
            # Implied bounds are a little wider than what the rows allow, so nothing should be built on them.
            stated = replace(current, constraints=current.constraints.stated or current.constraints)
            if presolver.is_required and self._has_run_required and len(reductions) == len(self._reductions):
                continue  # nothing has changed since it ran
            presolver.start(settings, seconds_left)
            if (presolver.is_required or seconds_left() > 0) and (reduction := presolver.presolve(stated)) is not None:
                current = reduction.model
                reductions.append(reduction)
        presolved = Presolved(self.given, current, reductions)
        presolved._has_run_required = True
        return presolved


def chosen_presolvers(settings: Settings) -> tuple[list[Presolver], list[Presolver]]:
    """The optional presolvers that may run, and the required ones, which follow them."""
    chosen, watcher = settings.presolvers if settings.presolve else (), _watcher(settings)
    defaults: list[Presolver] = [
        make_checked("presolver", name, Presolver) for name in installed().defaults("presolver")
    ]
    wanted = defaults if chosen is None else [make_checked("presolver", choice, Presolver) for choice in chosen]
    optional = []
    for presolver in wanted:
        if watcher is None or presolver.is_transparent:
            optional += [] if presolver.is_required else [presolver]
        elif chosen:
            message = f"the presolver {installed().name_of(presolver)} is skipped: {watcher} must see your own model"
            warnings.warn(message, BosciaWarning, stacklevel=3)
    return optional, [presolver for presolver in defaults if presolver.is_required]


def _watcher(settings: Settings) -> str | None:
    """A choice of the user's that may rely on the variables, the objective or the solutions as given."""
    if not isinstance(settings.lmo, str):
        return "the lmo with its options"
    if settings.start_active_set is not None:
        return "start_active_set"
    if settings.mode == "heuristic":
        return "the heuristic mode"
    chosen = [(kind, getattr(settings, kind)) for kind in (*_RULES, "domain_oracle")]
    for kind in ("heuristic", "propagator", "callback"):
        chosen += [(kind, choice) for choice in getattr(settings, f"{kind}s") or ()]
    for kind, choice in chosen:
        if choice is not None and not _accepts_presolved(kind, choice):
            name = split_choice(kind, choice)[0] if isinstance(choice, str | Mapping) else installed().name_of(choice)
            return f"the {kind} {name}"
    return None


def _accepts_presolved(kind: str, choice: Choice) -> bool:
    if not isinstance(choice, str | Mapping):
        return bool(getattr(choice, "accepts_presolved", False))
    entry = installed().find(kind, split_choice(kind, choice)[0])
    is_stock_rule = isinstance(choice, str) and kind in _RULES and entry.plugin == "boscia-core"
    return is_stock_rule or bool(entry.attribute("accepts_presolved"))
