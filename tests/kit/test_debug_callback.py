"""The debug callback names whatever cuts a known optimum off, and nothing else."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import boscia_core as boscia
from boscia_core.testing import default_cases

TARGET = np.array([0.6, 1.7, 2.4])
OBJECTIVE = boscia.LeastSquares(np.eye(3) + 0.5, (np.eye(3) + 0.5) @ TARGET)
OPTIMUM = [1, 2, 2]


def corner(direction, lower, upper):
    return np.where(direction < 0, upper, lower)


def box(extreme_point=corner, is_feasible=None, **methods):
    return type("Cube", (boscia.ManagedLMO,), methods)(extreme_point, 0, [4, 4, 4], True, is_feasible)


def solve(objective=OBJECTIVE, lmo=None, callbacks=(), point=OPTIMUM, **settings):
    callbacks = [*callbacks, {"name": "debug", "point": point}]
    plain = {"heuristics": (), "propagators": (), "callbacks": callbacks, "rel_gap": 0}
    return boscia.solve(objective, lmo or box(), plain | settings)


def culprit(base, **methods):
    return type("Culprit", (base,), methods)()


def among_honest(**methods):
    return {"propagators": ["strong-convexity", culprit(boscia.Propagator, **methods), "local-dual"]}


def cap_the_second(self, node, removed_bound=None):
    node.tighten(node.lower, np.minimum(node.upper, [4, 1, 4]), removed_bound)


def overclaim(self, node):
    node.raise_bound(node.value + 5)


def boastful_solver(self, problem, line_search):
    inner = boscia.make_component("variant", "bpcg").solver(problem, line_search)
    return SimpleNamespace(solve=lambda task: inner.solve(task)._replace(bound=5.0), warm_start=inner.warm_start)


def root_only(direction, lower, upper):
    return corner(direction, lower, upper) if (upper - lower == 4).all() else None


def overpriced(self, direction):
    return direction, direction @ self.extreme_point(direction) + 5 * direction.any()


def barrier(x):
    return OBJECTIVE(x) if 0.5 < x[0] < 1.5 else math.inf


FAULTS = {
    "tightening": (lambda: among_honest(before_solve=cap_the_second), r"^the propagator 'Culprit' tightened x\[1\]"),
    "bound": (lambda: among_honest(after_solve=overclaim), "^the propagator 'Culprit' raised the node's bound"),
    "discard": (
        lambda: among_honest(before_solve=lambda self, node: node.depth and node.discard()),
        "^the propagator 'Culprit' declared the node infeasible at depth 1",
    ),
    "children": (
        lambda: among_honest(child_bounds=lambda *_: (5.0, 5.0)),
        "^the propagator 'Culprit' bounded the child",
    ),
    "false-promise": (
        lambda: {"propagators": [{"name": "strong-convexity", "modulus": 100}]},
        "^the propagator 'strong-convexity' raised",
    ),
    "variant": (lambda: {"variant": culprit(boscia.Variant, solver=boastful_solver)}, "^the variant 'Culprit' raised"),
    "worse-vertex": (lambda: {"lmo": box(lambda d, lower, upper: lower)}, "^the lmo 'Cube' returns a vertex that is"),
    "no-vertex": (lambda: {"lmo": box(root_only)}, "^the lmo 'Cube' finds no vertex"),
    "no-root": (lambda: {"lmo": box(set_bounds=lambda *_: False)}, "^the lmo 'Cube' calls bounds infeasible"),
    "not-feasible": (lambda: {"lmo": box(is_feasible=lambda x: x[0] != 1)}, "^the lmo 'Cube' calls the point"),
    "reduced-costs": (
        lambda: {"lmo": box(reduced_costs=overpriced), "propagators": ["local-dual"]},
        "^the lmo 'Cube' has reduced costs.*; so the propagator 'local-dual' raised",
    ),
    "excluded": (
        lambda: {"domain_oracle": culprit(boscia.DomainOracle, contains=lambda self, x: x[0] > 1)},
        "^the domain_oracle 'Culprit'",
    ),
    "denied": (
        lambda: {
            "objective": boscia.Objective(barrier, OBJECTIVE.gradient),
            "domain_oracle": culprit(boscia.DomainOracle, contains=lambda *_: True, find_point=lambda *_: False),
        },
        "^the domain_oracle 'Culprit' denies",
    ),
    "branching": (
        lambda: {"branching": culprit(boscia.BranchingRule, scores=lambda s, node, some: overclaim(s, node) or some)},
        "^the branching 'Culprit' raised",
    ),
    "heuristic": (
        lambda: {"heuristics": [culprit(boscia.Heuristic, propose=lambda self, node: node.discard() or ())]},
        "^the heuristic 'Culprit' declared",
    ),
    "veto": (
        lambda: {"callbacks": [culprit(boscia.Callback, veto_child=lambda *_: True)]},
        r"^the callback 'Culprit' vetoed the child x\[\d\]",
    ),
}


def test_the_known_point_is_the_optimum():
    assert min(np.ndindex(5, 5, 5), key=OBJECTIVE) == tuple(OPTIMUM)
    assert solve().x.tolist() == OPTIMUM


@pytest.mark.parametrize(("arguments", "message"), FAULTS.values(), ids=FAULTS)
def test_the_culprit_is_named(arguments, message):
    with pytest.raises(boscia.ComponentError, match=message):
        solve(**arguments())


def test_a_wrong_gradient_is_laid_to_the_objective():
    objective = boscia.Objective(OBJECTIVE, lambda x: OBJECTIVE.gradient(x) + 50)
    objective.known_convex = True
    with pytest.raises(boscia.ComponentError, match=r"^the objective 'Objective' lies below its linearisation"):
        solve(objective)


def test_tightening_against_the_cutoff_is_legitimate_once_the_gap_covers_the_point():
    within_gap = {"start": [0, 2, 3], "abs_gap": OBJECTIVE([0, 2, 3]) - OBJECTIVE(OPTIMUM) + 0.01}
    assert solve(**among_honest(before_solve=cap_the_second), **within_gap).nodes > 0
    with pytest.raises(boscia.ComponentError, match="tightened"):  # but not the claim that no solution was lost
        solve(**among_honest(before_solve=lambda self, node: cap_the_second(self, node, math.inf)), **within_gap)


@pytest.mark.parametrize("rel_gap", [0, 0.3])
@pytest.mark.parametrize("case", default_cases(), ids=lambda case: case.name)
def test_the_default_components_raise_no_alarm_and_search_as_without_it(case, rel_gap):
    settings = {"rel_gap": rel_gap, "heuristics": None, "propagators": None, "branching": "strong"}
    watched = solve(case.objective, case.make_lmo(), point=case.region.points[case.values.argmin()], **settings)
    unwatched = boscia.solve(case.objective, case.make_lmo(), settings)
    assert (watched.status, watched.fun, watched.nodes) == ("optimal", unwatched.fun, unwatched.nodes)


@pytest.mark.parametrize(("point", "message"), [([1, 2], "length 3"), ([1, 2, 5], "bounds"), ([1, 2, 2.5], "integral")])
def test_a_point_that_is_no_solution_is_refused(point, message):
    with pytest.raises(boscia.InputError, match=message):
        solve(point=point)
