"""The examples run as a user runs them, and their answers match enumeration."""

import importlib
import itertools
import os
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

pytest.importorskip("boscia_lmo_simple")
pytest.importorskip("boscia_mip_highs")

EXAMPLES = Path(__file__).parents[2] / "examples"
DIABETES = Path(os.environ.get("BOSCIA_DATA", "")) / "regression" / "diabetes.csv"


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    return importlib.import_module


@pytest.fixture
def run(example, monkeypatch, capsys):
    def run_script(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out

    return run_script


@pytest.fixture
def market(example):
    means, covariance = example("or_library").read_market(None)
    return means[:6], covariance[:6, :6]


@pytest.mark.parametrize(
    "name", ["portfolio_lots.py", "portfolio_cardinality.py", "best_subset.py", "sparse_logistic.py"]
)
def test_runs_without_a_file(run, name):
    assert "optimal" in run(name)


def test_lots_match_enumeration(example, market):
    means, covariance = market
    weights = [np.array(x) / 5 for x in itertools.product(range(4), repeat=6) if sum(x) == 5]
    best = min(10 * w @ covariance @ w - means @ w for w in weights)
    assert example("portfolio_lots").best_lots(means, covariance, 5, 3, 10).fun == pytest.approx(best, rel=1e-6)


def test_two_assets_match_a_grid(example, market):
    means, covariance = market
    shares, eye = np.linspace(0.1, 0.9, 8001)[:, None], np.eye(6)
    weights = np.vstack([eye, *(shares * a + (1 - shares) * b for a, b in itertools.combinations(eye, 2))])
    weights = weights[weights @ means >= means.mean()]
    result = example("portfolio_cardinality").least_variance(means, covariance, means.mean(), 2, 0.1)
    assert result.fun == pytest.approx(np.sum(weights @ covariance * weights, axis=1).min(), rel=5e-4)


def test_best_subset_matches_enumeration(example):
    rng = np.random.default_rng(1)
    A, y = rng.standard_normal((30, 9)) @ rng.standard_normal((9, 9)), rng.standard_normal(30)
    best = min(np.linalg.lstsq(A[:, chosen], y)[1][0] / 2 for chosen in itertools.combinations(range(9), 3))
    module = example("best_subset")
    assert module.best_subset(A, y, 3, module.coefficient_bounds(A, y)).fun == pytest.approx(best, rel=1e-6)


def test_sparse_logistic_matches_enumeration(example):
    rng = np.random.default_rng(2)
    A, labels = rng.standard_normal((40, 6)), (rng.random(40) < 0.7).astype(float)

    def fitted(chosen):
        def loss(w):
            scores = A[:, chosen] @ w[:2] + w[2]
            return np.sum(np.logaddexp(0, scores) - labels * scores) + w[:2] @ w[:2] / 2

        return optimize.minimize(loss, np.zeros(3), bounds=[(-3, 3), (-3, 3), (None, None)]).fun

    best = min(map(fitted, itertools.combinations(range(6), 2)))
    assert example("sparse_logistic").sparse_logistic(A, labels, 2, 1.0, 3.0).fun == pytest.approx(best, rel=1e-4)


def test_or_library_file(example, tmp_path):
    path = tmp_path / "port.txt"
    path.write_text(" 2\n .1 .5\n .2 .4\n 1 1 1\n 1 2 -.5\n 2 2 1\n")
    means, covariance = example("or_library").read_market(path)
    assert means.tolist() == [0.1, 0.2]
    assert covariance == pytest.approx(np.array([[0.25, -0.1], [-0.1, 0.16]]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("1000000000\n.1 .5\n", "line 1: not a whole"),
        ("2\n.1 .5\n.2 .4\n1 1 1\n", "line 1: not a whole"),
        ("2\n.1 nan\n.2 .4\n1 1 1\n1 2 0\n2 2 1\n", "line 2: expected the numbers"),
        ("2\n.1 .5\n.2 .4\n1 1 1\n0 2 0\n2 2 1\n", "line 5: '0 2 0' is not a new pair"),
        ("2\n.1 .5\n.2 .4\n1 2 0\n2 1 0\n2 2 1\n", "line 5: '2 1 0' is not a new pair"),
    ],
)
def test_a_bad_or_library_file(example, tmp_path, text, message):
    (path := tmp_path / "port.txt").write_text(text)
    with pytest.raises(SystemExit, match=message):
        example("or_library").read_market(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4\n", "line 1: expected a header"),
        ("a,a\n3,4\n", "line 1: expected a header"),
        ("a;y\n1.250;4\n", "line 2: '1.250' may be"),
        ("a,y\n1,2\n3,1e999\n", "line 3: '1e999' in the column 'y'"),
    ],
)
def test_a_bad_table(example, tmp_path, text, message):
    (path := tmp_path / "table.csv").write_text(text)
    with pytest.raises(SystemExit, match=message):
        example("regression_table").read_table(path, None, [])


def test_table_from_a_spreadsheet(example, tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("a;größe;y\r\n1,5;2;3\r\n;;\r\n4;5;6\r\n", encoding="utf-16")
    names, features, response = example("regression_table").read_table(path, None, [])
    assert (names, features.tolist(), response.tolist()) == (["a", "größe"], [[1.5, 2], [4, 5]], [3, 6])


@pytest.mark.skipif(not DIABETES.exists(), reason="needs the diabetes data under BOSCIA_DATA")
@pytest.mark.parametrize(
    ("k", "residual", "columns"), [(3, "681354.347", "BMI BP S5"), (5, "643940.578", "SEX BMI BP S3 S5")]
)
def test_published_diabetes_subsets(run, k, residual, columns):
    _, summary, *rows = run("best_subset.py", DIABETES, "-k", k).splitlines()
    assert f"residual: {residual}" in summary
    assert [row.split()[0] for row in rows] == columns.split()
