"""The order in which each rule takes the open nodes."""

import math

import pytest
from formulas import BARE, assert_proved, lattice
from oracles import solve_by
from regions import cube
from watchers import Nodes

import boscia_core as boscia


class Choices(Nodes):
    """Each node taken, with those that it was preferred to, and its predecessor's children."""

    def __init__(self):
        super().__init__()
        self.choices, self._open, self._cutoff = [], [], math.inf

    def before_node(self, progress):
        self._cutoff = self.problem.cutoff

    def after_node(self, node, outcome):
        if self.seen:
            self._open.remove(node.opened)
            rivals = [other for other in self._open if other.bound < self._cutoff]
            self.choices.append((node.opened, rivals, self.seen[-1].children))
        super().after_node(node, outcome)
        self._open += self.seen[-1].children


def choices_of(selection):
    watcher = Choices()
    solve_by("self-managed", lattice(10, 0), cube(10, 3), node_selection=selection, callbacks=[watcher], **BARE)
    assert len(watcher.choices) > 20
    return watcher.choices


def is_best(node, rivals):
    return all(node.bound <= rival.bound for rival in rivals)


def test_best_bound_always_takes_the_least():
    assert all(is_best(node, rivals) for node, rivals, _ in choices_of("best-bound"))


def test_depth_first_always_takes_the_deepest_and_the_nearer_child():
    choices = choices_of("depth-first")
    assert all(node.depth >= rival.depth for node, rivals, _ in choices for rival in rivals)
    assert all(node.distance <= 0.5 for node, _, children in choices if len(children) == 2)
    assert not all(is_best(node, rivals) for node, rivals, _ in choices)


@pytest.mark.parametrize("side", ["up", "down"])
def test_biased_depth_first_takes_the_deepest_on_its_side_or_else_the_best(side):
    choices, favours_up = choices_of({"name": "biased-depth-first", "side": side}), side == "up"
    for node, rivals, _ in choices:
        favoured = [rival for rival in rivals if rival.up == favours_up]
        if node.up == favours_up:
            assert all(node.depth >= rival.depth for rival in favoured)
        else:
            assert not favoured
            assert is_best(node, rivals)
    assert {node.up for node, _, _ in choices} == {True, False}


def test_plunging_takes_one_of_the_latest_children_or_else_the_best():
    choices = choices_of({"name": "plunging", "reach": 0.5})
    latest = []
    for node, rivals, children in choices:
        latest = children or latest
        assert node in latest or is_best(node, rivals)
    assert not all(is_best(node, rivals) for node, rivals, _ in choices)
    assert any(children and node not in children for node, _, children in choices)


class BreadthFirst(boscia.NodeSelection):
    def start(self, problem):
        self.queue = []

    def push(self, siblings):
        self.queue += siblings

    def pop(self):
        return self.queue.pop(0)


def test_a_users_rule():
    depths = [node.depth for node, _, _ in choices_of(BreadthFirst())]
    assert depths == sorted(depths)


@pytest.mark.parametrize("name", boscia.components()["node_selection"])
@pytest.mark.parametrize("megabytes", [0, 0.004, 768])
def test_each_rule_solves_within_any_memory(name, megabytes):
    result = solve_by("self-managed", lattice(5, 0), cube(5, 3), node_selection=name, memory_limit=megabytes, **BARE)
    assert_proved(result, cube(5, 3).optimum(lattice(5, 0)))


def test_depth_first_takes_the_least_bound_only_in_the_closing_share_of_the_time():
    assert all(is_best(node, rivals) for node, rivals, _ in choices_of({"name": "depth-first", "closing": 1}))
    assert not all(is_best(node, rivals) for node, rivals, _ in choices_of({"name": "depth-first", "closing": 0.01}))
