"""A design's efficiency: the share of its runs with which a reference design, scaled down, would do as well."""

import math
import sys

from boscia_core import Callback, Progress

_GAP = 1e-6
_MARGIN = 1e-6  # of a gap, so that rounding cannot leave the efficiency below what was asked
_SECONDS_BETWEEN_LINES = 1.0


def efficiency(criterion: str, terms: int, value: float, reference: float) -> float:
    """It rises with the reference's value, so a dual bound in its place gives a lower bound."""
    if value == math.inf:
        return 0.0
    if criterion in "AI":
        return max(reference / value, 0.0)
    return math.exp((reference - value) / (terms if criterion == "D" else 1))


def gaps_for(criterion: str, terms: int, least: float = 1.0) -> dict[str, float]:
    """The gaps that prove an efficiency of `least`. Neither depends on the regressors' scale."""
    if criterion in "AI":
        return {"abs_gap": 0.0, "rel_gap": (1 - least) * (1 - _MARGIN) or _GAP}
    return {"abs_gap": -math.log(least) * (terms if criterion == "D" else 1) * (1 - _MARGIN) or _GAP, "rel_gap": 0.0}


def percent(share: float, decimals: int = 4) -> str:
    """Rounded down, so that a lower bound stays one."""
    return f"{math.floor(share * 10 ** (decimals + 2)) / 10**decimals:.10g}%"


class LiveEfficiency(Callback):
    """Prints a line among those of the progress table whenever the proved efficiency has risen."""

    def __init__(self, criterion: str, terms: int) -> None:
        self._criterion, self._terms = criterion, terms
        self._shown = percent(0.0)
        self._next_line = 0.0

    def before_node(self, progress: Progress) -> None:
        if progress.seconds < self._next_line:
            return
        proved = percent(efficiency(self._criterion, self._terms, progress.fun, progress.lower_bound), 1)
        if proved != self._shown:
            self._shown, self._next_line = proved, progress.seconds + _SECONDS_BETWEEN_LINES
            erase = "\r\x1b[K" if sys.stderr.isatty() else ""  # the table's live row
            line = f"  {self._criterion}-efficiency at least {proved}, proved. Ctrl-C stops and keeps the design."
            print(erase + line, file=sys.stderr, flush=True)
