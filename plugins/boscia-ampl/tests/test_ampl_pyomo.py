"""The real Pyomo, which writes the `.nl` file, runs `boscia`, and reads the `.sol` file."""

import itertools
import math
import os
import sysconfig

import pytest

pyo = pytest.importorskip("pyomo.environ")


@pytest.fixture
def solver(monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"])
    return pyo.SolverFactory("boscia")


def allocation():
    model = pyo.ConcreteModel()
    model.count = pyo.Var(range(3), domain=pyo.NonNegativeIntegers, initialize=1)
    model.extra = pyo.Var(domain=pyo.Binary)
    model.total = pyo.Expression(expr=sum((k + 1) * model.count[k] for k in range(3)))
    model.budget = pyo.Constraint(expr=model.total <= 9 + 4 * model.extra)
    gain = sum((k + 2) * pyo.log(1 + model.count[k]) for k in range(3))
    model.gain = pyo.Objective(expr=gain - 0.001 * model.total**2 - model.extra, sense=pyo.maximize)
    return model


def test_a_solve(solver):
    model, best = allocation(), -math.inf
    for *counts, extra in itertools.product(range(14), range(7), range(5), range(2)):
        if (total := counts[0] + 2 * counts[1] + 3 * counts[2]) <= 9 + 4 * extra:
            best = max(best, sum((k + 2) * math.log1p(n) for k, n in enumerate(counts)) - 0.001 * total**2 - extra)
    assert solver.available()
    assert solver.version()[:2] == (0, 1)
    assert pyo.check_optimal_termination(solver.solve(model, options={"time_limit": 60, "branching": "pseudocost"}))
    assert model.gain() == pytest.approx(best)


def test_each_ending(solver):
    def ending(model, **options):
        return str(solver.solve(model, load_solutions=False, options=options).solver.termination_condition)

    assert ending(allocation(), node_limit=1, rel_gap=0) == "maxIterations"
    model = allocation()
    model.odd = pyo.Constraint(expr=2 * model.count[0] + 2 * model.count[1] == 3)
    assert ending(model) == "infeasible"
    model = allocation()
    model.gain.set_value(model.count[0])
    model.budget.deactivate()
    assert ending(model) == "unbounded"


def test_an_epigraph_with_an_ordered_set(solver):
    model = pyo.ConcreteModel()
    model.x, model.t = pyo.Var(range(4), bounds=(0, 5)), pyo.Var()
    model.pair = pyo.SOSConstraint(var=model.x, sos=2)
    model.cost = pyo.Constraint(expr=model.t >= sum((model.x[k] - aim) ** 2 for k, aim in enumerate([3, 1, 2, 2.5])))
    model.least = pyo.Objective(expr=model.t)
    assert pyo.check_optimal_termination(solver.solve(model))
    assert [model.t(), *(model.x[k]() for k in range(4))] == pytest.approx([10, 0, 0, 2, 2.5], abs=1e-3)


def test_a_nonlinear_constraint_is_named(solver, caplog):
    model = allocation()
    model.ring = pyo.Constraint(expr=model.count[0] ** 2 + model.count[1] ** 2 <= 9)
    with pytest.raises(Exception, match="did not exit normally"):
        solver.solve(model, symbolic_solver_labels=True)
    assert "the constraint 'ring' is nonlinear" in caplog.text
