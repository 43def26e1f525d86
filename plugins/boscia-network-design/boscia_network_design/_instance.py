"""A design problem in numbers: the network, the candidates and the scenarios, checked."""

import copy
import math
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain, starmap
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from boscia_core import Constraints, InputError
from boscia_core.compiled import Flags, Indices, Vector
from boscia_core.tolerances import INFINITY, ROUNDING, SUM_ROUNDING
from boscia_network_design._candidates import read_candidates
from boscia_network_design._network import Network, amount
from boscia_network_design._tntp_demand import read_trips

_MOST_ENTRIES = 100_000_000  # in one table
_LARGEST_TRAVEL_COST = 1e290
_TYPED_PROBABILITIES = 1e-5  # by which their sum may miss 1; they are then rescaled


class Instance:
    """A *pair* is an origin and a destination with demand in one scenario. A *group* is the pairs of one destination.

    `owners` has each link's candidate, or `size` if it always exists.
    If `bilevel`, the costs are those of the relaxation: the total travel time, with traffic routed for the common good.
    """

    def __init__(
        self,
        network: Network,
        trips: Any,
        candidates: Any = None,
        scales: Any = None,
        probabilities: Any = None,
        budget: float | None = None,
        system_optimal: bool = False,
        bilevel: bool = False,
    ) -> None:
        self.network, self.bilevel = network, bilevel
        # Total travel time is the integral of the marginal time, which is the same curve with a larger delay.
        self.delay = network.delay * (network.power + 1 if system_optimal or bilevel else 1)
        self._take_candidates(candidates)
        self._take_budget(budget)
        self._take_scenarios(trips, scales, probabilities)
        self._check_range()

    def for_drivers(self) -> Self:
        """The instance whose optimum the traffic of a design follows."""
        drivers = copy.copy(self)
        drivers.delay = self.network.delay if self.bilevel else self.delay
        return drivers

    def _take_candidates(self, candidates: Any) -> None:
        network, candidates = self.network, all_candidates(self.network, candidates)
        self.names: list[tuple[Hashable, ...]] = list(candidates)
        self.size = len(self.names)
        self.build_costs = np.array([amount(f"the cost of {name}", cost) for name, cost in candidates.items()], float)
        self.owners = np.full(len(network.links), self.size)
        for candidate, name in enumerate(self.names):
            links = list(network.links_named(*name))
            if (earlier := self.owners[links].min()) < self.size:
                raise InputError(f"the candidates {self.names[earlier]} and {name} are the same link")
            self.owners[links] = candidate
        self.candidate_links = np.flatnonzero(self.owners < self.size)
        constants = np.bincount(self.owners, network.constant, self.size + 1)
        self.fixed_costs = np.zeros(self.size) if self.bilevel else self.build_costs + constants[:-1]
        self.constant = 0.0 if self.bilevel else float(constants[-1])

    def _take_budget(self, budget: float | None) -> None:
        """`budget` is the user's number. No design that `fits` costs more than `most_spent`, which bounds rely on."""
        stated = math.inf if budget is None else amount("the budget", budget)
        self.budget = stated if stated < INFINITY else math.inf
        # A row of integers may be missed by its rounding and SUM_ROUNDING. Our own sums add their rounding.
        self.most_spent = self.budget * (1 + SUM_ROUNDING + ROUNDING * self.size)

    def _take_scenarios(self, trips: Any, scales: Any, probabilities: Any) -> None:
        tables = [self._demands(table) for table in (trips if isinstance(trips, list | tuple) else [trips])]
        factors = _amounts("a scale", 1.0 if scales is None else scales)
        self.probabilities = _checked_probabilities(probabilities, len(tables) * len(factors))
        pairs = len(factors) * sum(demands.size for _, demands in tables)
        check_entries("pairs times candidates", pairs * (self.size + 1))
        check_entries("scenarios times links", self.probabilities.size * self.owners.size)
        scaled = [(ends, factor * demands) for ends, demands in tables for factor in factors]
        scenarios = np.concatenate([np.full(len(ends), number) for number, (ends, _) in enumerate(scaled)])
        ends, demands = (np.concatenate(parts) for parts in zip(*scaled, strict=True))
        kept = np.flatnonzero((demands > 0) & (ends[:, 0] != ends[:, 1]))
        kept = kept[np.lexsort((ends[kept, 0], ends[kept, 1], scenarios[kept]))]
        self.origins, self.demands = ends[kept, 0], demands[kept]
        groups, firsts, self.groups = np.unique(
            scenarios[kept] * len(self.network.nodes) + ends[kept, 1], return_index=True, return_inverse=True
        )
        self.scenarios, self.destinations = np.divmod(groups, len(self.network.nodes))  # of each group
        self.first_pairs = np.append(firsts, kept.size)
        self.group_demands = np.bincount(self.groups, self.demands).astype(float)
        self.total_demands = np.bincount(self.scenarios, self.group_demands, self.probabilities.size).astype(float)

    def _demands(self, table: Any) -> tuple[Indices, Vector]:
        if isinstance(table, str | PathLike):
            table = read_trips(Path(table), self.network)
        else:
            table = _checked_table("trips", table, (2,))
        ends = np.fromiter(map(self.network.number_of, chain.from_iterable(table)), np.int64).reshape(-1, 2)
        return ends, np.fromiter(starmap(_demand, table.items()), float)

    def _check_range(self) -> None:
        """An overflowing travel time would pass for a shut link."""
        network, most = self.network, self.total_demands.max()
        with np.errstate(over="ignore", invalid="ignore"):
            worst = self.delay * (most / network.capacity) ** network.power * most
        if not (worst < _LARGEST_TRAVEL_COST).all():
            tail, head = network.links[np.argmin(worst < _LARGEST_TRAVEL_COST)]
            raise InputError(f"the travel time from {tail!r} to {head!r} overflows; check its capacity and power")

    def fits(self, design: Flags) -> bool:
        """By the test of any row, so 0.1 + 0.2 fits into 0.3."""
        if (spent := self.build_costs @ design) <= self.budget or spent > self.most_spent:
            return bool(spent <= self.budget)
        return Constraints(0, 1, np.ones(self.size), self.build_costs[None], -math.inf, self.budget).is_feasible(design)


