"""From an objective, an oracle and settings to the problem that a search works on."""

from boscia_core._engine.assembly import make
from boscia_core._engine.clock import Clock
from boscia_core._engine.guard import GuardedObjective
from boscia_core._engine.problem import Problem
from boscia_core._engine.statistics import Statistics
from boscia_core._interfaces.lmo import LMO, CompiledLMO
from boscia_core._interfaces.objective import BaseObjective
from boscia_core._interfaces.tree import DomainOracle
from boscia_core._objectives.perspective import Perspective
from boscia_core._objectives.underestimator import Underestimator
from boscia_core._settings import Settings
from boscia_core.compiled import Kernel


def set_up(
    objective: BaseObjective, lmo: LMO, settings: Settings, clock: Clock, statistics: Statistics, rows: Kernel | None
) -> tuple[Problem, DomainOracle | None]:
    underestimator = None
    if objective.convexifying_shifts is not None:
        name = statistics.name_of(objective)
        objective = underestimator = Underestimator(objective, objective.convexifying_shifts, lmo.lower, lmo.upper)
        statistics.set_name(objective, name)
    objective = _tightened(objective, lmo, settings, statistics)
    domain: DomainOracle | None = None
    if settings.domain_oracle is not None:
        domain = make("domain_oracle", settings.domain_oracle, DomainOracle, statistics)
        objective = GuardedObjective(objective, domain, statistics) if domain.guards(objective) else objective
    return Problem(objective, lmo, settings, clock, statistics, rows, underestimator), domain


def _tightened(objective: BaseObjective, lmo: LMO, settings: Settings, statistics: Statistics) -> BaseObjective:
    # It saves nodes and costs iterations, which pays with a dear oracle. The user's propagators may rely on f itself.
    pays = not isinstance(lmo, CompiledLMO) and settings.propagators is None
    if not (pays if settings.perspective is None else settings.perspective) or lmo.constraints is None:
        return objective
    perspective = Perspective.of(objective, lmo.constraints)
    statistics.set_name(perspective, f"{statistics.name_of(objective)} in perspective")
    return perspective or objective
