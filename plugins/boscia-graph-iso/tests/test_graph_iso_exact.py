"""Isomorphism, against networkx and enumeration."""

import itertools
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from parallel_cases import assert_shared, shared_settings

import boscia_core as boscia
from boscia_graph_iso import Mismatch, isomorphism, read_graph
from boscia_graph_iso._census import _Neighbourhoods


def refinement(**options):
    return {"name": "refinement", **options}


WAYS = {
    "default": {},
    "refinement alone": {"propagators": [refinement(lookahead=False, orbits=False)]},
    "orbits": {"propagators": [refinement(lookahead=False)]},
    "orbits in another order": {
        "propagators": [refinement(lookahead=False)],
        "node_selection": {"name": "biased-depth-first", "side": "down"},
    },
    "refinement and solves": {"propagators": [refinement(lookahead=False, solve=True)], "max_fw_iterations": 5},
    "counts and refinement": {"propagators": ["star", "clique", refinement(lookahead=False)]},
}
PLAIN = {
    "bare": {"propagators": []},
    "star": {"propagators": ["star"]},
    "clique": {"propagators": ["clique"]},
    "obbt": {"propagators": ["obbt"]},
    "obbt and refinement": {"propagators": [{"name": "obbt", "probes": 20}, refinement(lookahead=False)]},
}


def shuffled(graph, seed=0):
    order = np.random.default_rng(seed).permutation(len(graph))
    nodes = list(graph.nodes(data=True))
    names = {nodes[old][0]: f"v{new}" for new, old in enumerate(order)}
    copy = type(graph)()
    copy.add_nodes_from((names[nodes[old][0]], nodes[old][1]) for old in order)
    copy.add_edges_from((names[u], names[v], data) for u, v, data in graph.edges(data=True))
    return copy


def check(g, h, expected, settings=None):
    result = isomorphism(g, h, settings={"time_limit": 60} | (settings or {}))
    assert result.isomorphic is expected
    assert result.success
    if expected:
        renamed = nx.relabel_nodes(g, result.mapping)
        assert (dict(renamed.nodes), renamed.adj) == (dict(h.nodes), h.adj)
    else:
        assert result.mapping is None
    return result


def by_networkx(g, h):
    return nx.is_isomorphic(g, h, node_match=dict.__eq__, edge_match=dict.__eq__)


def random_pair(rng, largest):
    """With equal degrees, weights and colours, so that the search must decide."""
    n = int(rng.integers(4, largest + 1))
    directed = rng.random() < 0.4
    kinds = int(rng.choice([1, 1, 2]))
    pair, layers = [], int(rng.integers(1, 3))
    while len(pair) < 2:
        graph = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph)
        arcs = 0
        for layer in range(layers):
            graph.add_edges_from(enumerate(rng.permutation(n).tolist()), weight=1 + layer % kinds)
            arcs += n
        if graph.number_of_edges() == arcs or n < 7:
            nx.set_node_attributes(graph, {u: u % kinds for u in graph}, "color")
            pair.append(graph)
    return pair[0], shuffled(pair[int(rng.random() < 0.7)], rng)


@pytest.mark.parametrize("way", WAYS | PLAIN)
def test_random_pairs_agree_with_networkx(way):
    rng, searched = np.random.default_rng(1), set()
    for _ in range(150 if way in WAYS else 40):
        g, h = random_pair(rng, 12 if way in WAYS else 7)
        result = check(g, h, by_networkx(g, h), (WAYS | PLAIN)[way])
        searched |= {result.isomorphic} if result.nodes else set()
    assert searched == {True, False}


def rook():
    return nx.cartesian_product(nx.complete_graph(4), nx.complete_graph(4))


def shrikhande():
    cells = itertools.product(range(4), repeat=2)
    return nx.Graph(((i, j), ((i + a) % 4, (j + b) % 4)) for i, j in cells for a, b in [(0, 1), (1, 0), (1, 1)])


def chang():
    """The line graph of K8, switched on a perfect matching. Both are strongly regular (28, 12, 6, 4)."""
    graph, side = nx.line_graph(nx.complete_graph(8)), [(0, 1), (2, 3), (4, 5), (6, 7)]
    for u, v in itertools.product(side, set(graph) - set(side)):
        graph.remove_edge(u, v) if graph.has_edge(u, v) else graph.add_edge(u, v)
    return graph


