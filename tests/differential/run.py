"""Compare the solver with the reference on any number of generated models. Exits with 1 if an answer is wrong.

python tests/differential/run.py --count 20000 --processes 2
"""

import argparse
import faulthandler
import multiprocessing
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from trials import run_trial

_STUCK_SECONDS = 120


def watched_trial(seed):
    """A trial that hangs or crashes shows where, and ends the run."""
    faulthandler.enable()
    faulthandler.dump_traceback_later(_STUCK_SECONDS, exit=True)
    try:
        return run_trial(seed)
    finally:
        faulthandler.cancel_dump_traceback_later()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--processes", type=int, default=1)
    arguments = parser.parse_args()
    verdicts = Counter()
    with ProcessPoolExecutor(arguments.processes, multiprocessing.get_context("spawn")) as pool:
        for trial in pool.map(watched_trial, range(arguments.first, arguments.first + arguments.count), chunksize=10):
            verdicts[trial.verdict] += 1
            if trial.verdict != "proved":
                print(*trial, flush=True)
    print(", ".join(f"{verdicts[verdict]} {verdict}" for verdict in ("proved", "open", "wrong", "undecided")))
    return 1 if verdicts["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