def all_candidates(network: Network, given: Any) -> dict[tuple[Hashable, ...], Any]:
    """The network's own candidates, then the given ones. A link that is both has the given cost."""
    if isinstance(given, str | PathLike):
        given = read_candidates(Path(given), network)
    given = _checked_table("candidates", {} if given is None else given, (2, 3))
    named = {link for name in given for link in network.links_named(*name)}
    own = {name: cost for name, cost in network.candidates.items() if not network.links_named(*name) & named}
    return own | dict(given)


def check_entries(name: str, count: int, most: int = _MOST_ENTRIES) -> None:
    if count > most:
        raise InputError(f"the problem is too large: {name} is {count:,}, beyond the limit of {most:,}")


def _checked_table(name: str, table: Any, lengths: tuple[int, ...]) -> Mapping[tuple[Hashable, ...], Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"{name} must be a path or a mapping with keys (from, to), not {type(table).__name__}")
    for key in table:
        if not isinstance(key, tuple) or len(key) not in lengths:
            raise InputError(f"{name} must have keys (from, to), not {key!r}")
    return table


def _demand(pair: tuple[Hashable, ...], value: Any) -> float:
    try:
        return amount("the demand", value)
    except InputError:  # naming every pair beforehand would take most of the time
        return amount(f"the demand of {pair}", value)


def _amounts(name: str, values: Any) -> Sequence[float]:
    return [amount(name, value) for value in (values if np.iterable(values) else [values])]


def _checked_probabilities(probabilities: Any, scenarios: int) -> Vector:
    if not scenarios:
        raise InputError("there is no scenario: give at least one trip table and one scale")
    if probabilities is None:
        return np.full(scenarios, 1 / scenarios)
    given = np.array(_amounts("a probability", probabilities))
    if given.size != scenarios:
        raise InputError(
            f"each scenario needs one probability: there are {scenarios} scenarios, but {given.size} given"
        )
    if not given.all() or abs(given.sum() - 1) > _TYPED_PROBABILITIES:
        raise InputError(f"the probabilities must be positive and sum to 1, not {given.tolist()}")
    return given / given.sum()