def cfi(base, twists):
    """Cai, Fürer and Immerman's graph. Over a connected base, only the parity of the twists matters."""
    graph = nx.Graph()
    for u in base:
        for bits in itertools.product((0, 1), repeat=base.degree[u]):
            if sum(bits) % 2 == 0:
                graph.add_edges_from(((u, bits), (u, v, bit)) for v, bit in zip(base[u], bits, strict=True))
    for number, (u, v) in enumerate(base.edges):
        graph.add_edges_from(((u, v, bit), (v, u, bit ^ (number < twists))) for bit in (0, 1))
    return graph


def union(*graphs):
    return nx.disjoint_union_all(graphs)


CUBIC = nx.random_regular_graph(3, 8, seed=1)
TWINS = {
    "cycles": (nx.cycle_graph(6), union(nx.cycle_graph(3), nx.cycle_graph(3))),
    "cubic": (nx.petersen_graph(), nx.circular_ladder_graph(5)),
    "strongly regular 16": (rook(), shrikhande()),
    "strongly regular 28": (nx.line_graph(nx.complete_graph(8)), chang()),
    "cfi": (cfi(nx.complete_graph(4), 0), cfi(nx.complete_graph(4), 1)),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", TWINS)
def test_pairs_that_refinement_alone_cannot_separate(name, way):
    g, h = TWINS[name]
    assert len({nx.is_regular(g) and next(iter(one.degree))[1] for one in (g, h)}) == 1
    check(g, shuffled(h), False, WAYS[way])
    check(h, shuffled(h), True, WAYS[way])


@pytest.mark.parametrize("way", PLAIN)
@pytest.mark.parametrize("name", ["cycles", "cubic"])
def test_the_papers_configuration_on_regular_pairs(name, way):
    g, h = TWINS[name]
    check(g, shuffled(h), False, PLAIN[way])
    check(g, shuffled(g), True, PLAIN[way])


@pytest.mark.parametrize("way", ["default", "orbits", "orbits in another order"])
@pytest.mark.parametrize("seed", range(4))
def test_pruning_by_orbits_keeps_an_isomorphism_behind_wrong_choices(seed, way):
    settings = WAYS[way] | {"seed": seed}
    mixed = union(rook(), shrikhande(), rook(), shrikhande())
    check(shuffled(mixed, seed + 9), shuffled(mixed, seed), True, settings)
    check(cfi(CUBIC, 0), shuffled(cfi(CUBIC, 2), seed), True, settings)
    check(cfi(CUBIC, 0), shuffled(cfi(CUBIC, 1), seed), False, settings)


def test_orbits_and_lookahead_each_save_nodes():
    nodes = [check(*TWINS["cfi"], False, WAYS[way]).nodes for way in ("default", "orbits", "refinement alone")]
    assert nodes[0] < nodes[1] < nodes[2] / 4


def test_a_settled_node_is_not_solved_unless_the_user_picks_a_variant():
    def solves(**settings):
        result = check(*TWINS["cubic"], False, settings)
        return sum(row.calls for row in result.statistics if row[:2] == ("variant", "dicg"))

    assert solves(**WAYS["refinement alone"]) == 0 < solves(**WAYS["refinement and solves"])


def test_refinement_does_not_prune_by_orbits_under_the_users_own_bounds():
    A = nx.to_numpy_array(nx.cycle_graph(6))
    for image in range(6):
        upper = np.ones((6, 6))
        upper[:, 3], upper[:, 2] = np.arange(6) == image, np.arange(6) != (image + 1) % 6
        lmo = boscia.make_lmo("birkhoff", n=6, upper=upper)
        settings = {"propagators": [refinement(lookahead=False)], "variant": "dicg"}
        assert boscia.solve(Mismatch(A, A, exact=True), lmo, settings).fun == 0


@pytest.mark.parametrize("independent", [False, True])
def test_the_counts_agree_with_networkx(independent):
    for seed in range(8):
        graph = nx.gnp_random_graph(16, 0.1 + 0.1 * seed, seed)
        counter = _Neighbourhoods(nx.to_numpy_array(graph), independent)
        for vertex in graph:
            around = graph.subgraph(graph[vertex])
            sizes = [len(found) for found in nx.find_cliques(nx.complement(around) if independent else around)]
            expected = np.bincount(np.array(sizes, int), minlength=len(around) + 1)
            assert counter.census(vertex, 10**9) == expected.tobytes()


@pytest.mark.parametrize("name", ["star", "clique"])
def test_the_counts_separate_at_the_root_and_no_budget_makes_them_wrong(name):
    assert check(rook(), shrikhande(), False, {"propagators": [name]}).nodes == 1
    graph = nx.gnp_random_graph(14, 0.6, 3)
    for budget in range(0, 30_000, 700):
        check(graph, shuffled(graph, budget), True, {"propagators": [{"name": name, "budget": budget}, "refinement"]})


def test_counting_gives_up_on_exponentially_many_sets():
    graph = nx.Graph(nx.complete_multipartite_graph(*[3] * 25).edges)
    check(graph, shuffled(graph), True, {"propagators": [{"name": "clique", "budget": 10**7}, "refinement"]})


def test_obbt_fixes_entries_but_none_that_an_isomorphism_uses():
    g, seen = nx.path_graph(6), []

    class Look(boscia.Propagator):
        def before_solve(self, node):
            seen.append(node.upper.reshape(6, 6).copy())

    class RefuseAll(boscia.Callback):  # or the first isomorphism met would end the work
        def review(self, x, value):
            return None

    propagators = [{"name": "obbt", "iterations": 300}, Look()]
    isomorphism(g, g, settings={"propagators": propagators, "callbacks": [RefuseAll()], "node_limit": 1})
    assert (seen[0] == np.eye(6) + np.eye(6)[::-1]).all()


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e12])
def test_rounding_never_denies_an_isomorphism(scale):
    rng = np.random.default_rng(2)
    A = scale * (1 + 1e-15 * rng.integers(0, 9, (9, 9))) * (rng.random((9, 9)) < 0.5)
    order = rng.permutation(9)
    for settings in PLAIN["bare"], PLAIN["obbt"]:
        assert isomorphism(A, A[np.ix_(order, order)], settings=settings).isomorphic


