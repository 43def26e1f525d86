"""Finding good designs."""

from collections.abc import Iterator

import numpy as np

from boscia_core import Heuristic, Node, Problem, checked_number
from boscia_core.compiled import Flags, Vector
from boscia_network_design._appraisal import Appraiser

_SWAPS_PER_CANDIDATE = 4


class _DesignHeuristic(Heuristic):
    def __init__(self, probability: float = 1.0) -> None:
        self.probability = checked_number("probability", probability, 0, 1)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._appraiser = Appraiser.of(problem, self)


class LinkRounding(_DesignHeuristic):
    """From all the node's links, drops the least wanted: those below a half, and more to keep the budget."""

    def propose(self, node: Node) -> Iterator[Vector]:
        if (point := self._appraiser.appraise(self._rounded(node)).point) is not None:
            yield point

    def _rounded(self, node: Node) -> Flags:
        instance, connections = self._appraiser.instance, self._appraiser.connections
        built, design, nearest = map(self._appraiser.design_of, (node.lower, node.upper, node.x))
        if instance.fits(nearest) and connections.suffice(nearest):
            return nearest
        for candidate in np.argsort(node.x[: instance.size], kind="stable"):
            if (nearest[candidate] and instance.fits(design)) or self.problem.should_stop():
                break
            if design[candidate] and not built[candidate]:
                design[candidate] = False
                design[candidate] = not connections.suffice(design)
        return design


class LinkExchange(_DesignHeuristic):
    """Improves each new incumbent by adding, dropping and swapping links, until none of these helps."""

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._searched = np.inf  # the cost of the last incumbent that no move improved

    def propose(self, node: Node) -> Iterator[Vector]:
        while (incumbent := self.problem.incumbent) and incumbent.fun < self._searched:
            self._searched, design = incumbent.fun, self._appraiser.design_of(incumbent.x)
            for move in self._moves(design, node.x[: design.size]):
                if node.is_closed or self.problem.should_stop():
                    return
                design[move] ^= True
                if (point := self._appraiser.appraise(design).point) is None:
                    design[move] ^= True
                else:
                    yield point

    def _moves(self, design: Flags, relaxed: Vector) -> Iterator[list[int]]:
        """First the candidates on which the relaxation disagrees most. Swaps are for links that the budget bars."""
        instance, order = self._appraiser.instance, np.argsort(-np.abs(design - relaxed), kind="stable")
        yield from ([candidate] for candidate in order)
        left = instance.most_spent - instance.build_costs @ design
        built, barred = order[design[order]], order[~design[order] & (instance.build_costs[order] > left)]
        fits = instance.build_costs[barred, None] - instance.build_costs[built] <= left
        swaps = sorted(zip(*np.nonzero(fits), strict=True), key=sum)[: _SWAPS_PER_CANDIDATE * design.size]
        yield from ([barred[added], built[dropped]] for added, dropped in swaps)
