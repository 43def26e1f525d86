"""Network design on real city networks, with every answer checked by SciPy's shortest paths.

python examples/benchmarks/networks.py optima | designs | formulations --data DIR [--plot FILE]
python examples/benchmarks/networks.py bilevel --data DIR [--links 10] [--limit SECONDS]
python examples/benchmarks/networks.py limit [--limit SECONDS]

DIR/networks holds NAME_net.tntp, NAME_trips.tntp, candidates/NAME-COUNT.csv and optima.csv, and in bilevel/ the files
SF_DNDP_*.txt and published.csv.
"""

import argparse
import csv
import os
import resource
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

from measure import ONE_THREAD
from plots import plot_solved

CITIES = [
    "friedrichshain-center",
    "berlin-tiergarten",
    "berlin-prenzlauerberg-center",
    "berlin-mitte-center",
    "Anaheim",
]
SCALES = [[1.0], [0.8, 0.9, 1.0, 1.1, 1.2]]
FORMULATIONS = [
    ("tolls", "all-or-nothing"),
    ("penalty", "all-or-nothing"),
    ("penalty", "highs"),
    ("penalty", "scip"),
    ("direct", "highs"),
    ("direct", "scip"),
]


class Case(NamedTuple):
    folder: Path
    network: str
    candidates: str  # a file's name, or ""
    scales: list[float]

    def files(self):
        tables = [self.folder / "candidates" / self.candidates] if self.candidates else []
        return [self.folder / f"{self.network}_{kind}.tntp" for kind in ("net", "trips")] + tables

    def __str__(self):
        return f"{self.candidates.removesuffix('.csv') or self.network:32}{len(self.scales):2}"


def city_cases(folder, cities=CITIES, sizes=slice(None)):
    """`sizes` picks from each city's candidate files, the smallest first."""
    for city in cities:
        tables = sorted(folder.glob(f"candidates/{city}-*.csv"), key=lambda path: int(path.stem.rpartition("-")[2]))
        yield from (Case(folder, city, table.name, scales) for table in tables[sizes] for scales in SCALES)


def solve(case, formulation="auto", **settings):
    """The result, and the seconds with reading the files."""
    from boscia_network_design import design_network

    started = time.perf_counter()
    result = design_network(*case.files(), scales=case.scales, formulation=formulation, settings=settings)
    seconds = time.perf_counter() - started
    if result.x is not None:
        check(case, result)
    return result, seconds


def check(case, result):
    """The flows cost `fun`, and are in equilibrium."""
    from boscia_network_design import read_candidates

    network, (_, trips_file, *table) = result.network, case.files()
    costs = read_candidates(*table, network) if table else {}
    delays = network.delay * (result.flows / network.capacity) ** network.power
    travel = (result.flows * (network.base + delays / (network.power + 1))).sum() / len(case.scales)
    if abs(travel + sum(map(costs.get, result.built)) - result.fun) > 1e-9 * result.fun:
        raise SystemExit(f"{case}: wrong: {result}")
    check_equilibrium(case, result, trips_file, costs, case.scales)


def check_equilibrium(name, result, trips_file, candidates, scales):
    """The flows use no unbuilt link, and are in equilibrium to 1e-4 of `fun`."""
    import numpy as np
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    from boscia_network_design import read_trips

    network, trips = result.network, read_trips(trips_file, result.network)
    is_open = np.array([link in result.built or link not in candidates for link in network.links])
    delays = network.delay * (result.flows / network.capacity) ** network.power
    # A route to a zone ends at a copy of it, which no link leaves.
    count, excess = len(network.nodes), 0.0
    arrivals = np.arange(count) + count * ~network.is_through
    origins, destinations = np.array([[network.number_of(node) for node in pair] for pair in trips]).T
    demands = np.array(list(trips.values())) * (origins != destinations)
    for scale, flows, times in zip(scales, result.flows, network.base + delays, strict=True):
        graph = np.full((2 * count, 2 * count), np.inf)
        np.minimum.at(graph, (network.tails[is_open], arrivals[network.heads[is_open]]), times[is_open])
        distances = dijkstra(csgraph_from_dense(graph, null_value=np.inf))[origins, arrivals[destinations]]
        excess += (flows @ times - scale * demands[demands > 0] @ distances[demands > 0]) / len(scales)
    if result.flows[:, ~is_open].any() or not -1e-9 <= excess / result.fun <= 1e-4:
        raise SystemExit(f"{name}: wrong: {result}")


