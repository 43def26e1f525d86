"""From an objective, an oracle and settings to what a search works on."""

from typing import NamedTuple

from boscia_core._engine.assembly import Parts
from boscia_core._engine.clock import Clock
from boscia_core._engine.guard import GuardedObjective
from boscia_core._engine.problem import Convexity, EngineProblem
from boscia_core._engine.smoothing import SmoothingSchedule
from boscia_core._engine.statistics import Statistics
from boscia_core._interfaces.lmo import LMO, CompiledLMO
from boscia_core._interfaces.tree import DomainOracle
from boscia_core._model.objective import BaseObjective
from boscia_core._model.perspective import Perspective
from boscia_core._model.underestimator import Underestimator
from boscia_core._presolve.pipeline import Presolved
from boscia_core._registry import make_checked
from boscia_core._settings import Settings


class SetUp(NamedTuple):
    problem: EngineProblem
    parts: Parts
    convexity: Convexity


def set_up(
    objective: BaseObjective,
    lmo: LMO,
    settings: Settings,
    clock: Clock,
    statistics: Statistics,
    presolved: Presolved | None,
) -> SetUp:
    name, convexity, underestimator = statistics.name_of(objective), Convexity(), None
    exact = None
    if smoothing := objective.smoothed():
        exact, objective, smoothing.report_sign = objective, smoothing, objective.report_sign
    elif objective.convexifying_shifts is not None:
        exact = objective
        objective = underestimator = Underestimator(objective, objective.convexifying_shifts, lmo.lower, lmo.upper)
        if not underestimator.is_below:
            convexity.doubt = "Q is not quite convex, which only finite bounds of moderate size can make up for"
    # The perspective saves nodes and costs iterations, which pays with an expensive oracle. The user's propagators
    # may rely on the objective as given.
    pays = not isinstance(lmo, CompiledLMO) and settings.propagators is None
    is_wanted = pays if settings.perspective is None else settings.perspective
    if is_wanted and not smoothing and lmo.constraints and (perspective := Perspective.of(objective, lmo.constraints)):
        objective, name = perspective, f"{name} in perspective"
    domain = (
        None if settings.domain_oracle is None else make_checked("domain_oracle", settings.domain_oracle, DomainOracle)
    )
    if domain and domain.guards(objective):
        objective, exact = (
            GuardedObjective(objective, domain, statistics),
            exact and GuardedObjective(exact, domain, statistics),
        )
    statistics.set_name(objective, name)
    check = presolved.solution_check(lmo.size) if presolved and lmo.constraints is not presolved.given else None
    problem = EngineProblem(objective, lmo, settings, clock, statistics, convexity, check, exact)
    problem.underestimator = underestimator
    problem.smoothing = SmoothingSchedule(problem, smoothing) if smoothing else None
    return SetUp(problem, Parts.of(problem, settings, domain), convexity)
