"""The ways in: `minimize`, `solve` and `frank_wolfe`."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from boscia_core._arrays import as_vector
from boscia_core._constraints import Constraints
from boscia_core._engine.assembly import check_names
from boscia_core._engine.clock import Clock
from boscia_core._engine.display import Display, Table, announce_compilation
from boscia_core._engine.search import Search
from boscia_core._engine.session import set_up
from boscia_core._engine.statistics import Statistics
from boscia_core._engine.supervision import supervised
from boscia_core._errors import IncompatibleError, InputError, SettingsError, UnboundedError, described
from boscia_core._interfaces.lmo import LMO
from boscia_core._interfaces.objective import BaseObjective
from boscia_core._interfaces.relaxed import RelaxedLMO
from boscia_core._objectives.quadratic import Quadratic
from boscia_core._recognition import choose_oracle
from boscia_core._result import Result, Status
from boscia_core._rows import check_point
from boscia_core._scipy_arguments import as_constraints, as_objective, refuse_keywords
from boscia_core._settings import Settings, SettingsLike
from boscia_core._simplify import simplified
from boscia_core.compiled import OK, Kernel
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
    get `args` after `x`. `x0` gives the number of variables, and is the start if it is feasible once rounded.
    `bounds`, `constraints` and `integrality` are those of `scipy.optimize.milp`, except that variables are free unless
    bounded. `bounds` may also list a tuple `(lower, upper)` for each variable, and `constraints` may be one
    `Constraints` that holds all three.
    """
    refuse_keywords(unknown)
    objective = as_objective(fun, jac, args)
    with _session(settings) as (settings, clock, statistics):
        if isinstance(settings.lmo, LMO):
            given = _constraints_beside(settings.lmo, bounds, constraints, integrality)
            _check_sizes(objective, given.size)
            lmo, settings = _relaxed(settings.lmo, settings), _with_hint(settings, x0, given, settings.lmo)
            return _search(objective, lmo, settings, clock, statistics, check_point.bind(given.rows))
        sizes = (np.size(point) for point in (x0, settings.start) if point is not None)
        given = as_constraints(objective.size or next(sizes, None), bounds, constraints, integrality)
        _check_sizes(objective, given.size)
        if (region := simplified(given)) is None:
            message = "No point satisfies the constraints: the rows contradict each other or the bounds."
            return Result(None, math.inf, math.inf, Status.INFEASIBLE, message, seconds=clock.seconds())
        name, lmo = choose_oracle(region, settings.lmo, settings.relaxation)
        statistics.set_name(lmo, name)
        # Solutions are checked against the user's own rows, whatever became of them.
        rows = None if lmo.constraints is given else check_point.bind(given.rows)
        try:
            return _search(objective, lmo, _with_hint(settings, x0, given, lmo), clock, statistics, rows)
        except UnboundedError as error:
            variable = error.variable
            raise UnboundedError(variable if isinstance(variable, str) else given.name_of(variable)) from None


def solve(objective: BaseObjective, lmo: LMO, settings: SettingsLike = None) -> Result:
    """Minimise an objective over the integer-feasible points of an oracle's region."""
    _check_problem(objective, lmo)
    with _session(settings) as (settings, clock, statistics):
        return _search(objective, _relaxed(lmo, settings), settings, clock, statistics)


def frank_wolfe(objective: BaseObjective, lmo: LMO, settings: SettingsLike = None) -> Result:
    """Minimise over the convex hull of the oracle's vertices, with no branching. `x` need not be whole."""
    _check_problem(objective, lmo)
    with _session(settings) as (settings, clock, statistics):
        continuous = RelaxedLMO(_relaxed(lmo, settings))
        statistics.set_name(continuous, type(lmo).__name__)
        plain = settings.updated({"heuristics": (), "propagators": (), "postsolve": False})
        return _search(objective, continuous, plain, clock, statistics)


