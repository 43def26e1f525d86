import itertools
import re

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


@pytest.mark.parametrize(
    ("model", "advice"),
    [
        ("`flow rate` + `flow rate`**2", "I(`flow rate`**2)"),
        ("t + t*t", "I(t**2)"),
        ("t:u:t", "I(t**2)"),
        ("t*(t + u)", "I(t**2)"),
        ("u + (t)^3", "I(t**3)"),
        ("(u + t**2):u", "I(t**2)"),
        ("log(t)**2", "I(log(t)**2)"),
        ("(t:u)**2", "I((t*u)**2)"),
    ],
)
def test_a_power_that_would_vanish_is_refused(model, advice):
    with pytest.raises(InputError, match=re.escape(f"write {advice}")):
        as_candidates(pd.DataFrame({"flow rate": [1, 2, 3], "t": [1, 2, 4], "u": [3, 1, 2]}), model)


@pytest.mark.parametrize("model", ["(dose + C)**2", "(dose + C)*(dose + C)", "dose*C", "interactions", ".**2"])
def test_ways_to_ask_for_interactions(model):
    assert as_candidates(FRAME[["dose", "C"]], model).names == ["Intercept", "dose", "C", "dose:C"]


def test_the_quadratic_model_squares_what_has_three_numbers():
    frame = FRAME.drop(columns="note").rename(columns={"dose": "I", "C": "in"})
    rows, _, names = as_candidates(frame, "quadratic")
    assert (len(names), rows[:, names.index("I ** 2")].tolist()) == (8, [1, 4, 9, 16])


def lattice(parts, steps):
    points = [point for point in itertools.product(range(steps + 1), repeat=parts) if sum(point) == steps]
    return pd.DataFrame(np.array([*points, [steps / parts] * parts]) / steps, columns=list("abcd"[:parts]))


MIXTURES = [
    lattice(3, 2),
    lattice(3, 2).round(3),
    lattice(3, 3).round(2),
    lattice(4, 6).round(4),
    lattice(3, 3).astype("float32"),
    (100 * lattice(3, 3)).round(),
    np.floor(1000 * lattice(3, 6)) / 1000,
    (0.1 * lattice(3, 3) + [0.6, 0.25, 0.05]).round(3),
    lattice(3, 3).round(3).merge(pd.DataFrame({"heat": [20, 80]}), how="cross"),
]


@pytest.mark.parametrize("mixture", MIXTURES)
def test_a_mixture_leaves_no_room_for_an_intercept(mixture):
    model = " + ".join(mixture)
    with pytest.raises(InputError, match=r"'a', 'b', 'c'(, 'd')? sum to .* `0 \+`"):
        as_candidates(mixture, model)
    with pytest.raises(InputError, match="sum to"):
        as_candidates(mixture, "0 + (a + b + c)**2 + I(a**2) + " + ("a:d + d" if "d" in mixture else "a"))
    assert as_candidates(mixture, f"0 + {model} + a:b").rows.shape[1] == mixture.shape[1] + 1
    assert as_candidates(mixture, "a + b").rows.shape[1] == 3


def test_a_small_component_is_no_rounding_error():
    frame = pd.DataFrame({"a": [0.2, 0.5, 0.799, 0.399], "b": [0.8, 0.499, 0.2, 0.599], "c": [0, 0.001, 0.001, 0.002]})
    with pytest.warns(BosciaWarning, match="but for rounding"):
        assert as_candidates(frame, "a + b").rows.shape == (4, 3)


def test_a_column_computed_from_another_and_rounded():
    celsius = np.array([20, 25, 31, 37, 44])
    with pytest.warns(BosciaWarning, match="'c', 'f' are linearly dependent but for rounding"):
        as_candidates(pd.DataFrame({"c": celsius, "f": np.round(1.8 * celsius + 32)}), "c + f")
    x = np.arange(100, 111)
    assert as_candidates(pd.DataFrame({"x": x, "square": x**2}), "x + square").rows.shape == (11, 3)
