"""What sets the Frank-Wolfe variants apart."""

from itertools import pairwise

import numpy as np
import pytest
from formulas import BARE, EXACT, assert_proved, calls, distance, lattice, lattice_terms, quadratic_formula
from oracles import BoxLMO, PolytopeLMO, hull_oracle, solve_by
from regions import Region, cube, least_over_hull, simplex
from watchers import iterations_of

import boscia_core as boscia
from boscia_core import builtin
from boscia_core.loop import LoopVariant

WEIGHTED = ["standard", "away", "pairwise", "bcg", "bpcg"]
KNAPSACK = Region(np.zeros(4), 3, True, [2, 3, 1, 4], most=13)


@pytest.mark.parametrize("variant", builtin.boscia_variant())
@pytest.mark.parametrize(("lazy", "shadow_set"), [(False, False), (False, True), (True, False), (True, True)])
def test_each_variant_solves_with_and_without_lazification_and_shadow_set(variant, lazy, shadow_set):
    settings = BARE | {"variant": variant, "lazy": lazy, "shadow_set": shadow_set}
    assert_proved(solve_by("self-managed", lattice(4, 0), KNAPSACK, **settings), KNAPSACK.optimum(lattice(4, 0)))


def first_move(variant, weights, target):
    """The first step from a point of the unit simplex, whose entries are the weights."""
    corners = np.eye(len(weights))[np.flatnonzero(weights)]
    start = corners, [weight for weight in weights if weight]
    lmo = PolytopeLMO(simplex(len(weights), 1, integrality=False))
    return iterations_of(distance(target), lmo, variant=variant, lazy=False, start_active_set=start)[0].x - weights


# The gradient is 2 * (-0.1, 0, 0.4, -0.15): vertex 2 is the worst, 0 the best that is active, and 3 the oracle's.
WEIGHTS, TARGET = np.array([0.4, 0.3, 0.3, 0]), [0.5, 0.3, -0.1, 0.15]
DIRECTIONS = {
    "standard": [0, 0, 0, 1] - WEIGHTS,
    "away": WEIGHTS - [0, 0, 1, 0],
    "pairwise": [0, 0, -1, 1],
    "dicg": [0, 0, -1, 1],
    "bpcg": [1, 0, -1, 0],
    "bdicg": [1, 0, -1, 0],
    "bcg": [0.2, 0.1, -0.3, 0],
}


@pytest.mark.parametrize("variant", DIRECTIONS)
def test_each_variant_takes_its_own_direction(variant):
    move, direction = first_move(variant, WEIGHTS, TARGET), np.array(DIRECTIONS[variant])
    assert move / np.linalg.norm(move) == pytest.approx(direction / np.linalg.norm(direction), abs=1e-9)


def test_fully_corrective_reaches_the_minimum_over_its_vertices_in_one_step():
    projection = np.array([0.5, 0.3, 0, 0.15]) + np.array([1, 1, 0, 1]) * 0.05 / 3
    assert first_move("fully-corrective", WEIGHTS, TARGET) + WEIGHTS == pytest.approx(projection, abs=1e-9)


@pytest.mark.parametrize("variant", ["dicg", "bdicg"])
def test_decomposition_invariant_variants_keep_no_active_set_and_need_the_face(variant):
    seen = iterations_of(lattice(6, 0), BoxLMO(np.zeros(6), 3), variant=variant, abs_gap=1e-3)
    assert {iteration.active_vertices for iteration in seen} == {0}
    assert seen[-1].value < 1e-3
    with pytest.raises(boscia.IncompatibleError, match=rf"^{variant} needs .*in_face_point.*ManagedLMO"):
        boscia.solve(lattice(2, 0), hull_oracle(cube(2)), {"variant": variant})


def oracle_calls_per_iteration(**settings):
    last = iterations_of(lattice(6, 1), BoxLMO(np.zeros(6), 3), max_fw_iterations=150, abs_gap=0, **settings)[-1]
    return last.oracle_calls / last.number


