"""Semi-continuous variables, indicators, ordered sets, epigraphs and products of binaries in LP and MPS files."""

import json

import numpy as np
import pytest

import boscia_core as boscia
from boscia_core.cli import main

SQUARES = "Minimize\n obj: - 4 x - 6 y - 5 w + 2 z + [ 2 x^2 + 2 y^2 + 2 w^2 ] / 2\nSubject To\n{}\nBinary\n z\nEnd\n"
BOUNDS = "Bounds\n x <= 5\n y <= 5\n w <= 5\n"
MPS = """NAME
ROWS
 N obj
 L cap
COLUMNS
 x obj -4 cap 1
 y obj -6
 z obj 2
BOUNDS
 BV b z
 UP b x 5
{}
QUADOBJ
 x x 2
 y y 2
ENDATA
"""
EPIGRAPH_MPS = """NAME
ROWS
 N obj
 G cost
COLUMNS
 t obj 1 cost 1
 a cost 4.6
 b cost 0
BOUNDS
 FR b t
 UI b a 9
QCMATRIX cost
 a a -1
 a b 0.5
 b a 0.5
 b b -1
ENDATA
"""
CASES = {
    "indicator.lp": (SQUARES.format("off: z = 0 -> x + y <= 1\n z = 1 -> w = 2\n" + BOUNDS), -17, {"z": 1, "w": 2}),
    "sos1.lp": (SQUARES.format(BOUNDS + "SOS\n one: S1:: x:1 y:2\n S1 :: y : 1 w : 2"), -10.25, {"y": 0}),
    "sos2.lp": (SQUARES.format(BOUNDS + "SOS\n two: S2:: y:-1 w:9 x:2"), -13, {"w": 0}),
    "semi.lp": (SQUARES.format("Bounds\n x >= 4.5\n 4 <= y <= 5\nSemi-Continuous\n x y"), -14.25, {"x": 0, "y": 4}),
    "products.lp": ("Max\n a - c + [ 6 b * c - 8 a * b ] / 2\nst\n a + b + c >= 2\nBin\n a b c\nEnd\n", 2, {"a": 0}),
    "epigraph.lp": (
        "Min\n t\nst\n cost: - 4.6 a - 3.4 b - t + [ a^2 + b^2 ] <= 0\n a + b <= 3\nBounds\n t free\nGen\n a b\nEnd\n",
        -7.6,
        {"t": -7.6, "a": 2, "b": 1},
    ),
    "indicator.mps": (MPS.format("INDICATORS\n IF cap z 0"), -11, {"z": 1}),
    "semi.mps": (MPS.format(" LO b y 4\n SC b y 1e30"), -8, {"y": 4}),
    "semi-integer.mps": (MPS.format(" LO b y 4.5\n SI b y 8"), -5, {"y": 5}),
    "sos.mps": (MPS.format(" UP b y 5\n LO b z 1\nSOS\n S1 SOS one 1\n y:1\n one z 2"), 2, {"y": 0}),
    "epigraph.mps": (EPIGRAPH_MPS, -7.05, {"t": -7.05, "a": 3, "b": 1.5}),
}


@pytest.mark.parametrize("name", CASES)
def test_each_form(name, tmp_path, capsys):
    text, optimum, values = CASES[name]
    (path := tmp_path / name).write_text(text)
    assert main(["solve", str(path), "--json", "--quiet", "--rel-gap=1e-9"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], answer["fun"]) == ("optimal", pytest.approx(optimum, abs=1e-5))
    assert {key: answer["x"][key] for key in values} == pytest.approx(values, abs=2e-3)
    assert set(answer["x"]) <= set("abctwxyz")


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("seed", range(6))
def test_files_that_scip_writes_and_solves(seed, ending, tmp_path):
    scip, rng = pytest.importorskip("pyscipopt"), np.random.default_rng(seed)
    model = scip.Model()
    model.hideOutput()
    x = [model.addVar(f"x{j}", "CI"[j % 2], -2, 4, rng.normal()) for j in range(6)]
    z = model.addVar("z", "B", obj=rng.normal())
    model.addCons(scip.quicksum(x) <= 5)
    model.addConsIndicator(x[0] - 2 * x[1] + x[5] <= -1, z)
    model.addConsSOS1(x[:2], [1, 2])
    model.addConsSOS2(x[2:], [1, 2, 3, 4])
    model.writeProblem(str(path := tmp_path / f"model.{ending}"), verbose=False)
    model.optimize()
    ours = boscia.read_model(path)
    result = boscia.minimize(ours.objective, constraints=ours.constraints, settings={"rel_gap": 0})
    assert (result.status, result.fun) == ("optimal", pytest.approx(model.getObjVal(), abs=1e-5))


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ("ring: [ x^2 + y^2 ] <= 4", "line 4: the row 'ring' is a quadratic constraint"),
        ("z = 1 -> x <= 1", "give x an upper bound"),
        ("z = 2 -> x <= 1", "line 4: an indicator's value"),
        ("z = 1 <-> x <= 1", "only with ->"),
        ("SOS\n S3:: x:1", "line 5: expected S1:: or S2::"),
    ],
)
def test_what_has_no_exact_rewriting_is_refused(rows, named, tmp_path):
    (path := tmp_path / "model.lp").write_text(SQUARES.format(rows))
    with pytest.raises(boscia.InputError, match=named):
        boscia.read_model(path)
