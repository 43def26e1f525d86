"""Not trying an image that an automorphism of the second graph makes equivalent to one already barred.

Let s be an automorphism that keeps the node's cells, and so fixes every matched vertex. If an isomorphism P of the node
maps u to v, and s(v) is barred for u, then sP is an isomorphism that has left the path from the root: into the "up"
sibling of a node on it, or by this rule. Either way there is an isomorphism earlier in the order "up before down". So
the first of all is never barred, in whatever order the nodes are taken.
"""

import numpy as np

from boscia_core import Problem
from boscia_core.compiled import GAVE_UP, OK, Flags, Indices
from boscia_graph_iso._refinement.matcher import Matcher
from boscia_graph_iso._refinement.partition import Arcs


class Orbits:
    def __init__(self, arcs: Arcs, problem: Problem) -> None:
        self._matcher, self._problem = Matcher(arcs, arcs), problem

    def widen(self, barred: Flags, refuted: int, cells: Indices, budget: int) -> None:
        """Add to `barred` the orbit of `refuted`, as far as it is found before failures have used up the budget."""
        matcher, problem = self._matcher, self._problem
        matcher.colour(cells, cells)
        automorphisms: list[Indices] = []
        undecided, attempt = np.flatnonzero((cells == cells[refuted]) & ~barred).tolist(), 0
        # A search can get lost below an unlucky choice, so each round takes a new path, with somewhat more patience.
        while undecided and budget > 0 and not problem.should_stop():
            before = matcher.work
            matcher.descend(refuted, problem.rng)
            attempt += 1
            patience = 4 * (attempt & -attempt) * (matcher.work - before)
            budget = budget - (matcher.work - before)
            images, undecided = undecided, []
            for image in images:
                if barred[image] or budget <= 0 or problem.should_stop():
                    continue
                before = matcher.work
                status = matcher.follow(image, patience)
                if status == OK:
                    automorphisms.append(matcher.images.copy())
                    _close(barred, automorphisms)
                else:
                    budget -= matcher.work - before
                    undecided += [image] if status == GAVE_UP else []
            undecided = [image for image in undecided if not barred[image]]


def _close(members: Flags, automorphisms: list[Indices]) -> None:
    count = -1
    while count < (count := int(members.sum())):
        for images in automorphisms:
            members[images[members]] = True
