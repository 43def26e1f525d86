"""CVXPY's own tests for a solver, on both routes. Boscia gives no dual values."""

import inspect

import cvxpy as cp
import pytest
from cvxpy.tests import solver_test_helpers as helpers

import boscia_cvxpy

NEEDS_SDPA = "test_lp_7"  # it imports that solver, for a precision beyond doubles
TESTS = {
    name: test
    for suite in (helpers.StandardTestLPs, helpers.StandardTestQPs)
    for name, test in inspect.getmembers(suite, inspect.isfunction)
    if name != NEEDS_SDPA
}


@pytest.mark.parametrize("route", ["method", "solver"])
@pytest.mark.parametrize("name", TESTS)
def test_standard(name, route, monkeypatch):
    if route == "method":
        solve = cp.Problem.solve
        monkeypatch.setattr(cp.Problem, "solve", lambda self, solver, **more: solve(self, method="boscia", **more))
    monkeypatch.setattr(helpers.SolverTestHelper, "verify_dual_values", lambda *_: None)
    options = {"duals": False} if "duals" in inspect.signature(TESTS[name]).parameters else {}
    TESTS[name](solver=boscia_cvxpy.BOSCIA(), **options)
