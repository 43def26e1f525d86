"""The closest match, against enumeration."""

import itertools

import networkx as nx
import numpy as np
import pytest
from parallel_cases import through

import boscia_core as boscia
from boscia_core.testing import Case, check_heuristic, check_objective, check_propagator
from boscia_graph_iso import Mismatch, match

WAYS = {
    "default": {},
    "no heuristic": {"heuristics": []},
    "a solve at each node": {"propagators": [{"name": "gilmore-lawler", "interval": 1}], "heuristics": []},
    "the relaxation alone": {"propagators": [], "heuristics": []},
    "obbt": {"propagators": ["gilmore-lawler", "obbt"]},
}


def random_graph(rng, n, directed, weights):
    graph = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph)
    density, loops = rng.uniform(0.15, 0.7), rng.random() < 0.4
    for u, v in itertools.product(range(n), repeat=2):
        if (u < v or (u == v and loops) or (u > v and directed)) and rng.random() < density:
            graph.add_edge(u, v, weight=rng.choice(weights))
    return graph


def difference(g, h, mapping):
    """Edge by edge. A node that is not mapped keeps a name of its own."""
    key = tuple if g.is_directed() else frozenset
    moved = {key(mapping.get(end, ("spare", end)) for end in ends): w for *ends, w in g.edges(data="weight", default=1)}
    other = {key(ends): weight for *ends, weight in h.edges(data="weight", default=1)}
    return sum((moved.get(edge, 0) - other.get(edge, 0)) ** 2 for edge in moved.keys() | other.keys())


def least_difference(g, h):
    orders = itertools.permutations(range(max(len(g), len(h))))
    return min(difference(g, h, dict(zip(g, order, strict=False))) for order in orders)


