"""Random problems under random settings, against enumeration."""

import math

import numpy as np
import pytest
from formulas import assert_valid
from oracles import solve_by
from parallel_cases import through
from random_cases import random_case, random_settings, random_way

import boscia_core as boscia


def is_named(error, settings):
    chosen = [settings.get("variant", "auto"), *settings.get("propagators", ()), *settings.get("heuristics", ())]
    return any((one["name"] if isinstance(one, dict) else one) in str(error) for one in chosen)


def check_seed(seed, arrange=dict):
    rng = np.random.default_rng(seed)
    case = random_case(rng)
    way, settings, progress = random_way(rng, case), random_settings(rng, case), []
    if way is None:
        pytest.skip("an unbounded region with rows needs a MIP plugin")
    print(way, settings, vars(case.region))
    try:
        result = solve_by(way, case.objective, case.region, **arrange(callbacks=[progress.append], **settings))
    except boscia.IncompatibleError as error:
        refusal = error
    else:
        return check_result(result, case, settings, progress)
    assert not progress, "refused only after the search began"
    assert is_named(refusal, settings), refusal
    return None


def check_result(result, case, settings, progress):
    optimum = case.listed.optimum(case.formula.fun, case.formula.jac)
    size = case.scale + (abs(optimum) if optimum < math.inf else 0)
    assert_valid(result, optimum, 1e-9 * size)
    assert all(moment.lower_bound <= optimum + 1e-9 * size for moment in progress)
    for solution in result.solutions:
        assert case.region.contains(solution.x)
        assert solution.fun == pytest.approx(case.formula.fun(solution.x), rel=1e-9, abs=1e-9 * size)
    if result.status == "node_limit":
        assert result.nodes == settings["node_limit"]
    elif result.x is not None:
        assert result.status == "optimal", result.message
        gap = max(settings["abs_gap"], settings["rel_gap"] * abs(result.fun))
        assert result.fun - result.lower_bound <= gap + 2e-9 * (size + abs(result.fun))
    else:
        assert optimum == math.inf
        # That no real values at all lie in a domain cannot be proved from the objective's values.
        is_provable = not case.has_domain or case.region.integrality.all()
        assert result.status == "infeasible" or (result.status == "unproved" and not is_provable), result.message


@pytest.mark.parametrize("seed", range(400))
def test_random_problem_matches_enumeration(seed):
    check_seed(seed)


@pytest.mark.parametrize("seed", range(400, 550))
def test_random_problem_matches_enumeration_on_workers(seed, monkeypatch):
    monkeypatch.setattr("boscia_core._parallel.coordinator._SHORT_JOB", 0.0)  # one node a job
    check_seed(seed, through)
