"""What sets the branching rules apart."""

import numpy as np
import pytest
from formulas import BARE, assert_proved, lattice
from oracles import solve_by
from regions import Region, cube
from watchers import Nodes

import boscia_core as boscia

SOLVED = BARE | {"node_stop": "schedule", "fw_epsilon": 1e-9, "min_fw_epsilon": 1e-9}

# The relaxation's least point is POINT, where the slopes are those of the row, times -0.01.
POINT, SLOPES = np.array([1.2, 1.5, 1.05, 1.4, 1.3]), np.array([1.0, 1, 9, 5, 1])
CURVATURES = np.array([1.0, 1, 1, 1, 100])


def root_choice(branching, **settings):
    objective = boscia.Quadratic(np.diag(CURVATURES), -CURVATURES * POINT - 0.01 * SLOPES)
    region, nodes = Region(np.zeros(5), 3, True, SLOPES, most=SLOPES @ POINT), Nodes()
    solve_by(
        "self-managed", objective, region, branching=branching, callbacks=[nodes], node_limit=1, **SOLVED | settings
    )
    assert nodes.seen[0].x == pytest.approx(POINT, abs=1e-4)
    return nodes.seen[0].children[0].variable


@pytest.mark.parametrize(
    ("branching", "variable"),
    [
        ("first", 0),
        ("most-infeasible", 1),
        ("gradient", 2),
        ("most-infeasible-gradient", 3),
        ({"name": "strong", "iterations": 50}, 4),
        ({"name": "strong", "candidates": 1}, 1),
        ({"name": "hybrid-strong", "iterations": 50}, 4),
        ("pseudocost", 1),
        ("hierarchy", 1),
        ({"name": "hierarchy", "stages": ["most-infeasible", "gradient"], "slack": 0.3}, 3),
        ({"name": "hierarchy", "stages": ["most-infeasible", "first"], "slack": 0.8}, 0),
    ],
    ids=str,
)
def test_each_rule_picks_its_own_variable(branching, variable):
    assert root_choice(branching) == variable


def test_random_follows_the_seed():
    choices = [root_choice("random", seed=seed) for seed in range(6)]
    assert len(set(choices)) > 1
    assert choices == [root_choice("random", seed=seed) for seed in range(6)]


def splits(branching, objective):
    """For each split node: its depth, and whether the most fractional variable was chosen."""
    nodes = Nodes()
    solve_by("self-managed", objective, cube(objective.size, 3), branching=branching, callbacks=[nodes], **SOLVED)
    gaps = [(node, np.abs(node.x - np.rint(node.x))) for node in nodes.seen if node.children]
    return [(node.depth, gap[node.children[0].variable] >= gap.max() - 1e-9) for node, gap in gaps]


def test_hybrid_strong_is_strong_only_near_the_root():
    def departures(branching):
        return {depth for seed in range(3) for depth, same in splits(branching, lattice(7, seed)) if not same}

    assert max(departures({"name": "hybrid-strong", "depth": 1})) <= 1 < max(departures("strong"))


def test_pseudocost_departs_from_fractionality_once_it_has_learnt():
    choices = splits("pseudocost", lattice(9, 0))
    assert choices[0] == (0, True)
    assert not all(same for _, same in choices)


def test_pseudocost_needs_fewer_nodes_where_few_variables_matter():
    weights = np.r_[np.ones(7), np.full(3, 300.0)]
    objective = boscia.LeastSquares(np.diag(weights**0.5), weights**0.5 * np.r_[np.full(7, 0.45), np.full(3, 0.3)])
    learnt, blind = (
        solve_by("self-managed", objective, cube(10), branching=name, **SOLVED).nodes
        for name in ("pseudocost", "most-infeasible")
    )
    assert learnt < blind


@pytest.mark.parametrize("name", boscia.components()["branching"])
def test_each_rule_solves(name):
    result = solve_by("managed", lattice(4, 5), cube(4, 3), branching=name, **BARE)
    assert_proved(result, cube(4, 3).optimum(lattice(4, 5)))


class Scoring(boscia.BranchingRule):
    def __init__(self, score):
        self.score = score

    def scores(self, node, candidates):
        return self.score(candidates)


def test_a_users_rule():
    assert root_choice(Scoring(lambda candidates: candidates.tolist())) == 4
    with pytest.raises(boscia.ComponentError, match="1 scores for 5 candidates"):
        root_choice(Scoring(lambda candidates: [1.0]))


def test_reliability_probes_only_variables_without_a_history():
    assert root_choice({"name": "reliability", "iterations": 50}) == 4
    assert root_choice({"name": "reliability", "trials": 0}) == root_choice("pseudocost")
    reliability, strong = (
        solve_by("self-managed", lattice(10, 0), cube(10, 3), branching=name, **BARE)
        for name in ("reliability", "strong")
    )
    assert reliability.lmo_calls / reliability.nodes < strong.lmo_calls / strong.nodes
