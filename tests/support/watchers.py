"""Callbacks that record a solve."""

from types import SimpleNamespace

import boscia_core as boscia


class Iterations(boscia.Callback):
    def __init__(self):
        self.seen = []

    def on_iteration(self, iteration):
        self.seen.append(iteration)


def iterations_of(objective, lmo, **settings):
    """Each iteration of the continuous solver."""
    watcher = Iterations()
    boscia.frank_wolfe(objective, lmo, {"callbacks": [watcher], "rel_gap": 0, "max_fw_iterations": 200} | settings)
    return watcher.seen


class Nodes(boscia.Callback):
    """A copy of each node as it was left, with the children that it made."""

    def __init__(self):
        self.seen, self._children = [], []

    def veto_child(self, node, child):
        self._children.append(child)

    def after_node(self, node, outcome):
        arrays = {name: getattr(node, name).copy() for name in ("lower", "upper", "x", "gradient")}
        facts = {name: getattr(node, name) for name in ("opened", "depth", "bound", "value", "is_solved")}
        self.seen.append(SimpleNamespace(outcome=outcome, children=self._children, **arrays, **facts))
        self._children = []
