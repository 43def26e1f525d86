"""A short search for an isomorphism that respects given colours and maps one given vertex to another.

The left graph has vertices singled out until every cell is one vertex. An isomorphism maps that path to a path of the
right graph with the same trace. So if no such path ends in an isomorphism, there is none.
"""

import numpy as np

from boscia_core.compiled import (
    GAVE_UP,
    INFEASIBLE,
    OK,
    Indices,
    Kernel,
    State,
    Vector,
    call,
    helper,
    kernel,
)
from boscia_graph_iso._refinement.partition import Arcs, Partition, refine, undo


class _Paths(State):
    left: Partition
    right: Partition
    refine_left: Kernel
    refine_right: Kernel
    check_leaf: Kernel | None = None
    vertex: int = 0  # where the next path starts
    budget: int = 0
    depth: int = 0
    base: Indices  # by level: the vertex singled out on the left,
    targets: Indices  # its cell,
    tried: Indices  # and how far past it, cyclically, the last image was
    images: Indices


@helper
def _next_cell(partition: Partition, luck: Vector) -> int:
    """The smallest of the cells split last. Staying in one part of the graph shows a wrong choice soonest."""
    born, n = partition.born, partition.cell.size
    start, best, best_score = 0, -1, -np.inf
    while start < n:
        end = partition.end[start]
        score = max(born[start], born[end]) * (n + 1) - (end - start) + luck[start]
        if end - start > 1 and score > best_score:
            best, best_score = start, score
        start = end
    partition.work += partition.count
    return best


@kernel
def _descend(paths: _Paths, luck: Vector) -> int:
    left, vertex = paths.left, paths.vertex
    undo(left, 0)
    while left.count < left.cell.size:
        if vertex < 0:
            start = _next_cell(left, luck)
            vertex = left.order[start + int(luck[left.level] * (left.end[start] - start))]
        paths.base[left.level], paths.targets[left.level] = vertex, left.cell[vertex]
        left.vertex, vertex = vertex, -1
        call(paths.refine_left)
    paths.depth = left.level
    return OK


@helper
def _next_image(paths: _Paths, level: int) -> int:
    """The vertex with the base's own number comes first: an automorphism can often leave it in place."""
    right, start, n = paths.right, paths.targets[level], paths.images.size
    nearest = n
    for vertex in right.order[start : right.end[start]]:
        distance = vertex - paths.base[level] + (n if vertex < paths.base[level] else 0)
        nearest = distance if paths.tried[level] < distance < nearest else nearest
    paths.tried[level] = nearest
    return (paths.base[level] + nearest) % n if nearest < n else -1


@kernel
def _check_leaf(paths: _Paths) -> int:
    """Pair the vertices by place. OK if that keeps every label."""
    left, right, images, n = paths.left.arcs, paths.right.arcs, paths.images, paths.images.size
    for place in range(n):
        images[paths.left.order[place]] = paths.right.order[place]
    paths.right.work += left.neighbours.size
    for u in range(n):
        if left.labels[u * n + u] != right.labels[images[u] * (n + 1)]:
            return INFEASIBLE
        for w in left.neighbours[left.starts[u] : left.starts[u + 1]]:
            if left.labels[u * n + w] != right.labels[images[u] * n + images[w]]:
                return INFEASIBLE
    return OK if left.neighbours.size == right.neighbours.size else INFEASIBLE


@kernel
def _follow(paths: _Paths) -> int:
    right = paths.right
    level = 0
    vertex = paths.vertex
    limit = right.work + paths.budget
    undo(right, 0)
    while True:
        right.vertex = vertex
        if vertex < 0:
            level -= 1
        elif call(paths.refine_right) == OK:
            if level + 1 < paths.depth:
                level += 1
                paths.tried[level] = -1
            elif call(paths.check_leaf) == OK:
                return OK
        if level == 0:
            return INFEASIBLE
        if right.work > limit:
            return GAVE_UP
        undo(right, level)
        vertex = _next_image(paths, level)


class Matcher:
    """`colour`, then `descend` from a left vertex, then `follow` from any number of right ones."""

    def __init__(self, left_arcs: Arcs, right_arcs: Arcs) -> None:
        self.left = left = Partition.of(left_arcs)
        self.right = right = Partition.of(right_arcs, left)
        base, targets, tried, self.images = np.zeros((4, left.cell.size), np.int64)
        self._paths = paths = _Paths(
            left=left,
            right=right,
            refine_left=refine.bind(left),
            refine_right=refine.bind(right),
            base=base,
            targets=targets,
            tried=tried,
            images=self.images,
        )
        self._descend, self._check_leaf = _descend.bind(paths), _check_leaf.bind(paths)
        self._follow, paths.check_leaf = _follow.bind(paths), self._check_leaf

    @property
    def work(self) -> int:
        """So far, in arcs and vertices looked at."""
        return self.left.work + self.right.work

    def colour(self, left_colours: Indices, right_colours: Indices) -> bool:
        """Refine both graphs from these colours. False on proof that no isomorphism respects them."""
        self.left.keys[:], self.right.keys[:] = left_colours, right_colours
        self.left.vertex = self.right.vertex = -1
        self._paths.refine_left()
        return self._paths.refine_right() == OK

    def pairs_up(self) -> bool:
        """Once every cell is one vertex: whether pairing them, in `images`, is an isomorphism."""
        return self._check_leaf() == OK

    def descend(self, vertex: int, rng: np.random.Generator) -> Indices:
        """Lay a new path on the left, from a vertex that is not alone in its cell or from -1, and return it."""
        self._paths.vertex = vertex
        self._descend(rng.random(self.images.size))
        return self._paths.base[: self._paths.depth]

    def follow(self, image: int, budget: int) -> int:
        """Map the path's first vertex to `image`, of the same cell: OK with `images`, INFEASIBLE, or GAVE_UP."""
        self._paths.vertex, self._paths.budget = image, budget
        return self._follow()
