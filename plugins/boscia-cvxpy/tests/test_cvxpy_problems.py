"""Problems as users write them. The reference enumerates the integers, and gives the rest to Clarabel."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse

import boscia_core as boscia
import boscia_cvxpy

RNG = np.random.default_rng(0)
A, Y, W = RNG.normal(size=(6, 4)), RNG.normal(size=6), RNG.uniform(0.5, 2, 4)
TIGHT = {"rel_gap": 1e-7, "time_limit": 60}


@pytest.fixture(params=["method", "solver"])
def route(request):
    return {"method": "boscia"} if request.param == "method" else {"solver": boscia_cvxpy.BOSCIA()}


OBJECTIVES = {
    "squares": lambda x: cp.sum_squares(A @ x - Y) + cp.quad_form(x - W, A.T @ A) + cp.norm(x) ** 2,
    "sparse": lambda x: cp.sum_squares(scipy.sparse.csr_array(A) @ x - Y) + cp.quad_form(x, scipy.sparse.eye_array(4)),
    "norms": lambda x: cp.norm(A @ x - Y) + cp.pnorm(x - 1, 3) + cp.sum(cp.abs(x - W) ** 1.5),
    "powers": lambda x: cp.sum(cp.power(x - 0.5, 3) + cp.power(x, 4) / 9 - cp.sqrt(x) + cp.inv_pos(x)),
    "exponentials": lambda x: cp.sum(cp.exp(A @ x / 3)) + cp.log_sum_exp(-A @ x) + cp.sum(cp.xexp(cp.abs(x))) / 9,
    "logarithms": lambda x: -cp.sum(cp.log(x) + cp.log1p(x) + 3 * cp.entr(x)),
    "divergences": lambda x: cp.sum(cp.kl_div(x, W) + cp.rel_entr(x[:2], x[2:])[0]),
    "losses": lambda x: cp.sum(cp.logistic(A @ x) + cp.huber(A @ x - Y, 0.5)),
    "quotient": lambda x: cp.quad_over_lin(x[2:] - 1.6, x[0] + 0.1) + x[0] + cp.square(x[1] - 1),
    "mean": lambda x: W @ x / 3 - 2 * cp.geo_mean(x),
    "log_det": lambda x: W @ x - cp.log_det(A[:4, :2].T @ cp.diag(x) @ A[:4, :2]),
    "tr_inv": lambda x: W @ x + cp.tr_inv(A[:4, :3].T @ cp.diag(x) @ A[:4, :3] + np.eye(3)),
    "pieces": lambda x: cp.norm1(A @ x - Y) + cp.max(x) + cp.sum(cp.pos(1 - x) ** 2) - cp.min(x) + cp.tv(x),
    "largest": lambda x: cp.sum_largest(A @ x, 2) + cp.exp(cp.norm_inf(x - W)) + cp.maximum(x[0], 2 * x[3]),
    "axes": lambda x: cp.sum(cp.log_sum_exp(cp.outer(Y, x), axis=1)) + cp.sum(cp.norm(cp.vstack([x, W]), axis=0)),
    "shapes": lambda x: (
        cp.sum_squares(cp.kron(A[:2, :2], cp.reshape(x, (2, 2), order="F")) - A[:4])
        + cp.sum_squares(cp.cumsum(x) - cp.hstack([x[[3, 1]], 1, cp.trace(cp.diag(x))]))
        + cp.sum_squares(cp.convolve(W, x) - 3)
    ),
}


def problem_for(objective, is_integer):
    counts, amounts = cp.Variable(2, integer=is_integer), cp.Variable(2)
    x = cp.hstack([counts, amounts])
    return cp.Problem(cp.Minimize(objective(x)), [x >= 0, x <= 3, cp.norm1(x - 1) <= 2.7, W @ x >= 3]), counts


@pytest.mark.filterwarnings("ignore::UserWarning:cvxpy", "ignore::RuntimeWarning")
@pytest.mark.parametrize("name", OBJECTIVES)
def test_each_atom(name):
    relaxed, counts = problem_for(OBJECTIVES[name], False)
    values = []
    fixed = cp.Problem(relaxed.objective, [*relaxed.constraints, counts == (chosen := cp.Parameter(2))])
    has_pole = name in ("powers", "logarithms")
    for chosen.value in map(np.array, itertools.product(range(has_pole, 4), repeat=2)):
        fixed.solve(cp.CLARABEL)
        values.append(fixed.solution.opt_val)
    problem, counts = problem_for(OBJECTIVES[name], True)
    assert problem.solve(method="boscia", **TIGHT) == pytest.approx(min(values), rel=1e-5, abs=1e-5)
    assert problem.status == "optimal"
    assert max(constraint.violation().max() for constraint in problem.constraints) < 1e-6
    assert problem.solver_stats.extra_stats.fun == pytest.approx(problem.value, rel=1e-6)


def test_attributes(route):
    target = RNG.normal(0, 2, (3, 3))
    cases = [
        ({"integer": True, "nonneg": True}, np.maximum(np.rint(target), 0)),
        ({"boolean": True}, 1.0 * (target > 0.5)),
        ({"nonpos": True}, np.minimum(target, 0)),
        ({"symmetric": True}, (target + target.T) / 2),
        ({"diag": True}, np.diag(target.diagonal())),
        ({"bounds": [-np.ones((3, 3)), 0.5]}, np.clip(target, -1, 0.5)),
        ({"integer": [(0, 2), (1, 1)]}, np.where([[0, 1, 0], [0, 0, 0], [0, 1, 0]], np.rint(target), target)),
    ]
    for attributes, nearest in cases:
        X = cp.Variable((3, 3), **attributes)
        cp.Problem(cp.Maximize(-cp.sum_squares(X - target))).solve(**route, **TIGHT)
        assert X.value @ np.eye(3) == pytest.approx(nearest, abs=1e-3), attributes


def test_parameters_statistics_and_warm_starts(route):
    x, target = cp.Variable(4, integer=True), cp.Parameter(4)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - 1) + cp.norm1(x - target)), [cp.sum(x) <= 7, cp.abs(x) <= 5])
    for target.value in (np.array([3.0, -2, 0, 1]), np.array([0.0, 4, 4, 4])):
        best = min(
            np.sum((p - 1) ** 2 + np.abs(p - target.value)) for p in np.array([*itertools.product(range(3), repeat=4)])
        )
        assert problem.solve(**route) == pytest.approx(best)
    problem.solve(**route, warm_start=True, pool_size=100)
    stats = problem.solver_stats
    assert (stats.solver_name, stats.num_iters, type(stats.extra_stats)) == (
        "BOSCIA",
        stats.extra_stats.nodes,
        boscia.Result,
    )
    assert "start" in {solution.source for solution in stats.extra_stats.solutions}
    problem.solve(**route, warm_start=False)
    assert "start" not in {solution.source for solution in problem.solver_stats.extra_stats.solutions}


def test_statuses(route):
    x = cp.Variable(2, integer=True)
    for objective, constraints, status, value in [
        (cp.Minimize(cp.sum_squares(x)), [2 * cp.sum(x) == 3], "infeasible", np.inf),
        (cp.Maximize(x[0]), [2 * cp.sum(x) == 3], "infeasible", -np.inf),
        (cp.Maximize(x[0] - x[1] ** 2), [x[0] >= x[1]], "unbounded", np.inf),
    ]:
        problem = cp.Problem(objective, constraints)
        assert (problem.solve(**route), problem.status, x.value) == (value, status, None)


def test_a_limit(route):
    rng, x = np.random.default_rng(0), cp.Variable(30, integer=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(rng.normal(size=(30, 30)) @ (x - 0.5))), [x >= 0, x <= 1])
    with pytest.warns(UserWarning, match="not proved|inaccurate"):
        problem.solve(**route, node_limit=3)
    assert (problem.status, problem.value) == ("user_limit", problem.objective.value)
    with pytest.warns(UserWarning, match="time limit"):
        problem.solve(method="boscia", time_limit=0, warm_start=False)
    assert (problem.status, x.value) == ("user_limit", None)


def test_forms():
    x, t, z = cp.Variable(2, integer=True), cp.Variable(), cp.Variable(4, boolean=True)
    epigraph = cp.Problem(cp.Minimize(2 * t + x[0]), [cp.sum(cp.exp(x) - 3 * x) <= t - 1, cp.abs(x) <= 3])
    assert epigraph.solve(method="boscia") == pytest.approx(2 * (2 * np.e - 5) + 1)
    assert t.value == pytest.approx(2 * np.e - 5)

    Q = A[:4] + A[:4].T
    best = min(p @ Q @ p + p[0] * p[3] for p in np.array([*itertools.product((0, 1), repeat=4)]))
    assert cp.Problem(cp.Minimize(cp.quad_form(z, Q) + z[0] * z[3])).solve(method="boscia") == pytest.approx(best)

    choice = cp.Problem(cp.Minimize(cp.exp(t) - 4 * t), [cp.FiniteSet(t, [-1, 0.3, 1.9, 2])])
    assert choice.solve(method="boscia") == pytest.approx(np.exp(1.9) - 7.6)
    a, b, c, d = (cp.Variable(boolean=True) for _ in range(4))
    gain = cp.Maximize(W @ cp.hstack([a, b, c, d]) - cp.exp(a))
    logic = cp.Problem(gain, [cp.logic.Xor(a, b) == 1, cp.logic.And(c, d) == 0])
    assert logic.solve(method="boscia") == pytest.approx(max(W[0] - np.e, W[1] - 1) + W[2:].max())


@pytest.mark.parametrize("atom", [cp.sqrt, cp.entr, cp.log1p])
def test_a_switch_holds_a_variable_where_the_slope_is_steep(atom):
    x, z = cp.Variable(4, nonneg=True), cp.Variable(4, boolean=True)
    gain, limits = cp.Maximize(W @ atom(x) - 0.3 * cp.sum(z)), [x <= 100 * z, cp.sum(z) <= 3, np.arange(1, 5) @ x <= 2]
    problem, values = cp.Problem(gain, limits), [0.0]
    for count in (1, 2, 3):
        for used in map(list, itertools.combinations(range(4), count)):
            y = cp.Variable(count, nonneg=True)
            part = cp.Problem(cp.Maximize(W[used] @ atom(y)), [np.arange(1, 5)[used] @ y <= 2])
            values.append(part.solve(cp.CLARABEL) - 0.3 * count)
    assert problem.solve(method="boscia", time_limit=60) == pytest.approx(max(values), rel=2e-4)
    assert problem.status == "optimal"


X, Z = cp.Variable(2, name="x"), cp.Variable(2, integer=True, name="z")


@pytest.mark.parametrize(
    ("objective", "constraints", "error", "named"),
    [
        (cp.sum(X), [cp.SOC(Z[0], X)], cp.SolverError, "cone constraint SOC"),
        (cp.sum(X), [cp.diag(X) >> 0], cp.SolverError, "cone constraint PSD"),
        (cp.sum(X), [cp.norm(X - Z) <= 1], cp.SolverError, r"Pnorm.*x.* is not linear"),
        (cp.trace(cp.Variable((2, 2), PSD=True, name="S")), [], cp.SolverError, "S has PSD=True"),
        (cp.lambda_max(cp.diag(X)), [], cp.SolverError, "lambda_max"),
        (cp.max(cp.exp(X)), [], cp.SolverError, r"max\(exp.* not smooth"),
        (X[0] * X[1], [cp.abs(X) <= 1], cp.DCPError, "not convex"),
        (-cp.norm1(X), [], cp.DCPError, "abs, max"),
        (cp.sum(X), [cp.abs(X) >= 1], cp.DCPError, "constraint"),
        (cp.Parameter(name="price") * X[0], [], cp.error.ParameterError, "price"),
    ],
)
def test_refusals_name_the_cause(objective, constraints, error, named):
    with pytest.raises(error, match=named):
        cp.Problem(cp.Minimize(objective), constraints).solve(method="boscia")


def test_a_cone_is_refused_on_the_other_route_too():
    with pytest.raises(cp.SolverError, match=r"SOC|second-order|BOSCIA"):
        cp.Problem(cp.Minimize(cp.sum(X)), [cp.norm(X - Z) <= 1]).solve(solver=boscia_cvxpy.BOSCIA())


def test_a_misspelt_setting_is_named(route):
    with pytest.raises(boscia.SettingsError, match="time_limit"):
        cp.Problem(cp.Minimize(cp.sum_squares(Z))).solve(**route, timelimit=3)
