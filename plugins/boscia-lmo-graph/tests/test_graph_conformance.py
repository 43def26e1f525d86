"""The oracles pass the core's checks, against the edge sets that networkx accepts."""

from functools import partial
from itertools import compress, product

import networkx as nx

from boscia_core.testing import Subject, check_lmo, parametrize_with_checks


def subject(title, accepts, name, graph, **options):
    subsets = product([0, 1], repeat=graph.number_of_edges())
    points = [subset for subset in subsets if accepts(graph, set(compress(graph.edges, subset)))]
    return Subject({"name": name, "graph": graph, **options}, name=title, points=points)


def is_spanning_tree(graph, edges):
    return len(edges) == len(graph) - 1 and nx.is_tree(graph.edge_subgraph(edges))


def is_path(graph, edges, ends):
    chosen = graph.edge_subgraph(edges)
    paths = nx.all_simple_edge_paths(chosen, *ends) if set(ends) <= set(chosen) else ()
    return any(len(path) == len(edges) for path in paths)


def path(title, graph):
    return subject(title, partial(is_path, ends=(0, 4)), "shortest-path", graph, source=0, target=4)


WHEEL, BIPARTITE = nx.wheel_graph(5), nx.complete_bipartite_graph(3, 3)


@parametrize_with_checks(
    check_lmo,
    [
        subject("tree", is_spanning_tree, "spanning-tree", WHEEL),
        subject("bipartite", nx.is_matching, "matching", BIPARTITE),
        subject("perfect-bipartite", nx.is_perfect_matching, "matching", BIPARTITE, perfect=True),
        subject("general", nx.is_matching, "matching", WHEEL),
        subject("perfect-general", nx.is_perfect_matching, "matching", nx.circular_ladder_graph(3), perfect=True),
        path("acyclic", nx.DiGraph(list(nx.complete_graph(5).edges))),
        path("cyclic", nx.DiGraph([(0, 1), (0, 2), (1, 2), (2, 3), (3, 1), (2, 1), (1, 4), (3, 4)])),
        path("undirected", WHEEL),
    ],
)
def test_conformance(check):
    check()
