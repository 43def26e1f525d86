"""From an objective, an oracle and settings to the problem that a search works on."""

from collections.abc import Iterator
from contextlib import contextmanager

from boscia_core.compiled import Kernel
from boscia_core.engine.assembly import make
from boscia_core.engine.clock import Clock
from boscia_core.engine.domain import GuardedObjective
from boscia_core.engine.problem import Problem, Supervision
from boscia_core.engine.statistics import Statistics
from boscia_core.errors import BosciaError
from boscia_core.interfaces.lmo import LMO, CompiledLMO
from boscia_core.interfaces.objective import BaseObjective
from boscia_core.interfaces.relaxed import RelaxedLMO
from boscia_core.interfaces.tree import DomainOracle
from boscia_core.objectives.perspective import Perspective
from boscia_core.settings import Settings


def set_up(
    objective: BaseObjective, lmo: LMO, settings: Settings, clock: Clock, statistics: Statistics, rows: Kernel | None
) -> tuple[Problem, DomainOracle | None]:
    objective = _tightened(objective, lmo, settings, statistics)
    domain: DomainOracle | None = None
    if settings.domain_oracle is not None:
        domain = make("domain_oracle", settings.domain_oracle, DomainOracle, statistics)
        objective = GuardedObjective(objective, domain, statistics) if domain.guards(objective) else objective
    return Problem(objective, lmo, settings, clock, statistics, rows), domain


def _tightened(objective: BaseObjective, lmo: LMO, settings: Settings, statistics: Statistics) -> BaseObjective:
    # It saves nodes and costs iterations, which pays with a dear oracle. The user's propagators may rely on f itself.
    pays = not isinstance(lmo, CompiledLMO) and settings.propagators is None
    if not (pays if settings.perspective is None else settings.perspective) or lmo.constraints is None:
        return objective
    perspective = Perspective.of(objective, lmo.constraints)
    statistics.call_it(perspective, f"{statistics.name_of(objective)} in perspective")
    return perspective or objective


@contextmanager
def supervised(lmo: LMO, clock: Clock) -> Iterator[Supervision]:
    supervision, owner = Supervision(clock), lmo.inner if isinstance(lmo, RelaxedLMO) else lmo
    # One atomic step, so that of two threads only one gets the oracle.
    if vars(owner).setdefault("_claimed_by", supervision) is not supervision:
        raise BosciaError("this oracle is in use by another solve; each solve needs an oracle of its own")
    lmo.supervisor = supervision
    try:
        yield supervision
    finally:
        lmo.supervisor = None
        del vars(owner)["_claimed_by"]
        if (lmo.lower <= lmo.upper).all():
            lmo.set_bounds(lmo.lower, lmo.upper)