def test_a_bound_within_the_tolerance_is_not_positive():
    class Noise(boscia.Propagator):
        def before_solve(self, node):
            node.raise_bound(1e-12)

    check(nx.petersen_graph(), shuffled(nx.petersen_graph()), True, {"propagators": [Noise()]})


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, scipy.sparse.csr_array, scipy.sparse.coo_matrix])
@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.float32, complex])
def test_matrices_of_any_type(dtype, form):
    A, B = (nx.to_numpy_array(graph).astype(dtype) for graph in TWINS["cubic"])
    order = np.random.default_rng(0).permutation(10)
    images = list(
        isomorphism(form(A), A[np.ix_(order, order)].astype(float if dtype is not complex else object)).mapping.values()
    )
    assert (A[np.ix_(order[images], order[images])] == A).all()
    assert isomorphism(form(A), form(B)).isomorphic is False
    assert isomorphism(form(A), nx.petersen_graph()).isomorphic


def test_weights_are_compared_exactly():
    def arc(weight, dtype):
        return np.array([[0, weight], [0, 0]], dtype)

    assert isomorphism(arc(2**60, np.int64), arc(2**60 + 1, np.int64)).isomorphic is False
    assert isomorphism(arc(0.5, np.float16), arc(0.5, float).T).mapping == {0: 1, 1: 0}
    assert isomorphism(arc(2, int), arc(3, int), weight=None).isomorphic
    assert isomorphism(nx.Graph([(0, 1, {"weight": 0})]), nx.empty_graph(2)).isomorphic is False
    assert isomorphism(nx.Graph([(0, 1, {"bond": "="})]), nx.path_graph(2), weight="bond").isomorphic is False


def test_parallel_edges_count():
    path = [(0, 1), (1, 2), (2, 3)]
    assert isomorphism(nx.MultiGraph(path + [(0, 1)]), nx.MultiGraph(path + [(2, 3)])).mapping[0] == 3
    assert isomorphism(nx.MultiGraph(path + [(0, 1)]), nx.MultiGraph(path + [(1, 2)])).isomorphic is False
    assert isomorphism(nx.MultiGraph(path), nx.Graph(path)).isomorphic


def test_colours_by_attribute_or_beside_a_matrix():
    A = nx.to_numpy_array(nx.path_graph(3))
    g = nx.path_graph(3)
    h = nx.path_graph(3)
    assert isomorphism(A, A, color=("abb", ["b", "b", "a"])).mapping == {0: 2, 1: 1, 2: 0}
    assert isomorphism(A, A, color=({0: "a"}, {1: "a"})).isomorphic is False
    g.nodes[0]["colour"] = h.nodes[1]["colour"] = [255, 0, 0]
    assert isomorphism(g, h).isomorphic is False
    assert isomorphism(g, h, color=None).isomorphic