@pytest.fixture(scope="module")
def pairs():
    rng, found = np.random.default_rng(0), []
    for number in range(45):
        kind = number % 2, [[1], [1], [-2, 1, 3], [0.3, 1.7, 2.25]][number // 2 % 4]
        g, h = (random_graph(rng, int(rng.choice([2, 4, 5, 6, 6, 6])), *kind) for _ in range(2))
        found.append((g, h, least_difference(g, h)))
    return found


@pytest.mark.parametrize("way", WAYS)
def test_random_pairs_agree_with_enumeration(pairs, way):
    for g, h, least in pairs:
        result = match(g, h, settings=WAYS[way])
        assert result.status == "optimal"
        assert [result.fun, result.lower_bound, difference(g, h, result.mapping)] == pytest.approx(
            [least] * 3, abs=1e-6
        )
        assert len(set(result.mapping.values())) == min(len(g), len(h))


def test_the_bound_holds_at_any_limit(pairs):
    for (g, h, least), nodes in itertools.product(pairs, [1, 3]):
        result = match(g, h, settings={"node_limit": nodes, "heuristics": []})
        assert result.lower_bound <= least + 1e-9 <= result.fun + 2e-9


def test_the_differing_edges_are_named():
    g, h = nx.cycle_graph("abcde"), nx.path_graph(4)
    result = match(g, h)
    assert (result.fun, result.lower_bound, result.only_in_h) == (2, 2, ())
    (spare,) = set(g) - result.mapping.keys()
    assert set(map(frozenset, result.only_in_g)) == set(map(frozenset, g.edges(spare)))


def test_a_few_changed_edges_are_found_in_a_larger_graph():
    g = nx.gnp_random_graph(40, 0.2, 1)
    order = np.random.default_rng(1).permutation(40)
    h = g.copy()
    h.remove_edges_from(list(g.edges)[::40])
    result = match(g, nx.to_scipy_sparse_array(h, order))
    assert result.fun == result.lower_bound == g.number_of_edges() - h.number_of_edges()


def test_graphs_without_vertices_or_edges():
    assert match(nx.Graph(), nx.Graph()).mapping == {}
    assert match(nx.Graph(), nx.path_graph(3)).fun == 2
    assert match(nx.empty_graph(3), nx.empty_graph(1)).status == "optimal"


@pytest.mark.parametrize(
    "settings",
    [{"propagators": [name]} for name in ("refinement", "star", "clique")]
    + [{"callbacks": [name]} for name in ("isomorphism-tree", "isomorphism-branch")],
)
def test_what_assumes_an_isomorphism_is_refused(settings):
    with pytest.raises(boscia.IncompatibleError, match="assumes an exact isomorphism"):
        match(nx.path_graph(4), nx.star_graph(3), settings=settings)


def test_weights_must_be_numbers():
    with pytest.raises(boscia.InputError, match="weight 'double'; to match graphs"):
        match(nx.Graph([(0, 1, {"weight": "double"})]), nx.path_graph(2))


@pytest.mark.parametrize("density", [0.05, 1.0])
def test_the_objective_is_the_formula_at_sparse_and_dense_points(density):
    rng = np.random.default_rng(3)
    A, B, X = rng.standard_normal((3, 30, 30)) * (rng.random((3, 30, 30)) < [[[0.05]], [[0.05]], [[density]]])
    objective, residual = Mismatch(A, B), X @ A - B @ X
    assert objective(X.ravel()) == pytest.approx(np.sum(residual**2))
    assert objective.gradient(X.ravel()) == pytest.approx(2 * (residual @ A.T - B.T @ residual).ravel())


def test_conformance():
    rng = np.random.default_rng(5)
    points = [np.eye(5)[list(order)].ravel() for order in itertools.permutations(range(5))]
    cases = []
    for directed in (False, True):
        A, B = (
            nx.to_numpy_array(random_graph(rng, 5, directed, [1, 2.5])) + np.diag(rng.integers(0, 2, 5)) for _ in "AB"
        )
        check_objective(objective := Mismatch(A, B, undirected=not directed))
        cases.append(Case(str(directed), objective, lambda: boscia.make_lmo("birkhoff", n=5), points))
    check_heuristic("overlap-ascent", cases=cases)
    for name in ("gilmore-lawler", "obbt"):
        check_propagator(name, cases=cases)


def test_on_workers(pairs):
    for g, h, least in pairs[:20]:
        assert match(g, h, settings=through(heuristics=[])).fun == pytest.approx(least)


@pytest.mark.parametrize("seed", range(3))
def test_a_heavy_edge_does_not_drown_the_light_ones(seed):
    g, h = (nx.gnp_random_graph(7, 0.5, 2 * seed + side) for side in (0, 1))
    for graph in (g, h):
        graph.add_edge(0, 1, weight=1e5)
    result = match(g, h, settings={"heuristics": []})
    assert (result.status, result.fun) == ("optimal", least_difference(g, h))


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_the_weights_does_not_matter(pairs, unit):
    for g, h, least in pairs[:16]:
        scaled = [graph.copy() for graph in (g, h)]
        for *_, edge in itertools.chain(*(graph.edges(data=True) for graph in scaled)):
            edge["weight"] = unit * edge["weight"]
        result = match(*scaled, settings={"heuristics": []})
        assert (result.status, result.fun / unit**2) == ("optimal", pytest.approx(least))


class Deranged(boscia.Callback):
    def review(self, x, value):
        return None if x[:: round(x.size**0.5) + 1].any() else (x, value)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", range(3))
def test_a_callback_may_refuse_the_closest_mappings(seed, way):
    g = random_graph(np.random.default_rng(seed), 5, False, [1, 2, 3])
    orders = (order for order in itertools.permutations(range(5)) if all(u != v for u, v in enumerate(order)))
    least = min(difference(g, g, dict(enumerate(order))) for order in orders)
    result = match(g, g, settings=WAYS[way] | {"callbacks": [Deranged()]})
    assert result.lower_bound <= result.fun == least
