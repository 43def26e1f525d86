"""Rounding bounds up. With integer weights, the sum of (a - b)^2 is that of a^2 + b^2 less an even number."""

import math

import numpy as np

from boscia_core.compiled import helper
from boscia_core.tolerances import SUM_ROUNDING
from boscia_graph_iso._objective import Mismatch

_MARGIN = 1e-3  # of the step between possible values
# Up to this sum of squares, a bound's rounding is far inside the margin.
_LARGEST_SQUARES = 0.1 * _MARGIN / SUM_ROUNDING


def parity_of(objective: Mismatch) -> float:
    """Of the objective on every permutation, or NaN if it need not be integral."""
    is_integral = objective.squares < _LARGEST_SQUARES and not (objective.entries % 1).any()
    return objective.squares % 2 if is_integral else math.nan


def rounded_up(bound: float, parity: float) -> float:
    """A bound that rounding has pushed just past a possible value stays at that value."""
    return bound if math.isnan(parity) else parity + 2 * np.ceil((bound - parity) / 2 - _MARGIN)


compiled_rounded_up = helper(rounded_up)
