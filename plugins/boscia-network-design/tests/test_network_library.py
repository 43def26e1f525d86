"""Small cases worked by hand, published values, and bad arguments."""

import csv
import os
import time
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import optimize

import boscia_core as boscia
from boscia_network_design import design_network, read_network
from boscia_network_design._bilevel import travel_time_range

ROOT = Path(__file__).parents[3]
EIGHT = [ROOT / "examples/networks" / name for name in ("eight_net.tntp", "eight_trips.tntp", "eight_candidates.csv")]
DATA = Path(os.environ.get("BOSCIA_DATA", "")) / "networks"
OPTIMA = list(csv.reader((DATA / "optima.csv").read_text().splitlines()))[1:] if DATA.is_dir() else []


def roads(*edges, kind=nx.DiGraph):
    return kind([(tail, head, {"beta": beta, "gamma": gamma}) for tail, head, beta, gamma in edges])


BRAESS = roads(("s", "a", 0, 5), ("a", "t", 50, 0.5), ("s", "b", 50, 0.5), ("b", "t", 0, 5), ("a", "b", 10, 0.5))


@pytest.mark.parametrize(("cost", "fun", "built"), [(2, 12.5, [(4, 5)]), (7, 16.5, [])])
def test_the_papers_example(cost, fun, built):
    result = design_network(*EIGHT[:2], {(4, 5): cost})
    assert (result.status, result.fun, result.built) == ("optimal", pytest.approx(fun), built)
    assert result.flows[0] == pytest.approx([1, 1, 1, 0, 1, 1, 1, 1] if built else [1, 1, 0, 1, 0, 2, 2, 2])


def test_braess_paradox():
    selfish = design_network(BRAESS, {("s", "t"): 6}, settings={"rel_gap": 1e-8})
    assert (selfish.flows * selfish.times).sum() == pytest.approx(6 * 92)
    planned = design_network(BRAESS, {("s", "t"): 6}, {("a", "b"): 0.5}, system_optimal=True)
    assert (planned.built, planned.fun) == ([], pytest.approx(6 * 83))


@pytest.mark.parametrize("rel_gap", [1e-3, 1e-9])
def test_a_bilevel_design_avoids_the_paradox(rel_gap):
    graph = BRAESS.copy()
    graph.add_edge("t", "s", beta=1)
    trips, candidates = {("s", "t"): 6}, {("a", "b"): 0.5, ("t", "s"): 0.5}
    assert design_network(graph, trips, candidates).total_travel_time == pytest.approx(6 * 92, rel=1e-4)
    result = design_network(graph, trips, candidates, bilevel=True, settings={"rel_gap": rel_gap})
    assert (result.status, result.built) == ("optimal", [])
    assert (result.fun, result.travel_cost, result.total_travel_time) == pytest.approx([6 * 83] * 3)
    assert design_network(graph, trips, bilevel=True).fun == pytest.approx(6 * 92)


@pytest.mark.parametrize("seed", range(20))
def test_rough_flows_enclose_the_travel_time_at_equilibrium(seed):
    """On parallel links, the equilibrium is the one time at which they carry the demand."""
    rng = np.random.default_rng(seed)
    base, delay, power = rng.uniform(0, 3, 4), rng.uniform(0.1, 2, 4), rng.choice([0.5, 1, 2, 4], 4)

    def flows_at(level):
        return (np.maximum(level - base, 0) / delay) ** (1 / power)

    level = optimize.brentq(lambda level: flows_at(level).sum() - 5, 0, 1e4, xtol=1e-15)
    for error in (1, 0.1, 1e-3, 1e-8):
        priced, loaded = (1 - error) * flows_at(level) + error * 5 * rng.dirichlet(np.ones(4), 2)
        surpluses = delay * priced ** (power + 1) * power / (power + 1)
        floor = 5 * (base + delay * priced**power).min() - surpluses.sum()
        beckmann = loaded @ (base + delay * loaded**power / (power + 1))
        least, most = travel_time_range(beckmann, floor, surpluses, power)
        assert least <= 5 * level <= most
    assert most - least < 1e-1 * level


