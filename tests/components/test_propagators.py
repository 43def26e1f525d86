"""Each propagator acts, and loses nothing that matters."""

import math

import numpy as np
import pytest
from formulas import BARE, assert_proved, assert_valid, distance, lattice_terms, quadratic_formula
from oracles import listed_within, solve_by
from regions import Region, cube, simplex
from watchers import Nodes

import boscia_core as boscia
from boscia_core import builtin

BOX = cube(4, 3)
ROWS = Region(np.zeros(4), 3, True, [[2, 3, 1, 4], [1, -1, 1, 0]], [9, 0], [11, 2])


class Audit(boscia.Propagator):
    """Runs another propagator, and checks each of its claims against every point of the node."""

    def __init__(self, choice, region, fun):
        self.inner, self.region, self.fun = boscia.make_component("propagator", choice), region, fun
        self.actions = 0

    def start(self, problem):
        super().start(problem)
        self.inner.start(problem)

    def _audit(self, method, node):
        points, bound = listed_within(self.region, node.lower, node.upper), node.bound
        sides = np.r_[node.lower, node.upper]
        method(node)
        for x in points:
            is_kept = ((node.lower <= x) & (x <= node.upper)).all()
            assert self.fun(x) >= (node.bound if is_kept else self.problem.cutoff) - 1e-9
        self.actions += node.bound > bound + 1e-6 or (sides != np.r_[node.lower, node.upper]).any()

    def before_solve(self, node):
        self._audit(self.inner.before_solve, node)

    def after_solve(self, node):
        self._audit(self.inner.after_solve, node)

    def child_bounds(self, node, variable, split):
        bounds = self.inner.child_bounds(node, variable, split)
        for x in listed_within(self.region, node.lower, node.upper):
            assert self.fun(x) >= bounds[int(x[variable] > split)] - 1e-9
        return bounds


def whole_terms(seed):
    """A quadratic that is whole at whole points, and whose slope pushes against some bounds."""
    rng = np.random.default_rng(seed)
    root = rng.integers(-1, 2, (4, 4))
    Q = 2.0 * (root.T @ root + np.eye(4))
    return Q, np.rint(-Q @ rng.uniform(-2, 5, 4))


def with_options(name, Q):
    sharpness = {"name": name, "constant": math.sqrt(2 / np.linalg.eigvalsh(Q)[0]), "exponent": 0.5}
    return sharpness if name == "sharpness" else name


@pytest.mark.parametrize("iterations", [2, 100])
@pytest.mark.parametrize(
    ("name", "way", "region"),
    [
        (name, way, region)
        for name in builtin.boscia_propagator()
        for way, region in [
            ("self-managed", ROWS),
            ("self-managed", BOX),
            ("managed", ROWS),
            ("auto", simplex(4, 6, 3)),
        ]
        if name != "rows" or (way, region) == ("self-managed", ROWS)
    ],
)
def test_each_claim_holds_for_every_point(name, way, region, iterations):
    actions = 0
    for seed in range(8):
        Q, c = whole_terms(seed)
        fun = quadratic_formula(Q, c).fun
        audit = Audit(with_options(name, Q), region, fun)
        settings = BARE | {"propagators": [audit], "heuristics": None, "variant": "bpcg"}
        result = solve_by(way, boscia.Quadratic(Q, c), region, max_fw_iterations=iterations, **settings)
        assert_proved(result, region.optimum(fun))
        actions += audit.actions
    assert actions > 0


def nodes_with(propagators, objective, region, way="self-managed", **settings):
    nodes = Nodes()
    solve_by(way, objective, region, callbacks=[nodes], **BARE | {"propagators": propagators} | settings)
    return nodes.seen


@pytest.mark.parametrize("way", ["self-managed", "managed"])
@pytest.mark.parametrize("name", ["local-dual", "global-dual"])
def test_dual_tightening_fixes_a_variable_that_presses_on_its_bound(name, way):
    objective, start = distance([-9, 0.5, 0.5, 12]), [0, 0, 0, 3]
    root = nodes_with([name], objective, BOX, way, start=start)[0]
    assert (root.upper[0], root.lower[3]) == (0, 3)
    root = nodes_with([], objective, BOX, way, start=start)[0]
    assert (root.upper[0], root.lower[3]) == (3, 0)


