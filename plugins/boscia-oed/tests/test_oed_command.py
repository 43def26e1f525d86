import itertools
import json
import math
import re

import numpy as np
import pytest

from boscia_core.cli import main
from boscia_oed._efficiency import efficiency

LINE = "x,made,cost,name\n-1,2,1,=A1\n-0.5,,1,b\n0,,2,007\n0.5,,3,d\n1,2,5,e\n"
QUADRATIC = ("--model", "x + I(x**2)")


@pytest.fixture
def run(tmp_path, capsys):
    def run(content, *options, status=0):
        (path := tmp_path / "table.csv").write_text(content)
        assert main(["design", str(path), "-q", *map(str, options)]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in options else out

    return run


def test_the_quadratic_model_on_five_points(run):
    answer = run(LINE, *QUADRATIC, "--runs", 6, "--json")
    assert (answer["status"], answer["x"]) == ("optimal", [2, 0, 2, 0, 2])
    assert math.exp(-answer["fun"]) == pytest.approx(32)


def test_runs_already_made_and_the_run_sheet(run, tmp_path):
    text = run(LINE, *QUADRATIC, "--runs", 5, "--lower", "made", "--output", sheet := tmp_path / "runs.csv")
    assert re.search(r"efficiency   (at least 99.9999|100)% of the best", text)
    assert sheet.read_text().split() == [
        "run,x,made,cost,name",
        *("1,-1,2,1,'=A1", "2,-1,2,1,'=A1", "3,0,,2,'007", "4,1,2,5,e", "5,1,2,5,e"),
    ]


def test_a_budget_and_a_cap_against_enumeration(run):
    pytest.importorskip("boscia_mip_highs")
    A = np.vander([-1, -0.5, 0, 0.5, 1], 3)
    designs = [x for x in itertools.product(range(3), repeat=5) if sum(x) == 6 and np.dot(x, [1, 1, 2, 3, 5]) <= 12]
    options = ("--runs", 6, "--criterion", "a", "--max-repeats", 2, "--cost", "cost", "--budget", 12, "--json")
    best = min(np.trace(np.linalg.inv(A.T * x @ A)) for x in designs)
    assert run(LINE, *QUADRATIC, *options)["fun"] == pytest.approx(best)


def test_rows_of_a_group_are_run_together(run):
    table = "g,a,b,note\np,1,0,u\nq,2,0,v\np,0,1,w\nq,0,3,x\n"
    answer = run(table, "--group", "g", "--ignore", "note", "--runs", 1, "--json")
    assert answer["x"] == [0, 1, 0, 1]
    assert answer["fun"] == pytest.approx(-math.log(36))


@pytest.mark.parametrize(("criterion", "bound", "expected"), [("D", 2, 1 / math.e), ("A", 3, 0.75), ("A", -np.inf, 0)])
def test_the_efficiency_bound(criterion, bound, expected):
    assert efficiency(criterion, 2, 4, bound) == pytest.approx(expected)


@pytest.mark.parametrize("factors", [1, 2, 4, 5])
def test_plots(run, tmp_path, factors):
    pytest.importorskip("matplotlib")
    rows = ["abcde"[:factors], *np.where(np.eye(factors + 1, factors), "$hi^$", "lo")]
    model = "+".join(rows[0])
    run("\n".join(map(",".join, rows)), "--model", model, "--runs", factors + 1, "--plot", tmp_path / "p.svg")
    assert f"{factors + 1} runs, D-efficiency" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Title\n\na,b\n1,2\n\n3,x\n", (), "table.csv: row 6, column 'b': 'x' is not a number"),
        ("a,b\n1,2\n,4\n", (), "row 3, column 'a': the cell is empty"),
        ("a,b\n1,2\n2,4\n", (), "'a', 'b' are linearly dependent"),
        (LINE, ("--lower", "mad"), "Did you mean 'made'"),
        (LINE, (*QUADRATIC, "--upper", "x"), "row 2, column 'x': -1 is not a number of runs"),
        (LINE, (*QUADRATIC, "--lower", "made", "--max-repeats", 1), "needs 2 runs"),
        (LINE, ("--cost", "cost"), "--budget"),
    ],
)
def test_bad_input(run, content, options, message):
    assert message in run(content, "--runs", 6, *options, status=2)
