"""The speed-up from workers, start-up included, and the coordinator's time for each job.

python examples/benchmarks/parallel.py [--cases lattice-70-2 Aind-120-12-5] [--workers 2]
"""

import argparse
import os
import time
from statistics import median

from families import case
from measure import ONE_THREAD
from resources import solve

_HARD_LIMIT = 600


def run(name, settings):
    """The seconds until the call returns, this process's share of them on a core, and the result."""
    from boscia_oed import design

    study, settings = case(name), {"time_limit": _HARD_LIMIT} | settings
    started, used = time.perf_counter(), time.process_time()
    if study.kind in ("A", "D"):
        result = design(
            study.data["A"], int(study.row_upper[0]), criterion=study.kind, upper=study.upper, settings=settings
        )
    else:
        result = solve(name, settings)
    return time.perf_counter() - started, time.process_time() - used, result


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", nargs="+", default=["lattice-70-2", "Aind-120-12-5"])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--executors", nargs="+", default=["processes", "dask"])
    arguments = parser.parse_args()
    os.environ.update(ONE_THREAD)
    ways = {"alone": {}} | {name: {"workers": arguments.workers, "executor": name} for name in arguments.executors}
    for name in arguments.cases:
        run(name, {"time_limit": 0.5})  # loads the kernels
        rounds = [{way: run(name, settings) for way, settings in ways.items()} for _ in range(arguments.repeats)]
        alone = median(one["alone"][0] for one in rounds)
        optimum = rounds[0]["alone"][2].fun
        for way in ways:
            times, used, results = zip(*(one[way] for one in rounds), strict=True)
            if not all(result.success and abs(result.fun - optimum) <= 1e-4 * abs(optimum) for result in results):
                raise SystemExit(f"{name}, {way}: another optimum, or none: {results}")
            line = f"{name:16}{way:10} {median(times):6.1f} s, speed-up {alone / median(times):.2f}"
            line += f", {results[0].nodes:9,} nodes"
            if jobs := [row for result in results for row in result.statistics if row.kind == "executor"]:
                count = sum(row.calls for row in jobs)
                own = sum(row.seconds for row in jobs) / count
                length = arguments.workers * sum(times) / count
                line += f"; a job takes {1e3 * length:.0f} ms, {1e3 * own:.1f} ms of it in the coordinator"
                line += f", whose process used {median(used):.1f} s in all"
            print(line, flush=True)


if __name__ == "__main__":
    main()
