"""Candidates from `--factor`: every combination of the factors' levels."""

import itertools
import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from boscia_core import InputError
from boscia_core.files import Cell, parse_number
from boscia_oed._formulas import factor_names, standard_model
from boscia_oed._regressors import Terms
from boscia_oed._tables import Table, each_cell

MOST_POINTS = 200_000
_RANGE = re.compile(r"(?P<low>[^,:]*?[^.,:])\.\.(?P<high>[^.,:][^,:]*)(?::\s*(?P<count>\d{1,9}))?")
_PROBED_LEVELS, _PROBED_SETTINGS = 24, 3
_NEGLIGIBLE = 1e-9


class Range(NamedTuple):
    low: float
    high: float
    levels: int | None  # None leaves their number to the model

    def spaced(self, count: int) -> list[Cell]:
        """Evenly, and without the last digits' noise."""
        decimals = 10 - math.floor(math.log10(self.high - self.low))
        inner = [round(level, decimals) for level in np.linspace(self.low, self.high, count)[1:-1].tolist()]
        return [
            int(level) if level % 1 == 0 and abs(level) < 1e15 else level for level in (self.low, *inner, self.high)
        ]


def grid_table(specifications: list[str], model: str) -> Table:
    factors: dict[str, Range | list[Cell]] = {}
    for text in specifications:
        name, factor = _parsed(text)
        if factors.setdefault(name, factor) is not factor:
            raise InputError(f"--factor names {name!r} twice")
    counts = {name: _level_count(name, factors, model) for name in factors}
    if (points := math.prod(counts.values())) > MOST_POINTS:
        raise InputError(f"the grid has {points:,} points, past the limit of {MOST_POINTS:,}; use fewer levels")
    levels = [factor.spaced(counts[name]) if isinstance(factor, Range) else factor for name, factor in factors.items()]
    texts = pd.DataFrame(itertools.product(*levels), index=range(1, points + 1), columns=list(factors), dtype=object)
    return Table(each_cell(texts, _value), texts, [], {})


def _value(level: Cell) -> Cell:
    return parse_number(level, ".")


def _parsed(text: str) -> tuple[str, Range | list[Cell]]:
    name, _, levels = (part.strip() for part in text.partition("="))
    fault = f"--factor {text}"
    if not name or "`" in name or not (".." in levels or "," in levels):
        raise InputError(f"{fault}: write a range as temp=20..80 or temp=20..80:5, or levels as catalyst=A,B,C")
    if ".." in levels:
        return name, _range(levels, fault)
    cells: list[Cell] = [cell.strip() for cell in levels.split(",")]
    if "" in cells or len(set(map(_value, cells))) < len(cells):
        raise InputError(f"{fault}: a level is {'empty' if '' in cells else 'given twice'}")
    return name, cells


def _range(text: str, fault: str) -> Range:
    found = _RANGE.fullmatch(text)
    low, high = (_value(found[end].strip()) if found else "" for end in ("low", "high"))
    if not found or isinstance(low, str) or isinstance(high, str) or not math.isfinite(high - low):
        raise InputError(f"{fault}: a range is two numbers with decimal points, as in 0.5..2.5 or 0.5..2.5:5")
    if low >= high:
        raise InputError(f"{fault}: a range must rise from its first number to its second")
    if found["count"] and int(found["count"]) < 2:
        raise InputError(f"{fault}: a range needs at least 2 levels")
    return Range(low, high, int(found["count"]) if found["count"] else None)


def _level_count(name: str, factors: dict[str, Range | list[Cell]], model: str) -> int:
    factor = factors[name]
    if not isinstance(factor, Range):
        return len(factor)
    if factor.levels:
        return factor.levels
    if standard := standard_model(pd.DataFrame(columns=list(factors)), model.rpartition("~")[2]):
        return 3 if standard == "quadratic" else 2
    count = _curves_along(name, factor, factors, model)
    if count >= _PROBED_LEVELS:
        raise InputError(f"--factor {name}: the model does not settle the number of levels; state it, as in 20..80:5")
    return count


def _curves_along(name: str, along: Range, factors: dict[str, Range | list[Cell]], model: str) -> int:
    """How many independent functions of one factor the terms hold, with a constant and the factor itself."""
    rng = np.random.default_rng(0)
    settings = max([_PROBED_SETTINGS, *(len(one) for one in factors.values() if not isinstance(one, Range))])
    lines = settings * _PROBED_LEVELS
    probe = {
        other: rng.permutation(np.resize(np.array(_probed(factor), object), lines)).repeat(_PROBED_LEVELS)
        for other, factor in factors.items()
    }
    probe[name] = np.tile(along.spaced(_PROBED_LEVELS), lines)
    frame = pd.DataFrame(probe)
    if name not in factor_names(frame, model):
        return 2
    try:
        rows = Terms(frame, model).rows
    except InputError as error:  # the probe's rows mean nothing to the user
        raise InputError(re.sub(r"^row \d+[:,] ", "within the factors' ranges, ", str(error))) from None
    curves = np.column_stack([rows, frame[name]]).T.reshape(-1, _PROBED_LEVELS)
    curves = curves[np.ptp(curves, axis=1) > _NEGLIGIBLE * np.abs(curves).max(axis=1)]
    curves = (curves - curves[:, :1]) / np.ptp(curves, axis=1)[:, None]
    return 1 + int(np.linalg.matrix_rank(curves, rtol=_NEGLIGIBLE))


def _probed(factor: Range | list[Cell]) -> list[Cell]:
    return factor.spaced(_PROBED_LEVELS) if isinstance(factor, Range) else [_value(level) for level in factor]
