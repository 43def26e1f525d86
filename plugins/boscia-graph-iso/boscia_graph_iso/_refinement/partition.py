"""Colour refinement of one graph: cells split until the vertices of each have the same arcs into every cell.

No step depends on a vertex's number. So an isomorphism that respects two graphs' first colours maps each cell onto the
cell at the same place, and both graphs leave the same trace. A collision of hashes only leaves a cell unsplit.
"""

from typing import Self

import numpy as np

from boscia_core.compiled import INFEASIBLE, OK, Flags, Indices, Positions, State, helper, kernel

NEVER = 2**62


def scrambled(numbers: Indices) -> Indices:
    """Hashes whose sums tell multisets apart."""
    bits = numbers.astype(np.uint64) + np.uint64(1)
    for _ in range(3):
        bits *= np.uint64(0x9E3779B97F4A7C15)
        bits ^= bits >> np.uint64(29)
    return bits.view(np.int64)


class Arcs(State):
    """A graph whose entries are labels, with 0 for the commonest. A vertex's own label is on the diagonal."""

    labels: Positions  # the matrix, by rows
    starts: Indices
    neighbours: Positions  # in either direction
    codes: Indices  # a hash of the labels in both directions

    @classmethod
    def of(cls, labels: Positions) -> Self:
        joined = (labels != 0) | (labels.T != 0)
        np.fill_diagonal(joined, False)
        tails, heads = np.nonzero(joined)
        codes = scrambled(labels[tails, heads].astype(np.int64) << 32 | labels[heads, tails])
        starts = np.searchsorted(tails, np.arange(len(labels) + 1))
        return cls(labels=labels.ravel(), starts=starts, neighbours=heads.astype(np.uint32), codes=codes)


class Partition(State):
    """A cell is a stretch of `order`, and is named by the place where it starts."""

    arcs: Arcs
    order: Indices
    cell: Indices  # by vertex
    end: Indices  # by cell
    born: Indices  # by place: the level at which a cell came to start there
    level: int = 0  # how many vertices have been singled out

    # Each cell enters the queue of splitters once, so `count` is also the queue's length.
    count: int = 0
    queue: Indices
    head: int = 0
    queued: Flags
    keys: Indices  # by vertex: its first colour, or the sum of its arcs' codes into the splitter
    touched: Flags

    trace: Indices  # a hash for each splitter, which a follower shares with its leader
    follows: bool
    vertex: int = -1  # for `refine` to single out
    work: int = 0

    @classmethod
    def of(cls, arcs: Arcs, leader: "Partition | None" = None) -> Self:
        n = arcs.starts.size - 1
        return cls(
            arcs=arcs,
            **{name: np.zeros(n + 1, np.int64) for name in ("end", "born", "queue")},  # type: ignore[arg-type]
            order=np.arange(n),
            cell=np.zeros(n, np.int64),
            queued=np.zeros(n, bool),
            keys=np.zeros(n, np.int64),
            touched=np.zeros(n, bool),
            trace=np.zeros(n + 1, np.int64) if leader is None else leader.trace,
            follows=leader is not None,
        )


@helper
def _mix(digest: int, number: int) -> int:
    digest = (digest + number) * 0x2545F4914F6CDD1D
    return digest ^ (digest >> 31)


@helper
def _enqueue(partition: Partition, cell: int) -> None:
    partition.queue[partition.count], partition.queued[cell] = cell, True
    partition.count += 1


@helper
def _split(partition: Partition, start: int, digest: int) -> int:
    """Sort a cell's vertices into parts by their keys, and clear the keys."""
    order, keys, end = partition.order, partition.keys, partition.end
    begin, stop, largest = start, end[start], start
    while begin < stop:
        least, finish = keys[order[begin]], begin
        for place in range(begin + 1, stop):
            least = min(least, keys[order[place]])
        for place in range(begin, stop):
            vertex = order[place]
            if keys[vertex] == least:
                order[place], order[finish] = order[finish], vertex
                partition.cell[vertex], keys[vertex] = begin, 0
                finish += 1
        end[begin] = finish
        partition.born[begin] = min(partition.born[begin], partition.level)
        partition.work += stop - begin
        largest = begin if finish - begin > end[largest] - largest else largest
        begin, digest = finish, _mix(_mix(digest, least), finish)
    # If the whole cell has served as a splitter, one part's sums follow from the others'.
    spared = start if partition.queued[start] else largest
    begin = start
    while begin < stop:
        if begin != spared:
            _enqueue(partition, begin)
        begin = end[begin]
    return digest


@helper
def _split_by(partition: Partition, splitter: int) -> int:
    arcs, keys, cell, touched = partition.arcs, partition.keys, partition.cell, partition.touched
    starts, neighbours, codes = arcs.starts, arcs.neighbours, arcs.codes
    first, last = cell.size, -1
    for vertex in partition.order[splitter : partition.end[splitter]]:
        for arc in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
            start = cell[neighbours[arc]]
            keys[neighbours[arc]] += codes[arc]
            touched[np.uint64(start)] = True
            first, last = min(first, start), max(last, start)
        partition.work += starts[vertex + 1] - starts[vertex]
    digest = 0
    for start in range(first, last + 1):
        if touched[start]:
            touched[start] = False
            digest = _split(partition, start, digest)
    return digest


@helper
def _begin(partition: Partition) -> int:
    n = partition.cell.size
    for place in range(n):
        partition.born[place], partition.queued[place] = NEVER, False
    partition.level = partition.count = partition.head = partition.born[n] = 0
    partition.end[0] = n
    _enqueue(partition, 0)
    return _split(partition, 0, 0)


@kernel
def refine(partition: Partition) -> int:
    """Single out `vertex`, or if it is -1 begin from `keys`; then refine. INFEASIBLE if the leader's trace differs."""
    n, trace = partition.cell.size, partition.trace
    if partition.vertex < 0:
        digest, step = _begin(partition), 0
    else:
        partition.level += 1
        partition.keys[partition.vertex] = 1
        digest, step = _split(partition, partition.cell[partition.vertex], 0), -1
    while True:
        if step >= 0:
            if partition.follows and trace[step] != digest:
                return INFEASIBLE
            trace[step] = digest
        if partition.head == partition.count or partition.count == n:
            return OK
        splitter = partition.queue[partition.head]
        partition.head += 1
        partition.queued[splitter] = False
        digest, step = _split_by(partition, splitter), partition.head


@helper
def undo(partition: Partition, level: int) -> None:
    """Go back to the cells of a level. Later splits have only reordered the vertices within them."""
    if partition.level == level:
        return
    born, n = partition.born, partition.cell.size
    start = count = 0
    for place in range(n):
        partition.queued[place] = False
        if born[place] <= level:
            partition.end[start], start = place, place
            count += 1
        else:
            born[place] = NEVER
        partition.cell[partition.order[place]] = start
    partition.end[start] = n
    partition.level, partition.count, partition.head = level, count, count
    partition.work += n
