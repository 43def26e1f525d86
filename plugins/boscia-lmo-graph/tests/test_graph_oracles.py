"""The graph oracles under random node bounds, against enumeration of the edge sets."""

import itertools
import pickle
import subprocess
import sys
from functools import cache

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import boscia_core as boscia
from boscia_core.compiled import GAVE_UP, INFEASIBLE, OK

# The oracle, its options, the kind of graph, and which pairs of nodes may be joined.
KINDS = {
    "tree": ("spanning-tree", {}, nx.MultiGraph, lambda u, v: True),
    "matching": ("matching", {}, nx.MultiGraph, lambda u, v: True),
    "perfect": ("matching", {"perfect": True}, nx.MultiGraph, lambda u, v: True),
    "bipartite": ("matching", {}, nx.MultiGraph, lambda u, v: (u + v) % 2 or u == v == 0),
    "bipartite perfect": ("matching", {"perfect": True}, nx.Graph, lambda u, v: (u + v) % 2),
    "acyclic path": ("shortest-path", {"source": 0, "target": 4}, nx.MultiDiGraph, lambda u, v: u < v),
    "directed path": ("shortest-path", {"source": 0, "target": 4}, nx.MultiDiGraph, lambda u, v: True),
    "undirected path": ("shortest-path", {"source": 0, "target": 4}, nx.MultiGraph, lambda u, v: True),
}


