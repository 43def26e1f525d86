"""Designs and bounds against enumeration: every design, every path, and SciPy for the flows."""

import itertools
import math
import pickle
from functools import cache
from importlib.util import find_spec
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from parallel_cases import assert_shared, shared_settings
from scipy import optimize

import boscia_core as boscia
from boscia_network_design import design_network

EXACT = {"rel_gap": 1e-6, "abs_gap": 0}
BARE = {"heuristics": [], "propagators": []}
HASTY = EXACT | {"max_fw_iterations": 2}  # rough tolls, and so deep trees
ACCURACY = 3e-6


class Town(NamedTuple):
    graph: nx.MultiDiGraph
    trips: list
    probabilities: list
    candidates: dict
    costs: dict  # of every design

    def optimum(self, budget=None):
        build_costs = list(self.candidates.values())
        most = math.inf if budget is None else budget
        return min(cost for design, cost in self.costs.items() if np.dot(design, build_costs) <= most)

    def solve(self, settings=EXACT, **options):
        return design_network(
            self.graph, self.trips, self.candidates, probabilities=self.probabilities, settings=settings, **options
        )


def travel_cost(graph, trips, bilevel):
    """Beckmann's function at its minimum, or if `bilevel` the total travel time there."""
    edges = list(graph.edges(keys=True))
    alpha, beta, gamma, rho = np.array(
        [[graph.edges[edge][name] for edge in edges] for name in ("alpha", "beta", "gamma", "rho")]
    )
    paths = [
        (pair, path)
        for pair in trips
        for path in nx.all_simple_edge_paths(graph, *pair)
        if all(graph.nodes[tail].get("through", True) for tail, _, _ in path[1:])
    ]
    serves = np.array([[owner == pair for owner, _ in paths] for pair in trips], float)
    if not serves.any(axis=1).all():
        return math.inf
    uses = np.array([[trips[pair] * (edge in path) for pair, path in paths] for edge in edges])

    def cost(shares):
        x = np.maximum(uses @ shares, 0)
        return (beta * x + gamma * x**rho).sum() / 100, (beta + gamma * rho * x ** (rho - 1)) @ uses / 100

    all_served = optimize.LinearConstraint(serves, 1, 1)
    start, bounds = (1 / serves.sum(axis=1)) @ serves, optimize.Bounds(0, 1)
    best = optimize.minimize(
        cost, start, jac=True, bounds=bounds, constraints=all_served, tol=1e-16 if bilevel else 1e-12, method="SLSQP"
    )
    if bilevel:
        return 100 * cost(best.x)[1] @ best.x
    return alpha.sum() + 100 * best.fun


@cache
def town(seed, bilevel=False):
    """A ring with chords, a zone, parallel links, free links, and powers on both sides of 1."""
    rng, graph = np.random.default_rng(seed), nx.MultiDiGraph()
    chords = [tuple(rng.choice(6, 2, replace=False).tolist()) for _ in range(7)]
    for tail, head in [(node, (node + 1) % 6) for node in range(6)] + chords + [(0, 1), (5, 1), (3, 3)]:
        alpha, beta, gamma = rng.uniform(0, [1, 4, 1]) * (rng.random(3) > 0.2)
        graph.add_edge(tail, head, alpha=alpha, beta=beta, gamma=gamma, rho=rng.choice([1.0, 1.5, 2.0, 3.0]))
    graph.nodes[0]["through"] = False
    pairs, edges = list(itertools.permutations(range(6), 2)), list(graph.edges(keys=True))
    trips = [{pairs[k]: rng.uniform(0.3, 3) for k in rng.choice(30, 4, replace=False)} for _ in range(1 + seed % 2)]
    probabilities = [0.3, 0.7] if seed % 2 else [1.0]
    candidates = {edges[k]: rng.uniform(0, 6) * (rng.random() > 0.1) for k in rng.choice(len(edges), 5, replace=False)}
    costs = {}
    for design in itertools.product((0, 1), repeat=len(candidates)):
        left = graph.copy()
        left.remove_edges_from(edge for edge, is_built in zip(candidates, design, strict=True) if not is_built)
        travel = np.dot(probabilities, [travel_cost(left, table, bilevel) for table in trips])
        costs[design] = travel if bilevel else np.dot(design, list(candidates.values())) + travel
    return Town(graph, trips, probabilities, candidates, costs)


