"""The readers against models written out by hand, and against HiGHS's writers."""

import gzip
import tracemalloc

import highspy
import numpy as np
import pytest
import scipy.sparse

from boscia_core import InputError, minimize
from boscia_mip_highs import _files as files, read_model

INF = np.inf

LP = """\\ a comment
Maximize
 profit: 3 débit + 2y - z[1,a] + 7
   - [ 2 débit^2 + 2 débit * y + 4 y ^ 2 ] / 2
Subject To
 most: débit + y + 1 <= 5
 -2 <= y - 1e-1 z[1,a] <= 3
 fixed: 2 z[1,a] - z[1,a]
   + on = 1
Bounds
 -inf <= débit <= 4
 y free
 -1 <= z[1,a] <= 1e30
General
 z[1,a]
Binary
 on
End
"""

MPS = """* a comment
NAME          example
OBJSENSE
    MAX
ROWS
 N  profit
 L  most
 G  range
 E  fixed
 N  unused
COLUMNS
    débit     profit    3              most      1
    y         profit    2              most      1
    y         range     1              unused    9
    M1        'MARKER'                 'INTORG'
    z[1,a]    profit    -1             range     -1D-1
    z[1,a]    fixed     1
    on        fixed     1
    M2        'MARKER'                 'INTEND'
RHS
    RHS       profit    -7             most      4
    RHS       range     -2             fixed     1
RANGES
    RNG       range     5
BOUNDS
 MI BND       débit
 UP BND       débit     4
 FR BND       y
 LO BND       z[1,a]    -1
QUADOBJ
    débit     débit     -2
    débit     y         -1
    y         y         -4
ENDATA
"""
TEXTS = {"lp": LP, "mps": MPS}


def read(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_model(folder / name)


def assert_is_the_example(model, first_name="débit"):
    objective, constraints = model.objective, model.constraints
    assert model.maximize
    assert constraints.names == (first_name, "y", "z[1,a]", "on")
    assert objective.Q.toarray().tolist() == [[2, 1, 0, 0], [1, 4, 0, 0], [0] * 4, [0] * 4]
    assert (objective.c.tolist(), objective.offset) == ([-3, -2, 1, 0], -7)
    assert (constraints.lower.tolist(), constraints.upper.tolist()) == ([-INF, -INF, -1, 0], [4, INF, INF, 1])
    assert constraints.integrality.tolist() == [False, False, True, True]
    assert constraints.matrix.toarray().tolist() == [[1, 1, 0, 0], [0, 1, -0.1, 0], [0, 0, 1, 1]]
    assert (constraints.row_lower.tolist(), constraints.row_upper.tolist()) == ([-INF, -2, 1], [4, 3, 1])


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", " \n\n"])
def test_a_file_as_people_save_it(tmp_path, kind, encoding, newline):
    content = TEXTS[kind].replace("\n", newline).encode(encoding)
    assert_is_the_example(read(tmp_path, f"mon modèle.{kind.upper()}", content))
    assert_is_the_example(read(tmp_path, f"model.{kind}.GZ", gzip.compress(content)))


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("lp", "Maximize\n", "MAX "),
        ("lp", "Subject To", "s.t."),
        ("lp", "3 débit", "3 de\N{COMBINING ACUTE ACCENT}bit"),
        ("lp", "most:", "bounds :"),
        ("lp", "<= 5", "=< +5."),
        ("lp", "-2 <= y - 1e-1 z[1,a] <= 3", "3 >= y + -.1 * z[1,a] >= -2"),
        ("lp", "End", "semi\nSOS\nend"),
        ("mps", "OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        ("mps", "OBJSENSE\n    MAX", "*SENSE:Maximize"),
        ("mps", "\n    ", "\n"),
        ("mps", "    RHS ", "        "),
        ("mps", "BND", "   "),
        ("mps", "QUADOBJ", "QSECTION profit"),
        ("mps", "QUADOBJ", "QMATRIX\n y débit -1"),
        ("mps", "ROWS", "OBJNAME profit\nROWS\n N other"),
        ("mps", " G  range", " E  range"),
        ("lp", "End", "End\nGeneral remarks: it's 100% <made up>."),
        ("lp", "1e30", "1e20"),
        ("lp", "-inf <=", "-1e20 <="),
        ("lp", "most:", "most: -1e20 <="),
        ("mps", " MI BND       débit", " LO BND       débit     -1e20"),
        ("mps", " FR BND       y", " LO BND y -1e30\n UP BND y 1e20"),
        ("mps", "RANGES\n", "RANGES\n    RNG       most      1e20\n"),
        ("mps", "ENDATA", "ENDATA\nExported from the planning sheet.\nRows and columns: 4"),
        ("mps", "ENDATA", "ENDATA  of the example\nENDATA\nIMPORTANCES\n on 2"),
        ("mps", "ROWS\n", "ROWS\n$ the rows, all 5\n"),
        ("mps", "* a comment", "$comment"),
    ],
)
def test_other_spellings(tmp_path, kind, old, new):
    assert old in TEXTS[kind]
    assert_is_the_example(read(tmp_path, f"model.{kind}", TEXTS[kind].replace(old, new)))