def optima(folder, _):
    for network, candidates, scales, known in list(csv.reader((folder / "optima.csv").read_text().splitlines()))[1:]:
        case = Case(folder, network, candidates, [float(scale) for scale in scales.split()])
        optimum = float(known)
        result, seconds = solve(case, rel_gap=1e-4, time_limit=60)
        if result.lower_bound > optimum * (1 + 2e-6) or (result.success and abs(result.fun / optimum - 1) > 1.02e-4):
            raise SystemExit(f"{case}: wrong: {result}")
        print(f"{case} {result.status:10} {result.fun:14.3f} off by {result.fun / optimum - 1:8.1e} {seconds:6.2f} s")


def designs(folder, plot, limit=120):
    """The first three gaps come from one run with the default settings, and the last from a run of its own."""
    times = {"5%": [], "1%": [], "0.1%": [], "0.0001%": []}
    cases = list(city_cases(folder))
    print(f"{'seconds to a gap of':34}", *(f"{label:>8}" for label in times), "   nodes          cost")
    for case in cases:
        default = solve(case, time_limit=limit)
        tight = solve(case, time_limit=limit, rel_gap=1e-6)
        if default[0].lower_bound > tight[0].fun * (1 + 1e-12) or tight[0].lower_bound > default[0].fun * (1 + 1e-12):
            raise SystemExit(f"{case}: the two runs contradict each other")
        row = [seconds_to(0.05, *default), seconds_to(0.01, *default), seconds_to(1e-3, *default)]
        for reached, seconds in zip(times.values(), [*row, seconds_to(1e-6, *tight)], strict=True):
            reached.append(seconds)
        print(case, *(f"{one[-1]:8.2f}" for one in times.values()), f"{default[0].nodes:8} {tight[0].fun:13.2f}")
    summarise(times, limit, "Network design, by gap", plot)


def seconds_or_gap(result, seconds):
    if result.success:
        return f"{seconds:.2f}"
    return "none" if result.x is None else f"gap {result.gap:.1%}"


def formulations(folder, plot, limit=30):
    """To the paper's gap of 5%, on the middle candidate file of three cities."""
    times = {f"{formulation}, {lmo}": [] for formulation, lmo in FORMULATIONS}
    print(" " * 34, *(f"{label[:14]:>14}" for label in times))
    for formulation, lmo in FORMULATIONS:
        solve(next(city_cases(folder)), formulation, lmo=lmo, time_limit=1)  # loads the kernels
    for case in city_cases(folder, [*CITIES[:2], CITIES[-1]], slice(1, 2)):
        runs = [solve(case, formulation, lmo=lmo, rel_gap=0.05, time_limit=limit) for formulation, lmo in FORMULATIONS]
        cells = [seconds_or_gap(*run) for run in runs]
        print(case, *(f"{cell:>14}" for cell in cells), flush=True)
        for reached, (result, seconds) in zip(times.values(), runs, strict=True):
            reached.append(seconds if result.success else float("inf"))
    summarise(times, limit, "Network design to 5%", plot)


def bilevel(folder, links, limit):
    """Sioux Falls with new links, against the best published total travel time, which is rounded to hundreds."""
    from boscia_network_design import design_network, read_network

    print("instance      budget status      travel time  published  reached at     gap   nodes  seconds")
    for name, percent, published in list(csv.reader((folder / "bilevel/published.csv").read_text().splitlines()))[1:]:
        network = read_network(folder / "bilevel" / f"{name}.txt")
        if links not in (None, len(network.candidates)):
            continue
        trips, budget = folder / "SiouxFalls_trips.tntp", sum(network.candidates.values()) * int(percent) / 100
        result = design_network(network, trips, budget=budget, bilevel=True, settings={"time_limit": limit or 60})
        check_equilibrium(name, result, trips, network.candidates, [1.0])
        most = float(published) + 50
        has_right_cost = abs((result.flows * result.times.clip(max=1e300)).sum() / result.fun - 1) <= 1e-9
        if result.lower_bound > most or result.build_cost > budget or not has_right_cost:
            raise SystemExit(f"{name}: wrong: {result}")
        reached = next((moment.seconds for moment in result.trajectory if moment.fun <= most), float("inf"))
        print(
            f"{name:14}{percent:>5}% {result.status:11}{result.fun:12.0f}{published:>11}{reached:12.2f}"
            f"{result.gap:8.2%}{result.nodes:8}{result.seconds:9.2f}",
            flush=True,
        )


