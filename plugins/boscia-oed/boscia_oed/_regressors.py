"""The regressors of a DataFrame: its columns, or the terms of a formula. Errors name a row by its index label."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from boscia_core import BosciaWarning, InputError, suggestion
from boscia_core.compiled import Matrix, Vector
from boscia_core.files import is_error_value, lookalikes, parse_number
from boscia_oed._formulas import STANDARD_MODELS, check_powers, factor_names, standard_formula, standard_model
from boscia_oed._rounding import check_rounding
from boscia_oed._size_limits import check_size

_WITH_UNIT = re.compile(r"([$€£¥]?) ?[-+]?\d[\d.,]*\s?(\D{0,8})")


class Terms:
    """A model on a frame. `rows` is finite, with a row for each of the frame's and a column for each of `names`."""

    def __init__(self, frame: pd.DataFrame, model: str | None) -> None:
        self._frame = frame = frame.rename(columns=str)
        if frame.columns.has_duplicates:
            raise InputError(f"two columns are named {frame.columns[frame.columns.duplicated()][0]!r}")
        check_size(*frame.shape)
        self._coding: Any = None  # formulaic's, which keeps the levels and what `center` and its like have learnt
        if model is None:
            self.data = pd.DataFrame({name: numbers(frame[name]) for name in frame})
            self.names, rows = list(frame.columns), self.data.to_numpy()
        else:
            self.data = _factors(frame, model)
            matrix = _model_matrix(self.data, model, frame)
            self._coding, self.names = matrix.model_spec, [str(name) for name in matrix.model_spec.column_names]
            check_size(len(frame), len(self.names))
            rows = matrix.toarray()
        self.rows = self._finite(rows, frame)

    def check_rounding(self) -> None:
        unused = [_floats(self._frame[name]) for name in self._frame if name not in self.data]
        check_rounding(self.data, np.reshape(unused, (-1, len(self.data))).T, self.rows, self._rows_at)

    def rows_of(self, runs: pd.DataFrame) -> Matrix:
        """The regressors of other settings of the factors, in the same coding."""
        factors = {name: _like(runs[name], self.data[name]) for name in self.data}
        rows = self._rows_at(pd.concat([self.data, pd.DataFrame(factors, index=range(len(runs)))], ignore_index=True))
        if not np.allclose(rows[: len(self.data)], self.rows, atol=0):
            raise InputError("a term of the model depends on the other rows; write center(a) or scale(a) for it")
        return self._finite(rows[len(self.data) :], runs)

    def _rows_at(self, data: pd.DataFrame) -> Matrix:
        if self._coding is None:
            return data.to_numpy()
        from formulaic.errors import DataMismatchWarning

        try:
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                warnings.simplefilter("error", DataMismatchWarning)  # a new level would pass for the first one
                return self._coding.get_model_matrix(data, context={}).toarray()
        except Exception as error:  # a formula runs any Python expression
            raise InputError(f"the model {_why_invalid(error, data)}") from None

    def _finite(self, rows: Matrix, frame: pd.DataFrame) -> Matrix:
        if not np.isfinite(rows).all():
            row, term = np.argwhere(~np.isfinite(rows))[0]
            raise InputError(f"row {frame.index[row]}: the term {self.names[term]} is not finite")
        return np.array(rows, dtype=np.float64, order="C")


def numbers(column: pd.Series, advice: str = "") -> Vector:
    """A column that must hold a finite number in every row."""
    values = _floats(column)
    if (wrong := ~np.isfinite(values)).any():
        at = int(wrong.argmax())
        cell = column.iloc[at]
        if _is_empty(cell):
            raise InputError(f"{place(column, at)}: the cell is empty")
        fault = f"{cell!r} is not a number" if isinstance(cell, str) else f"{cell} is not a finite number"
        raise InputError(f"{place(column, at)}: {fault}{advice}")
    return values


def check_filled(column: pd.Series) -> None:
    for at, cell in enumerate(column):
        if _is_empty(cell):
            raise InputError(f"{place(column, at)}: the cell is empty")
        if is_error_value(cell):
            raise InputError(f"{place(column, at)}: {cell} is a spreadsheet's error")


def place(column: pd.Series, at: int) -> str:
    return f"row {column.index[at]}, column {column.name!r}"


