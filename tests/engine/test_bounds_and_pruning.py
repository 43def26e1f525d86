"""Whatever cuts a solve short, the bound stays valid, and "optimal" means proved."""

from itertools import pairwise

import numpy as np
import pytest
from formulas import BARE, EXACT, assert_proved, assert_valid, distance, lattice, lattice_terms, quadratic_formula
from oracles import WAYS, cheapest, hull_oracle, listed_within, solve_by
from regions import INF, Region, cube, simplex
from watchers import iterations_of

import boscia_core as boscia

KNAPSACK = Region(np.zeros(4), 3, True, [2, 3, 1, 4], most=13)


def optimum_of(seed, region=KNAPSACK):
    return region.optimum(quadratic_formula(*lattice_terms(region.size, seed)).fun)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("quadratic", [boscia.Quadratic, quadratic_formula])
@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e-12, 0), (1e9, 0), (1, 1e9), (1, -1e9), (1, None)])
def test_the_answer_survives_scaling_and_shifting(way, quadratic, scale, shift):
    (Q, c, offset), optimum = lattice_terms(4, 1), optimum_of(1)
    shift = -optimum if shift is None else shift
    objective = quadratic(scale * Q, scale * c, scale * offset + shift)
    result = solve_by(way, objective, KNAPSACK, abs_gap=1e-5 * scale, rel_gap=0)
    assert_proved(result, scale * optimum + shift, 1.1e-5 * scale)


@pytest.mark.parametrize("way", WAYS)
def test_zero_gaps_with_an_optimum_of_zero_among_real_variables(way):
    objective = boscia.LeastSquares(np.eye(3), [1, 0.3, 0.7])
    result = solve_by(way, objective, simplex(3, 2, integrality=[True, False, False]), abs_gap=0, rel_gap=0)
    assert_proved(result, 0)


def inexact_oracle(region, answer):
    def extreme_point(direction, lower, upper):
        vertices = listed_within(region, lower, upper)
        return answer(vertices[np.argsort(vertices @ direction)], direction) if len(vertices) else None

    return boscia.ManagedLMO(extreme_point, region.lower, region.upper, region.integrality, region.keeps_rows)


INEXACT_ANSWERS = {
    "third-best": lambda ranked, direction: boscia.Inexact(ranked[:3][-1], ranked[0] @ direction),
    "loose-bound": lambda ranked, direction: boscia.Inexact(ranked[0], ranked[0] @ direction - 0.5),
    "no-bound": lambda ranked, direction: boscia.Inexact(ranked[-1], -INF),
    "no-vertex": lambda ranked, direction: boscia.Inexact(None, ranked[0] @ direction),
}


@pytest.mark.parametrize("answer", INEXACT_ANSWERS)
@pytest.mark.parametrize("variant", ["auto", "bpcg"])
@pytest.mark.parametrize("propagators", [[], ["local-dual", "global-dual", "strong-convexity"]], ids=["bare", "all"])
def test_an_inexact_oracle_gives_no_false_gap(answer, variant, propagators):
    lmo = inexact_oracle(KNAPSACK, INEXACT_ANSWERS[answer])
    result = boscia.solve(lattice(4, 2), lmo, EXACT | {"variant": variant, "propagators": propagators})
    assert_proved(result, optimum_of(2))


def test_an_oracle_that_always_gives_up_does_not_make_the_problem_infeasible():
    lmo = boscia.ManagedLMO(lambda *_: boscia.Inexact(None, -INF), [0, 0], 1, True)
    result = boscia.solve(distance([0.3, 0.6]), lmo)
    assert (result.status, result.x, result.lower_bound) == ("unproved", None, -INF)
    assert "gave up" in result.message


@pytest.mark.parametrize("variant", ["standard", "away", "pairwise", "bcg", "bpcg"])
def test_only_an_oracle_call_raises_the_bound(variant):
    seen = iterations_of(lattice(5, 0), hull_oracle(cube(5, 3)), variant=variant, lazy=True)
    lazy_steps = [(one, two) for one, two in pairwise(seen) if one.oracle_calls == two.oracle_calls]
    assert lazy_steps
    assert all(one.bound == two.bound for one, two in lazy_steps)
    assert max(iteration.bound for iteration in seen) <= 1e-12


def test_a_whole_iterate_with_an_open_gap_closes_nothing():
    # Full steps go from vertex to vertex, so every iterate is whole.
    steps = {"variant": "standard", "line_search": {"name": "fixed", "length": 1}, "max_fw_iterations": 1}
    result = solve_by("managed", lattice(4, 3), KNAPSACK, start=[0, 0, 0, 0], **BARE | steps)
    assert_proved(result, optimum_of(3))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("propagator", ["local-dual", "global-dual", "strong-convexity"])
