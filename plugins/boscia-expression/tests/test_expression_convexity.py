"""The composition rules: what they prove is convex by sampling, and they prove the usual cases."""

import numpy as np
import pytest

import boscia_core as boscia
from boscia_expression import Atom, Graph, build_model, trace

POSITIVE, SIGNED, NEGATIVE = (boscia.Constraints([low] * 3, high) for low, high in ((0, 4), (-3, 4), (-4, 0)))


@pytest.mark.parametrize(
    ("fun", "region", "is_shown"),
    [
        (lambda x: x[0] ** 3, POSITIVE, True),
        (lambda x: x[0] ** 3, SIGNED, False),
        (lambda x: -(x[0] ** 3) - 1 / x[1], NEGATIVE, True),
        (lambda x: 1 / x[0], SIGNED, False),
        (lambda x: x[0] ** 2.5 - np.log(x[1] - x[2]), SIGNED, True),
        (lambda x: np.exp(x[0] * x[0]) + (x[1] ** 2 + 1) ** 3, SIGNED, True),
        (lambda x: (x[0] ** 2 - 1) ** 2, SIGNED, False),
        (lambda x: np.log(np.exp(x).sum()), SIGNED, True),
        (lambda x: np.log(1 + x[0] ** 2), SIGNED, False),
        (lambda x: np.sqrt(x @ np.diag([1, 2, 3]) @ x + 1), SIGNED, True),
        (lambda x: 3 / (x[0] ** 0.4 * x[1] ** 2) * np.exp(x[2]), POSITIVE, True),
        (lambda x: -(x[0] ** 0.5) * x[1] ** 0.5, POSITIVE, True),
        (lambda x: -(x[0] ** 0.6) * x[1] ** 0.5, POSITIVE, False),
        (lambda x: (x[0] - x[2]) ** 2 / x[1], POSITIVE, True),
        (lambda x: x[0] ** 1.9 / x[1], POSITIVE, False),
        (lambda x: x[0] * np.log(x[0]), SIGNED, True),
        (lambda x: x[0] * np.log(x[1]), POSITIVE, False),
        (lambda x: x[0] ** 2 + x[0] * x[1] + x[1] ** 2 + np.exp(x[2]), SIGNED, True),
        (lambda x: x[0] * x[1] + np.exp(x[2]), SIGNED, False),
    ],
)
def test_the_usual_cases(fun, region, is_shown):
    assert trace(fun, region).known_convex == is_shown


def random_term(rng, x, depth):
    if depth == 0:
        return x[rng.integers(3)] * rng.choice([1, 1, 1, -1, 2]) + rng.choice([0, 0, 0, 1, -1, 4])
    a, b, graph = random_term(rng, x, depth - 1), random_term(rng, x, rng.integers(depth)), x.graph
    choices = [
        lambda: a ** rng.choice([-2, -1, 2, 2, 3, 4]),
        lambda: a ** rng.choice([-1.5, -0.5, 0.25, 0.5, 0.75, 1.5]),
        lambda: graph.apply(Atom.POSITIVE_POWER, a, p=rng.choice([1.5, 2])),
        lambda: graph.apply(Atom(rng.choice([Atom.EXP, Atom.LOG])), a),
        lambda: graph.apply(Atom.HUBER, a, p=1.0),
        lambda: graph.apply(Atom(rng.choice([Atom.LOG_ADD_EXP, Atom.RELATIVE_ENTROPY, Atom.SQUARE_OVER])), a, b),
        lambda: a * b,
        lambda: a * graph.apply(Atom.POWER, b, p=-1),
        lambda: a + b * rng.choice([1, 1, -1]),
    ]
    return choices[rng.integers(len(choices))]() * rng.choice([1, 1, 1, -1, 0.5])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(6))
def test_what_is_shown_convex_is_so(seed):
    """It lies above each linearisation, also one on a bound."""
    rng, shown = np.random.default_rng(seed), 0
    for _ in range(250):
        lower = rng.choice([0, 0, 0.5, -2, -3], 3)
        region = boscia.Constraints(lower, lower + rng.choice([0, 2, 2, 2, 3, 3], 3))
        term = random_term(rng, Graph().add_variables(3), rng.integers(1, 4))
        if term.is_constant or not (objective := build_model(term, region).objective).known_convex:
            continue
        shown, kernel = shown + 1, objective.kernel(3)
        points = np.clip(rng.uniform(region.lower - 0.3, region.upper + 0.3, (30, 3)), region.lower, region.upper)
        values, gradients = np.empty(30), np.zeros((30, 3))
        for k, x in enumerate(points):
            kernel(x, values[k : k + 1], gradients[k])
        points, values, gradients = (part[np.abs(values) < 1e12] for part in (points, values, gradients))
        terms = gradients[:, None] * (points[None] - points[:, None])
        noise = 1e-9 * (np.abs(terms).sum(axis=2) + np.abs(values)[:, None] + np.abs(values) + 1)
        assert (values[:, None] + terms.sum(axis=2) <= values + noise).all()
    assert shown > 40
