"""Graph isomorphism: each graph against a random relabelling, with a hard time-out and every mapping checked.

    python examples/benchmarks/graphs.py peers --data DIR
    python examples/benchmarks/graphs.py oracles --data DIR
    python examples/benchmarks/graphs.py planted

DIR holds the graphs, and an index.csv with the columns file, family and vertices. The study `planted` is of `match`:
random graphs of 200 vertices against a relabelling with 16 edges removed and 16 added.
"""

import argparse
import csv
import multiprocessing
import os
import resource
import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import networkx as nx
import numpy as np
from measure import ONE_THREAD
from plots import plot_solved

PLAIN = {"propagators": ["star"], "lazy": True}
WAYS = {
    "boscia": {},
    "no-lookahead": {"propagators": [{"name": "refinement", "lookahead": False}]},
    "no-orbits": {"propagators": [{"name": "refinement", "lookahead": False, "orbits": False}]},
    "plain": PLAIN,
    "managed": PLAIN,
    "highs": PLAIN | {"lmo": "highs", "relaxation": "hull"},
    "scip": PLAIN | {"lmo": "scip", "relaxation": "hull"},
}
STUDIES = {  # solvers, time limit
    "peers": (["boscia", "no-lookahead", "no-orbits", "plain", "bliss", "vf2++"], 60.0),
    "oracles": (["plain", "managed", "highs", "scip"], 5.0),
}
_ORACLE_STUDY_VERTICES = 50  # the most, for the one graph that stands for each family
_GRACE = 1.0
_VERTICES, _CHANGES, _PLANTED_LIMIT = 200, 32, 20.0
_RADII = 0.07, 0.1, 0.125, 0.15, 0.2, 0.3
KINDS = {f"geometric-{radius}": partial(nx.random_geometric_graph, _VERTICES, radius) for radius in _RADII} | {
    "sparse-random": partial(nx.gnp_random_graph, _VERTICES, 0.03),
    "dense-random": partial(nx.gnp_random_graph, _VERTICES, 0.5),
    "directed": partial(nx.gnp_random_graph, _VERTICES, 0.03, directed=True),
    "scale-free": partial(nx.barabasi_albert_graph, _VERTICES, 2),
    "small-world": partial(nx.watts_strogatz_graph, _VERTICES, 6, 0.05),
    "regular": partial(nx.random_regular_graph, 5, _VERTICES),
    "grid": lambda seed: nx.grid_2d_graph(10, _VERTICES // 10),
    "tree": partial(nx.random_labeled_tree, _VERTICES),
}


class Run(NamedTuple):
    seconds: float
    solved: bool = False
    nodes: int = 0
    oracle_calls: int = 0
    oracle_seconds: float = 0.0
    peak_mib: float = 0.0


def by_boscia(way, g, h, limit):
    from managed_assignment import ManagedAssignment

    from boscia_graph_iso import isomorphism

    own_oracle = {"lmo": ManagedAssignment(len(g))} if way == "managed" else {}
    result = isomorphism(g, h, settings=WAYS[way] | own_oracle | {"time_limit": limit})
    oracles = [row for row in result.statistics if row.kind in ("lmo", "in_face_oracle")]
    counts = result.nodes, sum(row.calls for row in oracles), sum(row.seconds for row in oracles)
    return result.isomorphic, result.mapping, counts


def by_peer(peer, g, h):
    if peer == "vf2++":
        mapping = nx.vf2pp_isomorphism(g, h)
        return mapping is not None, mapping, ()
    import igraph

    first, second = (igraph.Graph(len(graph), list(graph.edges)) for graph in (g, h))
    answer, images, _ = first.isomorphic_bliss(second, return_mapping_12=True)
    return answer, dict(enumerate(images or ())), ()


def run_here(solver, g, h, limit):
    started = time.perf_counter()
    answer, mapping, counts = by_boscia(solver, g, h, limit) if solver in WAYS else by_peer(solver, g, h)
    seconds = time.perf_counter() - started
    if answer is False or (answer and not nx.utils.graphs_equal(nx.relabel_nodes(g, mapping), h)):
        raise AssertionError(f"{solver} gave a wrong answer")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
    return Run(seconds, bool(answer) and seconds <= limit, *counts)._replace(peak_mib=peak)


def measure(workers, solver, g, h, limit):
    """In the solver's own process, which is replaced if it overruns."""
    if solver not in workers:
        workers[solver] = multiprocessing.get_context("spawn").Pool(1)
        workers[solver].apply(run_here, (solver, *relabelled_pair(nx.petersen_graph(), 0), 10))  # loads its code
    try:
        return workers[solver].apply_async(run_here, (solver, g, h, limit)).get(limit + _GRACE)
    except multiprocessing.TimeoutError:
        workers.pop(solver).terminate()
        return Run(limit)


def relabelled_pair(graph, seed):
    """Both list their vertices as 0, 1, 2 and so on, and their edges sorted, so that no order gives the answer away."""
    matrix = nx.to_numpy_array(graph)
    order = np.random.default_rng(seed).permutation(len(graph))
    return [nx.from_numpy_array(one, edge_attr=None) for one in (matrix, matrix[np.ix_(order, order)])]


def planted_pair(graph, seed):
    """Adjacency matrices, for which some mapping leaves `_CHANGES` edges different."""
    rng, matrix = np.random.default_rng(seed), nx.to_numpy_array(graph)
    changed, is_pair = matrix.copy(), ~np.eye(len(graph), dtype=bool)
    for entry in (0, 1):
        places = np.argwhere((matrix == entry) & (is_pair if graph.is_directed() else np.triu(is_pair)))
        tails, heads = rng.choice(places, _CHANGES // 2, replace=False).T
        changed[tails, heads] = 1 - entry
        if not graph.is_directed():
            changed[heads, tails] = 1 - entry
    order = rng.permutation(len(graph))
    return matrix, changed[np.ix_(order, order)]


def run_planted(kind, seed, limit):
    """The differing edges, counted from the mapping, and the seconds until there were no more than those planted."""
    from boscia_core import Callback
    from boscia_graph_iso import match

    class StopAtPlanted(Callback):
        def on_solution(self, solution):
            return solution.fun <= _CHANGES + 0.5

    graph = KINDS[kind](seed=seed)
    first, second = planted_pair(graph, seed)
    started = time.perf_counter()
    mapping = match(first, second, settings={"time_limit": limit, "callbacks": [StopAtPlanted()]}).mapping
    seconds = time.perf_counter() - started
    images = [mapping[vertex] for vertex in range(len(first))]
    return int((first != second[np.ix_(images, images)]).sum()) // (1 if graph.is_directed() else 2), seconds


def study_planted(kinds, seeds, limit):
    print(f"Differing edges for each seed, and the seconds to reach {_CHANGES} or fewer")
    with multiprocessing.get_context("spawn").Pool(1) as worker:
        worker.apply(run_planted, ("geometric-0.2", 0, _PLANTED_LIMIT))  # loads its code
        for kind in kinds:
            runs = [worker.apply_async(run_planted, (kind, seed, limit)).get(2 * limit + _GRACE) for seed in seeds]
            cells = (f"{edges:6} " + (f"{seconds:5.1f}" if edges <= _CHANGES else "limit") for edges, seconds in runs)
            print(f"{kind:18}", *cells, flush=True)


def list_graphs(folder, study):
    with (folder / "index.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    if study == "oracles":
        small = sorted(
            (row for row in rows if int(row["vertices"]) <= _ORACLE_STUDY_VERTICES),
            key=lambda row: int(row["vertices"]),
        )
        rows = list({row["family"]: row for row in small}.values())
    return [(row["file"], row["family"]) for row in rows]


def print_summary(table, families, solvers):
    def show(label, cell):
        print(f"{label:26}", *(f"{cell([row[solver] for row in table.values()]):>13}" for solver in solvers))

    print()
    for family in dict.fromkeys(families.values()):
        rows = [row for name, row in table.items() if families[name] == family]
        print(f"{family:20} of {len(rows):2}", *(f"{sum(row[s].solved for row in rows):13}" for s in solvers))
    show(f"solved of {len(table)}", lambda runs: sum(run.solved for run in runs))
    show("within 1 s", lambda runs: sum(run.solved and run.seconds <= 1 for run in runs))
    show("longest solved, s", lambda runs: f"{max((run.seconds for run in runs if run.solved), default=0):.2f}")
    show("mean s, shifted by 1", lambda runs: f"{geometric_mean(run.seconds + 1 for run in runs) - 1:.3f}")
    show("mean s a node", lambda runs: _mean([run.seconds / run.nodes for run in runs if run.nodes]))
    show(
        "mean ms an oracle call",
        lambda runs: _mean([1e3 * r.oracle_seconds / r.oracle_calls for r in runs if r.oracle_calls]),
    )
    show("peak MiB", lambda runs: f"{max(run.peak_mib for run in runs):.0f}")


def _mean(values):
    return f"{geometric_mean(values):.3g}" if values else "-"


def main():
    from boscia_graph_iso import read_graph

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=[*STUDIES, "planted"])
    parser.add_argument("--data", type=Path, help="the folder of the graphs, for peers and oracles")
    parser.add_argument("--solvers", nargs="+", choices=[*WAYS, "bliss", "vf2++"])
    parser.add_argument("--time-limit", type=float, help="default: 60 s, for oracles 5 s, for planted 20 s")
    parser.add_argument("--seed", type=int, default=1, help="of the relabelling")
    parser.add_argument("--plot", type=Path, help="draw instances solved over time")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS, help="of graph, for planted")
    parser.add_argument("--repeats", type=int, default=3, help="graphs of each kind, for planted")
    arguments = parser.parse_args()
    os.environ.update(ONE_THREAD)
    if arguments.study == "planted":
        seeds = range(arguments.seed, arguments.seed + arguments.repeats)
        study_planted(arguments.kinds, seeds, arguments.time_limit or _PLANTED_LIMIT)
        return
    if arguments.data is None:
        parser.error(f"{arguments.study} needs --data")
    solvers, limit = STUDIES[arguments.study]
    solvers, limit = arguments.solvers or solvers, arguments.time_limit or limit

    families = dict(list_graphs(arguments.data, arguments.study))
    table = {}
    workers = {}
    print(f"{'':26}", *(f"{solver:>13}" for solver in solvers))
    for name in families:
        pair = relabelled_pair(read_graph(arguments.data / name), arguments.seed)
        table[name] = row = {solver: measure(workers, solver, *pair, limit) for solver in solvers}
        print(
            f"{name:26}",
            *(f"{run.seconds:13.3f}" if run.solved else f"{'limit':>13}" for run in row.values()),
            flush=True,
        )
    for worker in workers.values():
        worker.terminate()
    print_summary(table, families, solvers)
    if arguments.plot:
        times = {solver: [row[solver].seconds for row in table.values() if row[solver].solved] for solver in solvers}
        plot_solved(times, len(table), limit, "Graph isomorphism", arguments.plot)


if __name__ == "__main__":
    main()