class Audit(boscia.Callback):
    """Holds each node's bound and linearisation, and each design that is fixed away, against the true costs."""

    def __init__(self, town, budget, checks_linearisation):
        fits = np.array(list(town.costs)) @ list(town.candidates.values()) <= (math.inf if budget is None else budget)
        self.designs = np.array(list(town.costs))[fits]
        self.costs = np.array(list(town.costs.values()))[fits]
        self.checks_linearisation, self.inside, self.nodes = checks_linearisation, None, 0

    def after_component(self, node, kind, name, children):
        size, costs = self.designs.shape[1], self.costs * (1 + ACCURACY)
        inside = ((node.lower[:size] <= self.designs) & (self.designs <= node.upper[:size])).all(axis=1)
        assert (costs[inside] >= node.bound).all()
        if kind == "propagator":
            assert (costs[self.inside & ~inside] >= self.problem.cutoff).all()
        if kind == "variant" and node.is_solved and self.checks_linearisation:
            assert (costs >= node.value + (self.designs - node.x[:size]) @ node.gradient[:size])[inside].all()
            pickle.dumps(node.warm_start())
        self.inside, self.nodes = inside, self.nodes + (kind == "node_selection")


def check(town, budget=None, settings=EXACT, **options):
    audit = Audit(town, budget, checks_linearisation="formulation" not in options)
    result = town.solve(settings | {"callbacks": [audit]}, budget=budget, **options)
    optimum = town.optimum(budget)
    assert audit.nodes == result.nodes
    if optimum == math.inf:
        assert (result.status, result.built) == ("infeasible", None)
        return
    assert result.status == "optimal"
    assert result.lower_bound <= optimum * (1 + ACCURACY)
    design = tuple(int(name in result.built) for name in town.candidates)
    assert result.fun == pytest.approx(town.costs[design], rel=ACCURACY)
    assert result.fun <= optimum * (1 + ACCURACY + settings["rel_gap"])
    assert budget is None or result.build_cost <= budget
    assert not result.flows[np.isinf(result.times)].any()


@pytest.mark.parametrize("settings", [EXACT, EXACT | BARE, HASTY, HASTY | BARE | {"memory_limit": 0}])
@pytest.mark.parametrize("budget", [None, 7.0, 2.0])
@pytest.mark.parametrize("seed", range(10))
def test_tolls_match_enumeration(seed, budget, settings):
    check(town(seed), budget, settings)


@pytest.mark.parametrize("settings", [EXACT, HASTY | BARE, {"rel_gap": 1e-3}])
@pytest.mark.parametrize("budget", [None, 7.0, 2.0])
@pytest.mark.parametrize("seed", range(8))
def test_bilevel_designs_match_enumeration(seed, budget, settings):
    check(town(seed, bilevel=True), budget, settings, bilevel=True)


@pytest.mark.parametrize("seed", range(3))
def test_a_bilevel_design_by_the_penalty_formulation(seed):
    check(town(seed, bilevel=True), 7.0, EXACT | {"variant": "bpcg"}, bilevel=True, formulation="penalty")


