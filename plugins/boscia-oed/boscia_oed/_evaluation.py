"""`--evaluate`: an existing design, as regressors of the study's model."""

import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from boscia_core import BosciaWarning, InputError, suggestion
from boscia_core.compiled import Indices, Matrix
from boscia_core.files import Cell
from boscia_oed._blocks import BlockedCriterion
from boscia_oed._criteria import Criterion
from boscia_oed._regressors import check_filled
from boscia_oed._study import Study
from boscia_oed._tables import Table, each_cell

_COUNTS = ("runs", "count", "counts", "n", "rep", "reps", "repeats", "replicates", "weight", "frequency", "freq")
_SAME_ROW = 9  # decimals, once each regressor is at most 1


class ExistingDesign(NamedTuple):
    rows: Matrix
    block_of_row: Indices
    strangers: int  # the rows that are no candidate's

    def value(self, study: Study, criterion: str) -> float:
        unblocked = Criterion(study.candidates, criterion)
        if not self.block_of_row.any():
            return unblocked.value_of_rows(self.rows)
        blocked = BlockedCriterion(unblocked, int(self.block_of_row.max()) + 1, len(self.rows))
        return blocked.value_of_rows(blocked.with_contrasts(self.rows, self.block_of_row))


def read_design(table: Table, study: Study, blocks: int) -> ExistingDesign:
    """`table` has a row for each run, and the factors by their names."""
    spellings = {name.casefold(): name for name in study.terms.data if name not in table.values}
    renamed = {name: spellings.pop(name.casefold(), name) for name in table.values if name not in study.shown}
    frame = each_cell(table.values, _as_written).rename(columns=renamed)
    for name in study.terms.data:
        if name not in frame:
            raise InputError(f"there is no column {name!r}. {suggestion(name, frame.columns)}")
    table.check_calculated([name for name in table.values if renamed.get(name, name) in study.terms.data])
    others = [name for name in frame if name not in study.shown]
    for name in others:
        if name.lower().strip(".") in _COUNTS:
            doubt = (
                f"each row counts as one run, and the column {name!r} is not read; if it holds repeats, repeat the rows"
            )
            warnings.warn(doubt, BosciaWarning, stacklevel=1)
    rows = study.terms.rows_of(frame)
    scales = np.abs(study.candidates.rows).max(axis=0).clip(min=np.finfo(float).tiny)
    known, given = (map(tuple, np.round(one / scales, _SAME_ROW).tolist()) for one in (study.candidates.rows, rows))
    candidates = set(known)
    return ExistingDesign(rows, _block_of_row(frame[others], blocks), sum(row not in candidates for row in given))


def _as_written(cell: Cell) -> Cell:
    """Without the apostrophe that keeps a run sheet's text from being changed by a spreadsheet."""
    return cell[1:] if isinstance(cell, str) and re.match(r"'[-=+@.\d]", cell) else cell


def _block_of_row(others: pd.DataFrame, blocks: int) -> Indices:
    name = next((name for name in others if name.lower().rstrip("_") in ("block", "blocks")), None)
    if name is None and blocks > 1:
        raise InputError(f"with --blocks {blocks}, the runs need a column 'block'")
    if blocks == 1:
        if name is not None and (count := others[name].nunique()) > 1:
            doubt = f"the column {name!r} is not read; to score the design in its blocks, pass --blocks {count}"
            warnings.warn(doubt, BosciaWarning, stacklevel=1)
        return np.zeros(len(others), np.int64)
    check_filled(others[name])
    block_of_row = pd.factorize(others[name])[0]
    if (sizes := np.bincount(block_of_row)).size != blocks or np.ptp(sizes):
        raise InputError(f"column {name!r} has blocks of {', '.join(map(str, sizes))} runs, not {blocks} equal ones")
    return block_of_row
