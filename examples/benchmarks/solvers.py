"""Each solver behind one interface. Preparing a peer's model is not timed; all of Boscia's set-up is."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from families import Case

ABS_GAP = 1e-6


class Answer(NamedTuple):
    claims_optimal: bool
    x: Sequence[float] | None
    bound: float = -np.inf
    nodes: int = 0


Run = Callable[[], Answer]


def boscia(case: Case, gap: float, limit: float, plain: bool = False) -> Run:
    from scipy.optimize import Bounds, LinearConstraint

    from boscia_core import Logistic, Poisson, Quadratic, minimize

    def run() -> Answer:
        compiled = {"quadratic": Quadratic, "logistic": Logistic, "poisson": Poisson}[case.kind]
        result = minimize(
            case.value if plain else compiled(**case.data),
            jac=case.gradient if plain else None,
            bounds=Bounds(case.lower, case.upper),
            constraints=LinearConstraint(case.rows, case.row_lower, case.row_upper),
            integrality=case.integer,
            settings={"rel_gap": gap, "time_limit": limit},
        )
        return Answer(result.success, None if result.x is None else list(result.x), result.lower_bound, result.nodes)

    return run


def _linear_forms(matrix: Any, x: Sequence[Any], total: Callable[..., Any]) -> list[Any]:
    rows = scipy.sparse.lil_array(matrix)
    return [total(float(a) * x[j] for j, a in zip(*row, strict=True)) for row in zip(rows.rows, rows.data, strict=True)]


def _objective(case: Case, x: Sequence[Any], total: Callable[..., Any], exp: Any, log: Any) -> Any:
    """The objective in a peer's own algebra."""
    data = case.data
    if case.kind == "quadratic":
        upper = scipy.sparse.triu(scipy.sparse.coo_array(data["Q"]))
        entries = zip(upper.row, upper.col, upper.data, strict=True)
        squares = total(float(q if i < j else q / 2) * x[i] * x[j] for i, j, q in entries)
        return squares + _linear_forms([data["c"]], x, total)[0] + float(data["offset"])
    losses = (log(1 + exp(t)) if case.kind == "logistic" else exp(t) for t in _linear_forms(data["A"], x, total))
    ridge = total(float(weight / 2) * x[j] * x[j] for j, weight in enumerate(data["ridge"]) if weight)
    return total(losses) + _linear_forms([-data["y"] @ data["A"]], x, total)[0] + ridge


