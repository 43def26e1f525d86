"""The regressors of a DataFrame: its columns, or the terms of a formula. Errors name a row by its index label."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from boscia_core import BosciaWarning, InputError, suggestion
from boscia_core.compiled import Matrix, Vector
from boscia_core.files import is_error_value, lookalikes
from boscia_oed._size_limits import check_size

_NAME = re.compile(r"""`([^`]*)`|"([^"]*)"|'([^']*)'|(?<![\w.])([^\W\d][\w.]*)(?![\w.]|\s*\()|(\w+)\.""")
_EVERY_COLUMN = re.compile(r"(?<![\w`)])\.(?![\w`])")
_WITH_UNIT = re.compile(r"([$€£¥]?) ?[-+]?\d[\d.,]*\s?(\D{0,8})")
_BRACKETED = re.compile(r"\([^()]*\)|\{[^{}]*\}|`[^`]*`")


def regressors(frame: pd.DataFrame, model: str | None) -> tuple[Matrix, list[str]]:
    """A finite matrix with a row for each of the frame's, and the names of its columns."""
    frame = frame.rename(columns=str)
    if frame.columns.has_duplicates:
        raise InputError(f"two columns are named {frame.columns[frame.columns.duplicated()][0]!r}")
    check_size(*frame.shape)
    if model is not None:
        frame = _terms(frame, model)
    return np.ascontiguousarray(np.column_stack([numbers(frame[name]) for name in frame])), list(frame.columns)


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


def factor_names(frame: pd.DataFrame, model: str) -> list[str]:
    """The columns that a formula mentions. formulaic's own list omits those named like its functions, such as C."""
    terms = model.rpartition("~")[2]
    if _EVERY_COLUMN.search(_NAME.sub("x", terms)):
        return [name for name in frame.columns if name != model.rpartition("~")[0].strip()]
    words = {word for groups in _NAME.findall(terms) for word in groups}
    return [name for name in frame.columns if name in words]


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


def _terms(frame: pd.DataFrame, model: str) -> pd.DataFrame:
    import formulaic

    if not isinstance(model, str) or not model.rpartition("~")[2].strip():
        raise InputError(f"the model must be a formula such as 'a + b + a:b', not {model!r}")
    formula = model.rpartition("~")[2].strip()  # there is no response yet
    _check_powers(formula)
    factors = {name: _factor(frame[name], formula) for name in factor_names(frame, model)}
    data = pd.DataFrame(factors, index=range(len(frame)))
    for name, column in data.select_dtypes("category").items():
        check_size(len(data), column.nunique())
        if column.nunique() == 1:  # formulaic would drop it without a word
            raise InputError(f"column {name!r} has the one level {column.iloc[0]!r}, so its effect cannot be estimated")
    try:
        with np.errstate(all="ignore"):
            matrix = formulaic.model_matrix(formula, data, context={}, na_action="ignore", output="sparse")
        names = [str(name) for name in matrix.model_spec.column_names]
    except Exception as error:  # a formula runs any Python expression
        raise InputError(f"the model {model!r} {_why_invalid(error, frame)}") from None
    check_size(len(frame), len(names))
    values = matrix.toarray()
    if not np.isfinite(values).all():
        row, term = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"row {frame.index[row]}: the term {names[term]} is not finite")
    return pd.DataFrame(values, index=frame.index, columns=names)


def _check_powers(formula: str) -> None:
    """In a formula `a**2` is a crossed with itself, which is a: the square would be lost in silence."""
    while (outer := _BRACKETED.sub("#", formula)) != formula:
        formula = outer
    if power := re.search(r"(\w+)\s*(?:\*\*|\^)\s*(\d+)", formula):
        raise InputError(f"in a model, {power[0]} means just {power[1]}; write I({power[1]}**{power[2]}) for the power")


def _why_invalid(error: Exception, frame: pd.DataFrame) -> str:
    if unknown := re.search(r"name '([^']+)' is not defined|`([^`]+)` is not present", str(error)):
        name = unknown[1] or unknown[2]
        return f"names {name!r}, which is not a column. {suggestion(name, frame.columns)}"
    reason = str(error).strip().partition("\n")[0]
    spaced = [name for name in frame.columns if not name.isidentifier()]
    return f"cannot be evaluated: {reason}" + (f" Write a name like `{spaced[0]}` in backticks." if spaced else "")
