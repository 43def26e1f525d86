"""Recognised oracles describe exactly the rows that they were given."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.linalg
from scipy.optimize import milp

import boscia_core as boscia
from boscia_lmo_simple import BoxLMO, CardinalityLMO, KnapsackLMO, ProductLMO, SimplexLMO

INF = np.inf
CLASSES = sorted([BoxLMO, CardinalityLMO, KnapsackLMO, ProductLMO, SimplexLMO], key=lambda cls: cls.recognition_rank)


def recognise(constraints, relaxation="hull", **options):
    request = boscia.Request(constraints, relaxation, options, lambda part: recognise(part, relaxation))
    return next(filter(None, (cls.recognise(request) for cls in CLASSES)), None)


def with_indicators(p, low=-1.5, least=-INF, most=2, integer_weights=False):
    eye = np.eye(p)
    matrix = np.vstack([np.c_[eye, -1.5 * eye], np.c_[-eye, low * eye], np.repeat([0, 1], p)])
    bounds = np.repeat([min(low, 0), 0], p), np.repeat([1.5, 1], p), np.repeat([integer_weights, True], p)
    return boscia.Constraints(*bounds, matrix, np.append([-INF] * 2 * p, least), np.append([0] * 2 * p, most))


def only_rows(constraints, rows):
    sides = {"row_lower": constraints.row_lower[rows], "row_upper": constraints.row_upper[rows]}
    return constraints.replace(matrix=constraints.matrix.toarray()[rows], **sides)


def with_entry(constraints, row, column, value):
    matrix = constraints.matrix.toarray()
    matrix[row, column] = value
    return constraints.replace(matrix=matrix)


def side_by_side(*parts):
    names = "lower", "upper", "integrality", "row_lower", "row_upper"
    matrix = scipy.linalg.block_diag(*(part.matrix.toarray() for part in parts))
    return boscia.Constraints(matrix=matrix, **{n: np.concatenate([getattr(p, n) for p in parts]) for n in names})


def disguised(constraints, rng):
    height, width = constraints.matrix.shape
    rows, columns = rng.permutation(height), rng.permutation(width)
    scale = rng.choice([-1, 1], height) * 10 ** rng.uniform(-2, 2, height)
    sides = np.sort([scale * constraints.row_lower[rows], scale * constraints.row_upper[rows]], axis=0)
    bounds = constraints.lower[columns], constraints.upper[columns], constraints.integrality[columns]
    return boscia.Constraints(*bounds, scale[:, None] * constraints.matrix.toarray()[rows][:, columns], *sides), columns


BOX = boscia.Constraints([0, -1], [3, 2.5], [1, 0])
SIMPLEX = boscia.Constraints(0, [2, 2, 3, 1], True, np.ones((1, 4)), 3, 3)
KNAPSACK = boscia.Constraints(0, [2, 2, 3, 1], [1, 1, 0, 1], [[2, -3, 0.7, 0]], -1, 2.2)
REGIONS = {
    "box": (BOX, BoxLMO),
    "simplex": (SIMPLEX, SimplexLMO),
    "fractional total": (SIMPLEX.replace(row_lower=-INF, row_upper=3.5), SimplexLMO),
    "mixed simplex": (SIMPLEX.replace(integrality=[1, 1, 0, 0], row_lower=2.5, row_upper=2.5), SimplexLMO),
    "signed simplex": (SIMPLEX.replace(matrix=[[1, -1, 0, 1]], row_lower=1, row_upper=1), SimplexLMO),
    "knapsack": (KNAPSACK, KnapsackLMO),
    "nearly a simplex": (with_entry(SIMPLEX, 0, 0, 1.001), KnapsackLMO),
    "subset": (with_indicators(4), CardinalityLMO),
    "two indicators": (with_indicators(2, most=1), CardinalityLMO),
    "least holding": (with_indicators(4, low=0.4, least=2), CardinalityLMO),
    "integer weights": (with_indicators(4, integer_weights=True), CardinalityLMO),
    "no limit": (only_rows(with_indicators(3), np.arange(6)), CardinalityLMO),
    "one side only": (only_rows(with_indicators(3, most=1), [0, 1, 2, 6]), CardinalityLMO),
    "shifted rows": (with_indicators(3).replace(row_upper=[0.5, -0.5, 0, 0, 0, 1, 1.5]), CardinalityLMO),
    "blocks": (side_by_side(SIMPLEX, BOX, with_indicators(3), KNAPSACK), ProductLMO),
    "an intercept": (side_by_side(with_indicators(3), BOX), ProductLMO),
}


@pytest.mark.parametrize("name", REGIONS)
def test_any_order_and_scaling_gives_the_same_region(name):
    region, expected = REGIONS[name]
    rng, rows = np.random.default_rng(0), (region.matrix, region.row_lower, region.row_upper)
    for _ in range(15):
        constraints, columns = disguised(region, rng)
        lmo, direction = recognise(constraints), rng.normal(size=region.size)
        assert type(lmo) is expected
        vertex = lmo.extreme_point(direction[columns])
        best = milp(direction, integrality=region.integrality, bounds=(region.lower, region.upper), constraints=rows)
        assert constraints.is_feasible(vertex)
        assert direction[columns] @ vertex == pytest.approx(best.fun, abs=1e-5)


NEAR_MISSES = {
    "an infinite bound": SIMPLEX.replace(lower=[0, 0, -INF, 0]),
    "two rows": SIMPLEX.replace(matrix=[[1, 1, 1, 0], [0, 0, 1, 1]], row_lower=1, row_upper=2),
    "a weighted sum of indicators": with_entry(with_indicators(3), 6, 3, 2),
    "a weight in the sum": with_entry(with_indicators(3), 6, 0, 1),
    "an indicator for two weights": with_entry(with_entry(with_indicators(3), 0, 3, 0), 0, 4, -1),
    "a row of two weights": with_entry(with_entry(with_indicators(3), 0, 3, 0), 0, 1, -1),
    "a continuous indicator": with_indicators(3).replace(integrality=[0, 0, 0, 1, 1, 0]),
    "an indicator that reaches 2": with_indicators(3).replace(upper=2),
    "an unknown block": side_by_side(BOX, with_entry(with_indicators(3), 6, 3, 2)),
}


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_near_misses_are_declined(name):
    rng = np.random.default_rng(0)
    assert not any(recognise(disguised(NEAR_MISSES[name], rng)[0]) for _ in range(5))


def test_the_relaxation_and_the_options_are_honoured():
    blocks = side_by_side(KNAPSACK, SIMPLEX)
    assert [recognise(blocks, r).integral_vertices for r in ("auto", "continuous", "hull")] == [False, False, True]
    assert KnapsackLMO.recognise(boscia.Request(KNAPSACK, "hull", {"node_limit": 7}, recognise)).node_limit == 7
    with pytest.raises(boscia.SettingsError, match="'nodes'"):
        recognise(BOX, nodes=7)


def test_the_entry_module_is_cheap():
    code = "import sys, boscia_lmo_simple._plugin as p; p.boscia_lmo(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0