def test_evident_cases_need_no_search():
    for g, h, reason in [
        (nx.path_graph(3), nx.path_graph(4), "3 and 4 vertices"),
        (nx.path_graph(4), nx.star_graph(3), "degrees"),
    ]:
        result = check(g, h, False)
        assert result.nodes == 0
        assert reason in result.message
    for size in (0, 1, 5):
        check(nx.empty_graph(size), nx.empty_graph(size), True)
        check(nx.complete_graph(size), nx.complete_graph(size), True)


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"node_limit": 2}, {"callbacks": [lambda progress: True]}])
def test_a_limit_leaves_the_answer_open(limit):
    result = isomorphism(*TWINS["cfi"], settings=WAYS["orbits"] | limit)
    assert (result.isomorphic, result.mapping, result.success) == (None, None, False)


@pytest.mark.parametrize("lmo", ["highs", "scip"])
def test_with_a_mip_oracle(lmo):
    pytest.importorskip(f"boscia_mip_{lmo}")
    g, h = TWINS["cycles"]
    settings = {"lmo": lmo, "relaxation": "hull", "propagators": [], "max_fw_iterations": 10}
    check(g, shuffled(g), True, settings)
    check(g, h, False, settings | {"propagators": ["clique"]})


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (np.zeros((2, 3)), r"square adjacency matrix, but has the shape \(2, 3\)"),
        ("graph.g6", "but has the type str"),
        ([[0, 1], [1]], "differ in length"),
        (np.array([[0, np.nan], [1, 0]]), "weight nan"),
        (scipy.sparse.coo_array((10**9, 10**9)), "more than the limit"),
    ],
)
def test_bad_graphs_are_refused(graph, message):
    with pytest.raises(boscia.InputError, match=message):
        isomorphism(graph, nx.path_graph(2))


@pytest.mark.skipif("BOSCIA_DATA" not in os.environ, reason="needs the benchmark's graphs")
@pytest.mark.parametrize("name", ["tnn_1_26", "tnn_2_52", "tnn_4_104", "usr_1_29", "usr_2_58", "usr_4_116"])
def test_the_benchmarks_known_pairs(name):
    g, h = (read_graph(Path(os.environ["BOSCIA_DATA"], "graphs", f"{name}_{side}.g6")) for side in (1, 2))
    check(g, shuffled(h), False)
    check(g, shuffled(g), True)


@pytest.mark.parametrize("twists", [1, 2])
def test_on_two_workers(twists):
    settings = shared_settings({"workers": 2}, **WAYS["orbits"])
    assert_shared(check(cfi(CUBIC, 0), shuffled(cfi(CUBIC, twists)), twists == 2, settings))


def test_refinement_does_not_prune_by_orbits_under_further_rows():
    pytest.importorskip("boscia_mip_highs")
    A, birkhoff = nx.to_numpy_array(nx.cycle_graph(6)), boscia.make_lmo("birkhoff", n=6)
    rows = [(birkhoff.constraints.matrix, 1, 1), (np.roll(np.eye(6), 3, axis=0).ravel(), 5, np.inf)]
    for lmo in ("highs", birkhoff):
        settings = {"propagators": ["refinement"], "lmo": lmo}
        result = boscia.minimize(
            Mismatch(A, A, exact=True), bounds=(0, 1), constraints=rows, integrality=1, settings=settings
        )
        assert (result.status, result.fun) == ("optimal", 0)


class Only(boscia.Callback):
    def __init__(self, wanted):
        self.wanted = wanted

    def review(self, x, value):
        return (x, value) if (x == self.wanted).all() else None


@pytest.mark.parametrize("way", ["default", "orbits"])
@pytest.mark.parametrize("shift", range(6))
def test_a_callback_may_refuse_all_isomorphisms_but_one(shift, way):
    only = Only(np.roll(np.eye(6), shift, axis=0).ravel())
    result = isomorphism(nx.cycle_graph(6), nx.cycle_graph(6), settings=WAYS[way] | {"callbacks": [only]})
    assert result.mapping == {u: (u + shift) % 6 for u in range(6)}
