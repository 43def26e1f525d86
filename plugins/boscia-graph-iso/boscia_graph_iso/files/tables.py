"""The cells of a graph's table, be they split by a delimiter or by white space."""

import re
from pathlib import Path
from typing import Any

from boscia_core import InputError
from boscia_core.tables import Cells, evident_mark, is_ambiguous, split_cells
from boscia_graph_iso.files.edges import line_error

_NETWORKX_DATA = re.compile(r" \{(?:'weight': (?:np\.\w+\()?([^,(){}]+)\)?)?\}$", re.MULTILINE)
_COMMENT = re.compile(r"^[ \t]*[#%]([ \t#%].*|[^,;\n]*)$", re.MULTILINE)  # but "#tag,name" is a row
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def read_cells(text: str, path: Path) -> tuple[Cells, str]:
    if text.lstrip().startswith("%%MatrixMarket"):
        raise InputError(f"{path}: Matrix Market files are not read; save the graph as an edge list")
    text = _NETWORKX_DATA.sub(lambda found: f" {found[1] or ''}", _COMMENT.sub("", text))
    lines = {number: line.strip() for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    if 2 * sum(bool(re.search("[,;|\t]", line)) for line in lines.values()) > len(lines):
        rows, delimiter = split_cells(text, path, ".")
    else:
        rows = {number: [a or b for a, b in _WORD.findall(line)] for number, line in lines.items()}
        delimiter = " "
    for row in rows.values():
        while row and row[-1] == "":
            row.pop()
    if not (rows := {number: row for number, row in rows.items() if row}):
        raise InputError(f"{path}: there is no graph in the file")
    return rows, delimiter


def decimal_mark(cells: Cells, delimiter: str, path: Path) -> str:
    if mark := evident_mark({cell for row in cells.values() for cell in row}):
        return mark
    mark = "," if delimiter == ";" else "."
    for number, row in cells.items():
        if odd := next((cell for cell in set(row) if mark not in str(cell) and is_ambiguous(cell)), None):
            raise line_error(path, number, f"the mark in {odd!r} may be a decimal one or group thousands; leave it out")
    return mark


def vertex_names(cells: list[Any]) -> list[Any]:
    """Whole numbers, if all are."""
    return [int(cell) for cell in cells] if all(re.fullmatch(r"0|[1-9][0-9]{0,17}", str(c)) for c in cells) else cells
