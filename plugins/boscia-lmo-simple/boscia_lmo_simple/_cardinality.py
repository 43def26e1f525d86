"""A limited number of indicator variables, each of which frees one weight."""

from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from boscia_core import CompiledLMO, Constraints, InputError, Request, as_bounds, checked_count
from boscia_core.tolerances import integer_range
from boscia_lmo_simple import _indicators as kernels
from boscia_lmo_simple._arguments import repeated
from boscia_lmo_simple._pairing import Pairs, find_pairs
from boscia_lmo_simple._plugin import RANKS
from boscia_lmo_simple._selection import Items


class CardinalityLMO(CompiledLMO):
    """The integer hull of `low * z <= w <= high * z` and `at_least <= sum(z) <= k`, with binary `z`.

    The variables are the `n` weights `w`, then the `n` indicator variables `z`.
    """

    recognition_rank = RANKS["cardinality"]

    def __init__(
        self,
        k: int,
        low: ArrayLike = 0,
        high: ArrayLike = 1,
        *,
        n: int | None = None,
        at_least: int = 0,
        integer_weights: ArrayLike = False,
    ) -> None:
        on_low, on_high, is_integer = as_bounds(repeated(low, "low", n), high, integer_weights)
        if (infinite := np.isinf(on_low) | np.isinf(on_high)).any():
            raise InputError(f"low and high must be finite, but are not for weight {infinite.argmax()}")
        zeros, weight = np.zeros(is_integer.size), np.arange(is_integer.size)
        lower = np.append(np.minimum(on_low, 0), zeros)
        upper = np.append(np.maximum(on_high, 0), zeros + 1)
        super().__init__(lower, upper, np.append(is_integer, zeros == 0))
        limits = checked_count("at_least", at_least), checked_count("k", k)
        ranges = np.array([zeros, on_low]), np.array([zeros, on_high])
        self._set_pairs(Pairs(weight + weight.size, weight, *ranges, *limits, np.zeros((2, weight.size))))

    def _set_pairs(self, pairs: Pairs) -> None:
        count, is_integer = pairs.indicator.size, self.integrality[pairs.weight]
        low, high = np.where(is_integer, integer_range(pairs.low, pairs.high, pairs.error), (pairs.low, pairs.high))
        least, most = np.clip(integer_range(pairs.least, pairs.most), -1, count + 1)
        error = np.where(is_integer, 0.0, pairs.error)
        off, on = (
            kernels.Ranges(row_low=low[z], row_high=high[z], error=error[z], low=np.empty(count), high=np.empty(count))
            for z in (0, 1)
        )
        self._pairs = pairs
        self.state = kernels.Indicators(
            indicator=pairs.indicator.astype(np.uint32),
            weight=pairs.weight.astype(np.uint32),
            is_integer=is_integer,
            off=off,
            on=on,
            least=int(least),
            most=int(most),
            forced=np.empty(count),
            last_keys=np.zeros(count),
            keys=np.empty(count),
            chosen=np.empty(count, bool),
            items=Items.for_up_to(count),
        )
        self.kernels = {
            "set_bounds": kernels.set_bounds,
            "extreme_point": kernels.extreme_point,
            "reduced_costs": kernels.reduced_costs,
            "round_point": kernels.round_point,
            "adapt_vertex": kernels.adapt_vertex,
        }
        self.set_bounds(self.lower, self.upper)

    @cached_property
    def constraints(self) -> Constraints:  # type: ignore[override]
        pairs, count = self._pairs, self.size // 2
        eye, diagonal = scipy.sparse.eye_array(count), scipy.sparse.diags_array
        blocks = [[eye, diagonal(-pairs.low[1])], [-eye, diagonal(pairs.high[1])], [None, np.ones((1, count))]]
        sides = np.append(np.zeros(2 * count), pairs.least), np.append(np.full(2 * count, np.inf), pairs.most)
        return Constraints(self.lower, self.upper, self.integrality, scipy.sparse.block_array(blocks), *sides)

    @classmethod
    def recognise(cls, request: Request) -> Self | None:
        request.check_options("cardinality")
        constraints = request.constraints
        if (pairs := find_pairs(constraints)) is None:
            return None
        lmo = cls.__new__(cls)  # the constructor knows only the plain layout
        CompiledLMO.__init__(lmo, constraints.lower, constraints.upper, constraints.integrality)
        lmo._set_pairs(pairs)
        lmo.constraints = constraints
        return lmo
