"""The command as a practitioner uses it: factors, blocks, run sheets and existing designs."""

import csv
import json
import math
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from boscia_core import BosciaWarning
from boscia_core.cli import main

SQUARE = "--factor a=-1..1 --factor b=-1..1"


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(options, *more, status=0):
        assert main(["design", "-q", *options.split(), *more]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in options else out

    return run


@pytest.mark.parametrize(
    ("factor", "model", "levels"),
    [
        ("20..80", "linear", [20, 80]),
        ("20..80", "quadratic", [20, 50, 80]),
        ("0.1..0.5:5", "linear", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("-3..-1e0", "t*k", [-3, -1]),
        ("-1..1", "k + k:I(t**2)", [-1, 0, 1]),
        ("1000..1003", "k + poly(t, 3)", [1000, 1001, 1002, 1003]),
        ("0..3", "k + t + I(t**2) + I(t**3)", [0, 1, 2, 3]),
        ("1,2,5", "quadratic", [1, 2, 5]),
    ],
)
def test_a_factor_has_the_levels_that_the_model_needs(run, factor, model, levels):
    answer = run(f"--factor t={factor} --factor k=A,B --runs 8 --json --min-efficiency 50%", "--model", model)
    assert answer["grid"] == {"t": levels, "k": ["A", "B"]}
    assert len(answer["run_sheet"]) == 8


def test_the_summary_lists_the_terms_and_says_what_the_proof_is_over(run):
    text = run("--model quadratic --runs 6", "--factor", "flow rate=10..30:5")
    assert "3: Intercept, flow rate, I(`flow rate` ** 2)" in text
    assert "5 points; the proof is over this grid" in text
    assert [line.split() for line in text.splitlines()[-3:]] == [["2", "1", "10"], ["2", "3", "20"], ["2", "5", "30"]]


def test_a_routine_design_ends_at_its_efficiency_and_shows_it_on_the_way(capsys):
    factors = [f"--factor={name}=-1..1" for name in "abcd"]
    assert main(["design", *factors, "--model=quadratic", "--runs=20", "--min-efficiency=0.96", "--json"]) == 0
    out, err = capsys.readouterr()
    assert 0.96 <= json.loads(out)["efficiency"] < 0.97
    assert re.search(r"D-efficiency at least 9\d.*Ctrl-C stops and keeps the design", err)


def test_blocks_confound_the_highest_interaction_and_are_shuffled_apart(run, tmp_path):
    options = f"{SQUARE} --factor c=-1..1 --model interactions --runs 8 --blocks 2 --json"
    answer = run(f"{options} --randomize 1 --output runs.csv")
    assert (answer["status"], answer["fun"]) == ("optimal", pytest.approx(-7 * math.log(8)))
    sheet = [
        {name: int(cell) for name, cell in line.items()} for line in csv.DictReader((tmp_path / "runs.csv").open())
    ]
    assert sheet == answer["run_sheet"] == run(f"{options} --randomize 1")["run_sheet"]
    assert sheet != run(f"{options} --randomize 2")["run_sheet"]
    assert [(line["run"], line["block"]) for line in sheet] == [(at + 1, at // 4 + 1) for at in range(8)]
    assert len({(line["block"], line["a"] * line["b"] * line["c"]) for line in sheet}) == 2
    assert run(f"{options} --evaluate runs.csv")["evaluated"]["efficiency"] == pytest.approx(1, abs=1e-5)
    with pytest.raises(BosciaWarning, match="--blocks 2"):  # warnings are errors in tests
        run(f"{SQUARE} --evaluate runs.csv")


@pytest.mark.parametrize("criterion", "DAIE")
def test_an_existing_design_is_scored(run, tmp_path, criterion):
    (tmp_path / "old.csv").write_text("B;yield;a\n-1;7;-1\n1;8;-1\n-1;9;1\n0,5;;0\n")
    X = np.array([[1, -1, -1], [1, -1, 1], [1, 1, -1], [1, 0, 0.5]])
    spectrum = np.linalg.eigvalsh(X.T @ X) / 4  # the full factorial is best, with M = 4 I
    true = {"D": spectrum.prod() ** (1 / 3), "E": spectrum[0]}.get(criterion, 1 / np.mean(1 / spectrum))
    scored = run(f"{SQUARE} --evaluate old.csv --criterion {criterion} --json")["evaluated"]
    assert true - 1e-5 <= scored["efficiency"] <= true + 1e-12
    assert (scored["relative_efficiency"], scored["not_candidates"]) == (pytest.approx(true), 1)


def test_a_run_sheet_is_scored_in_the_candidates_coding(run, tmp_path):
    options = "--factor t=0..4:5 --factor k=-x,007,=y,z --model C(k)+poly(t,2) --criterion A --json"
    fun = run(f"{options} --runs 6 --output runs.csv")["fun"]
    assert run(f"{options} --evaluate runs.csv")["evaluated"]["fun"] == pytest.approx(fun)
    (tmp_path / "runs.csv").write_text("t,k\n" + "1,z\n" * 6)
    assert run(f"{options} --evaluate runs.csv")["evaluated"]["efficiency"] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--runs 4", "CANDIDATES or a --factor"),
        (SQUARE, "--runs"),
        ("--runs 4 --factor t=20-80", "temp=20..80"),
        ("--runs 4 --factor t=0,5..2,5", "decimal points"),
        ("--runs 4 --factor t=1...5", "decimal points"),
        ("--runs 4 --factor t=8..2", "must rise"),
        ("--runs 4 --factor t=2..8:1", "at least 2 levels"),
        ("--runs 4 --factor t=1,2,1.0", "given twice"),
        ("--runs 4 --factor t=1,2 --factor t=3,4", "'t' twice"),
        ("--runs 4 --factor t=1..2 --model C(t)", "number of levels"),
        ("--runs 4 --factor t=0..2 --model log(t)", "within the factors' ranges, the term log(t) is not finite"),
        ("--runs 4 --factor t=0..2 --model quadratc", "Did you mean 'quadratic'"),
        ("--runs 4 --factor t=0..2:999 --factor u=0..2:999", "limit"),
        (f"{SQUARE} --runs 4 --min-efficiency 95", "0.95 or 95%"),
        (f"{SQUARE} --evaluate old.csv", "old.csv: there is no column 'b'"),
        ("--factor a=0..1 --evaluate old.csv --runs 4", "there are 3 runs"),
        ("--factor a=0..1 --evaluate old.csv --blocks 2", "need a column 'block'"),
        ("--factor k=p,q --evaluate old.csv", "row 4, column 'k': no candidate has the level 'r'"),
        ("--factor a=0,2 --evaluate old.csv --model C(a)", "outside of the nominated levels"),
        ("--factor a=0..1 --evaluate old.csv --model I(a-a.mean())", "depends on the other rows"),
    ],
)
def test_bad_input(run, tmp_path, options, message):
    (tmp_path / "old.csv").write_text("a,k\n0,p\n1,q\n1,r\n")
    assert message in run(options, status=2)


@pytest.mark.parametrize(
    ("stored", "is_stale", "x"),
    [("<v>2</v>", False, [2, 2, 2]), ("<v/>", False, None), ("<v>0</v>", True, None), ("text", False, [3, 0, 3])],
)
def test_a_formula_needs_its_stored_value(run, tmp_path, stored, is_stale, x):
    book = openpyxl.Workbook()
    for row in (["dose", "most"], *([dose, "=1+1"] for dose in range(3))):
        book.active.append(row)
    book.calculation.fullCalcOnLoad = is_stale
    book.save(tmp_path / "plain.xlsx")
    cell = ' t="str"><f>""</f><v></v>' if stored == "text" else f"><f>1+1</f>{stored}"
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / "book.xlsx", "w") as changed:
        for name in plain.namelist():
            changed.writestr(name, re.sub(r"><f>1\+1</f><v ?(/>|></v>)", cell, plain.read(name).decode()))
    options = "book.xlsx --runs 6 --model dose --json"
    if x is None:
        assert "cell B2 has a formula with no stored value" in run(f"{options} --upper most", status=2)
    assert run(f"{options} --upper most" if x else options)["x"] == (x or [3, 0, 3])