@contextmanager
def _session(given: SettingsLike) -> Iterator[tuple[Settings, Clock, Statistics]]:
    settings = Settings.of(given)
    check_names(settings)
    if settings.mode == "heuristic":
        unset = {name: limit for name, limit in _HEURISTIC_LIMITS.items() if getattr(settings, name) is None}
        settings = settings.updated(unset)
    with watching_compilation(partial(announce_compilation, settings.verbose)) as compilation:
        yield settings, Clock(settings.time_limit, compilation), Statistics()


def _constraints_beside(lmo: LMO, bounds: Any, constraints: Any, integrality: Any) -> Constraints:
    """With an oracle of the user's own, the constraints serve only to check solutions."""
    given = as_constraints(lmo.size, bounds, constraints, integrality)
    if given.size != lmo.size or (given.integrality & ~lmo.integrality).any():
        raise InputError("the constraints and the oracle in the lmo setting differ in size or integrality")
    return given


def _with_hint(settings: Settings, x0: ArrayLike | None, given: Constraints, lmo: LMO) -> Settings:
    """SciPy's users pass any point, so one that is not feasible is dropped without a word."""
    if x0 is None:
        return settings
    hint = as_vector(np.ravel(x0), "x0", given.size)
    hint = np.clip(np.where(lmo.integrality, np.rint(hint), hint), lmo.lower, lmo.upper) + 0.0
    is_feasible = given.is_feasible(hint) and (check := lmo.kernel("is_feasible")) is not None and check(hint) == OK
    return settings.updated({"start": hint}) if is_feasible and settings.start is None else settings


def _check_problem(objective: BaseObjective, lmo: LMO) -> None:
    if not isinstance(objective, BaseObjective):
        raise InputError(f"the objective must be an Objective, a Quadratic or the like, not {described(objective)}")
    if not isinstance(lmo, LMO):
        raise InputError(f"the oracle must be an LMO, such as ManagedLMO or one from make_lmo, not {described(lmo)}")
    _check_sizes(objective, lmo.size)


def _check_sizes(objective: BaseObjective, size: int) -> None:
    if objective.size not in (None, size):
        raise InputError(f"the objective has {objective.size} variables, but the region has {size}")


def _relaxed(lmo: LMO, settings: Settings) -> LMO:
    if settings.lmo is not lmo and settings.lmo != "auto":
        raise SettingsError("the lmo setting is for minimize; solve takes its oracle as an argument")
    relaxed = lmo if settings.relaxation == "auto" else lmo.with_relaxation(settings.relaxation)
    if relaxed is None:
        raise IncompatibleError(f"the oracle {type(lmo).__name__} has no {settings.relaxation!r} relaxation")
    return relaxed


def _search(
    objective: BaseObjective,
    lmo: LMO,
    settings: Settings,
    clock: Clock,
    statistics: Statistics,
    rows: Kernel | None = None,
) -> Result:
    """A ray of the relaxation makes the problem unbounded only if some point has integral values."""
    try:
        return _run(objective, lmo, settings, clock, statistics, rows)
    except UnboundedError:
        if lmo.bounded or not lmo.integrality.any():
            raise
        nothing = Quadratic(scipy.sparse.csr_array((lmo.size, lmo.size)), 0)
        result = _run(nothing, lmo, Settings(node_limit=settings.node_limit), clock, statistics, rows)
        if result.x is not None:
            raise
    return result if result.status is Status.INFEASIBLE else replace(result, lower_bound=-math.inf, trajectory=())


def _run(
    objective: BaseObjective, lmo: LMO, settings: Settings, clock: Clock, statistics: Statistics, rows: Kernel | None
) -> Result:
    with ExitStack() as stack:
        search: Callable[..., Search] = Search
        if (settings.workers > 1 or settings.executor is not None) and lmo.integrality.any():
            from boscia_core._parallel.coordinator import Coordinator  # one core need not import these
            from boscia_core._parallel.crew import Crew

            crew = stack.enter_context(closing(Crew(objective, lmo, statistics.name_of(lmo), settings, rows)))
            search = partial(Coordinator, crew=crew)
        supervision = stack.enter_context(supervised(lmo, clock))
        display = stack.enter_context(closing(Table() if settings.verbose else Display()))
        return search(*set_up(objective, lmo, settings, clock, statistics, rows), supervision, display).run()