def test_fixed_columns_allow_spaces_in_names(tmp_path):
    assert_is_the_example(read(tmp_path, "model.mps", MPS.replace("débit", "de it")), "de it")


def commented(text, comment):
    """In the third field or the fifth, or after the last."""
    lines = text.splitlines()
    return "".join(
        line.ljust(14 if len(line) < 14 else 39 if len(line) < 39 else 62) + comment + "\n" for line in lines
    )


@pytest.mark.parametrize(
    "comment", ["$", "$ per tonne", "$5 a tonne", "$ 5", "$ most 7", "$ up to 3 $ for each of them"]
)
@pytest.mark.parametrize("name", ["débit", "de it"], ids=["free", "fixed"])
def test_a_dollar_comment_may_end_any_line(tmp_path, comment, name):
    content = commented(MPS.replace("débit", name), comment)
    assert_is_the_example(read(tmp_path, "model.mps", content), name)


@pytest.mark.parametrize("comment", ["", "$ a comment"])
@pytest.mark.parametrize(
    ("column", "row"), [("$debt", "$mos"), ("de$it", "mo$t"), ("débi$", "mos$"), ("in  $", "a $b"), ("$ net", "most")]
)
def test_a_dollar_in_a_name_is_no_comment(tmp_path, column, row, comment):
    content = MPS.replace("débit", column).replace("most", row).replace("profit", "$gains").replace("BND", "$BD")
    content = commented(content.replace("ROWS", "OBJNAME $gains\nROWS"), comment)
    assert_is_the_example(read(tmp_path, "model.mps", content), column)


def test_a_misspelt_dollar_name_is_no_comment(tmp_path):
    with pytest.raises(InputError, match=r"line 12: unknown row '\$mots'"):
        read(tmp_path, "model.mps", MPS.replace("most", "$most").replace("3              $most", "3 $mots"))


PLAN = """NAME          plan
ROWS
 N  cost      $ what it all costs
 G  need
COLUMNS
    x         cost             2.0   $ per tonne
    x         need             1.0
RHS
    rhs       need             1.0
ENDATA
Exported from the planning sheet.
"""


def test_a_file_with_remarks_gives_its_optimum(tmp_path):
    model = read(tmp_path, "plan.mps", PLAN)
    result = minimize(model.objective, constraints=model.constraints)
    assert (result.status, result.fun) == ("optimal", pytest.approx(2))


