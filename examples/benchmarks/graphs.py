"""Graph isomorphism: each graph against a random relabelling, with a hard time-out and every mapping checked.

    python examples/benchmarks/graphs.py peers --data DIR
    python examples/benchmarks/graphs.py oracles --data DIR

DIR holds the graphs, and an index.csv with the columns file, family and vertices.
"""

import argparse
import csv
import multiprocessing
import os
import resource
import time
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
    parser.add_argument("study", choices=list(STUDIES))
    parser.add_argument("--data", type=Path, required=True, help="the folder of the graphs")
    parser.add_argument("--solvers", nargs="+", choices=[*WAYS, "bliss", "vf2++"])
    parser.add_argument("--time-limit", type=float, help="default: 60 s, or for oracles 5 s")
    parser.add_argument("--seed", type=int, default=1, help="of the relabelling")
    parser.add_argument("--plot", type=Path, help="draw instances solved over time")
    arguments = parser.parse_args()
    solvers, limit = STUDIES[arguments.study]
    solvers, limit = arguments.solvers or solvers, arguments.time_limit or limit

    os.environ.update(ONE_THREAD)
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