def test_a_graphs_lengths_and_tolls():
    graph = roads((1, 2, 2, 0), (2, 3, 2, 0), (1, 3, 1, 0))
    nx.set_edge_attributes(graph, 3, "length")
    graph.edges[1, 3]["toll"] = 4
    result = design_network(graph, {(1, 3): 1}, scales=[1, 3], probabilities=[0.75, 0.25], toll_factor=1)
    assert (result.total_travel_time, result.vehicle_distance) == pytest.approx((1.5 * 4, 1.5 * 6))
    graph.edges[1, 3].update(toll="yes", length="far")
    assert design_network(graph, {(1, 3): 1}).vehicle_distance is None


def test_reading_counts_against_the_time_limit(monkeypatch):
    class Slow(dict):
        def items(self):
            monkeypatch.setattr("time.perf_counter", lambda now=time.perf_counter: now() + 100)
            return super().items()

    result = design_network(BRAESS, Slow({("s", "t"): 6}), settings={"time_limit": 50})
    assert (result.status, result.nodes) == ("time_limit", 0)


def test_bpr_attributes_and_parallel_links():
    graph = nx.MultiDiGraph()
    graph.add_edge("a", "b", "old", free_flow_time=1, capacity=10)
    graph.add_edge("a", "b", "new", free_flow_time=1.7, capacity=0, b=1, power=0)  # always 3.4, as the old one is at 20
    result = design_network(graph, {("a", "b"): 25}, {("a", "b", "new"): 1})
    assert result.built == [("a", "b", "new")]
    assert result.flows[0] == pytest.approx([20, 5], abs=1e-2)
    assert result.travel_cost == pytest.approx(20 + 0.15 * 20 * 2**4 / 5 + 5 * 3.4)


def test_an_undirected_candidate_is_built_once_for_both_ways():
    graph = roads((1, 2, 2, 0), (2, 3, 2, 0), (1, 3, 1, 0), kind=nx.Graph)
    result = design_network(graph, {(1, 3): 1, (3, 1): 1}, {(3, 1): 5})
    assert (result.built, result.fun) == ([(3, 1)], pytest.approx(7))


def test_a_budget_allows_for_rounding_and_may_be_infeasible():
    line, candidates = roads((1, 2, 1, 0), (2, 3, 1, 0)), {(1, 2): 0.1, (2, 3): 0.2}
    assert design_network(line, {(1, 3): 1}, candidates, budget=0.3).fun == pytest.approx(2.3)
    assert design_network(line, {(1, 3): 1}, candidates, budget=0.29).status == "infeasible"


@pytest.mark.parametrize("formulation", ["tolls", "penalty", "direct"])
@pytest.mark.parametrize("scale", [0, 1e7])
def test_no_demand_and_huge_demand(formulation, scale):
    if formulation == "direct" and not find_spec("boscia_mip_highs"):
        pytest.skip("needs boscia-mip-highs")
    settings = {} if formulation == "tolls" else {"variant": "bpcg"}
    graph, trips = roads((1, 2, 2, 0), (2, 3, 2, 0), (1, 3, 1, 0)), {(1, 3): 1, (2, 2): 5}
    result = design_network(graph, trips, {(1, 3): 1e7}, scales=[scale], formulation=formulation, settings=settings)
    assert (result.status, result.fun) == ("optimal", pytest.approx(2 * scale))