def test_a_large_file_is_read_in_five_times_its_size(tmp_path):
    size, height = 4000, 20
    rows = "".join(f" L r{i}\n" for i in range(height))
    columns = "".join(f" x{j} r{i} {j} r{i + 1} 1\n" for j in range(size) for i in range(0, height, 2))
    (path := tmp_path / "large.mps").write_text(f"ROWS\n N cost\n{rows}COLUMNS\n{columns}ENDATA\n")
    read(tmp_path, "small.mps", MPS)  # for its imports
    tracemalloc.start()
    try:
        matrix, peak = read_model(path).constraints.matrix, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert matrix.toarray().tolist() == [list(range(size)), [1] * size] * (height // 2)
    assert peak < 5 * path.stat().st_size


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("lp", "\\ a comment", "My model", "line 1: expected Minimize or Maximize"),
        ("lp", "3 débit", "nan débit", "line 3: NaN"),
        ("lp", "3 débit", "1e999 débit", "line 3: a coefficient is infinite"),
        ("lp", "2y", "2,5y", "line 3: expected .* ','"),
        ("lp", "+ 2y", "2y", "line 3: expected"),
        ("lp", "+ 2y", "\N{MINUS SIGN} 2y", "line 3: expected"),
        ("lp", "] / 2", "]", "line 5: expected / 2"),
        ("lp", "y ^ 2", "y ^ 3", "line 4: expected the power 2"),
        ("lp", "- [", "+ [", "must be concave"),
        ("lp", "+ 1 <= 5", "+ [ y^2 ] <= 5", "line 6: .* is a quadratic constraint"),
        ("lp", "<= 5", "<= 5 - on", "line 6: .*must be one number"),
        ("lp", "<= 5", "<= -inf", "line 6: no number can reach"),
        ("lp", "z[1,a] <= 3", "z[1,a] >= 3", "line 7: .*same way"),
        ("lp", "Binary", "Binarys", "line 16: 'Binarys' is neither"),
        ("lp", "on", "bin", "line 17: 'bin' is both a variable"),
        ("lp", "End", "General Constraints\n y = ABS ( on )\nEnd", "line 18: the section 'General Constraints'"),
        ("lp", "End", "End\nBounds\n y <= 1", "line 19: the section 'Bounds' comes after End"),
        ("lp", "End", "End\nGeneral y", "line 19: the section 'General' comes after End"),
        ("lp", "Bounds", "end + y <= 2\nBounds", "line 10: there is more text on the line of End"),
        ("lp", "y free", "y >= 1e20", "line 12: no number can reach"),
        ("mps", "QUADOBJ", "ENDATA\nNAME example\nQUADOBJ", "line 32: the section QUADOBJ comes after ENDATA"),
        ("mps", "    y         y ", "ENDATA\n    y y ", "line 35: the section ENDATA comes after"),
        ("mps", "range     -2  ", "range     -1e20", "line 24: a range needs a finite"),
        ("mps", "RHS\n", " y range 2\nRHS\n", "line 20: this entry of row 'range' is given twice"),
        ("mps", "RHS\n", " y profit 2\nRHS\n", "line 20: this entry of row 'profit' is given twice"),
        ("mps", "RANGES", " RHS most 4\nRANGES", "line 23: this entry of row 'most' is given twice"),
        ("mps", "BOUNDS", " RNG range 4\nBOUNDS", "line 25: this entry of row 'range' is given twice"),
        ("mps", "* a comment", "My model", "line 1: expected a section"),
        ("mps", " L  most", " L  most\n G  most", "line 8: row 'most' is given twice"),
        ("mps", "profit    3 ", "profit    3x", "line 12: '3x' is not a valid number"),
        ("mps", "profit    3  ", "profit    NaN", "line 12: 'NaN' is not a valid number"),
        ("mps", "unused    9", "unusde    9", "line 14: unknown row 'unusde'"),
        ("mps", "unused    9", "most      9", "line 14: .*given twice"),
        ("mps", "RHS       range", "RHS2      range", "line 22: RHS has a second set"),
        ("mps", "RANGES", "RANGE", "line 23: expected a section"),
        ("mps", "FR BND       y", "FR BND       w", "line 28: unknown column 'w'"),
        ("mps", "FR BND       y", "UP BND       y -3", "line 28: a negative upper bound"),
        ("mps", "QUADOBJ", "QMATRIX", "line 32: QMATRIX must list both"),
        ("mps", "QUADOBJ", "QUADOBJ\n y débit -1", "line 33: .*given twice"),
        ("mps", "QUADOBJ", "QCMATRIX most", "line 32: QCMATRIX must list both"),
        ("mps", "QUADOBJ", "QSECTION most", "line 30: give a row's quadratic terms"),
    ],
)
def test_what_cannot_be_read_in_full_is_refused(tmp_path, kind, old, new, message):
    with pytest.raises(InputError, match=rf"model\.{kind}.*{message}"):
        read(tmp_path, f"model.{kind}", TEXTS[kind].replace(old, new))


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.filterwarnings("ignore:.*read as Windows-1252")  # when it is cut within a character
def test_a_file_cut_anywhere_is_refused(tmp_path, kind):
    for whole in (TEXTS[kind].rstrip().encode(), gzip.compress(TEXTS[kind].encode())):
        for length in range(len(whole)):
            with pytest.raises(InputError, match=rf"cut\.{kind}"):
                read(tmp_path, f"cut.{kind}", whole[:length])


