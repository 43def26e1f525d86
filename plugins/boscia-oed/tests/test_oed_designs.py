"""Designs against enumeration and published values."""

import itertools
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from parallel_cases import assert_shared, shared_settings
from scipy.optimize import LinearConstraint

import boscia_core as boscia
from boscia_core import testing
from boscia_oed import Criterion, design
from boscia_oed._domain import spanning_runs
from boscia_oed._heuristics import sample_design

SAGNOL = Path(os.environ.get("BOSCIA_DATA", "")) / "design" / "sagnol_8points.csv"


def all_designs(runs, lower, upper):
    size = len(lower)
    picks = itertools.combinations_with_replacement(range(size), runs)
    counts = np.array([np.bincount(pick, minlength=size) for pick in picks])
    return counts[((counts >= lower) & (counts <= upper)).all(axis=1)]


def values_of(blocks, designs, criterion, prior=0.0):
    blocks = [np.atleast_2d(block) for block in blocks]
    matrices = np.tensordot(designs, [block.T @ block for block in blocks], 1) + prior
    return values_of_matrices(matrices, criterion, np.vstack(blocks))


def values_of_matrices(matrices, criterion, rows):
    spectra, axes = np.linalg.eigh(matrices)
    regular = spectra[:, 0] > 1e-11 * spectra[:, -1]
    spectra[~regular] = 1.0
    values = {
        "A": np.sum(1 / spectra, axis=1),
        "D": -np.log(spectra).sum(axis=1),
        "E": -np.log(spectra[:, 0]),
        "I": np.sum(np.mean((rows @ axes) ** 2, axis=1) / spectra, axis=1),
    }
    return np.where(regular, values[criterion], np.inf)


def assert_optimal(result, optimum):
    assert result.status == "optimal"
    assert result.fun == pytest.approx(optimum, rel=2e-6, abs=2e-6)
    assert result.lower_bound <= optimum + 1e-9 * (1 + abs(optimum))


def random_study(seed):
    """Small integer entries give many ties, twins and singular designs."""
    rng = np.random.default_rng(seed)
    size, width = rng.integers(4, 9), rng.integers(1, 6)
    draw = rng.standard_normal if seed % 2 else lambda shape: rng.integers(-1, 2, shape).astype(float)
    blocks = [draw((rng.integers(1, 4) if seed % 5 == 0 else 1, width)) for _ in range(size)]
    lower = (rng.random(size) < 0.15) * rng.integers(1, 3, size)
    upper = lower + rng.integers(0, 4, size)
    root = draw((rng.integers(1, 3), width)) * (rng.random() < 0.3)
    return rng, blocks, int(rng.integers(max(1, width - 1), 8)), lower, upper, root.T @ root


@pytest.mark.parametrize("seed", range(230))
def test_random_study_matches_enumeration(seed):
    rng, blocks, runs, lower, upper, prior = random_study(seed)
    criterion, designs = rng.choice(["A", "D"] if seed < 150 else ["E", "I"]), all_designs(runs, lower, upper)
    settings = [
        {},
        {},
        {"variant": rng.choice(["bpcg", "dicg", "fully-corrective"]), "node_selection": "best-bound"},
        {"heuristics": [rng.choice(["randomized-rounding", "hyperplane-rounding"])]},
        {"heuristics": [], "domain_oracle": None},
    ][rng.integers(5)]
    optimum = values_of(blocks, designs, criterion, prior).min(initial=np.inf) if len(designs) else np.inf
    try:
        result = design(blocks, runs, criterion=criterion, lower=lower, upper=upper, prior=prior, settings=settings)
    except boscia.InputError:
        assert optimum == np.inf
        return
    if optimum == np.inf:
        assert result.status == "infeasible"
    else:
        assert_optimal(result, optimum)
        assert (designs == result.x).all(axis=1).any()


@pytest.mark.parametrize("seed", range(26))
def test_a_budget_matches_enumeration(seed):
    pytest.importorskip("boscia_mip_highs")
    rng, criterion = np.random.default_rng(seed), ("AD" if seed < 20 else "EI")[seed % 2]
    A, costs = rng.standard_normal((7, 3)), rng.uniform(1, 5, 7)
    designs, budget = all_designs(5, np.zeros(7), 3), 5 * np.quantile(costs, 0.45)
    result = design(A, 5, criterion=criterion, upper=3, constraints=LinearConstraint(costs, ub=budget))
    assert_optimal(result, values_of(A, designs[designs @ costs <= budget], criterion).min())


