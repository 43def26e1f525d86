"""The ways in: `minimize`, `solve`, `frank_wolfe` and `read_model`."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from boscia_core._base.array_types import Flags
from boscia_core._engine.assembly import check_names
from boscia_core._engine.clock import Clock
from boscia_core._engine.display import Display, Table, announce_compilation
from boscia_core._engine.search import Search
from boscia_core._engine.set_up import set_up
from boscia_core._engine.statistics import Statistics
from boscia_core._engine.supervision import supervised
from boscia_core._errors import IncompatibleError, InputError, SettingsError, UnboundedError, described
from boscia_core._interfaces.lmo import LMO
from boscia_core._interfaces.models import Reader
from boscia_core._interfaces.relaxed import RelaxedLMO
from boscia_core._model.arrays import as_vector
from boscia_core._model.constraints import Constraints
from boscia_core._model.model import Model
from boscia_core._model.objective import BaseObjective
from boscia_core._model.quadratic import Quadratic
from boscia_core._model.scipy_arguments import as_constraints, as_objective, refuse_keywords
from boscia_core._presolve.pipeline import Presolved, chosen_presolvers
from boscia_core._presolve.recognition import choose_oracle, structured_oracle
from boscia_core._presolve.stating import Function, objective_for, with_semicontinuous
from boscia_core._registry import installed, make_checked
from boscia_core._result import Result, Status
from boscia_core._settings import Settings, SettingsLike
from boscia_core.compiled import OK
from boscia_core.compiled._cache import watching_compilation

_HEURISTIC_LIMITS = {"node_limit": 1000, "time_limit": 300.0}


def minimize(
    fun: Callable[..., Any] | BaseObjective,
    x0: ArrayLike | None = None,
    args: Any = (),
    *,
    jac: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    integrality: Any = None,
    settings: SettingsLike = None,
    **unknown: Any,
) -> Result:
    """Minimise a convex function under linear constraints, with some variables integer.

    `fun` is an objective such as `Quadratic`, or a callable whose gradient is `jac` (True if `fun` returns both). Both
    get `args` after `x`. With the package boscia-expression, a NumPy function needs no `jac`.
    `x0` gives the number of variables, and is the start if it is feasible once rounded.
    `bounds`, `constraints` and `integrality` are those of `scipy.optimize.milp`, except that variables are free unless
    bounded. `bounds` may also list a tuple `(lower, upper)` for each variable, and `constraints` may be one
    `Constraints` that holds all three.
    """
    refuse_keywords(unknown)
    function = as_objective(fun, jac, args)
    with _running(settings) as run:
        own = run.settings.lmo if isinstance(run.settings.lmo, LMO) else None
        sizes = [
            getattr(own or function, "size", None),
            *(np.size(x) for x in (x0, run.settings.start) if x is not None),
        ]
        given, is_semicontinuous = as_constraints(next(filter(None, sizes), None), bounds, constraints, integrality)
        if own and (given.size != own.size or (given.integrality & ~own.integrality).any()):
            raise InputError("the constraints and the oracle in the lmo setting differ in size or integrality")
        if own and is_semicontinuous.any():
            raise InputError("semi-continuous variables need further rows, which the oracle in the lmo setting lacks")
        if isinstance(function, BaseObjective):
            _check_sizes(function, given.size)
        if own:  # the constraints then serve only to check solutions
            checks = Presolved(given)
            run.take_hint(x0, checks, own)
            return run.solve_with(function, own, checks)
        if isinstance(function, BaseObjective) and (epigraph := function.epigraph):
            solve_model = partial(run.solve_model, function, epigraph.without_variable(given), is_semicontinuous, x0)
            return epigraph.solved(solve_model, given)
        return run.solve_model(function, given, is_semicontinuous, x0)


def solve(objective: BaseObjective, lmo: LMO, settings: SettingsLike = None) -> Result:
    """Minimise an objective over the integer-feasible points of an oracle's region."""
    _check_problem(objective, lmo)
    with _running(settings) as run:
        return run.solve_with(objective, lmo)


