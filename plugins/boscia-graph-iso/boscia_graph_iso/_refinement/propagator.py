"""The `refinement` propagator."""

import numpy as np

from boscia_core import Node, Problem, Propagator, checked_flag
from boscia_core.compiled import INFEASIBLE, OK, Flags, Indices, Positions
from boscia_graph_iso._objective import Mismatch, mismatch_of
from boscia_graph_iso._refinement.bounds import Colouring, bar_entries, keep_within_cells, read_colours
from boscia_graph_iso._refinement.matcher import Matcher
from boscia_graph_iso._refinement.orbits import Orbits
from boscia_graph_iso._refinement.partition import Arcs
from boscia_lmo_birkhoff import BirkhoffLMO

_NODE_OVERHEAD = 50_000  # a node costs about this much work, and one unit for each variable
_LOOKAHEAD_NODES = 8  # the nodes' worth of work that trying one image may take
_ORBIT_SHARE = 4  # of the work that refuting an image took


class Refinement(Propagator):
    """Bars the entries that colour refinement rules out, with each matched pair as a colour of its own.

    With `lookahead`, the next vertex's images are tried in a short search, and those that fail are barred. With
    `orbits`, so are those equivalent to one that failed. Unless `solve` is set, the node is then split on that vertex
    with no Frank-Wolfe solve: spreading each vertex evenly over its cell gives the value 0, so it could prove nothing.
    """

    def __init__(self, lookahead: bool = True, orbits: bool = True, solve: bool = False) -> None:
        self.lookahead = checked_flag("lookahead", lookahead)
        self.orbits = checked_flag("orbits", orbits)
        self.solve = checked_flag("solve", solve)

    def start(self, problem: Problem) -> None:
        super().start(problem)
        self._objective = objective = mismatch_of(problem, "refinement")
        left_labels, right_labels = _labels(objective)
        left, right = Arcs.of(left_labels), Arcs.of(right_labels)
        self._own_labels = np.append(left_labels.diagonal(), right_labels.diagonal()).astype(np.int64) << 32
        self._matcher = matcher = Matcher(left, right)
        cells = matcher.left.cell, matcher.right.cell, matcher.left.end
        self._colouring = colouring = Colouring.of(problem.box, objective.least_positive, *cells)
        self._read_colours = read_colours.bind(colouring)
        self._keep_within_cells = keep_within_cells.bind(colouring)
        self._bar_entries = bar_entries.bind(colouring)
        # An automorphism must take each acceptable solution to another.
        has_all = isinstance(problem.lmo, BirkhoffLMO) and not problem.lower.any() and problem.upper.all()
        is_symmetric = has_all and not problem.pool.may_refuse
        self._orbits = Orbits(right, problem) if self.orbits and is_symmetric else None

        matcher.colour(*np.split(self._own_labels, 2))
        self._sequence = np.append(
            matcher.descend(-1, np.random.default_rng(problem.settings.seed)), range(objective.n)
        )
        self._node_work, self._nodes = objective.size + _NODE_OVERHEAD, 0
        self._work_at_depth: dict[int, int] = {}

    def before_solve(self, node: Node) -> None:
        matcher, n = self._matcher, self._objective.n
        self._nodes += 1
        node.raise_bound(0.0)
        self._read_colours()
        colours = self._colouring.colours + self._own_labels
        if not matcher.colour(colours[:n], colours[n:]) or (matcher.left.count == n and not matcher.pairs_up()):
            self._close(node)
            return
        self._keep_within_cells()
        if matcher.left.count == n:
            self._offer_images()
        elif not node.is_closed:
            self._choose_pair(node)

    def _choose_pair(self, node: Node) -> None:
        left, n = self._matcher.left, self._objective.n
        is_open = left.end[left.cell] > left.cell + 1
        vertex = int(self._sequence[is_open[self._sequence].argmax()])
        cells = self._matcher.right.cell.copy()
        barred = node.upper[vertex::n] == 0
        refuted, split_vertex = divmod(node.opened.variable, n)
        if self._orbits and refuted >= 0 and split_vertex == vertex and cells[refuted] == left.cell[vertex]:
            since_parent = self._work() - self._work_at_depth.get(node.depth - 1, 0)
            self._orbits.widen(barred, refuted, cells, _ORBIT_SHARE * since_parent)
        if self.lookahead:
            self._look_ahead(vertex, barred)
        self._work_at_depth[node.depth] = self._work()
        if barred.all():
            self._close(node)
            return
        self._bar_entries((np.flatnonzero(barred) * n + vertex).astype(np.float64))
        if not self.solve:
            node.split_on(int(barred.argmin()) * n + vertex)

    def _look_ahead(self, vertex: int, barred: Flags) -> None:
        """Bar images until one cannot be refuted."""
        self._matcher.descend(vertex, self.problem.rng)
        for image in np.flatnonzero(~barred).tolist():
            status = self._matcher.follow(image, _LOOKAHEAD_NODES * self._node_work)
            if status == OK:
                self._offer_images()
            if status != INFEASIBLE or self.problem.should_stop():
                return
            barred[image] = True

    def _work(self) -> int:
        return self._nodes * self._node_work + self._matcher.work

    def _offer_images(self) -> None:
        self.problem.offer(self._objective.point(self._matcher.images), self)

    def _close(self, node: Node) -> None:
        """The node holds no isomorphism that is needed."""
        node.tighten(1.0, 0.0, self._objective.least_positive)


def _labels(objective: Mismatch) -> tuple[Positions, Positions]:
    """Each entry's rank, exchanged so that the commonest gets 0: the complement of a dense graph is cheaper."""
    ranks: Indices = np.searchsorted(objective.entries, np.stack([objective.A, objective.B]))
    renamed = np.arange(objective.entries.size, dtype=np.uint32)
    commonest = int(np.bincount(ranks[0].ravel()).argmax())
    renamed[[0, commonest]] = commonest, 0
    return renamed[ranks[0]], renamed[ranks[1]]
