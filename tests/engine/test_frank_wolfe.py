"""The continuous solver."""

import numpy as np
import pytest
from formulas import assert_proved, assert_valid, distance, lattice, log_barrier
from oracles import BoxLMO, PolytopeLMO, hull_oracle
from regions import INF, Region, least_over_hull, simplex

import boscia_core as boscia
from boscia_core import builtin

TIGHT = {"abs_gap": 1e-7, "rel_gap": 0}
KNAPSACK = Region(np.zeros(3), 3, True, [2, 3, 4], most=7.5)


@pytest.mark.parametrize("variant", sorted(set(builtin.boscia_variant()) - {"standard"}))
def test_the_projection_onto_the_simplex(variant):
    result = boscia.frank_wolfe(distance([1, 0.5, -1]), PolytopeLMO(simplex(3, 1)), TIGHT | {"variant": variant})
    assert_proved(result, 1.125)
    assert result.x == pytest.approx([0.75, 0.25, 0], abs=1e-3)
    assert result.nodes == 1


def test_it_minimises_over_the_hull_of_the_oracles_vertices():
    objective = distance([2, 2, 2])
    hull, polytope = (boscia.frank_wolfe(objective, make(KNAPSACK), TIGHT) for make in (hull_oracle, PolytopeLMO))
    assert_proved(hull, least_over_hull(objective, objective.gradient, KNAPSACK.vertices), 1e-6)
    assert_proved(polytope, 10.5**2 / 29)
    assert polytope.fun < hull.lower_bound


def test_running_out_of_iterations_is_not_optimal():
    settings = TIGHT | {"variant": "standard", "max_fw_iterations": 3}
    result = boscia.frank_wolfe(lattice(6, 0), BoxLMO(np.zeros(6), 3), settings)
    assert not result.success
    assert result.fun == pytest.approx(lattice(6, 0)(result.x))
    assert_valid(result, 0)


def test_an_empty_region_is_infeasible():
    assert boscia.frank_wolfe(distance([1, 1]), hull_oracle(simplex(2, 5, 1))).status == "infeasible"


def test_no_vertex_is_in_the_domain():
    result = boscia.frank_wolfe(log_barrier([1, 2, 5]), hull_oracle(simplex(3, 1)), TIGHT)
    assert result.success
    assert result.x == pytest.approx([1 / 8, 2 / 8, 5 / 8], abs=1e-3)


def test_an_unbounded_region():
    result = boscia.frank_wolfe(distance([40.5, -3.25]), BoxLMO([-INF, 0], INF, False), TIGHT)
    assert_proved(result, 3.25**2)


def test_a_start_active_set_of_real_vertices():
    region = simplex(3, 1, integrality=False)
    settings = TIGHT | {"start_active_set": (np.eye(3), [0.2, 0.3, 0.5])}
    assert_proved(boscia.frank_wolfe(distance([0.2, 0.3, 0.5]), hull_oracle(region), settings), 0)


@pytest.mark.parametrize("way", ["auto", "managed", "highs-continuous"])
@pytest.mark.parametrize("variant", ["auto", "bpcg"])
def test_its_active_set_starts_a_search(way, variant):
    region, objective = simplex(4, 5), distance([0.4, 1.3, 2.6, 0.9])
    if way == "managed":
        lmo = hull_oracle(region)
    else:
        pytest.importorskip("boscia_lmo_simple" if way == "auto" else "boscia_mip_highs")
        rows = boscia.Constraints(np.zeros(4), 5, True, [np.ones(4)], 5, 5)
        lmo = boscia.make_lmo("simplex", n=4, total=5) if way == "auto" else boscia.make_lmo("highs", constraints=rows)
    relaxed = boscia.frank_wolfe(objective, lmo, {"variant": variant, "rel_gap": 1e-9, "abs_gap": 1e-9})
    assert relaxed.active_set.weights @ relaxed.active_set.vertices == pytest.approx(relaxed.x, abs=1e-4)
    result = boscia.solve(objective, lmo, {"start_active_set": relaxed.active_set, "rel_gap": 0})
    assert (result.x.tolist(), result.active_set) == ([0, 1, 3, 1], None)