def _is_empty(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else pd.isna(cell) is True


def _floats(column: pd.Series) -> Vector:
    """NaN where a cell is not a real number."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    return np.array([_float(cell) for cell in column], dtype=np.float64)


def _float(cell: Any) -> float:
    try:
        return np.nan if isinstance(cell, complex) or (isinstance(cell, str) and "_" in cell) else float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _factor(column: pd.Series, model: str) -> Any:
    """Numbers or categories. Where half the cells are numbers, the rest are more likely typos than levels."""
    check_filled(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.array.remove_unused_categories()
    count = np.count_nonzero(~np.isnan(_floats(column)))
    declared = re.search(rf"\bC\(\s*`?{re.escape(column.name)}`?\s*[,)]", model)
    if count == len(column) or (2 * count >= len(column) and not declared):
        return numbers(column, f"; if the column holds categories, write C({column.name}) in the model")
    cells = [str(cell).strip() for cell in column]
    _warn_of_slips(column, cells, bool(declared))
    return pd.Categorical(cells)


def _warn_of_slips(column: pd.Series, cells: list[str], declared: bool) -> None:
    if twins := lookalikes(cells):
        doubt = f"{place(column, cells.index(twins[1]))}: {twins[1]!r} and {twins[0]!r} count as different levels"
        warnings.warn(doubt, BosciaWarning, stacklevel=1)
    units = {found and found.groups() for found in map(_WITH_UNIT.fullmatch, set(cells))}
    if not declared and len(units) == 1 and None not in units:
        doubt = f"column {column.name!r}: cells such as {cells[0]!r} count as categories"
        warnings.warn(f"{doubt}; drop the unit, or write C({column.name}) in the model", BosciaWarning, stacklevel=1)


def _like(column: pd.Series, factor: pd.Series) -> Any:
    """A column as numbers, or as levels that the factor has."""
    if not isinstance(factor.dtype, pd.CategoricalDtype):
        return numbers(column)
    check_filled(column)
    levels = list(factor.cat.categories)
    cells = [str(parse_number(cell, ".")).strip() for cell in column]
    for at, cell in enumerate(cells):
        if cell not in levels:
            raise InputError(f"{place(column, at)}: no candidate has the level {cell!r}. {suggestion(cell, levels)}")
    return pd.Categorical(cells, dtype=factor.dtype)


def _factors(frame: pd.DataFrame, model: str) -> pd.DataFrame:
    if not isinstance(model, str) or not model.rpartition("~")[2].strip():
        raise InputError(f"the model must be a formula such as 'a + b + a:b', not {model!r}")
    factors = {name: _factor(frame[name], model) for name in factor_names(frame, model)}
    data = pd.DataFrame(factors, index=range(len(frame)))
    for name, column in data.select_dtypes("category").items():
        check_size(len(data), column.nunique())
        if column.nunique() == 1:  # formulaic would drop it without a word
            fault = f"column {name!r} has the one level {column.iloc[0]!r}, so its effect cannot be estimated"
            raise InputError(f"{fault}; leave it out of the model, or pass --ignore")
    return data


def _model_matrix(data: pd.DataFrame, model: str, frame: pd.DataFrame) -> Any:
    import formulaic

    formula = model.rpartition("~")[2].strip()  # there is no response yet
    if standard := standard_model(frame, formula):
        formula = standard_formula(standard, data)
    try:
        check_powers(formula, data)
        with np.errstate(all="ignore"):
            return formulaic.model_matrix(formula, data, context={}, na_action="ignore", output="sparse")
    except InputError:
        raise
    except Exception as error:  # a formula runs any Python expression
        raise InputError(f"the model {model!r} {_why_invalid(error, frame)}") from None


def _why_invalid(error: Exception, frame: pd.DataFrame) -> str:
    if unknown := re.search(r"name '([^']+)' is not defined|`([^`]+)` is not present", str(error)):
        name = unknown[1] or unknown[2]
        return f"names {name!r}, which is not a column. {suggestion(name, [*frame.columns, *STANDARD_MODELS])}"
    reason = str(error).strip().partition("\n")[0]
    spaced = [name for name in frame.columns if not name.isidentifier()]
    return f"cannot be evaluated: {reason}" + (f" Write a name like `{spaced[0]}` in backticks." if spaced else "")