def grid(levels, factors):
    return np.array(list(itertools.product(levels, repeat=factors)), dtype=float)


def quadratic_model(points):
    pairs = itertools.combinations_with_replacement(points.T, 2)
    return np.column_stack([np.ones(len(points)), points, *(a * b for a, b in pairs)])


SYMMETRIC = [
    quadratic_model(grid((-1, 0, 1), 2)),
    np.c_[np.ones(8), grid((-1, 1), 3)],
    grid((0, 1), 3),
    grid((-1, 0, 1), 2),
]


@pytest.mark.parametrize("seed", range(96))
def test_symmetry_loses_no_optimum(seed):
    """With no heuristic, the tree must hold on to an optimum. Scales, bounds and priors break some symmetries."""
    rng = np.random.default_rng(seed)
    A, criterion = SYMMETRIC[seed % 4], ("AD" if seed < 64 else "EI")[seed // 4 % 2]
    A = A * np.where(rng.random(A.shape[1]) < 0.2, 3.0, 1.0)
    runs, lower = A.shape[1] + int(rng.integers(3)), (rng.random(len(A)) < 0.05).astype(int)
    upper = np.where(rng.random(len(A)) < 0.1, 1, 3)
    prior = np.diag(2.0 * (rng.random(A.shape[1]) < 0.1))
    result = design(A, runs, criterion=criterion, lower=lower, upper=upper, prior=prior, settings={"heuristics": []})
    assert_optimal(result, values_of(A, all_designs(runs, lower, upper), criterion, prior).min())


def test_symmetry_saves_nodes():
    with_it, without = (design(grid((-1, 1), 5), 5, settings={"propagators": names}) for names in (["symmetry"], []))
    assert with_it.fun == pytest.approx(without.fun)
    assert 5 * with_it.nodes < without.nodes


# OEIS A003433 and A003432.
@pytest.mark.parametrize(
    ("levels", "determinants"), [((-1, 1), [1, 2, 4, 16, 48, 160, 576]), ((0, 1), [1, 1, 2, 3, 5, 9, 32])]
)
def test_maximal_determinants(levels, determinants):
    for order, determinant in enumerate(determinants, 1):
        assert_optimal(design(grid(levels, order), order), -2 * np.log(determinant))


@pytest.mark.skipif(not SAGNOL.exists(), reason="needs Sagnol's example under BOSCIA_DATA")
@pytest.mark.parametrize(("criterion", "best"), [("D", [0, 0, 5, 1, 0, 1, 6, 7]), ("A", [0, 0, 5, 3, 2, 2, 3, 5])])
def test_published_designs(criterion, best):
    blocks = np.loadtxt(SAGNOL, delimiter=",", skiprows=1)[:, 2:].reshape(8, 3, 5)
    assert design(blocks, 20, criterion=criterion).x.tolist() == best


def test_quadratic_model_on_five_points():
    A = np.vander([-1, -0.5, 0, 0.5, 1], 3)
    result = design(A, 6)
    assert result.x.tolist() == [2, 0, 2, 0, 2]
    assert np.exp(-result.fun) == pytest.approx(32)
    assert design(A, 5, lower=[2, 0, 0, 0, 2]).x.tolist() == [2, 0, 1, 0, 2]


@pytest.mark.parametrize("criterion", ["A", "D", "E", "I"])
@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_scaling_does_not_change_the_design(criterion, scale):
    A = np.random.default_rng(3).random((25, 5))
    scaled = design(scale * A, 8, criterion=criterion, settings=boscia.Settings(seed=1))
    assert scaled.success
    assert scaled.x.tolist() == design(A, 8, criterion=criterion).x.tolist()


@pytest.mark.parametrize("seed", range(200))
def test_the_finder_is_exact_for_single_rows_and_never_wrong_for_blocks(seed):
    _, blocks, runs, lower, upper, prior = random_study(2 * seed)
    blocks = [*blocks, *np.eye(len(prior))[:, None]]  # shut out below, but they give the criterion full rank
    lower, upper = (np.append(side, np.zeros(len(prior))) for side in (lower, upper))
    runs = int(np.clip(runs, lower.sum(), max(upper.sum(), 1)))
    designs = all_designs(runs, lower[: -len(prior)], upper[: -len(prior)])
    exists = len(designs) > 0 and values_of(blocks[: -len(prior)], designs, "D", prior).min() < np.inf
    needed = spanning_runs(Criterion(blocks, "D", prior), lower, upper, runs)
    if needed is False:
        assert not exists
    elif all(len(block) == 1 for block in blocks):
        assert needed.sum() <= runs
        assert ((lower <= needed) & (needed <= upper)).all()
        assert values_of(blocks, needed[None], "D", prior)[0] < np.inf


@pytest.mark.parametrize("criterion", ["A", "D", "I"])
@pytest.mark.parametrize("height", [1, 2])
def test_criterion_and_its_derivatives(criterion, height):
    rng = np.random.default_rng(height)
    blocks = rng.standard_normal((9, height, 5))
    x = rng.uniform(0.5, 2, 9)
    direction = rng.standard_normal(9)
    prior = np.diag([1.0, 0, 0, 2, 0])
    objective, product = Criterion(blocks, criterion, prior), np.empty(9)
    assert objective(x) == pytest.approx(values_of(blocks, x[None], criterion, prior)[0], rel=1e-12)
    steps = 1e-6 * np.eye(9)
    slopes = (values_of(blocks, x + steps, criterion, prior) - values_of(blocks, x - steps, criterion, prior)) / 2e-6
    assert objective.gradient(x) == pytest.approx(slopes, rel=1e-5)
    objective.hessian_kernel(9)(x, direction, product)
    change = (objective.gradient(x + 1e-6 * direction) - objective.gradient(x - 1e-6 * direction)) / 2e-6
    assert product == pytest.approx(change, rel=1e-5, abs=1e-9)
    assert objective(np.eye(9)[0]) == np.inf


@pytest.mark.parametrize("error", [3.0, 0.1, 1e-4])
def test_the_smoothed_eigenvalue_is_convex_and_just_below(error):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((9, 5)) * [1, 1, 1, 0.5, 30]
    exact, points = Criterion(A, "E"), rng.uniform(0.1, 2, (20, 9))
    smooth, values = exact.smoothed(), values_of(A, points, "E")
    smooth.set_error(error)
    below = np.array([smooth(x) for x in points])
    assert [exact(x) for x in points] == pytest.approx(values)
    assert (values - error - 1e-9 <= below).all()
    assert (below <= values).all()
    for objective, levels in ((smooth, below), (exact, values)):
        assert (levels[0] + (points - points[0]) @ objective.gradient(points[0]) <= levels + 1e-9).all()
        slopes = [(objective(points[0] + step) - objective(points[0] - step)) / 2e-6 for step in 1e-6 * np.eye(9)]
        assert objective.gradient(points[0]) == pytest.approx(slopes, rel=1e-4, abs=1e-7)


@pytest.mark.parametrize("criterion", ["A", "D", "E", "I"])
@pytest.mark.parametrize("least", [0.7, 0.95])
def test_min_efficiency_ends_early_and_holds(criterion, least):
    A = np.random.default_rng(2).standard_normal((12, 4))
    result = design(A, 6, criterion=criterion, min_efficiency=least, settings={"heuristics": []})
    best, found = (
        values_of(A, all_designs(6, np.zeros(12), 6), criterion).min(),
        values_of(A, result.x[None], criterion),
    )
    true = best / found if criterion in "AI" else np.exp((best - found) / (4 if criterion == "D" else 1))
    assert result.success
    assert least <= result.efficiency <= true[0] + 1e-9
    assert result.nodes < design(A, 6, criterion=criterion, settings={"heuristics": []}).nodes


def test_a_result_pickles_under_its_public_name():
    stored = pickle.dumps(result := design(np.eye(2), 2))
    assert b"boscia_oed._" not in stored
    assert pickle.loads(stored).efficiency == result.efficiency == pytest.approx(1)


def blocked_values(A, designs, criterion, prior=0.0):
    """Designs by block and candidate. What the blocks' means differ by is lost to their effects."""
    sums, each = designs @ A, designs[0, 0].sum()
    differences = sums - sums.mean(axis=1, keepdims=True)
    lost = np.einsum("dbp,dbq->dpq", differences, differences) / each
    return values_of_matrices(np.einsum("di,ip,iq->dpq", designs.sum(axis=1), A, A) - lost + prior, criterion, A)


@pytest.mark.parametrize("seed", range(48))
def test_blocks_match_enumeration(seed):
    rng, criterion = np.random.default_rng(seed), "ADEI"[seed % 4]
    A = [
        np.c_[np.ones(5), rng.standard_normal((5, 2))],
        np.c_[np.ones(4), grid((-1, 1), 2)],
        np.vander([-1, -0.5, 0, 0.5, 1], 3),
        grid((-1, 0, 1), 2)[2:7],
    ][seed // 4 % 4]
    blocks, each = [(2, 3), (3, 2)][rng.integers(2)]
    designs = np.array(list(itertools.combinations_with_replacement(all_designs(each, np.zeros(len(A)), each), blocks)))
    limits, prior = {}, np.diag(1.0 * (rng.random(A.shape[1]) < 0.15))
    if seed >= 36 or seed % 7 == 0:
        pytest.importorskip("boscia_mip_highs")
        costs, lower, totals = rng.uniform(1, 2, len(A)), np.eye(len(A))[1], designs.sum(axis=1)
        limits = {"upper": 2, "lower": lower, "constraints": LinearConstraint(costs, ub=6 * costs.mean())}
        designs = designs[((lower <= totals) & (totals <= 2)).all(axis=1) & (totals @ costs <= 6 * costs.mean())]
    settings = {"heuristics": []} if rng.random() < 0.6 else {}
    result = design(A, 6, criterion=criterion, blocks=blocks, prior=prior, settings=settings, **limits)
    assert_optimal(result, blocked_values(A, designs, criterion, prior).min())
    assert blocked_values(A, result.blocks[None], criterion, prior)[0] == pytest.approx(result.fun)
    assert result.blocks.sum(axis=1).tolist() == [each] * blocks
    assert result.blocks.sum(axis=0).tolist() == result.x.tolist()


def test_the_bound_without_blocks_holds_with_them():
    A = quadratic_model(grid((-1, 0, 1), 2))
    root, later = (design(A, 8, blocks=2, settings={"node_limit": nodes}) for nodes in (1, 20))
    halves = all_designs(4, np.zeros(9), 2)
    designs = halves[np.transpose(np.triu_indices(len(halves)))]
    assert root.lower_bound + 0.1 < later.lower_bound <= blocked_values(A, designs, "D").min()


@pytest.mark.parametrize("criterion", ["D", "I"])
def test_fedorov_ends_where_no_trade_between_blocks_helps(criterion):
    A = np.c_[np.ones(12), np.random.default_rng(5).standard_normal((12, 4))]
    settings = {"node_limit": 1, "heuristics": [{"name": "fedorov", "starts": 1}]}
    found, unit = design(A, 12, criterion=criterion, blocks=3, settings=settings).blocks, np.eye(12)
    trades = [
        found + np.outer(np.eye(3)[b] - np.eye(3)[c], unit[j] - unit[i])
        for (b, i), (c, j) in itertools.combinations(np.argwhere(found), 2)
    ]
    value = blocked_values(A, found[None], criterion)[0]
    assert blocked_values(A, np.array(trades), criterion).min() >= value - 1e-7


@pytest.mark.parametrize("criterion", ["A", "D", "I"])
def test_fedorov_ends_where_no_exchange_helps(criterion):
    A = np.random.default_rng(5).standard_normal((30, 6))
    result = design(A, 8, criterion=criterion, upper=2, settings={"node_limit": 1, "pool_size": 50})
    found = [solution for solution in result.solutions if solution.source == "fedorov"]
    assert found
    for x, value, *_ in found:
        moves = np.array([x - out + into for out in np.eye(30)[x > 0] for into in np.eye(30)[x < 2]])
        assert values_of(A, moves, criterion).min() >= value - 1e-7


def test_randomized_rounding_keeps_the_total_and_the_means():
    rng, x = np.random.default_rng(0), np.array([0.2, 1.5, 0, 2, 0.9, 0.4])
    samples = np.array([sample_design(x, rng) for _ in range(2000)])
    assert (samples.sum(axis=1) == 5).all()
    assert (np.abs(samples - x) < 1).all()
    assert samples.mean(axis=0) == pytest.approx(x, abs=0.04)


def test_the_domain_oracle_guards_an_objective_of_the_users_own():
    A = np.random.default_rng(1).standard_normal((7, 3))

    def fun(x):  # raises where the matrix is singular
        return -2 * np.log(np.linalg.cholesky(A.T * x @ A).diagonal()).sum()

    objective = boscia.Objective(fun, lambda x: -np.sum(A * np.linalg.solve(A.T * x @ A, A.T).T, axis=1))
    settings = {"domain_oracle": {"name": "information-matrix", "A": A}, "rel_gap": 0}
    result = boscia.solve(objective, boscia.make_lmo("simplex", total=4, n=7), settings)
    assert_optimal(result, values_of(A, all_designs(4, np.zeros(7), 4), "D").min())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"runs": 2}, "too few runs: 2 cannot estimate 3"),
        ({"runs": 3, "lower": [2, 0, 0, 0, 0]}, "of which 2 are fixed"),
        ({"runs": 3, "lower": 1}, "lower bounds alone"),
        ({"runs": 9, "upper": 1}, "too many runs"),
        ({"runs": 4, "upper": [4, 4, 0, 0, 0]}, "dependent"),
        ({"runs": 4, "lower": [2, 0, 0, 0, 0], "upper": 1}, "candidate 0"),
        ({"runs": 7, "blocks": 2}, "7 runs do not make 2 equal blocks"),
        ({"runs": 4, "blocks": 4}, "3 parameters and the effects of 4 blocks"),
        ({"runs": 4, "min_efficiency": 95}, "from 0 to 1"),
        ({"runs": 4.5}, "must be an integer"),
        ({"runs": 4, "criterion": "G"}, "'D', 'A', 'I' or 'E'"),
        ({"runs": 4, "prior": -np.eye(3)}, "semidefinite"),
        ({"runs": 4, "prior": np.eye(2)}, "shape"),
        ({"runs": 4, "settings": {"relgap": 1}}, "rel_gap"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(boscia.InputError, match=message):
        design(np.vander([-1, -0.5, 0, 0.5, 1], 3), **arguments)


def case(name, A, criterion):
    return testing.Case(name, Criterion(A, criterion), lambda: boscia.make_lmo("simplex", total=4, upper=2, n=len(A)))


CASES = [case("D", np.random.default_rng(0).standard_normal((6, 3)), "D"), case("A", grid((0, 1), 3)[1:], "A")]


@pytest.mark.parametrize(
    ("check", "name"),
    [
        (testing.check_heuristic, "fedorov"),
        (testing.check_heuristic, "randomized-rounding"),
        (testing.check_domain_oracle, "information-matrix"),
    ],
)
def test_conformance(check, name):
    check(name, cases=CASES)


def test_on_two_workers():
    A = np.random.default_rng(1).standard_normal((30, 7))
    result = design(A, 10, criterion="A", settings=shared_settings({"workers": 2}))
    assert result.status == "optimal"
    assert result.fun == pytest.approx(design(A, 10, criterion="A").fun, rel=2e-6)
    assert_shared(result)


@pytest.mark.parametrize("as_bounds", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_symmetry_respects_what_stands_beside_the_oracle(seed, as_bounds):
    A, upper = SYMMETRIC[1], np.where(np.random.default_rng(seed).permutation(8) < 3, 0, 4)
    beside = {"bounds": [(0, most) for most in upper]} if as_bounds else {"constraints": [(1.0 * (upper == 0), 0, 0)]}
    settings = {"lmo": boscia.make_lmo("simplex", total=5, n=8), "propagators": ["symmetry"], "heuristics": []}
    result = boscia.minimize(Criterion(A), **beside, settings=settings | {"rel_gap": 0})
    assert_optimal(result, values_of(A, all_designs(5, np.zeros(8), upper), "D").min())


def test_a_twin_stays_if_the_users_own_oracle_tells_them_apart():
    lmo = boscia.make_lmo("simplex", total=2, upper=[0, 2, 2, 2])
    assert design([[2, 0], [2, 0], [1, 0], [0, 1]], 2, settings={"lmo": lmo}).x.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("scale", [1e-6, 1e-11, 1e-15])
def test_rows_far_shorter_than_an_unused_candidate_still_span(scale):
    A = np.vstack([np.eye(2), scale * np.array([[1, 0], [0, 2], [1, 1]])])
    assert_optimal(design(A, 3, upper=[0, 0, 1, 1, 1]), -np.log(9 * scale**4))
