"""What a plugin needs to read tables as people save them. See docs/command-line.md."""

from boscia_core.tables.cells import MAX_CELLS, Cells, Grid, below_title, collect_cells, filled_cells
from boscia_core.tables.delimited import split_cells
from boscia_core.tables.numerals import Cell, evident_mark, is_ambiguous, is_number, parse_number

__all__ = [
    "MAX_CELLS",
    "Cell",
    "Cells",
    "Grid",
    "below_title",
    "collect_cells",
    "evident_mark",
    "filled_cells",
    "is_ambiguous",
    "is_number",
    "parse_number",
    "split_cells",
]