def test_global_dual_uses_the_roots_tangent_again_after_a_better_solution():
    objective = distance([-2, 1.5, 1.5, 1.5, 1.5])
    nodes = nodes_with(["global-dual"], objective, cube(5, 3))
    assert nodes[0].upper[0] > 0
    assert nodes[-1].upper[0] == 0


@pytest.mark.parametrize("choice", ["strong-convexity", {"name": "sharpness", "constant": 1, "exponent": 0.5}], ids=str)
def test_curvature_raises_the_root_and_prunes_children(choice):
    objective, start = distance([1.4, 1.4, 1.4, 1.4]), [1, 1, 1, 1]
    assert len(nodes_with([], objective, BOX, start=start)) > 5
    assert len(nodes_with([choice], objective, BOX, start=start, abs_gap=1e-4)) == 1
    root = nodes_with([choice], objective, BOX, node_stop="schedule", fw_epsilon=1e-9, min_fw_epsilon=0)[0]
    assert sorted(child.bound for child in root.children) == pytest.approx([0.64, 0.84], abs=1e-4)


def test_strong_convexity_needs_a_modulus_for_callables():
    with pytest.raises(boscia.IncompatibleError, match=r"strong-convexity.*modulus"):
        nodes_with(["strong-convexity"], quadratic_formula(*lattice_terms(4, 0)), BOX)


def test_rows_need_an_oracle_that_has_them():
    with pytest.raises(boscia.IncompatibleError, match="rows"):
        nodes_with(["rows"], distance(np.ones(4)), ROWS, "managed")


class Claim(boscia.Propagator):
    def __init__(self, bound):
        self.bound = bound

    def before_solve(self, node):
        node.raise_bound(self.bound)


@pytest.mark.parametrize(
    ("claim", "options", "rounded"),
    [(1 + 1e-12, {}, 1), (1.01, {}, 2), (-1.99, {}, -1), (1.01, {"step": 0.5, "offset": 0.25}, 1.25)],
)
def test_an_integral_objective_rounds_bounds_up_with_a_tolerance(claim, options, rounded):
    seen = []

    class Reader(boscia.Propagator):
        def before_solve(self, node):
            seen.append(node.bound)

    constant = boscia.Quadratic(np.zeros((1, 1)), [0], 7.25 if options else 7)
    nodes_with([Claim(claim), {"name": "integral-objective", **options}, Reader()], constant, cube(1))
    assert seen[0] == pytest.approx(rounded)


class Forbid(boscia.Propagator):
    def __init__(self, removed_bound):
        self.removed_bound = removed_bound

    def before_solve(self, node):
        node.tighten(node.lower, [0, 3], self.removed_bound)


def test_a_users_tightening_counts_in_the_bound():
    objective, region = distance([1.2, 1.9]), cube(2, 3)
    honest = solve_by("managed", objective, region, **BARE | {"propagators": [Forbid(0.0)]})
    assert (honest.status, honest.x.tolist()) == ("unproved", [0, 2])
    assert_valid(honest, 0.05)


def test_a_users_tightening_may_declare_points_infeasible():
    result = solve_by("managed", distance([1.2, 1.9]), cube(2, 3), **BARE | {"propagators": [Forbid(math.inf)]})
    assert_proved(result, 1.45)


class Halver(boscia.Propagator):
    def __init__(self, variable):
        self.variable = variable

    def before_solve(self, node):
        node.split_on(self.variable)


def test_a_propagator_splits_without_a_solve_until_its_variable_is_fixed():
    terms, solved = lattice_terms(4, 1), []

    class Watch(boscia.Callback):
        def after_node(self, node, outcome):
            solved.append((node.is_solved, node.lower[2] == node.upper[2]))

    settings = BARE | {"propagators": [Halver(2)], "callbacks": [Watch()]}
    result = solve_by("self-managed", boscia.Quadratic(*terms), BOX, **settings)
    assert_proved(result, BOX.optimum(quadratic_formula(*terms)))
    assert set(solved) == {(False, False), (True, True)}
    with pytest.raises(boscia.ComponentError, match="index of an integer variable, not 4"):
        solve_by("self-managed", boscia.Quadratic(*terms), BOX, propagators=[Halver(4)])
