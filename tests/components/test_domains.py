"""Objectives that are finite on part of the region only."""

import math

import numpy as np
import pytest
from formulas import BARE, EXACT, assert_proved, calls, log_barrier
from oracles import solve_by
from regions import INF, Region, cube, simplex

import boscia_core as boscia

WAYS = ["managed", "self-managed", "auto", "highs-continuous"]
WEIGHTS = np.array([1.0, 2, 6, 3])


class Positive(boscia.DomainOracle):
    def contains(self, x):
        return x.min() > 1e-12


class PositiveWithFinder(Positive):
    """On the simplex of a given total."""

    def __init__(self, total):
        self.total, self.requests = total, 0

    def find_point(self, lower, upper):
        self.requests += 1
        point = np.maximum(lower, 1)
        if (point > upper).any() or point.sum() > self.total:
            return False
        for j in range(point.size):
            point[j] += min(upper[j] - point[j], self.total - point.sum())
        return point


def unguarded():
    return boscia.Objective(
        lambda x: -sum(w * math.log(entry) for w, entry in zip(WEIGHTS, x, strict=True)), lambda x: -WEIGHTS / x
    )


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("has_finder", [False, True])
@pytest.mark.parametrize("variant", ["auto", "bpcg"])
def test_the_objective_is_never_called_outside_the_domain_oracles_domain(way, has_finder, variant):
    domain, region = PositiveWithFinder(7) if has_finder else Positive(), simplex(4, 7)
    result = solve_by(way, unguarded(), region, domain_oracle=domain, variant=variant, **EXACT)
    assert_proved(result, region.optimum(log_barrier(WEIGHTS).fun))
    assert calls(result, "domain_oracle") > 0
    assert not has_finder or domain.requests > 0


def test_a_point_finder_proves_infeasibility_at_the_root():
    told, searched = (
        solve_by("managed", unguarded(), simplex(4, 3), domain_oracle=domain)
        for domain in (PositiveWithFinder(3), Positive())
    )
    assert told.status == searched.status == "infeasible"
    assert told.nodes == 1 < searched.nodes


def narrow(centre, radius):
    """Finite only within a ball, and least at its centre."""

    def room(x):
        return radius**2 - (x - centre) @ (x - centre)

    return boscia.Objective(lambda x: -math.log(room(x)) if room(x) > 0 else INF, lambda x: 2 * (x - centre) / room(x))


@pytest.mark.parametrize("way", WAYS)
def test_a_start_outside_the_domain_does_not_prune_the_node(way):
    objective = narrow(np.array([6.1, 0.9]), 0.3)
    assert_proved(solve_by(way, objective, cube(2, 7), **BARE), objective([6, 1]))


def test_a_domain_that_is_not_found_among_real_variables_is_not_infeasibility():
    result = solve_by("managed", narrow(np.array([6.1, 0.9]), 0.01), Region([0, 0], 7, False))
    assert (result.status, result.lower_bound) == ("unproved", -INF)
    assert "domain" in result.message


@pytest.mark.parametrize("way", WAYS)
def test_the_finders_point_is_projected_into_a_narrow_domain(way):
    centre = np.array([6.0, 0.9])
    objective = narrow(centre, 0.01)

    class Ball(boscia.DomainOracle):
        def contains(self, x):
            return objective(x) < INF

        def find_point(self, lower, upper):
            return centre + np.array([0, 0.005]) if lower[0] <= 6 <= upper[0] else False

    result = solve_by(way, objective, Region([0, 0], 7, [True, False]), domain_oracle=Ball(), abs_gap=1e-5, rel_gap=0)
    assert_proved(result, objective(centre), 1e-5)


@pytest.mark.parametrize("way", WAYS)
def test_an_infinite_slope_on_the_boundary(way):
    objective = boscia.Objective(
        lambda x: -WEIGHTS @ np.sqrt(x),
        lambda x: [-w / 2 / e**0.5 if e else -INF for w, e in zip(WEIGHTS, x, strict=True)],
    )
    assert_proved(solve_by(way, objective, simplex(4, 3), **EXACT), simplex(4, 3).optimum(objective))
