"""The paper's ablation studies, at a size that takes minutes. Each is drawn as instances solved over time.

python examples/benchmarks/ablations.py --data DIR --plots FOLDER [--only STUDY ...]

DIR holds the folders networks and graphs, as networks.py and graphs.py read them.
"""

import argparse
import os
from collections.abc import Callable
from functools import partial
from itertools import permutations
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import designs
import graphs
import networks
from measure import ONE_THREAD
from plots import plot_solved

DESIGN_SIZES = ["60-6", "80-8", "50-12"]


class Study(NamedTuple):
    title: str
    cases: Callable  # of the data folder
    solve: Callable  # of a case, a choice and the limit: the seconds, or None if it is not proved
    choices: dict
    limit: float


def solve_network(case, settings, limit):
    """To the paper's gap."""
    result, seconds = networks.solve(
        case, **{"formulation": "penalty", "rel_gap": 0.05, "time_limit": limit} | settings
    )
    return seconds if result.success else None


def solve_design(name, settings, limit):
    result, seconds = designs.solve(name, limit, settings)
    return seconds if result.success else None


def solve_graphs(workers, pair, way, limit):
    run = graphs.measure(workers, way, *pair, limit)
    return run.seconds if run.solved else None


def network_cases(data, cities=networks.CITIES):
    return list(networks.city_cases(data / "networks", cities, slice(1, 2)))


def graph_cases(data):
    from boscia_graph_iso import read_graph

    names = [name for name, _ in graphs.list_graphs(data / "graphs", "oracles")]
    return [graphs.relabelled_pair(read_graph(data / "graphs" / name), 1) for name in names]


def design_cases(_):
    return [f"{family}-{size}-1" for family in designs.FAMILIES for size in DESIGN_SIZES]


def each(setting, names, **common):
    return {name: {setting: name} | common for name in names.split()}


def studies(workers):
    on_networks = partial(Study, cases=network_cases, solve=solve_network, limit=3)
    on_designs = partial(Study, cases=design_cases, solve=solve_design, limit=3)
    line_searches = "secant adaptive backtracking golden-ratio short-step agnostic"
    rules = "most-infeasible most-infeasible-gradient pseudocost hierarchy strong"
    heuristics = "rounding hyperplane-rounding follow-gradient randomized-rounding fedorov"
    return {
        "network-formulation": Study(
            "Network design: formulation and oracle",
            partial(network_cases, cities=networks.CITIES[:2]),
            solve_network,
            {f"{one}, {lmo}": {"formulation": one, "lmo": lmo} for one, lmo in networks.FORMULATIONS},
            10,
        ),
        "network-variant": on_networks(
            "Network design: variant", choices=each("variant", "auto standard away pairwise bcg bpcg")
        ),
        "network-line-search": on_networks(
            "Network design: line search", choices=each("line_search", line_searches, variant="bpcg")
        ),
        "network-branching": on_networks("Network design: branching", choices=each("branching", rules)),
        "graph-oracle": Study(
            "Graph isomorphism: oracle",
            graph_cases,
            partial(solve_graphs, workers),
            {"self-managed": "plain", "managed": "managed", "highs": "highs", "scip": "scip"},
            5,
        ),
        "design-lazy": on_designs(
            "Experiment design: lazification",
            choices={
                "bpcg": {"variant": "bpcg", "lazy": False},
                "lazy": {"variant": "bpcg", "lazy": True, "shadow_set": False},
                "lazy, shadow set": {"variant": "bpcg", "lazy": True},
                **each("variant", "dicg projected-gradient"),
            },
        ),
        "design-switching": on_designs(
            "Experiment design: switching the variant",
            choices=each("variant", "bpcg projected-gradient")
            | {
                f"{first}, then {second}": {"variant": {"name": "switching", "first": first, "second": second}}
                for first, second in permutations(("bpcg", "projected-gradient"))
            },
        ),
        "design-epsilon": on_designs(
            "Experiment design: node tolerance",
            choices={f"{one:g}": {"node_stop": "schedule", "fw_epsilon": one} for one in (1e-1, 1e-2, 1e-4, 1e-6)}
            | {"cutoff rule": {}},
        ),
        "design-heuristic": on_designs(
            "Experiment design: heuristic", choices={"none": {"heuristics": []}} | each("heuristics", heuristics)
        ),
    }


def run(study, data, plot):
    cases, times = study.cases(data), {}
    print(f"\n{study.title}: proved of {len(cases)} in {study.limit} s; geometric mean, with the limit for the others")
    for label, choice in study.choices.items():
        study.solve(cases[0], choice, 0.2)  # loads the kernels
        taken = [study.solve(case, choice, study.limit) for case in cases]
        times[label] = [seconds for seconds in taken if seconds is not None and seconds <= study.limit]
        mean = geometric_mean(times[label] + [study.limit] * (len(cases) - len(times[label])))
        print(f"  {label:28}{len(times[label]):3}{mean:8.2f} s", flush=True)
    plot_solved(times, len(cases), study.limit, study.title, plot)


def main():
    workers = {}
    known = studies(workers)
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--plots", type=Path, required=True, metavar="FOLDER", help="where to draw each study")
    parser.add_argument(
        "--only", nargs="+", choices=list(known), default=list(known), metavar="STUDY", help=", ".join(known)
    )
    arguments = parser.parse_args()
    os.environ.update(ONE_THREAD)
    arguments.plots.mkdir(exist_ok=True)
    for name in arguments.only:
        run(known[name], arguments.data, arguments.plots / f"{name}.png")
    for worker in workers.values():
        worker.terminate()


if __name__ == "__main__":
    main()
