"""Counting maximal cliques by size, by Bron and Kerbosch's search with a pivot, within a budget of work."""

from typing import Self

import numpy as np

from boscia_core.compiled import GAVE_UP, OK, Flags, Indices, Positions, State, fill, helper, kernel


class Cliques(State):
    """At each level, the vertices joined to the whole clique so far: first those already tried, then the rest."""

    n: int
    joined: Flags  # the adjacency matrix by rows, with no loops
    members: Positions  # `n` places for each level; level 0 is the caller's
    tried: Indices
    ends: Indices
    pivots: Indices
    budget: int = 0
    counts: Indices  # by size

    @classmethod
    def of(cls, joined: Flags) -> Self:
        n = len(joined)
        tried, ends, pivots, counts = np.zeros((4, n + 1), np.int64)
        members = np.zeros(n * (n + 1), np.uint32)
        return cls(n=n, joined=joined.ravel(), members=members, tried=tried, ends=ends, pivots=pivots, counts=counts)


@helper
def _choose_pivot(cliques: Cliques, level: int) -> None:
    """Every maximal clique holds the pivot or a vertex not joined to it, so the best has the most neighbours."""
    members, most = cliques.members[level * cliques.n :], -1
    untried = members[cliques.tried[level] : cliques.ends[level]]
    for vertex in members[: cliques.ends[level]]:
        row, degree = cliques.joined[vertex * cliques.n :], 0
        for other in untried:
            degree += row[other]
        if degree > most:
            cliques.pivots[level], most = vertex, degree
    cliques.budget -= cliques.ends[level] * (untried.size + 1)


@helper
def _grow(cliques: Cliques, level: int) -> bool:
    """Add the next vertex to the clique, and fill the level below. False if this level has none left."""
    n, first, end = cliques.n, cliques.tried[level], cliques.ends[level]
    members = cliques.members[level * n :]
    below = cliques.members[(level + 1) * n :]
    place = first
    while place < end and cliques.joined[cliques.pivots[level] * n + members[place]]:
        place += 1
    if place == end:
        return False
    members[first], members[place] = members[place], members[first]
    row, count = cliques.joined[members[first] * n :], 0
    for place in range(end):
        if place == first:
            cliques.tried[level + 1] = count
        below[count] = members[place]
        count += row[members[place]]
    cliques.ends[level + 1], cliques.tried[level] = count, first + 1
    cliques.budget -= end
    return True


@kernel
def count_cliques(cliques: Cliques) -> int:
    """Among the first `ends[0]` members."""
    fill(cliques.counts, 0)
    level = cliques.tried[0] = 0
    _choose_pivot(cliques, 0)
    while level >= 0:
        if cliques.budget < 0:
            return GAVE_UP
        if not _grow(cliques, level):
            level -= 1
        elif cliques.ends[level + 1] == 0:
            cliques.counts[level + 1] += 1
        elif cliques.tried[level + 1] < cliques.ends[level + 1]:
            level += 1
            _choose_pivot(cliques, level)
    return OK
