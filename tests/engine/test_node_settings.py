"""The settings that limit work on a node or on the tree, and the heuristic mode."""

import numpy as np
import pytest
from formulas import BARE, assert_proved, assert_valid, distance, lattice
from oracles import solve_by
from regions import INF, cube
from watchers import Iterations, Nodes

import boscia_core as boscia

OPTIMUM = cube(5, 3).optimum(lattice(5, 0))


def solve_with(*callbacks, **settings):
    plain = BARE | {"variant": "bpcg", "lazy": False, "callbacks": callbacks}
    return solve_by("self-managed", lattice(5, 0), cube(5, 3), **plain | settings)


def iteration_numbers(**settings):
    watcher = Iterations()
    result = solve_with(watcher, **settings)
    assert_valid(result, OPTIMUM)
    assert result.success or "node_limit" in settings
    return [iteration.number for iteration in watcher.seen]


def test_the_iteration_limit():
    assert max(iteration_numbers(max_fw_iterations=2)) == 2 < max(iteration_numbers())


def test_the_time_limit_of_a_node():
    assert max(iteration_numbers(fw_time_limit=0)) == 1


def test_the_least_number_of_iterations():
    loose = {"node_limit": 1, "node_stop": "schedule", "fw_epsilon": 1e3}
    assert max(iteration_numbers(**loose), default=0) < 20 == max(iteration_numbers(min_fw_iterations=20, **loose))


def test_the_schedule_tightens_with_depth_down_to_its_floor():
    nodes = Nodes()
    result = solve_with(nodes, node_stop="schedule", fw_epsilon=1.0, fw_epsilon_decay=0.1, min_fw_epsilon=0.02)
    assert_proved(result, OPTIMUM)
    gaps = [(node.depth, node.value - node.bound) for node in nodes.seen if node.children and (node.x % 1).any()]
    assert all(gap <= max(0.1**depth, 0.02) for depth, gap in gaps)
    assert gaps[0][1] > 0.1
    assert any(gap > 0.1**depth for depth, gap in gaps)


def test_the_cutoff_rule_has_no_units():
    def counts(scale):
        objective = lattice(5, 0)
        scaled = boscia.Quadratic(scale * objective.Q, scale * objective.c, scale * objective.offset)
        result = solve_by("self-managed", scaled, cube(5, 3), **BARE | {"abs_gap": 1e-9 * scale, "variant": "bpcg"})
        return result.nodes, result.lmo_calls

    assert counts(2.0**-20) == counts(1.0) == counts(2.0**30)


def test_a_node_is_left_early_when_enough_others_have_a_better_bound():
    def unfinished(**settings):
        nodes, exact = Nodes(), {"node_stop": "schedule", "fw_epsilon": 1e-6, "node_selection": "depth-first"}
        assert_proved(solve_with(nodes, **exact | settings), OPTIMUM)
        return sum(node.value - node.bound > 1e-5 for node in nodes.seen if node.children)

    assert unfinished() == 0 < unfinished(max_better_nodes=1)


def test_the_search_stops_at_the_least_lower_bound():
    result = solve_with(min_lower_bound=OPTIMUM / 4, node_selection="best-bound")
    assert result.status == "bound_reached"
    assert OPTIMUM / 4 <= result.lower_bound < OPTIMUM
    assert_proved(solve_with(min_lower_bound=2 * OPTIMUM), OPTIMUM)


def test_a_small_memory_limit_sheds_warm_starts_and_keeps_few_nodes_open():
    def watch(megabytes):
        nodes, sizes = Nodes(), []
        settings = BARE | {"node_selection": "best-bound", "node_limit": 400, "memory_limit": megabytes}
        callbacks = [nodes, lambda progress: sizes.append(progress.open_nodes)]
        solve_by("self-managed", distance([0.5] * 20), cube(20), callbacks=callbacks, **settings)
        return max(sizes), sum(node.opened.origin.warm_start is None for node in nodes.seen)

    (many, warm), (few, cold) = watch(768), watch(0.01)
    assert few < 50 < many
    assert warm == 1 < cold


def test_heuristic_mode_prunes_nothing_claims_no_bound_and_keeps_every_solution():
    nodes, seen = Nodes(), []

    class Solutions(boscia.Callback):
        def on_solution(self, solution):
            seen.append(solution.fun)

    settings = {"mode": "heuristic", "propagators": (), "pool_size": 2, "callbacks": [nodes, Solutions()]}
    result = solve_by("self-managed", distance([0.4] * 12), cube(12), **settings)
    assert (result.status, result.nodes, result.lower_bound) == ("node_limit", 1000, -INF)
    assert all(progress.lower_bound == -INF for progress in result.trajectory)
    assert result.fun == pytest.approx(12 * 0.16)
    assert [solution.fun for solution in result.solutions] == sorted(seen)
    assert len(seen) > 100
    assert "pruned" not in {node.outcome for node in nodes.seen}


def test_heuristic_mode_is_unproved_even_when_no_node_is_left():
    result = solve_by("managed", distance([0.3, 0.6]), cube(2), mode="heuristic")
    assert (result.status, result.lower_bound, result.x.tolist()) == ("unproved", -INF, [0, 1])


def test_heuristic_mode_has_a_time_limit_unless_given_one():
    limits = []

    class Reader(boscia.Callback):
        def start(self, problem):
            limits.append(problem.settings.time_limit)

    for limit in (None, 7):
        solve_with(Reader(), mode="heuristic", time_limit=limit, node_limit=1)
    assert limits == [300, 7]


def test_the_result_adds_up():
    result = solve_with(rel_gap=0.3)
    assert result.gap == pytest.approx((result.fun - result.lower_bound) / result.fun)
    assert 0 < result.gap <= 0.3
    seconds, nodes, _, bounds, values = np.array(result.trajectory).T
    assert all((series[1:] >= series[:-1]).all() for series in (seconds, nodes, bounds, -values))
    assert (nodes[-1], bounds[-1], values[-1]) == (result.nodes, result.lower_bound, result.fun)
    assert {"lmo", "objective", "variant", "branching", "line_search"} <= {row.kind for row in result.statistics}


@pytest.mark.parametrize("limit", [0, 2])
def test_max_shadow_vertices(limit):
    seen = []

    class Shadows(boscia.Callback):
        def on_iteration(self, iteration):
            seen.append(iteration.shadow_vertices)

    solve_by("managed", lattice(7, 0), cube(7), variant="bpcg", callbacks=[Shadows()], max_shadow_vertices=limit)
    assert max(seen) == limit


def test_hybrid_strong_asks_the_users_predicate():
    def calls_with(answer):
        asked = []
        rule = {"name": "hybrid-strong", "when": lambda node: asked.append(node.depth) or answer}
        result = solve_by("managed", distance([0.4] * 4), cube(4), branching=rule, propagators=[], node_limit=1)
        assert asked == [0]
        return result.lmo_calls

    assert calls_with(True) > calls_with(False)


def test_switching_gives_each_variant_its_depths():
    depths = {"first": set(), "second": set()}

    class Noting(boscia.Variant):
        def __init__(self, role):
            self.role = role

        def solver(self, problem, line_search):
            solver = boscia.make_component("variant", "bpcg").solver(problem, line_search)
            solve = solver.solve
            solver.solve = lambda task: depths[self.role].add(task.depth) or solve(task)
            return solver

    variant = {"name": "switching", "first": Noting("first"), "second": Noting("second"), "depth": 1}
    assert not solve_by("managed", distance([0.4] * 4), cube(4), variant=variant, propagators=[]).x.any()
    assert (depths["first"], min(depths["second"])) == ({0, 1}, 2)
