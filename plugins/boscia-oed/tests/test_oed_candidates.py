import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from boscia_core import BosciaWarning, InputError
from boscia_oed import Criterion
from boscia_oed._candidates import as_candidates, check_rank

ROWS = np.arange(12.0).reshape(6, 2)
FRAME = pd.DataFrame({"dose": [1, 2, 3, 4], "C": [0, 1, 1, 0], "the kind": list("pqpq"), "note": [None] * 4})


@pytest.mark.parametrize(
    ("given", "starts"),
    [
        (ROWS.tolist(), range(7)),
        (np.asfortranarray(ROWS), range(7)),
        (scipy.sparse.csc_array(ROWS), range(7)),
        (pd.DataFrame(ROWS), range(7)),
        (ROWS.reshape(2, 3, 2), [0, 3, 6]),
        ([ROWS[0], ROWS[1:4], scipy.sparse.csr_array(ROWS[4:])], [0, 1, 4, 6]),
    ],
)
def test_every_form_gives_the_same_rows(given, starts):
    candidates = as_candidates(given)
    assert candidates.rows.tolist() == ROWS.tolist()
    assert candidates.rows.flags.c_contiguous
    assert candidates.starts.tolist() == list(starts)


def test_a_formula_gives_its_terms():
    rows, _, names = as_candidates(FRAME, "y ~ dose + C + `the kind` + I(dose**2) + dose:C")
    assert dict(zip(names, rows.T.tolist(), strict=True)) == {
        "Intercept": [1, 1, 1, 1],
        "dose": [1, 2, 3, 4],
        "C": [0, 1, 1, 0],
        "the kind[T.q]": [0, 1, 0, 1],
        "I(dose ** 2)": [1, 4, 9, 16],
        "dose:C": [0, 2, 3, 0],
    }


@pytest.mark.parametrize(("model", "width"), [("C(a)", 3), ("1", 1), ("poly(b, 2)", 3), ("0 + log(b)", 1)])
def test_formulas_keep_every_row(model, width):
    assert as_candidates(pd.DataFrame({"a": [1, 2, "3+"], "b": [1, 2, 4]}), model).rows.shape == (3, width)


@pytest.mark.parametrize(
    ("given", "model", "message"),
    [
        (FRAME, None, "row 0, column 'the kind': 'p' is not a number"),
        (FRAME, "dose + note", "row 0, column 'note': the cell is empty"),
        (FRAME, "dos", "Did you mean 'dose'"),
        (FRAME, "I(dos**2)", "Did you mean 'dose'"),
        (FRAME, "dose + dose^2", r"write I\(dose\*\*2\)"),
        (FRAME, "log(dose - 2)", "row 0: the term .* is not finite"),
        (FRAME, "dose +* (", "cannot be evaluated"),
        (pd.DataFrame({"a": [1, 2, "3O", 4]}), "a", "row 2, column 'a': '3O' is not a number"),
        (ROWS, "a", "DataFrame"),
        ([ROWS, np.ones((1, 3))], None, r"A\[1\] has 3 columns"),
        ([[1, np.nan]], None, r"A\[0, 1\] is NaN"),
        (np.ones((0, 2)), None, "no candidates"),
        (scipy.sparse.coo_array((10**9, 10)), None, "limit"),
    ],
)
def test_bad_candidates_are_named(given, model, message):
    with pytest.raises(InputError, match=message):
        as_candidates(given, model)


@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_dependent_columns_are_named_in_any_units(unit):
    a, b, c = np.random.default_rng(1).normal(size=(3, 8))
    candidates = as_candidates(pd.DataFrame({"a": a * unit, "b": b, "c": c, "d": a + c}))
    for prior in (None, np.outer([unit, 3, 2, 3], [unit, 3, 2, 3])):
        with pytest.raises(InputError, match="columns 'a', 'c', 'd' are linearly dependent"):
            Criterion(candidates, prior=prior)
    assert Criterion(candidates, prior=np.diag([0.0, 0, 0, 1])).parameters == 4


def test_only_allowed_candidates_count():
    with pytest.raises(InputError, match="column '2' is 0 on the allowed"):
        check_rank(as_candidates([np.eye(3)[:2], np.eye(3)[2:]]), np.array([True, False]), np.empty((0, 3)))


def test_levels_that_look_like_a_slip():
    with pytest.warns(BosciaWarning, match="row 2, column 'a': 'Steel' and 'steel'"):
        as_candidates(pd.DataFrame({"a": ["steel", "tin", "Steel"]}), "a")


def test_numbers_with_a_unit_are_categories_only_after_a_warning():
    frame = pd.DataFrame({"dose": ["5 mg", "7.5 mg", "10 mg"]})
    with pytest.warns(BosciaWarning, match="cells such as '5 mg' count as categories"):
        assert as_candidates(frame, "dose").rows.shape == as_candidates(frame, "C(dose)").rows.shape == (3, 3)


def test_a_failed_formula_is_no_level():
    with pytest.raises(InputError, match="row 2, column 'a': #N/A is a spreadsheet's error"):
        as_candidates(pd.DataFrame({"a": ["steel", "tin", "#N/A"]}), "a")