def write_grid(folder, partners, side=114, zones=865):
    """The size of Berlin Center: 13,000 nodes, 28,000 links and 865 zones, each with trips to `partners` others."""
    import numpy as np

    rng, nodes = np.random.default_rng(0), zones + 1 + np.arange(side * side).reshape(side, side)
    links = []
    for number, street in enumerate([*nodes.tolist(), *nodes.T.tolist()]):  # one way, but both ways at the edge
        steps = list(pairwise(street[:: 1 if number % 2 else -1]))
        links += steps + ([step[::-1] for step in steps] if number % side in (0, side - 1) else [])
    streets = len(links)
    for zone, node in enumerate(rng.choice(nodes.ravel(), zones, replace=False).tolist(), 1):
        links += [(zone, node), (node, zone)]
    tags = f"<NUMBER OF ZONES> {zones}\n<NUMBER OF NODES> {nodes.max()}\n<FIRST THRU NODE> {zones + 1}\n"
    rows = [f"{tail} {head} {rng.uniform(600, 2400):.0f} 1 {rng.uniform(1, 2):.2f} 0.15 4;" for tail, head in links]
    (folder / "net.tntp").write_text(f"{tags}<NUMBER OF LINKS> {len(links)}\n<END OF METADATA>\n" + "\n".join(rows))
    blocks = [
        f"Origin {origin}\n" + "".join(f"{to + 1}:{200 / partners:.3f};" for to in rng.permutation(zones)[:partners])
        for origin in range(1, zones + 1)
    ]
    (folder / "trips.tntp").write_text("<END OF METADATA>\n" + "\n".join(blocks))
    return {links[street]: 50.0 for street in rng.choice(streets, 20, replace=False)}


def time_limit(limit):
    """The seconds include reading the files. Berlin Center has 57 pairs with demand for each zone."""
    from boscia_network_design import design_network

    with tempfile.TemporaryDirectory() as name:
        files = Path(name) / "net.tntp", Path(name) / "trips.tntp"
        design_network(*files, write_grid(Path(name), 3, side=6, zones=4))  # loads the kernels
        for partners in (57, 865):
            candidates = write_grid(Path(name), partners)
            for chosen, options in (({}, {}), (candidates, {}), (candidates, {"bilevel": True, "budget": 500})):
                started = time.perf_counter()
                result = design_network(*files, chosen, settings={"time_limit": limit}, **options)
                label = f"{865 * partners:7} pairs, {len(chosen):2} candidates{', bilevel' if options else '':9}"
                print(f"{label} {result.status:10} gap {result.gap:7.2%} {time.perf_counter() - started:6.2f} s")


def seconds_to(gap, result, seconds):
    """All time outside the search counts as spent before it."""
    moments = (moment.seconds for moment in result.trajectory if moment.gap <= gap * (1 + 1e-6))
    return next(moments, float("inf")) + seconds - result.seconds


def summarise(times, limit, title, plot):
    proved = {label: sorted(seconds for seconds in taken if seconds <= limit) for label, taken in times.items()}
    for label, taken in times.items():
        spread = f"; median {median(taken):.2f} s, longest {max(taken):.2f} s" if max(taken) <= limit else ""
        print(f"{label}: {len(proved[label])} of {len(taken)}{spread}")
    if plot:
        plot_solved(proved, len(taken), limit, title, plot)


def main():
    suites = {suite.__name__: suite for suite in (optima, designs, formulations)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=[*suites, "bilevel", "limit"])
    parser.add_argument("--data", type=Path, metavar="DIR")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the instances solved over time")
    parser.add_argument("--links", type=int, metavar="N", help="bilevel: only the cases with so many new links")
    parser.add_argument("--limit", type=float, metavar="SECONDS", help="for each case of bilevel (60) or limit (10)")
    arguments = parser.parse_args()
    if arguments.suite == "limit":
        time_limit(arguments.limit or 10)
    elif arguments.data is None:
        parser.error(f"{arguments.suite} needs --data")
    elif (first := next(city_cases(folder := arguments.data / "networks"), None)) is None:
        parser.error(f"{folder / 'candidates'} holds no candidate files")
    else:
        solve(first)  # loads the kernels
        if arguments.suite == "bilevel":
            bilevel(folder, arguments.links, arguments.limit)
        else:
            suites[arguments.suite](folder, arguments.plot)
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB")


if __name__ == "__main__":
    os.environ.update(ONE_THREAD)
    main()
