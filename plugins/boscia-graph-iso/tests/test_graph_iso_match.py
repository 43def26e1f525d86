"""The closest match, against enumeration."""

import itertools

import networkx as nx
import numpy as np
import pytest
from parallel_cases import through

import boscia_core as boscia
from boscia_core.testing import Case, check_heuristic, check_objective, check_propagator
from boscia_graph_iso import Mismatch, match
from boscia_graph_iso._annealing.swaps import descend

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
    for name in ("overlap-ascent", "signature-annealing"):
        check_heuristic(name, cases=cases)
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


def least_within(g, h, known):
    """Over the mappings that hold the known pairs, and match as many vertices of each colour as they can."""
    of_colours = []
    for colour in range(2):
        ours, theirs = ([u for u, one in graph.nodes(data="kind") if one == colour] for graph in (g, h))
        orders = itertools.permutations(theirs + [None] * (len(ours) - len(theirs)), len(ours))
        of_colours.append([{u: v for u, v in zip(ours, order, strict=True) if v is not None} for order in orders])
    mappings = (first | second for first, second in itertools.product(*of_colours))
    return min(difference(g, h, mapping) for mapping in mappings if known.items() <= mapping.items())


@pytest.mark.parametrize("way", [*WAYS, "highs"])
def test_colours_and_known_pairs_agree_with_enumeration(pairs, way):
    rng = np.random.default_rng(7)
    for number, (*pair, _) in enumerate(pairs[: 20 if way in WAYS else 3]):
        g, h = (graph.copy() for graph in pair)
        for graph in (g, h):
            nx.set_node_attributes(graph, {u: u and int(rng.random() < number % 3 / 4) for u in graph}, "kind")
        known = {0: int(rng.choice([v for v, kind in h.nodes(data="kind") if not kind]))} if number % 2 else {}
        settings = WAYS.get(way, {"lmo": way})
        result = match(g, h, color="kind", partial_match=known, settings=settings)
        assert result.status == "optimal"
        values = [result.fun, result.lower_bound, difference(g, h, result.mapping)]
        assert values == pytest.approx([least_within(g, h, known)] * 3, abs=1e-6)
        assert known.items() <= result.mapping.items()
        assert all(g.nodes[u]["kind"] == h.nodes[v]["kind"] for u, v in result.mapping.items())


@pytest.mark.parametrize("known", [np.array([[0, 1], [3, 0]]), [(0, 1), (3, 0), (0, 1)], {0: 1, 3: 0}])
def test_known_pairs_come_as_for_scipy_or_as_a_mapping(known):
    path = nx.to_numpy_array(nx.path_graph(4))
    result = match(path, path, partial_match=known, color=("aabb", "baab"))
    assert (result.fun, result.mapping) == (2, {0: 1, 1: 2, 2: 3, 3: 0})
    assert match(path, path, partial_match=result.mapping).lower_bound == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"partial_match": [0, 1]}, "must list pairs"),
        ({"partial_match": [(0, 7)]}, "the second graph has no vertex 7"),
        ({"partial_match": [(0, 1), (2, 1)]}, "the vertex 1 two partners"),
        ({"partial_match": [(0, 1)], "color": ("abb", "abb")}, "joins different colours: 'a' and 'b'"),
        ({"color": "element"}, "no vertex of either graph has the attribute 'element'"),
    ],
)
def test_impossible_restrictions(options, message):
    with pytest.raises(boscia.InputError, match=message):
        match(nx.path_graph(3), nx.path_graph(3), **options)


def test_an_oracle_of_ones_own_is_not_restricted_in_silence():
    with pytest.raises(boscia.IncompatibleError, match="cannot restrict an oracle"):
        match(np.eye(3), np.eye(3), partial_match={0: 1}, settings={"lmo": boscia.make_lmo("birkhoff", n=3)})


def test_colours_of_different_types_are_pointed_out():
    with pytest.warns(boscia.BosciaWarning, match="one has 1, the other '1'"):
        assert match(nx.path_graph(2), nx.path_graph(2), color=([1, 1], "11")).mapping == {}


def test_swaps_end_where_no_allowed_swap_gains(pairs):
    rng = np.random.default_rng(2)
    for g, h, _ in (pair for pair in pairs if len(pair[0]) == len(pair[1]) > 2):
        objective = Mismatch(nx.to_numpy_array(g), nx.to_numpy_array(h), undirected=not g.is_directed())
        images, free, allowed = rng.permutation(len(g)), np.arange(1, len(g)), rng.random((len(g), len(g))) < 0.8
        allowed[images, np.arange(len(g))] = True
        descend(objective, images, free, allowed, lambda: False)
        assert allowed[images, np.arange(len(g))].all()
        for u, w in itertools.combinations(free, 2):
            if allowed[images[u], w] and allowed[images[w], u]:
                mapping = dict(enumerate(images))
                assert difference(g, h, mapping) <= difference(g, h, mapping | {u: images[w], w: images[u]}) + 1e-9


@pytest.mark.parametrize("kind", ["plain", "weighted", "directed", "seeded"])
def test_a_planted_mapping_is_reached_at_the_root(kind):
    rng = np.random.default_rng(4)
    A = nx.to_numpy_array(nx.random_geometric_graph(80, 0.2, seed=4))
    A *= {"weighted": rng.uniform(1, 2, A.shape), "directed": rng.random(A.shape) < 0.7}.get(kind, 1)
    B, order = A.copy(), rng.permutation(80)
    for u, v in rng.permutation(80)[:24].reshape(-1, 2):
        B[u, v] = B[v, u] = not A[u, v]
    planted = np.sum((A - B) ** 2) / (1 if kind in ("weighted", "directed") else 2)
    known = [(order[v], v) for v in range(5)] if kind == "seeded" else None
    settings = {"node_limit": 1, "max_fw_iterations": 5, "heuristics": [{"name": "signature-annealing", "starts": 2}]}
    assert match(A, B[np.ix_(order, order)], partial_match=known, settings=settings).fun <= planted + 1e-9