@pytest.mark.parametrize("variant", [*WEIGHTED, "dicg", "bdicg"])
def test_lazification_saves_oracle_calls(variant):
    assert oracle_calls_per_iteration(variant=variant, lazy=True) < 0.8
    assert oracle_calls_per_iteration(variant=variant, lazy=False) >= 1


def test_a_larger_lazy_tolerance_saves_more():
    strict, lax = (oracle_calls_per_iteration(variant="bpcg", lazy=True, lazy_tolerance=value) for value in (1, 50))
    assert lax < strict


@pytest.mark.parametrize("variant", WEIGHTED)
def test_the_shadow_set_keeps_dropped_vertices_only_when_asked(variant):
    start = np.r_[np.eye(4)[1:]], [0.3, 0.3, 0.4]
    objective, settings = distance([2, 0, 0, 0]), {"variant": variant, "lazy": True, "start_active_set": start}
    with_it, without = (
        iterations_of(objective, hull_oracle(simplex(4, 1)), shadow_set=on, **settings) for on in (True, False)
    )
    assert with_it[-1].shadow_vertices == 3
    assert {iteration.shadow_vertices for iteration in without} == {0}


def test_the_shadow_set_saves_oracle_calls_across_the_tree():
    def total(shadow_set):
        settings = BARE | {"variant": "bpcg", "lazy": True, "shadow_set": shadow_set, "branching": "first"}
        return sum(solve_by("managed", lattice(5, seed, 2), cube(5, 2), **settings).lmo_calls for seed in range(8))

    assert total(True) < total(False)


def test_children_inherit_their_parents_vertices():
    inherited = []

    class Inheritance(boscia.Callback):
        def after_node(self, node, outcome):
            if node.depth == 1:
                inherited.append((node.opened.origin, node.opened.origin.warm_start))

    solve_by("managed", distance([0.4, 0.45]), cube(2), callbacks=[Inheritance()], **BARE)
    (origin, active_set), (sibling_origin, _) = inherited
    assert origin is sibling_origin
    assert (active_set.weights @ active_set.vertices)[origin.variable] == pytest.approx(origin.fraction)


@pytest.mark.parametrize("quadratic", [boscia.Quadratic, quadratic_formula])
@pytest.mark.parametrize("spectrum", [[1, 1, 0, 0, 0, 0], np.logspace(0, -8, 6)], ids=["singular", "condition-1e8"])
@pytest.mark.parametrize("seed", range(3))
def test_fully_corrective_on_hard_matrices(quadratic, spectrum, seed):
    rng = np.random.default_rng(seed)
    basis = np.linalg.qr(rng.standard_normal((6, 6)))[0]
    Q = 1e3 * (basis * spectrum) @ basis.T
    terms = Q, -Q @ rng.uniform(0, 2, 6) + 1e-3 * rng.standard_normal(6)
    formula, settings = quadratic_formula(*terms), {"variant": "fully-corrective", "abs_gap": 1e-6, "rel_gap": 0}
    result = solve_by("self-managed", quadratic(*terms), cube(6, 2), **settings)
    assert_proved(result, cube(6, 2).optimum(formula.fun), 1e-6)
    relaxed = boscia.frank_wolfe(quadratic(*terms), BoxLMO(np.zeros(6), 2), settings)
    assert relaxed.success
    assert relaxed.lower_bound <= least_over_hull(formula.fun, formula.jac, 2 * cube(6).vertices) + 1e-9
    assert relaxed.lmo_calls < (60 if quadratic is boscia.Quadratic else 1000)


def test_auto_names_its_choice():
    chosen = solve_by("managed", lattice(3, 0), cube(3, 3))
    with_line_search = solve_by("managed", lattice(3, 0), cube(3, 3), line_search="adaptive")
    assert calls(chosen, "variant", "fully-corrective") > 0
    assert calls(with_line_search, "variant", "bpcg") > 0


