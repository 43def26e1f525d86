"""What a plugin needs to read files as people save them. See docs/command-line.md."""

from boscia_core._base.messages import at_line, line_error, quoted
from boscia_core._base.text import decode_text, read_bytes, read_text
from boscia_core.files._cells import Cells, Grid, below_title, collect_cells, rectangle
from boscia_core.files._delimited import split_cells
from boscia_core.files._gzip import unzipped
from boscia_core.files._numerals import Cell, decimal_mark, evident_mark, is_number, parse_number
from boscia_core.files._slips import is_error_value, lookalikes

__all__ = [
    "Cell",
    "Cells",
    "Grid",
    "at_line",
    "below_title",
    "collect_cells",
    "decimal_mark",
    "decode_text",
    "evident_mark",
    "is_error_value",
    "is_number",
    "line_error",
    "lookalikes",
    "parse_number",
    "quoted",
    "read_bytes",
    "read_text",
    "rectangle",
    "split_cells",
    "unzipped",
]