def members(name, options, graph):
    """The edge sets of the region."""
    edges, n = list(graph.edges), len(graph)
    if name == "shortest-path":
        paths = nx.all_simple_edge_paths(graph, options["source"], options["target"])
        flipped = not graph.is_directed()
        return [[e for e in edges if e in path or (flipped and (e[1], e[0], e[2]) in path)] for path in paths]
    if name == "spanning-tree":
        subsets = itertools.combinations(edges, n - 1)
        return [s for s in subsets if len(sub := nx.Graph(e[:2] for e in s)) == n and nx.is_connected(sub)]
    sizes = [size for size in range(n // 2 + 1) if 2 * size == n or not options]
    subsets = itertools.chain.from_iterable(itertools.combinations(edges, size) for size in sizes)
    return [s for s in subsets if len({node for e in s for node in e[:2]}) == 2 * len(s)]


@cache
def examples(kind):
    name, options, graph_class, may_join = KINDS[kind]
    rng, found = np.random.default_rng(0), []
    for _ in range(25):
        n = rng.choice([5, 6, 6])
        graph = nx.empty_graph(rng.permutation(n).tolist(), graph_class)
        pairs = rng.integers(0, n, (99, 2)).tolist()
        count = rng.integers(4, 20 if name == "shortest-path" else 12)
        graph.add_edges_from([pair for pair in pairs if may_join(*pair)][:count])
        points = [[edge in chosen for edge in graph.edges] for chosen in members(name, options, graph)]
        found.append((graph, np.array(points, float).reshape(-1, len(graph.edges))))
    return found


def nodes(kind, **more):
    name, options, _, _ = KINDS[kind]
    rng = np.random.default_rng(1)
    for graph, everything in examples(kind):
        lmo = boscia.make_lmo(name, graph=graph, **options, **more)
        assert lmo.edges == list(graph.edges)
        for _ in range(20):
            upper = lmo.upper * (rng.random(lmo.size) > rng.choice([0, 0.2]))
            lower = upper * (rng.random(lmo.size) < rng.choice([0, 0.2]))
            lmo.set_bounds(lower, upper)
            within = (everything >= lower) & (everything <= upper + (lmo.upper == 0))
            direction = rng.normal(size=lmo.size) if rng.random() < 0.5 else rng.integers(-2, 3, lmo.size) * 1.0
            yield lmo, everything[within.all(axis=1)], direction


@pytest.mark.parametrize("kind", KINDS)
def test_extreme_point_is_the_best_member(kind):
    outcomes = set()
    for lmo, points, direction in nodes(kind):
        outcomes.add(len(points) > 0)
        for scale in (1.0, 1e-9, 1e9):
            vertex = lmo.extreme_point(scale * direction)
            if len(points):
                assert vertex.tolist() in points.tolist()
                assert direction @ vertex == pytest.approx((points @ direction).min(), abs=1e-12)
            else:
                assert vertex is None
    assert outcomes == {True, False}


@pytest.mark.parametrize("kind", KINDS)
def test_is_feasible_knows_the_members_from_their_neighbours(kind):
    name, options, _, _ = KINDS[kind]
    for graph, points in examples(kind):
        check = boscia.make_lmo(name, graph=graph, **options).kernel("is_feasible")
        known, flips = set(map(tuple, points)), np.eye(points.shape[1] + 1)[:, 1:]
        for point, first, second in itertools.product([*points[:2], flips[0]], flips, flips):
            x = (point + first + second) % 2
            assert (check(x) == OK) == (tuple(x) in known)


@pytest.mark.parametrize("kind", KINDS)
def test_a_pickled_oracle_rounds_to_the_nearest_member(kind):
    for lmo, points, direction in itertools.islice(nodes(kind), 0, None, 10):
        x, point = np.abs(np.sin(direction)), np.empty(lmo.size)
        assert (pickle.loads(pickle.dumps(lmo)).kernel("round_point")(x, point) == OK) == (len(points) > 0)
        if len(points):
            assert np.linalg.norm(point - x) == pytest.approx(np.linalg.norm(points - x, axis=1).min())


@pytest.mark.parametrize("node_limit", [1, 3])
def test_a_path_search_cut_short_says_how_inexact_it_is(node_limit):
    statuses, oracle_errors = set(), []
    for lmo, points, direction in nodes("undirected path", node_limit=node_limit):
        vertex, oracle_error = np.empty(lmo.size), np.zeros(1)
        statuses.add(status := lmo.kernel("extreme_point")(direction, vertex, oracle_error))
        assert status != INFEASIBLE or not len(points)
        if status == OK:
            assert vertex.tolist() in points.tolist()
            assert direction @ vertex - oracle_error[0] <= (points @ direction).min() + 1e-12
            oracle_errors.append(oracle_error[0])
            lmo.set_bounds(vertex, vertex)
            assert lmo.extreme_point(direction).tolist() == vertex.tolist()
    assert statuses == {OK, GAVE_UP, INFEASIBLE}
    assert min(oracle_errors) == 0 < max(oracle_errors)


@pytest.mark.parametrize(("kind", "more"), [*((kind, {}) for kind in KINDS), ("undirected path", {"node_limit": 1})])
def test_a_solve_matches_enumeration(kind, more):
    name, options, _, _ = KINDS[kind]
    rng, settings = np.random.default_rng(2), {"rel_gap": 0, "abs_gap": 1e-7, "time_limit": 60}
    for graph, points in examples(kind)[:6]:
        A = rng.normal(size=(4, points.shape[1]))
        y = A @ rng.random(points.shape[1])
        lmo = boscia.make_lmo(name, graph=graph, **options, **more)
        result = boscia.solve(boscia.LeastSquares(A, y), lmo, settings)
        assert result.status == ("optimal" if len(points) else "infeasible")
        if len(points):
            assert result.fun == pytest.approx(((points @ A.T - y) ** 2).sum(axis=1).min() / 2)


def test_larger_graphs_match_networkx_and_scipy():
    rng, grid = np.random.default_rng(0), nx.grid_2d_graph(12, 12)
    lengths = rng.random(len(grid.edges))
    nx.set_edge_attributes(grid, dict(zip(grid.edges, lengths, strict=True)), "weight")
    tree = boscia.make_lmo("spanning-tree", graph=grid).extreme_point(lengths)
    assert lengths @ tree == pytest.approx(nx.minimum_spanning_tree(grid).size("weight"))
    path = boscia.make_lmo("shortest-path", graph=grid, source=(0, 0), target=(11, 9), node_limit=1)
    assert lengths @ path.extreme_point(lengths) == pytest.approx(nx.dijkstra_path_length(grid, (0, 0), (11, 9)))
    for perfect, shift in ((True, 0), (False, 2)):
        costs = rng.normal(shift, size=(40, 40))
        lmo = boscia.make_lmo("matching", graph=nx.complete_bipartite_graph(40, 40), perfect=perfect)
        useful = costs if perfect else np.minimum(costs, 0)
        value = costs.ravel() @ lmo.extreme_point(costs.ravel())
        assert value == pytest.approx(useful[linear_sum_assignment(useful)].sum())


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("spanning-tree", {"graph": [(0, 1)]}, "networkx graph"),
        ("spanning-tree", {"graph": nx.DiGraph([(0, 1)])}, "directed"),
        ("matching", {"graph": nx.empty_graph(2)}, "no edges"),
        ("matching", {"graph": nx.path_graph(2), "perfect": "no"}, "perfect"),
        ("shortest-path", {"graph": nx.path_graph(2), "source": 0, "target": 7}, "target 7"),
        ("shortest-path", {"graph": nx.path_graph(2), "source": 1, "target": 1}, "both 1"),
    ],
)
def test_bad_arguments_are_named(name, options, cause):
    with pytest.raises(boscia.InputError, match=cause):
        boscia.make_lmo(name, **options)


def test_the_entry_module_is_cheap():
    code = (
        "import sys, boscia_lmo_graph._plugin as p; p.boscia_lmo(); assert not {'numpy', 'networkx'} & {*sys.modules}"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0