class Swap(LoopVariant):
    """A pairwise step in plain Python."""

    steps = 0

    def step(self, work):
        line, vertices = work.line, work.vertices
        if work.is_lazy or work.away == work.toward:
            return False
        line.direction[:] = spelled_out(vertices, work.toward) - spelled_out(vertices, work.away)
        line.max_step = vertices.weights[work.away]
        work.mover()
        vertices.weights[work.away] -= line.step
        vertices.weights[work.toward] += line.step
        self.steps += 1
        return True


def spelled_out(vertices, number):
    vertex, entries = np.zeros(vertices.size), slice(*vertices.rows.starts[number : number + 2])
    vertex[vertices.rows.columns[entries]] = vertices.rows.values[entries]
    return vertex


def test_a_corrective_step_in_plain_python():
    assert first_move(Swap(), WEIGHTS, TARGET) == pytest.approx(first_move("pairwise", WEIGHTS, TARGET))
    variant = Swap()
    assert_proved(
        solve_by("managed", lattice(4, 0), KNAPSACK, variant=variant, **BARE), KNAPSACK.optimum(lattice(4, 0))
    )
    assert variant.steps > 0


class Textbook(boscia.Variant, boscia.NodeSolver):
    """Ten steps of Frank-Wolfe with no help from the stock loop."""

    def solver(self, problem, line_search):
        self.problem = problem
        return self

    def solve(self, task):
        problem, bound = self.problem, task.bound
        if (vertex := problem.extreme_point(np.zeros(problem.size))) is None:
            return boscia.NodeSolution(np.inf)
        x = vertex
        for number in range(10):
            x = x + 2 / (number + 2) * (vertex - x)
            value, gradient = problem.value_and_gradient(x)
            problem.offer(vertex := problem.extreme_point(gradient), trusted=True)
            bound = max(bound, tangent := value + gradient @ (vertex - x))
        return boscia.NodeSolution(bound, x, value, gradient, tangent)


@pytest.mark.parametrize("branching", ["auto", "strong"])
@pytest.mark.parametrize("integrality", [True, [True, True, False]], ids=["pure", "mixed"])
def test_a_whole_node_solver_in_plain_python(branching, integrality):
    region, formula = Region(np.zeros(3), 3, integrality, [2, 3, 1], most=9), quadratic_formula(*lattice_terms(3, 0))
    result = solve_by("managed", lattice(3, 0), region, variant=Textbook(), branching=branching, **EXACT)
    assert_proved(result, region.optimum(formula.fun, formula.jac))
    assert calls(result, "variant", "Textbook") > 1


@pytest.mark.parametrize("variant", [*WEIGHTED, "dicg", "bdicg", "fully-corrective"])
def test_with_the_secant_search_no_step_raises_the_objective(variant):
    seen = iterations_of(lattice(5, 2), BoxLMO(np.zeros(5), 2), variant=variant, max_fw_iterations=60)
    assert len(seen) > 1
    assert all(two.value <= one.value + 1e-12 for one, two in pairwise(seen))


def test_projected_gradient_moves_every_entry_and_needs_a_projection():
    move = first_move("projected-gradient", WEIGHTS, TARGET)
    gradient = 2 * (WEIGHTS - TARGET)
    # A projection onto the simplex shifts all entries that stay positive by one amount.
    inside = WEIGHTS + move > 1e-9
    slope, shift = np.polyfit(gradient[inside], move[inside], 1)
    assert inside.sum() >= 3
    assert slope < 0
    assert move[inside] == pytest.approx(slope * gradient[inside] + shift, abs=1e-9)
    with pytest.raises(boscia.IncompatibleError, match=r"^projected-gradient needs .*project"):
        boscia.solve(lattice(2, 0), hull_oracle(cube(2)), {"variant": "projected-gradient"})