@pytest.mark.parametrize("bilevel", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_rounds_that_pause_after_every_destination(monkeypatch, seed, bilevel):
    monkeypatch.setattr("boscia_network_design._traffic._SLICE_NANOSECONDS", 0)
    check(town(seed, bilevel=True) if bilevel else town(seed), 7.0, bilevel=bilevel)


@pytest.mark.parametrize("bilevel", [False, True])
def test_a_stop_at_any_pause_leaves_a_valid_answer(monkeypatch, bilevel):
    class Countdown(boscia.Callback):
        def start(self, problem):
            polls, should_stop = itertools.count(), problem.should_stop

            def poll():
                if next(polls) == last_poll:
                    problem.clock.stop(boscia.Status.STOPPED)
                return should_stop()

            problem.should_stop = poll

    monkeypatch.setattr("boscia_network_design._traffic._SLICE_NANOSECONDS", 0)
    monkeypatch.setattr("boscia_network_design._appraisal._GRACE_SECONDS", -1)
    one, stopped = town(1, bilevel=True) if bilevel else town(1), 0
    for last_poll in range(0, 600, 7):  # noqa: B007
        result = one.solve(EXACT | {"callbacks": [Countdown()]}, bilevel=bilevel)
        assert result.lower_bound <= one.optimum() * (1 + ACCURACY)
        if result.x is not None:
            assert result.fun >= one.costs[tuple(result.x[:5])] * (1 - ACCURACY)
            stopped += result.status == "stopped"
    assert stopped >= 10


@pytest.mark.parametrize("seed", range(4))
def test_a_root_without_time_for_a_round(monkeypatch, seed):
    monkeypatch.setattr("boscia_network_design._traffic._SLICE_NANOSECONDS", 0)
    monkeypatch.setattr("boscia_network_design._variant._FIRST_SHARE", 1e-15)
    check(town(seed), 7.0, EXACT | {"time_limit": 1e4})


@pytest.mark.parametrize("budget", [3, 4, 6, 9])
def test_a_knapsack_of_short_cuts(budget):
    """Each short cut serves a pair of its own, so at budgets of 3 and 6 the bound has no room for error."""
    build_costs = np.array([1, 2, 3, 4])
    savings = np.array([9, 12, 12, 8])
    graph = nx.MultiDiGraph()
    for k, saving in enumerate(savings):
        graph.add_edges_from([(k, "town", {"beta": saving + 1}), (k, "town", {"beta": 1})])
    costs = {
        design: savings.sum() + 4 + (build_costs - savings) @ design for design in itertools.product((0, 1), repeat=4)
    }
    trips = {(k, "town"): 1 for k in range(4)}
    candidates = {(k, "town", 1): build_costs[k] for k in range(4)}
    check(Town(graph, [trips], [1], candidates, costs), budget, EXACT | BARE)


@pytest.mark.parametrize(
    ("formulation", "lmo", "relaxation"),
    [
        ("penalty", "all-or-nothing", "auto"),
        ("penalty", "highs", "auto"),
        ("direct", "highs", "auto"),
        ("direct", "highs", "continuous"),
        ("direct", "scip", "auto"),
    ],
)
@pytest.mark.parametrize(("seed", "budget"), [(0, None), (1, None), (2, 7.0), (3, 2.0)])
def test_the_papers_formulations_match_enumeration(formulation, lmo, relaxation, seed, budget):
    if lmo != "all-or-nothing" and not find_spec(f"boscia_mip_{lmo}"):
        pytest.skip(f"needs boscia-mip-{lmo}")
    settings = {"rel_gap": 1e-3, "lmo": lmo, "relaxation": relaxation, "variant": "bpcg"}
    check(town(seed), budget, settings, formulation=formulation)


@pytest.mark.parametrize("seed", range(4))
def test_a_feeble_penalty_is_never_reported_as_the_cost(seed):
    check(town(seed), None, EXACT | BARE | {"variant": "bpcg"}, formulation="penalty", mu=1e-6)


def test_choosing_a_variant_or_a_line_search_takes_effect():
    result = town(0).solve({"variant": "bpcg", "line_search": "agnostic", "branching": "first", "rel_gap": 1e-4})
    assert {"bpcg", "agnostic", "first"} <= {row.name for row in result.statistics}
    assert result.fun == pytest.approx(town(0).optimum(), rel=1e-4)


@pytest.mark.parametrize("factor", [1e-6, 1e9])
@pytest.mark.parametrize("seed", range(3))
def test_the_unit_of_cost_does_not_matter(seed, factor):
    plain = town(seed)
    scaled = plain._replace(graph=plain.graph.copy(), candidates={k: factor * v for k, v in plain.candidates.items()})
    for *_, edge in scaled.graph.edges(data=True):
        edge.update({name: factor * edge[name] for name in ("alpha", "beta", "gamma")})
    result = scaled.solve()
    assert result.status == "optimal"
    assert result.fun == pytest.approx(factor * plain.optimum(), rel=2 * ACCURACY)


def test_a_stop_within_the_root_still_gives_a_feasible_design():
    class Impatient(boscia.Callback):
        def on_iteration(self, iteration):
            self.problem.clock.stop(boscia.Status.STOPPED)

    result = town(1).solve(EXACT | {"callbacks": [Impatient()]})
    assert result.status == "stopped"
    assert result.fun == pytest.approx(town(1).costs[tuple(result.x[:5])], rel=ACCURACY)
    assert result.lower_bound <= town(1).optimum()


def test_a_start_is_a_design_and_gets_its_true_cost():
    result = town(0).solve(EXACT | {"start": [1] * 5, "node_limit": 0})
    assert result.fun == pytest.approx(town(0).costs[(1,) * 5], rel=ACCURACY)
    assert town(0).solve(EXACT | {"start": result.x, "node_limit": 0}).built == list(town(0).candidates)


@pytest.mark.parametrize("options", [{}, {"formulation": "penalty"}])
def test_a_pickled_problem_solves_alike_and_its_derivatives_hold(options):
    class Copier(boscia.Callback):
        def before_node(self, progress):
            problem = self.problem
            settings = problem.settings.updated({"callbacks": problem.settings.callbacks[:-1]})
            copies.append(pickle.dumps((problem.objective, problem.lmo, settings)))
            return True

    copies = []
    town(1).solve(EXACT | {"callbacks": [Copier()]} | ({"variant": "bpcg"} if options else {}), **options)
    objective, lmo, settings = pickle.loads(copies[0])
    assert boscia.solve(objective, lmo, settings).fun == pytest.approx(town(1).optimum(), rel=2 * ACCURACY)

    rng, product = np.random.default_rng(0), np.empty(lmo.size)
    x, direction = rng.uniform(0.1, 0.9, lmo.size) * lmo.upper, rng.standard_normal(lmo.size)
    ahead, behind = x + 1e-6 * direction, x - 1e-6 * direction
    assert objective.gradient(x) @ direction == pytest.approx((objective(ahead) - objective(behind)) / 2e-6, rel=1e-5)
    objective.hessian_kernel(lmo.size)(x, direction, product)
    assert product == pytest.approx((objective.gradient(ahead) - objective.gradient(behind)) / 2e-6, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("formulation", ["tolls", "penalty"])
def test_on_two_workers(formulation):
    deepest = max(map(town, range(8)), key=lambda one: one.solve(HASTY | BARE, formulation=formulation).nodes)
    result = deepest.solve(shared_settings({"workers": 2}, **HASTY | BARE), formulation=formulation)
    assert result.status == "optimal"
    assert result.fun == pytest.approx(deepest.optimum(), rel=ACCURACY)
    assert_shared(result)


FORMULATIONS = [("tolls", "auto"), ("penalty", "auto"), ("direct", "highs"), ("direct", "scip")]


@pytest.mark.parametrize(("formulation", "lmo"), FORMULATIONS)
@pytest.mark.parametrize(
    ("build_costs", "budget", "built"),
    [
        ([0.1, 0.2, 0.25], 0.3, [0, 1]),
        ([1e-7, 2e-7, 2.5e-7], 3e-7, [0, 1]),
        ([0.6666666666667, 0.3333333333334, 0.9], 1, [0, 1]),
        ([2e12, 1, 3e12], 2e12, [0]),
        ([2e12, 0, 1], 0, [1]),
    ],
)
def test_the_budget_is_judged_as_any_row_is(formulation, lmo, build_costs, budget, built):
    if lmo != "auto":
        pytest.importorskip(f"boscia_mip_{lmo}")
    graph, unit = nx.MultiDiGraph(), max(build_costs)
    for k, saving in enumerate([9, 7, 5]):
        graph.add_edges_from([(k, "town", {"beta": saving * unit}), (k, "town", {"beta": 0})])
    trips = {(k, "town"): 1 for k in range(3)}
    candidates = {(k, "town", 1): build_costs[k] for k in range(3)}
    settings = EXACT | {"lmo": lmo, "node_limit": 100}
    result = design_network(graph, trips, candidates, budget=budget, formulation=formulation, settings=settings)
    assert (result.status, sorted(name[0] for name in result.built)) == ("optimal", built)


class Refusal(boscia.Callback):
    def __init__(self, designs):
        self.designs = designs

    def review(self, x, value):
        return None if tuple(x[:5]) in self.designs else (x, value)


@pytest.mark.parametrize("seed", range(6))
def test_a_callback_may_refuse_the_best_designs(seed):
    costs = town(seed).costs
    ranked = sorted(costs, key=costs.get)
    result = town(seed).solve(EXACT | {"callbacks": [Refusal(ranked[:2])]})
    assert result.fun == pytest.approx(costs[ranked[2]], rel=ACCURACY)
    assert result.lower_bound <= costs[ranked[2]] * (1 + ACCURACY)
