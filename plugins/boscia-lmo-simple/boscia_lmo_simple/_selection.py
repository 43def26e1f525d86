"""Weighted quickselect: the key at which taking the cheapest items first reaches a total."""

from functools import partial
from typing import Self

import numpy as np

from boscia_core.compiled import State, Vector, helper


class Items(State):
    """Scratch space. An item adds `taken` to the total if its key is below the threshold, and `left` if above."""

    keys: Vector
    left: Vector
    taken: Vector

    @classmethod
    def for_up_to(cls, count: int) -> Self:
        return cls(keys=np.empty(count), left=np.empty(count), taken=np.empty(count))


@partial(helper, reorder=True)
def threshold(items: Items, count: int, settled: float, target: float) -> float:
    """The key at which `settled` plus the first `count` items passes `target`, or comes nearest. Spoils the items.

    Expected linear time, with no branch that depends on an item. Totals are only ever added up, never corrected by
    subtraction, so a huge amount that is not used costs no precision.
    """
    keys, left, taken = items.keys, items.left, items.taken
    pivot, draw = 0.0, 1
    while count > 0:
        # Scattered samples, since gradients are often sorted or bowl-shaped.
        draw = draw * 6364136223846793005 + 1442695040888963407
        first = keys[np.uint64((draw >> 48 & 0xFFFF) * count >> 16)]
        second = keys[np.uint64((draw >> 32 & 0xFFFF) * count >> 16)]
        third = keys[np.uint64((draw >> 16 & 0xFFFF) * count >> 16)]
        pivot = max(min(first, second), min(max(first, second), third))
        below = up_to = from_on = above = 0.0
        for i in range(count):
            key, less, more = keys[i], left[i], taken[i]
            below += more if key < pivot else 0.0
            up_to += more if key <= pivot else 0.0
            from_on += less if key >= pivot else 0.0
            above += less if key > pivot else 0.0
        if target < settled + below + from_on:
            settled, side = settled + from_on, 1.0
        elif target > settled + up_to + above:
            settled, side = settled + up_to, -1.0
        else:
            break
        kept = np.uint64(0)
        for i in range(count):
            key = keys[i]
            keys[kept], left[kept], taken[kept] = key, left[i], taken[i]
            kept += np.uint64(side * key < side * pivot)
        count = int(np.int64(kept))
    return pivot
