"""One timed solve in a process of its own, with one thread and a hard time-out, and the check of its answer."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from cases import load
from solvers import ABS_GAP, SOLVERS

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_GRACE = 15.0  # for start-up and for building the model; peers overrun their own limits
_COMPILING = 60.0  # Boscia's warm-up may find the kernel cache empty
_FEASIBILITY = 1e-5
_REFERENCE_ACCURACY = 3e-6
_WARM_UP_SECONDS = 0.2


@dataclass
class Measurement:
    case: str
    solver: str
    seconds: float
    claims_optimal: bool = False
    value: float = np.inf  # recomputed from the point; inf if that is missing or infeasible
    bound: float = -np.inf
    nodes: int = 0
    mebibytes: float = 0.0  # the process's peak memory
    verdict: str = ""

    def outcome(self) -> str:
        """The verdict, or at a limit the gap."""
        has_gap = self.verdict == "limit" and np.isfinite(self.value - self.bound) and self.value
        return f"gap {(self.value - self.bound) / abs(self.value):.2%}" if has_gap else self.verdict

    def judge(self, optimum: float, gap: float, limit: float) -> None:
        if optimum == np.inf:  # there is no solution, or none is known
            self.verdict = "wrong" if self.value < np.inf else "proved" if self.bound == np.inf else "limit"
            return
        slack = _REFERENCE_ACCURACY * abs(optimum) + ABS_GAP
        is_close = self.value <= optimum + gap * abs(optimum) + slack
        is_too_good = self.value < optimum - 10 * slack
        if self.bound > optimum + slack or is_too_good or (self.claims_optimal and not is_close):
            self.verdict = "wrong"
        elif self.claims_optimal and self.seconds <= limit:
            self.verdict = "proved"
        else:
            self.verdict = "limit" if self.seconds >= 0.9 * limit else "failed"


def measure(solver: str, name: str, gap: float, limit: float) -> Measurement:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        command = [sys.executable, __file__, solver, name, str(gap), str(limit), str(report)]
        timeout = limit + _GRACE + (_COMPILING if solver.startswith("boscia") else 0.0)
        try:
            subprocess.run(command, capture_output=True, timeout=timeout, cwd=folder, env=os.environ | ONE_THREAD)
        except subprocess.TimeoutExpired:
            return Measurement(name, solver, limit)
        return Measurement(name, solver, **json.loads(report.read_text()) if report.exists() else {"seconds": 0.0})


def _solve_here(solver: str, name: str, gap: float, limit: float) -> dict[str, float]:
    case = load(name)
    # These load the kernels, as an import loads a peer's library. The first may spend its time on imports.
    for _ in range(2 if solver.startswith("boscia") else 0):
        SOLVERS[solver](case, gap, _WARM_UP_SECONDS)()
    run = SOLVERS[solver](case, gap, limit)
    started = time.perf_counter()
    answer = run()
    seconds = time.perf_counter() - started
    x = np.array(answer.x, dtype=float)
    is_feasible = answer.x is not None and case.violation(x) <= _FEASIBILITY * max(1.0, np.abs(x).max())
    value = case.value(x) if is_feasible else np.inf
    outcome = {"claims_optimal": answer.claims_optimal, "bound": answer.bound, "nodes": answer.nodes}
    return {
        "seconds": seconds,
        "value": value,
        "mebibytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        **outcome,
    }


if __name__ == "__main__":
    solver, name, gap, limit, report = sys.argv[1:]
    Path(report).write_text(json.dumps(_solve_here(solver, name, float(gap), float(limit))))