def test_demand_without_a_route_names_the_pair():
    graph = roads(("a", "zone", 1, 0), ("zone", "b", 1, 0))
    graph.nodes["zone"]["through"] = False
    assert design_network(graph, {("a", "zone"): 1, ("zone", "b"): 2, ("b", "a"): 0}).fun == 3
    with pytest.raises(boscia.InputError, match="from 'a' to 'b', but no route that passes through no zone"):
        design_network(graph, {("a", "zone"): 1, ("a", "b"): 1})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"network": [1]}, "a networkx graph or a path, not list"),
        ({"network": nx.DiGraph([("s", "t")])}, "from 's' to 't': it needs the attributes"),
        ({"network": roads(("s", "t", -1, 0))}, "beta must be a number from 0"),
        ({"network": nx.DiGraph([("s", "t", {"gamma": 1, "rho": 0.5})])}, "rho must be at least 1"),
        ({"network": nx.DiGraph([("s", "t", {"gamma": 1, "rho": 500})])}, "overflows"),
        ({"network": nx.DiGraph([("s", "t", {"free_flow_time": 1, "capacity": 0})])}, "capacity is 0"),
        ({"trips": {("s", "x"): 1}}, "no node 'x'"),
        ({"trips": {("s", "t"): np.nan}}, "the demand of"),
        ({"trips": {"st": 1}}, "must have keys"),
        ({"trips": []}, "no scenario"),
        ({"candidates": {("t", "s"): 1}}, "no link from 't' to 's'"),
        ({"candidates": {("a", "b"): 1, ("a", "b", 0): 2}}, "the same link"),
        ({"scales": [1, 2], "probabilities": [1]}, "2 scenarios, but 1 given"),
        ({"scales": [1, 2], "probabilities": [0.5, 0.6]}, "sum to 1"),
        ({"budget": -1}, "the budget must be"),
        ({"formulation": "penality"}, "Did you mean 'penalty'"),
        ({"formulation": "tolls", "settings": {"variant": "away"}}, "its own variant"),
        ({"candidates": {("a", "b"): 1}, "formulation": "penalty", "settings": {"variant": "tolls"}}, "only with the"),
        ({"formulation": "direct", "settings": {"lmo": "all-or-nothing"}}, "takes the lmo highs or scip"),
        ({"p": 1}, "p must exceed 1"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(boscia.InputError, match=message):
        design_network(**{"network": BRAESS, "trips": {("s", "t"): 6}} | changes)


def test_the_components_refuse_other_problems():
    cube = boscia.ManagedLMO(lambda direction, lower, upper: np.where(direction < 0, upper, lower), [0], [1], [1])
    with pytest.raises(boscia.IncompatibleError, match="design_network"):
        boscia.solve(boscia.Objective(sum, np.ones_like), cube, {"variant": "tolls"})


@pytest.mark.parametrize(("name", "candidates", "scales", "optimum"), OPTIMA)
def test_known_optima(name, candidates, scales, optimum):
    files = DATA / f"{name}_net.tntp", DATA / f"{name}_trips.tntp", DATA / "candidates" / candidates
    scales = [float(scale) for scale in scales.split()]
    result = design_network(*files[: 3 if candidates else 2], scales=scales, settings={"rel_gap": 1e-6})
    assert (result.status, result.fun) == ("optimal", pytest.approx(float(optimum), rel=3e-6))


@pytest.mark.skipif(not OPTIMA, reason="needs BOSCIA_DATA")
def test_a_published_bilevel_design():
    network = read_network(DATA / "bilevel/SF_DNDP_10_1.txt")
    result = design_network(network, DATA / "SiouxFalls_trips.tntp", budget=2250, bilevel=True)
    assert (result.status, result.fun) == ("optimal", pytest.approx(6227900, abs=50))


@pytest.mark.skipif(not OPTIMA, reason="needs BOSCIA_DATA")
def test_published_flows():
    result = design_network(DATA / "SiouxFalls_net.tntp", DATA / "SiouxFalls_trips.tntp")
    assert result.flows[0] == pytest.approx(np.loadtxt(DATA / "SiouxFalls_flow.tntp", skiprows=1)[:, 2], rel=1e-4)
