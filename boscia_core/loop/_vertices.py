"""The vertices that a node has met: its active set and its shadow set."""

from typing import Self

import numpy as np

from boscia_core.compiled import OK, Indices, SparseRows, State, Vector, add_scaled, fill, helper, kernel
from boscia_core.loop._active_set import HEADER


class Vertices(State):
    """Vertices are rows of `rows`, known by their row number, which holds until `generation` changes."""

    size: int  # of a vertex
    rows: SparseRows
    count: int = 0
    generation: int = 0
    weights: Vector  # by row number
    scores: Vector  # gradient @ vertex, by row number

    active: Indices
    active_count: int = 0
    shadow: Indices  # vertices that have left the active set, oldest first
    shadow_count: int = 0
    shadow_limit: int

    packed: Vector
    packed_size: int = 0

    @classmethod
    def empty(cls, size: int, shadow_limit: int) -> Self:
        rows = SparseRows(starts=np.zeros(1, np.int64), columns=np.empty(0, np.uint32), values=np.empty(0))
        numbers, vector = np.empty(0, np.int64), np.empty(0)
        vertices = cls(
            size=size,
            rows=rows,
            weights=vector,
            scores=vector,
            active=numbers,
            shadow=numbers,
            shadow_limit=shadow_limit,
            packed=vector,
        )
        vertices.reserve(256, max(4 * size, 2**14))
        return vertices

    def reserve(self, count: int, entries: int) -> None:
        """Make room for this many vertices and entries in all. Growing forgets the vertices."""
        if count <= self.weights.size and entries <= self.rows.values.size:
            return
        count, entries = max(count, self.weights.size), max(entries, self.rows.values.size)
        self.rows.starts = np.zeros(count + 1, np.int64)
        self.rows.columns, self.rows.values = np.empty(entries, np.uint32), np.empty(entries)
        self.weights, self.scores = np.zeros(count), np.zeros(count)
        self.active, self.shadow = np.zeros(count, np.int64), np.zeros(count, np.int64)
        self.packed = np.empty(HEADER * count + 2 * entries)
        self.count = self.active_count = self.shadow_count = 0


@helper
def has_room(vertices: Vertices) -> bool:
    rows = vertices.rows
    return vertices.count < vertices.weights.size and rows.starts[vertices.count] + vertices.size <= rows.values.size


@helper
def store(vertices: Vertices, vertex: Vector) -> int:
    """Write a vertex as a new row of weight 0, in neither set, and return its number."""
    columns, values, number = vertices.rows.columns, vertices.rows.values, vertices.count
    start = np.uint64(vertices.rows.starts[number])
    nonzeros = 0
    for j in range(vertex.size):
        nonzeros += vertex[j] != 0.0
    in_full = 2 * nonzeros >= vertex.size
    stop = start
    for j in range(vertex.size):
        columns[stop], values[stop] = j, vertex[j]
        stop += np.uint64(in_full | (vertex[j] != 0.0))  # without a branch, which would be mispredicted
    vertices.rows.starts[number + 1] = stop
    vertices.weights[number] = 0.0
    vertices.count += 1
    return number


@helper
def are_equal(rows: SparseRows, first: int, second: int) -> bool:
    start, other = rows.starts[first], rows.starts[second]
    count = rows.starts[first + 1] - start
    if count != rows.starts[second + 1] - other:
        return False
    for i in range(count):
        if rows.values[start + i] != rows.values[other + i] or rows.columns[start + i] != rows.columns[other + i]:
            return False
    return True


@helper
def activate(vertices: Vertices, number: int) -> None:
    vertices.active[vertices.active_count] = number
    vertices.active_count += 1


@helper
def leave_shadow(vertices: Vertices, place: int) -> None:
    shadow = vertices.shadow
    vertices.shadow_count -= 1
    for i in range(place, vertices.shadow_count):
        shadow[i] = shadow[i + 1]


@helper
def retire_weightless(vertices: Vertices) -> None:
    """Move active vertices of weight 0 to the shadow set, whose oldest make way."""
    active, weights, kept = vertices.active, vertices.weights, 0
    for place in range(vertices.active_count):
        number = active[place]
        if weights[number] > 0:
            active[kept] = number
            kept += 1
            continue
        weights[number] = 0.0
        vertices.shadow[vertices.shadow_count] = number
        vertices.shadow_count += 1
        if vertices.shadow_count > vertices.shadow_limit:
            leave_shadow(vertices, 0)
    vertices.active_count = kept


@kernel
def pack(vertices: Vertices) -> int:
    """Write both sets to `packed`, in the layout of `ActiveSet`."""
    rows, packed, position = vertices.rows, vertices.packed, 0
    for place in range(vertices.active_count + vertices.shadow_count):
        is_active = place < vertices.active_count
        number = vertices.active[place] if is_active else vertices.shadow[place - vertices.active_count]
        start, count = rows.starts[number], rows.starts[number + 1] - rows.starts[number]
        packed[position], packed[position + 1] = vertices.weights[number], count
        position += HEADER
        values, source = packed[position : position + count], rows.values[start:]
        for i in range(count):
            values[i] = source[i]
        position += count
        if count < vertices.size:
            for i in range(count):
                packed[position + i] = rows.columns[start + i]
            position += count
    vertices.packed_size = position
    return OK


@helper
def unpack_one(packed: Vector, position: int, vertex: Vector) -> int:
    """Spell out the vertex packed at `position`, and return where the next begins."""
    start, count = position + HEADER, int(packed[position + 1])
    fill(vertex, 0.0)
    if count == vertex.size:
        add_scaled(1.0, packed[start : start + count], vertex)
        return start + count
    for i in range(start, start + count):
        vertex[int(packed[i + count])] = packed[i]
    return start + 2 * count
