"""The open nodes: their least bound, and the memory that they take."""

import math
from collections.abc import Sequence
from heapq import heapify, heappop, heappush, nsmallest

from boscia_core._engine.statistics import Record
from boscia_core._interfaces.node import OpenNode, Origin
from boscia_core._interfaces.tree import NodeSelection

_NODE_BYTES = 270  # the Python objects of one open node, and its entries in the queues
_ORIGIN_BYTES = 220  # beside its code
# The shares are fixed, because the allocator does not hand what warm starts free on to small objects.
_WARM_SHARE = 1 / 8
_WARM_START_BYTES = 260  # beside its numbers


class Frontier:
    """The selection rule orders the nodes. Near the memory budget we shed warm starts, and then go depth-first."""

    def __init__(self, selection: NodeSelection, record: Record, megabytes: float) -> None:
        self._push, self._pop = record.timed(selection.push), record.timed(selection.pop)
        self._warm_budget, self._node_budget = (share * megabytes * 2**20 for share in (_WARM_SHARE, 1 - _WARM_SHARE))
        self._overflow: list[OpenNode] = []
        self._counts: dict[float, int] = {}
        self._bounds: list[float] = []  # a heap, which may still hold bounds that have left `_counts`
        self._warm: dict[Origin, float] = {}  # with the children's least bound
        self._node_bytes = self._warm_bytes = 0
        self.size = 0

    def push(self, siblings: Sequence[OpenNode]) -> None:
        origin, counts = siblings[0].origin, self._counts
        origin.waiting = len(siblings)
        self.size += len(siblings)
        self._node_bytes += len(siblings) * _NODE_BYTES + _ORIGIN_BYTES + len(origin.code)
        for node in siblings:
            if node.bound in counts:
                counts[node.bound] += 1
            else:
                counts[node.bound] = 1
                heappush(self._bounds, node.bound)
        if self._warm_bytes > self._warm_budget:
            self._shed_warm_starts()
        if origin.warm_start is not None:
            self._warm[origin] = siblings[0].bound
            self._warm_bytes += origin.warm_start.nbytes + _WARM_START_BYTES
        if self._overflow or self._node_bytes > self._node_budget:
            self._overflow += reversed(siblings)
        else:
            self._push(siblings)

    def pop(self) -> OpenNode:
        node = self._overflow.pop() if self._overflow else self._pop()
        origin, counts = node.origin, self._counts
        self.size -= 1
        self._node_bytes -= _NODE_BYTES
        if counts[node.bound] == 1:
            del counts[node.bound]
        else:
            counts[node.bound] -= 1
        origin.waiting -= 1
        if not origin.waiting:
            self._node_bytes -= _ORIGIN_BYTES + len(origin.code)
            if self._warm.pop(origin, None) is not None:
                self._warm_bytes -= origin.warm_start.nbytes + _WARM_START_BYTES
        return node

    def least_bound(self) -> float:
        bounds, counts = self._bounds, self._counts
        if len(bounds) > 2 * len(counts) + 64:
            bounds[:] = counts
            heapify(bounds)
        while bounds and bounds[0] not in counts:
            heappop(bounds)
        return bounds[0] if bounds else math.inf

    def bound_of_rank(self, rank: int) -> float:
        """The least bound that `rank` open nodes do not exceed, or inf. Visits only the top of the heap."""
        bounds, seen = self._bounds, set()
        edge = [(bounds[0], 0)] if bounds else []
        while edge:
            bound, place = heappop(edge)
            rank -= 0 if bound in seen else self._counts.get(bound, 0)
            seen.add(bound)
            if rank <= 0:
                return bound
            for child in range(2 * place + 1, min(2 * place + 3, len(bounds))):
                heappush(edge, (bounds[child], child))
        return math.inf

    def _shed_warm_starts(self) -> None:
        """Keep the half that is likely to be needed first."""
        kept = dict(nsmallest(len(self._warm) // 2, self._warm.items(), key=lambda item: item[1]))
        for origin in self._warm.keys() - kept.keys():
            self._warm_bytes -= origin.warm_start.nbytes + _WARM_START_BYTES
            origin.warm_start = None
        self._warm = kept