@pytest.mark.parametrize("kind", TEXTS)
def test_random_damage_never_crashes(tmp_path, kind):
    rng = np.random.default_rng(0)
    words = TEXTS[kind].split(" ")
    refused = 0
    for _ in range(300):
        damaged = list(words)
        damaged[rng.integers(len(words))] = words[rng.integers(len(words))]
        try:
            read(tmp_path, f"damaged.{kind}", " ".join(damaged))
        except InputError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.lp", " \n", "empty"),
        ("a.lp", "Minimize\nEnd", "no variables"),
        ("a.lp", bytes(range(256)), "a.lp"),
        ("a.txt", LP, "must end in .lp or .mps"),
        ("a.lp", LP + " " * 2000, "larger than the limit"),
        ("a.lp.gz", gzip.compress(b" " * 100_000), "once unzipped, larger than the limit"),
    ],
    ids=range(6),
)
def test_files_that_hold_no_model(tmp_path, monkeypatch, name, content, message):
    monkeypatch.setattr(files, "MAX_BYTES", 2000)
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, content)


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("seed", range(8))
def test_what_highs_writes_is_read_back(tmp_path, kind, seed):
    rng = np.random.default_rng(seed)
    size = 8
    height = 5
    factor = rng.integers(-2, 3, (3, size))
    hessian, costs = factor.T @ factor + np.eye(size), rng.integers(1, 9, size) / 4
    matrix = rng.integers(-2, 3, (height, size)) / 2
    lower, upper = rng.choice([-INF, -3, 0], size), rng.choice([0, 1, 4, INF], size)
    integer = rng.random(size) < 0.5
    sides = np.array([(-INF, 2), (-1, INF), (3, 3)])[rng.integers(3, size=height)]
    writer = highspy.Highs()
    writer.silent()
    for column in range(size):
        add = writer.addIntegral if integer[column] else writer.addVariable
        add(lower[column], upper[column], costs[column], name=f"v{column}")
    for row in range(height):
        writer.addRow(*sides[row], size, np.arange(size), matrix[row])
    triangle = scipy.sparse.csc_array(np.tril(hessian))
    writer.passHessian(size, triangle.nnz, 1, triangle.indptr, triangle.indices, triangle.data)
    writer.changeObjectiveOffset(-2.5)
    writer.writeModel(str(tmp_path / f"written.{kind}"))
    model = read_model(tmp_path / f"written.{kind}")
    found = model.constraints
    assert model.objective.offset == -2.5
    for actual, expected in [
        (model.objective.Q.toarray(), hessian),
        (model.objective.c, costs),
        (found.matrix.toarray(), matrix),
        ([found.lower, found.upper, found.integrality], [lower, upper, integer]),
        ([found.row_lower, found.row_upper], sides.T),
    ]:
        np.testing.assert_array_equal(actual, expected)