@pytest.mark.parametrize("way", ["managed", "self-managed"])
def test_what_is_cut_within_the_gap_still_counts_in_the_bound(way, propagator, seed):
    region = cube(4, 3)
    objective, optimum = lattice(4, seed), optimum_of(seed, region)
    runner_up = sorted(region.vertices, key=quadratic_formula(*lattice_terms(4, seed)).fun)[3]
    slack = 1.01 * (objective(runner_up) - optimum)
    result = solve_by(
        way, objective, region, **BARE | {"abs_gap": slack, "start": runner_up, "propagators": propagator}
    )
    assert result.success
    assert result.fun - result.lower_bound <= slack + 1e-12
    assert_valid(result, optimum)


@pytest.mark.parametrize("limit", range(5))
@pytest.mark.parametrize("selection", boscia.components()["node_selection"])
def test_a_node_limit_is_not_optimal(limit, selection):
    result = solve_by("managed", distance([0.5] * 5), cube(5), node_limit=limit, node_selection=selection, **BARE)
    assert (result.status, result.nodes, result.success) == ("node_limit", limit, False)
    assert result.lower_bound < 1
    assert_valid(result, 1.25)


@pytest.mark.parametrize("way", WAYS)
def test_no_time_is_neither_optimal_nor_infeasible(way):
    result = solve_by(way, lattice(4, 0), KNAPSACK, time_limit=0, start=[0, 0, 0, 0])
    assert (result.status, result.lower_bound, result.x.tolist()) == ("time_limit", -INF, [0, 0, 0, 0])
    assert solve_by(way, lattice(4, 0), KNAPSACK, time_limit=0).status == "time_limit"


def test_the_time_limit_ends_a_long_search():
    result = solve_by("self-managed", distance([0.5] * 60), cube(60), time_limit=0.2, **BARE)
    assert result.status == "time_limit"
    assert_valid(result, 15)


class Veto(boscia.Callback):
    def __init__(self, *sides):
        self.sides = sides

    def veto_child(self, node, child):
        return child.up in self.sides


@pytest.mark.parametrize("sides", [(True,), (False,), (True, False)])
def test_a_tree_emptied_by_vetoes_is_unproved(sides):
    result = solve_by("managed", distance([1.4, 1.6, 1.4]), cube(3, 3), callbacks=[Veto(*sides)], **BARE)
    assert result.status == "unproved"
    assert "veto" in result.message
    assert_valid(result, 0.48)


def test_vetoes_before_any_solution_do_not_make_the_problem_infeasible():
    region = Region(np.zeros(2), 4, True, [[2, 2], [2, -2], [2, 0]], [1, -1, -INF], [INF, 1, 5])
    result = solve_by("self-managed", distance([1.4, 1.4]), region, callbacks=[Veto(True, False)], **BARE)
    assert (result.status, result.x) == ("unproved", None)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "region",
    [
        pytest.param(Region([0.2, 0], [0.8, 1]), id="no-whole-number"),
        pytest.param(Region([0, 0], 3, True, [1, 1], 7, 9), id="row-out-of-reach"),
        pytest.param(Region([0, 0], 3, True, [2, 4], 5, 5), id="parity"),
        pytest.param(Region([0, 0], 3, False, [[1, 1], [2, 2]], [2, -INF], [INF, 3]), id="parallel-rows"),
        pytest.param(Region([0, 0], 3, True, [0, 0], 1, 2), id="empty-row"),
    ],
)
def test_infeasibility_is_a_status(way, region):
    result = solve_by(way, distance([1, 1]), region)
    assert (result.status, result.x, result.fun, result.lower_bound) == ("infeasible", None, INF, INF)


def test_an_oracle_that_misses_its_bounds_is_named():
    lmo = boscia.ManagedLMO(lambda direction, *_: cheapest(cube(2).vertices, direction), [0, 0], 1, True)
    with pytest.raises(boscia.InputError, match=r"oracle returned .* outside the bounds"):
        boscia.solve(distance([0.4, 0.4]), lmo, BARE)


@pytest.mark.parametrize("loses_a_part", [False, True])
def test_a_propagator_may_divide_a_node(loses_a_part):
    class ByFirstVariable(boscia.Propagator):
        def before_solve(self, node):
            if not node.depth:
                values = [value for value in range(4) if not (loses_a_part and value == best.x[0])]
                parts = [([value, 0, 0, 0], [value, 9, 9, 9], -INF) for value in values]
                node.divide(parts, best.fun - 1 if loses_a_part else INF, nodes=1000)

    best = solve_by(WAYS[0], lattice(4, 1), KNAPSACK, **EXACT)
    result = solve_by(
        WAYS[0], lattice(4, 1), KNAPSACK, **EXACT | {"propagators": [ByFirstVariable()], "heuristics": []}
    )
    assert result.nodes > 1000
    if loses_a_part:
        assert (result.status, result.lower_bound) == ("unproved", best.fun - 1)
    else:
        assert_proved(result, optimum_of(1), 1e-6)
