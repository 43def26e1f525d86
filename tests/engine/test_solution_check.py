"""Starts, heuristics' points and reviewed solutions, and the pool that keeps them."""

import numpy as np
import pytest
from formulas import BARE, EXACT, assert_proved, assert_valid, distance, lattice
from oracles import WAYS, hull_oracle, solve_by
from regions import INF, Region, cube, simplex

import boscia_core as boscia


class Review(boscia.Callback):
    def __init__(self, review):
        self.review = review


class Proposing(boscia.Heuristic):
    def __init__(self, *points):
        self.points = points

    def propose(self, node):
        return self.points


@pytest.mark.parametrize("way", WAYS)
def test_infeasible_proposals_never_become_solutions(way):
    heuristic = Proposing([1, 1, 1], [0.6, 0.7, 0.7], [2, 0, 0], [1, 1, 1e-3], np.full(3, np.nan), [INF, 0, 0])
    result = solve_by(way, distance([0.6] * 3), simplex(3, 2, 1), **BARE | {"heuristics": [heuristic]})
    assert_proved(result, 0.68)
    assert all(simplex(3, 2, 1).contains(solution.x) for solution in result.solutions)


def test_a_nearly_whole_proposal_is_made_exact():
    settings = BARE | {"heuristics": [Proposing([1 + 1e-9, 2 - 1e-9])], "node_limit": 1}
    result = solve_by("managed", distance([1.2, 1.9]), cube(2, 3), **settings)
    assert (result.x.tolist(), result.solutions[0].source) == ([1, 2], "Proposing")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("start", [[1, 1, 1], [2, 0, 0], [0.6, 0.7, 0.7]], ids=["row", "bound", "fraction"])
def test_an_infeasible_start_is_ignored_with_a_warning(way, start):
    with pytest.warns(boscia.BosciaWarning, match="start is not feasible"):
        result = solve_by(way, distance([0.6] * 3), simplex(3, 2, 1), start=start, **EXACT)
    assert_proved(result, 0.68)


@pytest.mark.parametrize("way", WAYS)
def test_a_start_is_the_first_incumbent_and_its_real_variables_are_improved(way):
    region = simplex(3, 3, integrality=[True, False, False])
    result = solve_by(way, distance([0, 1, 1]), region, start=[1, 2, 0], node_limit=0, **EXACT)
    assert result.x == pytest.approx([1, 1, 1], abs=1e-4)
    assert result.solutions[0].source in ("start", "postsolve")


def first_points_seen(**settings):
    seen, objective = [], distance([0.3, 0.3, 1.4])

    class Recording(boscia.BaseObjective):
        known_convex = True

        def kernel(self, size):
            return boscia.Objective(objective, lambda x: seen.append(x) or objective.gradient(x)).kernel(size)

    assert_proved(boscia.solve(Recording(), hull_oracle(simplex(3, 2)), BARE | settings), 0.54)
    return seen[0].tolist()


def test_the_root_begins_at_the_start_or_the_start_active_set():
    vertices, weights = [[2, 0, 0], [0, 2, 0]], [0.25, 0.75]
    assert first_points_seen(start=[0, 1, 1]) == [0, 1, 1]
    assert first_points_seen(start_active_set=(vertices, weights)) == [0.5, 1.5, 0]
    assert first_points_seen(start_active_set=boscia.ActiveSet(vertices, [3, 1])) == [1.5, 0.5, 0]


@pytest.mark.parametrize("way", WAYS)
def test_a_start_active_set_must_be_feasible(way):
    with pytest.raises(boscia.InputError, match="vertex 1 of start_active_set"):
        solve_by(way, distance([1, 1, 1]), simplex(3, 2), start_active_set=([[2, 0, 0], [2, 2, 0]], [0.5, 0.5]))


@pytest.mark.parametrize("way", WAYS)
def test_a_rejected_optimum_leaves_the_gap_open(way):
    reject = Review(lambda x, value: None if x.tolist() == [1, 2] else (x, value))
    result = solve_by(way, distance([1.2, 1.9]), cube(2, 3), callbacks=[reject], **EXACT)
    assert (result.status, result.x.tolist()) == ("unproved", [2, 2])
    assert_valid(result, 0.05)


def test_rejecting_everything_is_not_infeasibility():
    result = solve_by("managed", distance([0.3, 0.6]), cube(2), callbacks=[Review(lambda x, value: None)])
    assert (result.status, result.x) == ("unproved", None)


@pytest.mark.parametrize("way", WAYS)
def test_solutions_carry_their_reviewed_price(way):
    objective, region = lattice(3, 0), cube(3, 3)
    surcharge = Review(lambda x, value: (x, value + 0.7 * (x.sum() % 3)))
    prices = [surcharge.review(x, objective(x))[1] for x in region.vertices]
    result = solve_by(way, objective, region, callbacks=[surcharge], **EXACT)
    assert result.fun == pytest.approx(min(prices))
    assert all(kept.fun == pytest.approx(surcharge.review(kept.x, objective(kept.x))[1]) for kept in result.solutions)
    assert_valid(result, min(prices))


def test_a_repair_is_checked_and_priced_again():
    region, objective = simplex(3, 2, 1), distance([0.9, 0.7, 0.1])
    breaking = Review(lambda x, value: (np.ones(3), value))
    assert solve_by("managed", objective, region, callbacks=[breaking]).x is None
    moving = Review(lambda x, value: (np.array([0.0, 1, 1]), value))
    result = solve_by("managed", objective, region, callbacks=[moving])
    assert result.x.tolist() == [0, 1, 1]
    assert result.fun == pytest.approx(objective(result.x))
    assert not result.success


@pytest.mark.parametrize("seed", range(3))
def test_repair_inside_a_probe_leaves_the_oracle_at_the_probe(seed):
    objective, repair = lattice(4, seed), Review(lambda x, value: (np.r_[1.0, x[1:]], value))
    settings = BARE | {"branching": "strong", "callbacks": [repair], "pool_size": 1000}
    result = solve_by("unchecked", objective, cube(4, 3), **settings)
    assert result.x[0] == 1
    assert_valid(result, cube(4, 3).optimum(objective))


@pytest.mark.parametrize("size", [1, 4])
def test_the_pool_keeps_the_best_distinct_solutions(size):
    objective, region = distance([1.3, 1.9]), cube(2, 3)
    settings = BARE | {"heuristics": [Proposing(*region.vertices, *region.vertices)], "pool_size": size}
    result = solve_by("managed", objective, region, **settings)
    assert [kept.x.tolist() for kept in result.solutions] == sorted(region.vertices.tolist(), key=objective)[:size]


def test_postsolve_improves_the_real_variables_and_never_harms():
    region = Region(np.zeros(5), 3, [True, False, False, False, False])
    for seed in range(4):
        settings = BARE | {"variant": "standard", "max_fw_iterations": 2, "node_limit": 1}
        rough, polished = (solve_by("managed", lattice(5, seed), region, postsolve=on, **settings) for on in (0, 1))
        fixed = region.within(np.r_[polished.x[0], np.zeros(4)], np.r_[polished.x[0], np.full(4, 3)])
        assert polished.fun < rough.fun
        assert polished.fun == pytest.approx(fixed.optimum(lattice(5, seed), lattice(5, seed).gradient), abs=1e-7)
