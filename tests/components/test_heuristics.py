"""What each heuristic proposes, and when it runs."""

import numpy as np
import pytest
from formulas import BARE, assert_proved, calls, distance, lattice
from oracles import BoxLMO, solve_by
from regions import Region, cube, simplex

import boscia_core as boscia
from boscia_core import builtin

ROOT = BARE | {"node_limit": 1, "pool_size": 100, "node_stop": "schedule", "fw_epsilon": 1e-9, "min_fw_epsilon": 1e-9}


def found(heuristic, objective, region, way="managed", **settings):
    """The solutions that it is the first to find at the root."""
    result = solve_by(way, objective, region, **ROOT | {"heuristics": [heuristic]} | settings)
    name = heuristic if isinstance(heuristic, str) else heuristic["name"]
    return [solution.x.tolist() for solution in result.solutions if solution.source == name]


def test_rounding_takes_the_nearest_integers():
    assert found("rounding", distance([1.2, 2.7, 3.4]), cube(3, 5)) == [[1, 3, 3]]


def test_rounding_completes_the_real_variables():
    region = simplex(3, 4.5, 5, [True, False, False])
    assert found("rounding", distance([1.2, 2.3, 1]), region) == [pytest.approx([1, 2.4, 1.1], abs=1e-3)]


@pytest.mark.parametrize("name", ["hyperplane-rounding", "lmo-rounding"])
@pytest.mark.parametrize("way", ["managed", "auto"])
def test_these_roundings_keep_the_sum_where_plain_rounding_fails(name, way):
    objective, region = distance([1.45, 1.3, 2.25]), simplex(3, 5)
    assert found("rounding", objective, region, way) == []
    assert found(name, objective, region, way) == [[2, 1, 2]]


def test_only_lmo_rounding_keeps_a_general_row():
    objective, region = distance([1.6, 1.7, 1.3]), Region(np.zeros(3), 5, True, [5, 4, 1], most=16.5)
    assert found("hyperplane-rounding", objective, region) == []
    assert found("lmo-rounding", objective, region) == [[1, 2, 1]]


def test_probability_rounding_rounds_up_as_often_as_the_fraction_says():
    objective, region = distance([1.2] * 30 + [2.9] * 30), cube(60, 5)
    draws = [found("probability-rounding", objective, region, "self-managed", seed=seed)[0] for seed in (0, 1, 2, 3, 0)]
    assert np.mean(draws, axis=0).reshape(2, 30).mean(axis=1) == pytest.approx([1.2, 2.9], abs=0.1)
    assert draws[0] == draws[-1] != draws[1]


@pytest.mark.parametrize("steps", [1, 3])
def test_follow_gradient_walks_from_vertex_to_vertex(steps):
    objective, lmo, asked = lattice(8, 1), BoxLMO(np.zeros(8), 3), []
    answer = lmo.extreme_point
    lmo.extreme_point = lambda direction: asked.append(direction) or answer(direction)
    heuristics = [{"name": "follow-gradient", "steps": steps}]
    plain = boscia.solve(objective, BoxLMO(np.zeros(8), 3), ROOT | {"max_fw_iterations": 1})
    result = boscia.solve(objective, lmo, ROOT | {"max_fw_iterations": 1, "heuristics": heuristics})
    assert result.lmo_calls == plain.lmo_calls + steps
    for before, after in zip(asked[-steps:-1], asked[len(asked) - steps + 1 :], strict=True):
        assert after == pytest.approx(objective.gradient(answer(before)))


def test_integer_oracle_finds_solutions_that_the_linear_programme_misses():
    region = Region(np.zeros(4), 6, True, [[7, 11, 13, 17], [1, -1, 1, 0]], [83, 0.5], [83, 9.5])
    objective, heuristic = distance([1.4, 1.5, 2.4, 1.5]), {"name": "integer-oracle", "wait": 0}
    assert solve_by("highs-continuous", objective, region, **ROOT).x is None
    assert found(heuristic, objective, region, "highs-continuous")
    result = solve_by("highs-continuous", objective, region, **BARE | {"heuristics": [heuristic]})
    assert_proved(result, region.optimum(objective))


def test_integer_oracle_is_refused_without_the_capability():
    with pytest.raises(boscia.IncompatibleError, match=r"integer-oracle needs .*integer_point"):
        found("integer-oracle", distance([0.5]), cube(1))


def runs(probability, seed=0):
    heuristics = [{"name": "rounding", "probability": probability}]
    settings = BARE | {"heuristics": heuristics, "seed": seed, "node_limit": 200}
    return calls(solve_by("self-managed", distance([0.5] * 30), cube(30), **settings), "heuristic")


def test_the_probability_sets_how_often_a_heuristic_runs():
    assert runs(0) == 0
    assert runs(0.3) == pytest.approx(0.3 * runs(1), rel=0.35)
    assert runs(0.3) == runs(0.3)
    assert len({runs(0.3, seed) for seed in range(3)}) > 1


@pytest.mark.parametrize("name", sorted(set(builtin.boscia_heuristic()) - {"integer-oracle"}))
def test_each_heuristic_takes_a_probability(name):
    never, always = (
        solve_by("self-managed", lattice(4, 0), cube(4, 3), **BARE | {"heuristics": [{"name": name, "probability": p}]})
        for p in (0, 1)
    )
    assert calls(never, "heuristic") == 0 < calls(always, "heuristic", name)
    assert_proved(always, cube(4, 3).optimum(lattice(4, 0)))


def test_diving_keeps_the_rows_where_rounding_fails():
    objective, region = distance([1.6, 1.7, 1.3]), Region(np.zeros(3), 5, True, [5, 4, 1], most=16.5)
    rounded, dived = (
        solve_by("self-managed", objective, region, **ROOT | {"heuristics": [heuristic]})
        for heuristic in ("rounding", {"name": "diving", "wait": 0})
    )
    assert dived.x.tolist() == [1, 2, 1]
    assert dived.fun < rounded.fun
