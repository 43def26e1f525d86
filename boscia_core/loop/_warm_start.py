"""Beginning a node from the vertices that it inherits."""

import math

from boscia_core._interfaces.line import accept, probe
from boscia_core.compiled import FAILED, OK, Vector, add_row, call, copy, fill, kernel
from boscia_core.loop._active_set import HEADER
from boscia_core.loop._iteration import FULL, OUTSIDE_DOMAIN, Loop, evaluate_vertex
from boscia_core.loop._vertices import activate, has_room, retire_weightless, store, unpack_one
from boscia_core.loop._workspace import Workspace, is_within, rank_vertices


@kernel
def load(loop: Loop, packed: Vector, lower: Vector, upper: Vector) -> int:
    """Take on new bounds, and the packed vertices that keep them or that the oracle can adapt to them."""
    vertices = loop.work.vertices
    copy(lower, loop.work.line.lower)
    copy(upper, loop.work.line.upper)
    vertices.count = vertices.active_count = vertices.shadow_count = 0
    vertices.generation += 1
    position = 0
    while position < packed.size:
        if not has_room(vertices):
            return FULL
        weight, vertex = packed[position], loop.vertex
        position = unpack_one(packed, position, vertex)
        if not is_within(vertex, lower, upper):
            if not loop.adapt_vertex:
                continue
            status, vertex = call(loop.adapt_vertex, vertex, loop.spare), loop.spare
            if status == FAILED:
                return FAILED
            if status != OK or not is_within(vertex, lower, upper):
                continue
        number = store(vertices, vertex)
        vertices.weights[number] = weight
        if weight > 0:
            activate(vertices, number)
        elif vertices.shadow_count < vertices.shadow_limit:
            vertices.shadow[vertices.shadow_count] = number
            vertices.shadow_count += 1
    return OK


@kernel
def begin(loop: Loop) -> int:
    """Put the iterate at the loaded vertices' combination, or at a new vertex if there is none."""
    work, line, vertices = loop.work, loop.work.line, loop.work.vertices
    line.iteration = loop.lazy_run = loop.stop.oracle_calls = 0
    loop.stop.tangent_bound = -math.inf
    if vertices.count == 0:
        status = call(loop.ask)  # for the last gradient, which is usually the parent's
        if status != OK:
            return status
        store(vertices, loop.vertex)
        if evaluate_vertex(loop, math.inf, math.inf) == FAILED:
            return FAILED
    weights, total = vertices.weights, 0.0
    for number in range(vertices.count):
        total += weights[number]
    if total == 0:  # with no weights to go by, every vertex gets the same
        vertices.shadow_count = 0
        for number in range(vertices.count):
            activate(vertices, number)
    fill(line.x, 0.0)
    fill(line.direction, 0.0)
    for number in range(vertices.count):
        share = weights[number] / total if total > 0 else 1.0 / vertices.count
        weights[number] = share if work.keeps_weights else 0.0
        if share > 0:
            add_row(share, vertices.rows, number, line.x)
    retire_weightless(vertices)
    if probe(line, 0.0) == FAILED:
        return FAILED
    if line.trial_value == math.inf:
        return OUTSIDE_DOMAIN
    accept(line)
    if loop.corrects_first and vertices.active_count > 1:
        rank_vertices(work)
        work.is_lazy, work.required = True, 0.0
        if call(loop.step) == FAILED:
            return FAILED
        retire_weightless(vertices)
    loop.gap_estimate = line.value - loop.stop.bound
    loop.can_branch = False
    for j in work.integers:
        loop.can_branch |= line.lower[j] < line.upper[j]
    return OK


@kernel
def pack_iterate(work: Workspace) -> int:
    """Write the iterate to `packed`, as an active set of one point."""
    x, packed, count = work.line.x, work.vertices.packed, 0
    for value in x:
        count += value != 0.0
    in_full = 2 * count >= x.size
    count = x.size if in_full else count
    packed[0], packed[1], position = 1.0, count, HEADER
    for j in range(x.size):
        if in_full or x[j] != 0.0:
            packed[position], packed[position + count] = x[j], j
            position += 1
    work.vertices.packed_size = position if in_full else position + count
    return OK
