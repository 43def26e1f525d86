"""Boscia against CPLEX, SCIP, Bonmin and SHOT: same gap, one thread, every answer checked.

    python examples/benchmarks/peers.py families
    python examples/benchmarks/peers.py quadratic
    python examples/benchmarks/peers.py large [--data TABLE.csv]
    python examples/benchmarks/peers.py general
    python examples/benchmarks/peers.py models --data DIR

DIR holds models as LP or MPS files, and an index.csv with the columns name and optimum.
"""

import argparse
import csv
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

from cases import SUFFIXES, family_optima, known_optima
from measure import Measurement, measure
from plots import plot_solved
from solvers import SOLVERS

FAMILIES = ["lots-60", "knapsack-120", "lattice-30", "assignment-10", "subset-40", "logistic-32", "poisson-32"]
GENERAL = ["holdings-150", "rebalance-60", "control-10", "dispatch-10", "balance-80", "segments-60"]
QUADRATIC = ["lots-100", "knapsack-200", "lattice-35", "assignment-14", "subset-64"]
LARGE = ["lots-300", "knapsack-800", "lattice-60", "assignment-30", "subset-200"]
SUITES = {"families": FAMILIES, "quadratic": QUADRATIC, "large": LARGE, "general": GENERAL}
TITLES = {
    "families": "Structured families",
    "quadratic": "Quadratic families",
    "large": "Large instances",
    "general": "General rows",
    "models": "MINLPLib models",
}
SHIFT = 1.0  # seconds, in the shifted geometric mean
Table = dict[str, dict[str, Measurement]]  # by case, then by solver


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=list(TITLES))
    parser.add_argument("--data", type=Path, help="the folder of the models; for large, a table for a best subset")
    parser.add_argument("--only", nargs="+", help="these families or models")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--solvers", nargs="+", choices=list(SOLVERS), help="default: see default_solvers")
    parser.add_argument("--rel-gap", type=float, default=1e-4)
    parser.add_argument("--time-limit", type=float, help="default: 20 s, or for models 60 s")
    parser.add_argument("--output", type=Path, help="write every measurement to this CSV file")
    parser.add_argument("--plot", type=Path, help="draw instances proved over time")
    arguments = parser.parse_args()
    is_models = arguments.suite == "models"
    if is_models and not (arguments.data and (arguments.data / "index.csv").exists()):
        parser.error("models needs --data, a folder with an index.csv")
    arguments.solvers = arguments.solvers or default_solvers(arguments.suite)
    arguments.time_limit = arguments.time_limit or (60.0 if is_models else 20.0)
    return arguments


def default_solvers(suite: str) -> list[str]:
    """CPLEX is optional. Its Community Edition cannot take all the models, nor a logistic or Poisson loss."""
    if suite in ("quadratic", "large", "general"):
        return ["boscia", "cplex" if find_spec("cplex") else "scip"]
    return ["boscia", "scip"] if suite == "models" else [solver for solver in SOLVERS if solver != "cplex"]


def list_cases(arguments: argparse.Namespace) -> dict[str, float | None]:
    """Each case with its optimum, where that is known."""
    if arguments.suite == "models":
        optima, folder = known_optima(arguments.data / "index.csv", "name"), arguments.data.resolve()
        paths = (folder / f"{name}{suffix}" for name in arguments.only or optima for suffix in SUFFIXES)
        return {str(path): optima[path.stem] for path in paths if path.exists()}
    families = arguments.only or SUITES[arguments.suite]
    names = [f"{family}-{seed}" for family in families for seed in arguments.seeds]
    names += [str(arguments.data.resolve())] if arguments.suite == "large" and arguments.data else []
    return {name: family_optima().get(name) for name in names}


def run_case(name: str, optimum: float | None, arguments: argparse.Namespace) -> dict[str, Measurement]:
    row = {solver: measure(solver, name, arguments.rel_gap, arguments.time_limit) for solver in arguments.solvers}
    best = min(one.value for one in row.values())
    for one in row.values():
        one.case = Path(name).stem
        one.judge(best if optimum is None else optimum, arguments.rel_gap, arguments.time_limit)
    cells = (f"{one.seconds:.3f}" if one.verdict == "proved" else one.outcome() for one in row.values())
    print(f"{Path(name).stem:26}", *(f"{cell:>12}" for cell in cells), flush=True)
    return row


def print_speedups(table: Table, limit: float) -> None:
    """Against the fastest peer on each instance. A solver that proves nothing is charged the limit."""

    def seconds(row: dict[str, Measurement], solvers: list[str]) -> float:
        return min(row[solver].seconds if row[solver].verdict == "proved" else limit for solver in solvers)

    solvers = list(next(iter(table.values())))
    ours = [solver for solver in solvers if solver.startswith("boscia")]
    if not ours or not (peers := [solver for solver in solvers if solver not in ours]):
        return
    print(f"\n{'geometric means':18}{'fastest peer':>14}", *(f"{solver:>14}{'speed-up':>10}" for solver in ours))
    for family in [*dict.fromkeys(name.rpartition("-")[0] for name in table), ""]:
        rows = [row for name, row in table.items() if name.startswith(family)]
        peer, *own = (geometric_mean(seconds(row, group) for row in rows) for group in [peers, *([s] for s in ours)])
        print(f"{family or 'all':18}{peer:14.3f}", *(f"{time:14.4f}{peer / time:10.2f}" for time in own))


def print_shifted_means(table: Table, limit: float) -> None:
    columns = zip(*(row.values() for row in table.values()), strict=True)
    charged = ([one.seconds if one.verdict == "proved" else limit for one in column] for column in columns)
    means = (geometric_mean(seconds + SHIFT for seconds in column) - SHIFT for column in charged)
    print(f"{'shifted geometric mean':26}", *(f"{mean:12.3f}" for mean in means))


def main() -> None:
    arguments = parse_arguments()
    print(f"{'':26}", *(f"{solver:>12}" for solver in arguments.solvers))
    table = {name: run_case(name, optimum, arguments) for name, optimum in list_cases(arguments).items()}
    for verdict in ("proved", "wrong"):
        counts = (sum(row[solver].verdict == verdict for row in table.values()) for solver in arguments.solvers)
        print(f"{verdict:26}", *(f"{count:12}" for count in counts))
    if arguments.suite == "models":
        print_shifted_means(table, arguments.time_limit)
    elif arguments.suite != "large":
        print_speedups(table, arguments.time_limit)
    if arguments.output:
        records = [asdict(one) for row in table.values() for one in row.values()]
        with arguments.output.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(records[0]))
            writer.writeheader()
            writer.writerows(records)
    if arguments.plot:
        times = {s: [row[s].seconds for row in table.values() if row[s].verdict == "proved"] for s in arguments.solvers}
        plot_solved(times, len(table), arguments.time_limit, TITLES[arguments.suite], arguments.plot)


if __name__ == "__main__":
    main()
