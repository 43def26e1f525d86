"""The cells of a graph's table, be they split by a delimiter or by white space."""

import re
from pathlib import Path
from typing import Any

from boscia_core import InputError
from boscia_core.files import Cells, is_error_value, is_number, line_error, split_cells

_NETWORKX_DATA = re.compile(r"[ \t,;]\{('.*)?\}$", re.MULTILINE)
_NETWORKX_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?([^,(){}]+)", re.IGNORECASE)
_COMMENT = re.compile(r"^[ \t]*[#%]([ \t#%].*|[^,;\n]*)$", re.MULTILINE)  # but "#tag,name" is a row
_HASHED = re.compile(r'#[^\s,;|"]+')
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+$)")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def read_cells(text: str, path: Path, lack: str = "no graph") -> tuple[Cells, str]:
    if text.lstrip().startswith("%%MatrixMarket"):
        raise InputError(f"{path}: Matrix Market files are not read; save the graph as an edge list")
    for found in _HASHED.finditer(text):
        if is_error_value(found[0]):
            raise line_error(path, text.count("\n", 0, found.start()) + 1, f"{found[0]} is a spreadsheet's error")
    text = _NETWORKX_DATA.sub(_weight_alone, _COMMENT.sub("", text))
    lines = {number: line.strip() for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    if 2 * sum(map(_is_delimited, lines.values())) > len(lines):
        rows, delimiter = split_cells(text, path, ".")
    else:
        rows = {number: [*words_of(line)] for number, line in lines.items() if line[0] not in "#%"}
        delimiter = " "
    for row in rows.values():
        while row and row[-1] == "":
            row.pop()
    if not (rows := {number: row for number, row in rows.items() if row}):
        raise InputError(f"{path}: there is {lack} in the file")
    return rows, delimiter


def words_of(line: str) -> list[str]:
    return [in_quotes or bare for in_quotes, bare in _WORD.findall(line)]


def _weight_alone(data: re.Match[str]) -> str:
    """In place of the dictionary that networkx writes after an edge."""
    weight = _NETWORKX_WEIGHT.search(data[0])
    return data[0][0] + weight[1] if weight else ""


def _is_delimited(line: str) -> bool:
    """Not by the comma in `1 2 0,5`."""
    words = line.split(" ", 3)
    return bool(re.search("[,;|\t]", _DECIMAL_COMMA.sub("", line) if len(words) == 3 and is_number(words[2]) else line))


def vertex_names(cells: list[Any]) -> list[Any]:
    """The names as integers, if all of them are integers."""
    return [int(cell) for cell in cells] if all(re.fullmatch(r"0|[1-9][0-9]{0,17}", str(c)) for c in cells) else cells
