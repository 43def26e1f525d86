"""A binary heap for kernels, which allocates nothing."""

from typing import Self

import numpy as np

from boscia_core.compiled import Indices, State, Vector, helper


class Heap(State):
    """The least key is `keys[0]`."""

    keys: Vector
    items: Indices
    count: int = 0

    @classmethod
    def for_up_to(cls, count: int) -> Self:
        return cls(keys=np.zeros(count), items=np.zeros(count, np.int64))


@helper
def push(heap: Heap, key: float, item: int) -> None:
    keys, items, place = heap.keys, heap.items, heap.count
    heap.count += 1
    while place > 0:
        parent = (place - 1) >> 1
        if keys[parent] <= key:
            break
        keys[place], items[place], place = keys[parent], items[parent], parent
    keys[place], items[place] = key, item


@helper
def pop(heap: Heap) -> int:
    """Remove the item with the least key."""
    keys = heap.keys
    items = heap.items
    last = heap.count - 1
    least, place, heap.count = items[0], 0, last
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += keys[child + 1] < keys[child]
        if keys[last] <= keys[child]:
            break
        keys[place], items[place], place = keys[child], items[child], child
    keys[place], items[place] = keys[last], items[last]
    return least
