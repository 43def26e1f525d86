"""The oracles pass the core's checks."""

from boscia_core.testing import Subject, check_lmo, parametrize_with_checks

ORACLES = {
    "box": {"name": "box", "lower": [-1, 0, 0.5], "upper": [2, 1, 2.5], "integrality": [1, 1, 0]},
    "simplex": {"name": "simplex", "n": 4, "total": 4, "upper": 3},
    "mixed-simplex": {"name": "simplex", "total": 3.5, "upper": 2, "integrality": [1, 1, 0, 0], "sense": "<="},
    "signed-simplex": {"name": "simplex", "n": 4, "total": (1, 2), "upper": 2, "signs": [1, -1, 0, 1]},
    "knapsack": {"name": "knapsack", "weights": [2, 3, -5, 7], "capacity": 9, "upper": 2},
    "knapsack-hull": {"name": "knapsack", "weights": [2, 3, 5, 7], "capacity": 12, "least": 6, "relaxation": "hull"},
    "cardinality": {"name": "cardinality", "n": 3, "k": 2, "low": 0.25},
    "integer-cardinality": {"name": "cardinality", "n": 3, "k": 2, "high": 2, "at_least": 1, "integer_weights": True},
    "product": {"name": "product", "blocks": [{"name": "box", "n": 2}, {"name": "simplex", "n": 3, "total": 2}]},
}


@parametrize_with_checks(check_lmo, [Subject(choice, name=name) for name, choice in ORACLES.items()])
def test_conformance(check):
    check()
