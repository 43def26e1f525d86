"""What follows from a node's open links alone."""

import math

import numpy as np

from boscia_core import Node, Problem, Propagator
from boscia_network_design._appraisal import Appraiser


class OpenLinks(Propagator):
    """Opens the links that some pair needs, shuts those that the budget cannot pay for, and evaluates fixed designs."""

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._appraiser = Appraiser.of(problem, self)
        problem.raise_bound(0.0)  # no cost is negative

    def before_solve(self, node: Node) -> None:
        instance, connections = self._appraiser.instance, self._appraiser.connections
        built = self._appraiser.design_of(node.lower)
        allowed = self._appraiser.design_of(node.upper)
        # Removing links never adds a route: if the allowed ones without a candidate strand a pair, so does any subset.
        may_need_links = node.depth == 0 and not connections.suffice(built)
        for candidate in np.flatnonzero(allowed & ~built) if may_need_links else ():
            if self.problem.should_stop():
                return
            built[candidate] = not connections.suffice(allowed & (np.arange(instance.size) != candidate))
        # No build cost is negative, so a design costs at least what is built already, plus any one link that it adds.
        allowed &= built | (instance.build_costs @ built + instance.build_costs <= instance.most_spent)
        if not instance.fits(built) or not connections.suffice(allowed):
            node.discard()
            return
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[: instance.size], upper[: instance.size] = built, allowed
        node.tighten(lower, upper, math.inf)
        self._settle_if_fixed(node)

    def after_solve(self, node: Node) -> None:
        """Reduced costs may have fixed the last candidates. No relaxation would close such a bilevel node."""
        self._settle_if_fixed(node)

    def _settle_if_fixed(self, node: Node) -> None:
        design = self._appraiser.design_of(node.lower)
        if (design == self._appraiser.design_of(node.upper)).all():
            bound, _, point = self._appraiser.appraise(design)
            if point is not None:
                self.problem.offer(point, self)
            node.raise_bound(bound)