def _finite(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None


def scip(case: Case, gap: float, limit: float) -> Run:
    import pyscipopt
    from pyscipopt import ExprCons, quicksum

    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/gap": gap, "limits/absgap": ABS_GAP, "limits/time": limit, "lp/threads": 1})
    columns = zip(case.lower, case.upper, case.integer, strict=True)
    x = [
        model.addVar(vtype="I" if is_integer else "C", lb=_finite(low), ub=_finite(high))
        for low, high, is_integer in columns
    ]
    for form, low, high in zip(_linear_forms(case.rows, x, quicksum), case.row_lower, case.row_upper, strict=True):
        model.addCons(ExprCons(form, _finite(low), _finite(high)))
    level = model.addVar(lb=None, obj=1.0)
    model.addCons(_objective(case, x, quicksum, pyscipopt.exp, pyscipopt.log) <= level)

    def run() -> Answer:
        model.optimize()
        point = [model.getVal(variable) for variable in x] if model.getNSols() else None
        return Answer(model.getStatus() in ("optimal", "gaplimit"), point, model.getDualbound(), model.getNNodes())

    return run


def cplex(case: Case, gap: float, limit: float) -> Run:
    """The Community Edition, which takes quadratic models of up to 1,000 variables and rows."""
    from cplex import Cplex, SparsePair

    def pairs(matrix: Any) -> list[Any]:
        rows = scipy.sparse.lil_array(matrix)
        return [SparsePair(columns, values) for columns, values in zip(rows.rows, rows.data, strict=True)]

    model, Q = Cplex(), scipy.sparse.csr_array(case.data["Q"])
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
        silence(None)
    parameters = model.parameters
    parameters.threads.set(1)
    parameters.timelimit.set(limit)
    parameters.mip.tolerances.mipgap.set(gap)
    parameters.preprocessing.qtolin.set(0)  # linearising products of binaries makes it far slower here
    lower, upper = (np.clip(side, -1e20, 1e20).tolist() for side in (case.lower, case.upper))
    model.variables.add(case.data["c"].tolist(), lower, upper, "".join(np.where(case.integer, "I", "C")))
    low, high = case.row_lower, case.row_upper
    senses = np.select([low == high, np.isinf(low), np.isinf(high)], ["E", "L", "G"], "R")
    sides, ranges = np.where(senses == "L", high, low), np.where(senses == "R", high - low, 0.0)
    model.linear_constraints.add(pairs(case.rows), "".join(senses), sides.tolist(), ranges.tolist())
    if Q.nnz:
        model.objective.set_quadratic(pairs((Q + Q.T) / 2))
    model.objective.set_offset(float(case.data["offset"]))

    def run() -> Answer:
        model.solve()
        solution = model.solution
        is_optimal = solution.get_status() in (solution.status.MIP_optimal, solution.status.optimal_tolerance)
        point = solution.get_values() if solution.is_primal_feasible() else None
        return Answer(is_optimal, point, solution.MIP.get_best_objective(), solution.progress.get_num_nodes_processed())

    return run


def bonmin(case: Case, gap: float, limit: float) -> Run:
    import casadi

    x = casadi.SX.sym("x", case.lower.size)
    entries = casadi.vertsplit(x)
    problem = {
        "x": x,
        "f": _objective(case, entries, sum, casadi.exp, casadi.log),
        "g": casadi.vertcat(*_linear_forms(case.rows, entries, sum)),
    }
    options = {"allowable_fraction_gap": gap, "allowable_gap": ABS_GAP, "time_limit": limit, "bb_log_level": 0}
    solver = casadi.nlpsol("bonmin", "bonmin", problem, {"discrete": case.integer.tolist(), "bonmin": options})

    def run() -> Answer:
        solution = solver(lbx=case.lower, ubx=case.upper, lbg=case.row_lower, ubg=case.row_upper)
        return Answer(solver.stats()["return_status"] == "SUCCESS", list(solution["x"].full().ravel()))

    return run


def shot(case: Case, gap: float, limit: float) -> Run:
    import SHOTpy

    solver = SHOTpy.Solver()
    solver.setOptionsFromString(
        f"Termination.ObjectiveGap.Relative = {gap}\nTermination.ObjectiveGap.Absolute = {ABS_GAP}\n"
        f"Termination.TimeLimit = {limit}\nDual.MIP.NumberOfThreads = 1\n"
    )
    problem = SHOTpy.Problem(solver)
    kinds = (SHOTpy.VariableType.Real, SHOTpy.VariableType.Integer)
    lower = np.maximum(case.lower, SHOTpy.SHOT_DBL_MIN)
    upper = np.minimum(case.upper, SHOTpy.SHOT_DBL_MAX)
    x = [
        problem.addVariable(f"x{j}", kinds[int(is_integer)], lower[j], upper[j])
        for j, is_integer in enumerate(case.integer)
    ]
    for form, low, high in zip(_linear_forms(case.rows, x, _balanced_sum), case.row_lower, case.row_upper, strict=True):
        sides = [form == float(low)] if low == high else [form >= float(low), form <= float(high)]
        for side, bound in zip(sides, (low, high), strict=False):
            if np.isfinite(bound):
                problem.addConstraint(side)
    problem.setObjective(_objective(case, x, _balanced_sum, SHOTpy.exp, SHOTpy.log))
    problem.finalize()

    def run() -> Answer:
        solver.setProblem(problem)  # reformulates, which is part of solving
        solver.solveProblem()
        point = list(solver.getPrimalSolution().point)[: len(x)] if solver.hasPrimalSolution() else None
        is_optimal = solver.getModelReturnStatus() == SHOTpy.ModelReturnStatus.OptimalGlobal
        return Answer(is_optimal, point, solver.getGlobalDualBound())

    return run


def _balanced_sum(terms: Any) -> Any:
    """A plain sum would nest an expression thousands deep."""
    level = list(terms) or [0.0]
    while len(level) > 1:
        level = [sum(level[i + 1 : i + 2], level[i]) for i in range(0, len(level), 2)]
    return level[0]


SOLVERS: dict[str, Callable[[Case, float, float], Run]] = {
    "boscia": boscia,
    "boscia-numpy": partial(boscia, plain=True),
    "cplex": cplex,
    "scip": scip,
    "bonmin": bonmin,
    "shot": shot,
}