def frank_wolfe(objective: BaseObjective, lmo: LMO, settings: SettingsLike = None) -> Result:
    """Minimise over the convex hull of the oracle's vertices, with no branching. `x` need not be integral."""
    _check_problem(objective, lmo)
    with _running(settings) as run:
        continuous = RelaxedLMO(run.relaxed(lmo))
        run.statistics.set_name(continuous, run.statistics.name_of(lmo))
        run.settings = run.settings.updated({"heuristics": (), "propagators": (), "postsolve": False})
        run.take_doubt(objective := objective_for(objective, continuous, run.needs_convexity))
        return run.search(objective, continuous)


def read_model(path: str | Path) -> Model:
    """The model in a file, from the installed reader that claims its ending."""
    reader: Reader = make_checked("reader", installed().reader_for(Path(path)), Reader)
    return reader.read(Path(path))


@dataclass
class _Run:
    """One call's way: presolve, choose the oracle, search, map back."""

    settings: Settings
    clock: Clock
    statistics: Statistics = field(default_factory=Statistics)
    convexity_doubt: str | None = None

    @property
    def needs_convexity(self) -> bool:
        return self.settings.mode != "heuristic"

    def take_doubt(self, objective: BaseObjective) -> None:
        self.convexity_doubt = None if self.settings.assume_convex else objective.convexity_doubt

    def solve_with(self, function: Function, lmo: LMO, checks: Presolved | None = None) -> Result:
        self.take_doubt(objective := objective_for(function, lmo, self.needs_convexity))
        search = partial(self.search, objective, self.relaxed(lmo), checks)
        if objective.epigraph:
            return objective.epigraph.solved(search, Constraints(lmo.lower, lmo.upper))
        return search()

    def solve_model(
        self, function: Function, given: Constraints, is_semicontinuous: Flags, x0: ArrayLike | None
    ) -> Result:
        settings, seconds_left = self.settings, self.clock.seconds_left
        model, presolved = with_semicontinuous(function, given, is_semicontinuous, self.needs_convexity)
        self.take_doubt(model.objective)
        optional, required = chosen_presolvers(settings)
        if model.objective.smoothed():  # an objective that a presolver makes of it would have no smoothing
            optional = [one for one in optional if one.is_transparent]
        presolved, found = presolved.followed_by(required, settings, seconds_left), None
        # The default presolvers could only hide a structure that an oracle recognises.
        if optional and settings.presolvers is None:
            first, optional = ([one for one in optional if one.reveals_structure is kind] for kind in (True, False))
            found = self.recognised(presolved)
            revealed = presolved if found else presolved.followed_by(first + required, settings, seconds_left)
            if revealed.model is not presolved.model:
                presolved, found = revealed, self.recognised(revealed)
        if optional and not found:
            presolved = presolved.followed_by(optional + required, settings, seconds_left)
        if (reduced := presolved.model) is None:
            message = "No point satisfies the constraints: the rows contradict each other or the bounds."
            return Result(None, math.inf, math.inf, Status.INFEASIBLE, message, seconds=self.clock.seconds())
        name, lmo = found or choose_oracle(reduced.constraints, settings.lmo, settings.relaxation)
        self.statistics.set_name(lmo, name)
        if settings.start is not None:
            start = as_vector(np.atleast_1d(settings.start), "start", model.constraints.size)
            self.settings = settings.updated({"start": presolved.to_reduced(start)})
        self.take_hint(x0, presolved, lmo)
        try:
            return presolved.restored(self.search(reduced.objective, lmo, presolved), model.objective)
        except UnboundedError as error:
            is_named = isinstance(variable := error.variable, str)
            raise UnboundedError(variable if is_named else presolved.name_of(int(variable), lmo.size)) from None

    def recognised(self, presolved: Presolved) -> tuple[str, LMO] | None:
        model, settings = presolved.model, self.settings
        return structured_oracle(model.constraints, settings.lmo, settings.relaxation) if model else None

    def take_hint(self, x0: ArrayLike | None, presolved: Presolved, lmo: LMO) -> None:
        """SciPy's users pass any point, so one that is not feasible is dropped without a word."""
        if x0 is None:
            return
        hint = presolved.to_reduced(as_vector(np.ravel(x0), "x0", presolved.given.size))
        hint = np.clip(np.where(lmo.integrality, np.rint(hint), hint), lmo.lower, lmo.upper) + 0.0
        checks = lmo.kernel("is_feasible"), presolved.solution_check(lmo.size)
        if self.settings.start is None and all(check and check(hint) == OK for check in checks):
            self.settings = self.settings.updated({"start": hint})

    def relaxed(self, lmo: LMO) -> LMO:
        if self.settings.lmo is not lmo and self.settings.lmo != "auto":
            raise SettingsError("the lmo setting is for minimize; solve takes its oracle as an argument")
        relaxation = self.settings.relaxation
        if (relaxed := lmo if relaxation == "auto" else lmo.with_relaxation(relaxation)) is None:
            raise IncompatibleError(f"the oracle {type(lmo).__name__} has no {relaxation!r} relaxation")
        return relaxed

    def search(self, objective: BaseObjective, lmo: LMO, presolved: Presolved | None = None) -> Result:
        """A ray of the relaxation makes the problem unbounded only if some point has integral values."""
        try:
            return self._search(objective, lmo, presolved)
        except UnboundedError:
            if lmo.bounded or not lmo.integrality.any():
                raise
            self.settings = Settings(node_limit=self.settings.node_limit)
            result = self._search(Quadratic(scipy.sparse.csr_array((lmo.size, lmo.size)), 0), lmo, presolved)
            if result.x is not None:
                raise
        return result if result.status is Status.INFEASIBLE else replace(result, lower_bound=-math.inf, trajectory=())

    def _search(self, objective: BaseObjective, lmo: LMO, presolved: Presolved | None) -> Result:
        settings = self.settings
        with ExitStack() as stack:
            search: Callable[..., Search] = Search
            if (settings.workers > 1 or settings.executor is not None) and lmo.integrality.any():
                from boscia_core._parallel.coordinator import Coordinator  # one core need not import these
                from boscia_core._parallel.worker_pool import WorkerPool

                workers = WorkerPool(objective, lmo, self.statistics.name_of(lmo), settings, presolved)
                search = partial(Coordinator, workers=stack.enter_context(closing(workers)))
            supervision = stack.enter_context(supervised(lmo, self.clock))
            display = Table(presolved.summary if presolved else "") if settings.verbose else Display()
            stack.enter_context(closing(display))
            prepared = set_up(objective, lmo, settings, self.clock, self.statistics, presolved)
            prepared.convexity.doubt = prepared.convexity.doubt or self.convexity_doubt
            return search(prepared, supervision, display).run()


@contextmanager
def _running(given: SettingsLike) -> Iterator[_Run]:
    settings = Settings.of(given)
    check_names(settings)
    if settings.mode == "heuristic":
        unset = {name: limit for name, limit in _HEURISTIC_LIMITS.items() if getattr(settings, name) is None}
        settings = settings.updated(unset)
    with watching_compilation(partial(announce_compilation, settings.verbose)) as compilation:
        yield _Run(settings, Clock(settings.time_limit, compilation))


def _check_problem(objective: BaseObjective, lmo: LMO) -> None:
    if not isinstance(objective, BaseObjective):
        raise InputError(f"the objective must be an Objective, a Quadratic or the like, not {described(objective)}")
    if not isinstance(lmo, LMO):
        raise InputError(f"the oracle must be an LMO, such as ManagedLMO or one from make_lmo, not {described(lmo)}")
    _check_sizes(objective, lmo.size)


def _check_sizes(objective: BaseObjective, size: int) -> None:
    if objective.size not in (None, size):
        raise InputError(f"the objective has {objective.size} variables, but the region has {size}")
