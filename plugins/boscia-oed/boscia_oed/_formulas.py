"""The text of a model: the standard models as formulas, and the slips that would lose a term in silence."""

import keyword
import re
from itertools import combinations
from typing import Any

import pandas as pd

from boscia_core import InputError

STANDARD_MODELS = ("linear", "interactions", "quadratic")

_NAME = re.compile(r"""`([^`]*)`|"([^"]*)"|'([^']*)'|(?<![\w.])([^\W\d][\w.]*)(?![\w.]|\s*\()|(\w+)\.""")
_EVERY_COLUMN = re.compile(r"(?<![\w`)])\.(?![\w`])")


def standard_model(frame: pd.DataFrame, model: str) -> str | None:
    """The standard model that `model` names, unless a column has that name."""
    name = model.strip()
    return name.lower() if name.lower() in STANDARD_MODELS and name not in frame else None


def standard_formula(model: str, data: pd.DataFrame) -> str:
    """A factor has a square only if it is a number with three levels or more."""
    names = [_quoted(name) for name in data]
    terms = names + [f"{first}:{second}" for first, second in combinations(names, 2) if model != "linear"]
    if model == "quadratic":
        square = "{{{}**2}}" if "I" in data else "I({}**2)"  # a factor named I hides the function
        terms += [square.format(_quoted(name)) for name in data.select_dtypes("number") if data[name].nunique() > 2]
    return " + ".join(terms) or "1"


def factor_names(frame: pd.DataFrame, model: str) -> list[str]:
    """The columns that a model uses. formulaic's own list omits those named like its functions, such as C."""
    terms = model.rpartition("~")[2]
    if uses_every_column(frame, model):
        return [name for name in frame.columns if name != model.rpartition("~")[0].strip()]
    words = {word for groups in _NAME.findall(terms) for word in groups}
    return [name for name in frame.columns if name in words]


def uses_every_column(frame: pd.DataFrame, model: str) -> bool:
    terms = model.rpartition("~")[2]
    return bool(standard_model(frame, terms) or _EVERY_COLUMN.search(_NAME.sub("x", terms)))


def check_powers(formula: str, data: pd.DataFrame) -> None:
    """In a formula, a factor crossed with itself is that factor: the square would be lost in silence.

    `(a + b)**2` is the usual way to ask for the interactions, and passes.
    """
    from formulaic.parser import DefaultFormulaParser

    tree = DefaultFormulaParser().get_ast(formula, context={"__formulaic_variables_available__": list(data)})
    _checked_factors(tree, data)


def _checked_factors(node: Any, data: pd.DataFrame) -> tuple[list[str], bool]:
    """The factors below a node of the syntax tree, and whether they make a single term."""
    if hasattr(node, "token"):
        text = _quoted(node.token) if node.token in data else node.token
        is_categorical = node.token in data.select_dtypes("category") or text.startswith("C(")
        return [] if node.kind.value == "value" or is_categorical else [text], True
    symbol, sides = node.operator.symbol, [_checked_factors(side, data) for side in node.args]
    if symbol in ("**", "^"):
        (factors, is_single), exponent = sides[0], str(node.args[1])
        if is_single and factors and exponent != "1":
            base = factors[0] if len(factors) == 1 else f"({'*'.join(factors)})"
            raise InputError(f"in a model, a power of {base} means just {base}; write I({base}**{exponent})")
        return factors, is_single
    if symbol in ("*", ":") and (sides[0][1] or sides[1][1]):
        for factor in sides[0][0]:
            if factor in sides[1][0]:
                raise InputError(f"in a model, {factor}{symbol}{factor} means just {factor}; write I({factor}**2)")
    return [factor for factors, _ in sides for factor in factors], symbol == ":" and sides[0][1] and sides[1][1]


def _quoted(name: str) -> str:
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"`{name}`"
