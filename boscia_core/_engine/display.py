"""The progress table, on standard error."""

import math
import sys

from boscia_core._engine.assembly import Parts
from boscia_core._interfaces.problem import Problem
from boscia_core._result import Progress, Result

_ROW = "{:1} {:>9} {:>9} {:>16} {:>16} {:>9} {:>9}  {}"
_STATISTICS_ROW = "  {:<15} {:<26} {:>11} {:>9} {:>10}"
_ERASE_LINE = "\r\x1b[K"


class Display:
    """Shows nothing."""

    def begin(self, problem: Problem, parts: Parts) -> None: ...
    def show(self, progress: Progress) -> None: ...
    def show_solution(self, progress: Progress, source: str) -> None: ...
    def end(self, result: Result) -> None: ...
    def close(self) -> None: ...


class Table(Display):
    """A row for new incumbents, and one now and then. On a terminal, a live row below them."""

    def __init__(self, presolve_summary: str) -> None:
        self._presolve_summary = presolve_summary
        self._is_terminal = sys.stderr.isatty()
        self._has_live_row = False
        self._sign = 1.0
        self._next_row, self._next_live_row = 1.0, 0.0
        self._has_begun = False

    def begin(self, problem: Problem, parts: Parts) -> None:
        name_of, lmo = problem.statistics.name_of, problem.lmo
        self._sign, self._has_begun = problem.objective.report_sign, True
        rows = f", {lmo.constraints.row_lower.size:,} rows" if lmo.constraints else ""
        self._print(f"Boscia: {problem.size:,} variables ({problem.integers.size:,} integer){rows}")
        if self._presolve_summary:
            self._print(f"  presolve: {self._presolve_summary}")
        relaxation = "hull" if lmo.integral_vertices else "continuous"
        self._print(f"  lmo {name_of(lmo)}, relaxation {relaxation}, variant {name_of(parts.variant)},", end=" ")
        self._print(f"branching {name_of(parts.branching)}, node selection {name_of(parts.selection)}\n")
        self._print(_ROW.format("", "nodes", "open", "bound", "incumbent", "gap", "time", "").rstrip())

    def show(self, progress: Progress) -> None:
        if not self._has_begun:
            return
        if progress.seconds >= self._next_row:
            self._next_row = progress.seconds + min(max(1.0, progress.seconds / 5), 30.0)
            self._print(self._row(progress))
        elif self._is_terminal and progress.seconds >= self._next_live_row:
            self._next_live_row = progress.seconds + 0.1
            self._print(self._row(progress), end="")
            self._has_live_row = True

    def show_solution(self, progress: Progress, source: str) -> None:
        if self._has_begun:
            self._print(self._row(progress, "*", source))

    def end(self, result: Result) -> None:
        self._print(self._row(result.trajectory[-1]))
        self._print(f"\n{result.message}\n")
        self._print(_STATISTICS_ROW.format("kind", "component", "calls", "seconds", "incumbents"))
        for kind, name, calls, seconds, solutions in result.statistics:
            self._print(_STATISTICS_ROW.format(kind, name, f"{calls:,}", f"{seconds:.3f}", solutions or "").rstrip())
        self._print("")

    def close(self) -> None:
        self._print("", end="")

    def _row(self, progress: Progress, mark: str = "", note: str = "") -> str:
        bound, fun = (f"{self._sign * x + 0.0:.9g}" if math.isfinite(x) else "-" for x in progress[-2:])
        gap = f"{progress.gap:.2%}" if progress.gap < 100 else "large" if progress.gap < math.inf else "-"
        counts = f"{progress.nodes:,}", f"{progress.open_nodes:,}"
        return _ROW.format(mark, *counts, bound, fun, gap, f"{progress.seconds:.2f}s", note).rstrip()

    def _print(self, text: str, end: str = "\n") -> None:
        print(_ERASE_LINE * self._has_live_row + text, end=end, file=sys.stderr, flush=True)
        self._has_live_row = False


def announce_compilation(verbose: bool) -> None:
    """A pause of many seconds needs a word wherever a person may be watching."""
    if verbose or (sys.stderr is not None and sys.stderr.isatty()):
        print("Boscia is compiling its kernels. This happens once; later runs load them from disk.", file=sys.stderr)
