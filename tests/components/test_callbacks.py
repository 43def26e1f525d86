"""Each kind of callback, and their order."""

import re

import numpy as np
import pytest
from formulas import BARE, assert_proved, assert_valid, distance, lattice
from oracles import solve_by
from regions import Region, cube
from watchers import Nodes

import boscia_core as boscia

METHODS = {
    "before_node": "B",
    "on_iteration": "i",
    "review": "r",
    "on_solution": "s",
    "veto_child": "v",
    "after_node": "A",
}
OPTIMUM = cube(5, 3).optimum(lattice(5, 0))


def callback(method, action):
    return type("Calling", (boscia.Callback,), {method: lambda self, *arguments: action(*arguments)})()


def solve_with(*callbacks, **settings):
    return solve_by("self-managed", lattice(5, 0), cube(5, 3), callbacks=callbacks, **BARE | settings)


def logging(log, method, entry):
    return callback(method, lambda *arguments: log.append(entry) or (arguments if method == "review" else None))


def test_the_kinds_run_in_the_order_of_a_nodes_life():
    log = []
    result = solve_with(*(logging(log, method, letter) for method, letter in METHODS.items()))
    assert_proved(result, OPTIMUM)
    assert set(log) == set(METHODS.values())
    assert re.fullmatch(r"(B(i|rs?)*v{0,2}A)+B?", "".join(log))
    assert log.count("A") == result.nodes


@pytest.mark.parametrize("method", METHODS)
def test_callbacks_of_one_kind_run_in_the_order_given(method):
    log = []
    solve_with(logging(log, method, 1), logging(log, method, 2))
    assert log
    assert log == [1, 2] * (len(log) // 2)


def test_the_users_callback_runs_before_the_limits_are_checked():
    seen = []
    result = solve_with(lambda progress: seen.append(progress.nodes) or progress.nodes == 2, node_limit=2)
    assert (seen, result.status) == ([0, 1, 2], "stopped")


@pytest.mark.parametrize(("method", "nodes"), [("before_node", 0), ("after_node", 1), ("on_solution", 1)])
def test_true_stops_the_search(method, nodes):
    result = solve_with(callback(method, lambda *_: True))
    assert (result.status, result.nodes, result.success) == ("stopped", nodes, False)
    assert_valid(result, OPTIMUM)


def test_true_from_an_iteration_ends_only_that_relaxation():
    numbers = []
    result = solve_with(callback("on_iteration", lambda iteration: numbers.append(iteration.number) or True))
    assert_proved(result, OPTIMUM)
    assert set(numbers) == {1}


def test_each_new_incumbent_is_announced_as_a_copy():
    seen = []
    result = solve_with(callback("on_solution", lambda solution: seen.append(solution.fun) or solution.x.fill(9)))
    assert len(seen) > 1
    assert (np.diff(seen) < 0).all()
    assert seen[-1] == result.fun == pytest.approx(lattice(5, 0)(result.x))


def test_outcomes_say_what_became_of_each_node():
    nodes, region = Nodes(), Region(np.zeros(4), 3, True, [2, 3, 5, 7], 19, 19)
    solve_by("self-managed", lattice(4, 0), region, callbacks=[nodes], **BARE)
    assert {"infeasible", "pruned", "bound_raised"} <= {node.outcome for node in nodes.seen}
    for node in nodes.seen:
        assert (node.outcome == "infeasible") == (node.bound == np.inf)
        if node.children:
            assert node.outcome == ("bound_raised" if node.bound > node.opened.bound else "branched")


@pytest.mark.parametrize("up", [True, False])
def test_a_vetoed_side_is_never_visited(up):
    nodes = Nodes()
    vetoing = callback("veto_child", lambda node, child: child.up == up)
    solve_by("managed", distance([1.5] * 3), cube(3, 3), callbacks=[vetoing, nodes], **BARE)
    assert {node.opened.up for node in nodes.seen[1:]} == {not up}


@pytest.mark.parametrize("method", METHODS)
def test_a_callbacks_exception_comes_through(method):
    with pytest.raises(ZeroDivisionError):
        solve_with(callback(method, lambda *_: 1 / 0))
