"""Checks of a `NodeSelection`."""

import math
from functools import partial

import numpy as np

from boscia_core import NodeSelection, OpenNode, Problem
from boscia_core._interfaces.node import Origin
from boscia_core.testing import _solving as solving
from boscia_core.testing._cases import Case
from boscia_core.testing._suite import Check, Suite, require

_TREE_SIZE = 300


def _grow_and_drain(selection: NodeSelection, problem: Problem) -> None:
    """A random tree with tied and infinite bounds and only children. The cutoff arrives half way."""
    rng, root = np.random.default_rng(0), OpenNode(-math.inf, Origin())
    selection.start(problem)
    selection.push([root])
    held, popped = {root}, 0
    while held:
        node = selection.pop()
        require(isinstance(node, OpenNode), f"pop returned {node!r} with {len(held)} nodes still open")
        require(node in held, "pop returned a node a second time, or one that was never pushed")
        held.remove(node)
        popped += 1
        problem.cutoff = 5.0 if popped > _TREE_SIZE // 2 else math.inf
        if popped < _TREE_SIZE and (count := rng.choice([0, 1, 2, 2] if held else [2])):
            origin = Origin(depth=node.depth + 1, variable=int(rng.integers(problem.size)), fraction=rng.random())
            floor = node.bound if node.depth < 2 else max(node.bound, 0.0)
            sides = rng.permutation([False, True])[:count]
            siblings = [OpenNode(floor + int(rng.integers(2)), origin, bool(up)) for up in sides]
            held.update(siblings)
            selection.push(siblings)


@solving.on_each_case
def returns_each_node_once(check: Check, case: Case) -> None:
    solving.inspect_problem(case, partial(_grow_and_drain, check.make()))


check_node_selection = Suite(
    "node_selection",
    NodeSelection,
    returns_each_node_once,
    solving.solves_like_enumeration,
    solving.repeats_its_solve,
)
