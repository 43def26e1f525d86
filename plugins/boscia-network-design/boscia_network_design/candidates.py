"""The table of links that exist only if built."""

from collections.abc import Hashable
from pathlib import Path

from boscia_core import InputError, tables
from boscia_network_design.lines import at_line, parse_whole, read_text
from boscia_network_design.network import Network, amount

_NEEDED = ["from", "to", "cost"]


def read_candidates(path: str | Path, network: Network) -> dict[tuple[Hashable, ...], float]:
    """A CSV file with the columns `from`, `to`, `cost` and perhaps `key`, as each link's build cost."""
    grid = tables.split_cells(read_text(path), Path(path))
    columns, rows = _split_header(path, {number: list(map(str, row)) for number, row in grid.rows.items()})
    if not rows:
        raise InputError(f"{path}: the file has a header, but no candidates")
    records = {number: dict(zip(columns, row, strict=False)) for number, row in rows.items()}
    mark = tables.evident_mark(record.get("cost", "") for record in records.values())
    costs: dict[tuple[Hashable, ...], float] = {}
    first_lines: dict[int, int] = {}
    for number, record in records.items():
        with at_line(path, number):
            if any(rows[number][len(columns) :]):
                raise InputError(f"there are more than {len(columns)} fields; is a decimal comma not in quotes?")
            if missing := [column for column in _NEEDED if not record.get(column)]:
                raise InputError(f"the field {missing[0]!r} is missing")
            name = tuple(parse_whole(repr(part), record[part]) for part in ("from", "to", "key") if record.get(part))
            if (first := first_lines.setdefault(min(network.links_named(*name)), number)) != number:
                raise InputError(f"the link from {name[0]} to {name[1]} is already on line {first}")
            costs[name] = _cost(record["cost"], mark, grid.delimiter)
    return costs


def _split_header(path: str | Path, rows: dict[int, list[str]]) -> tuple[list[str], dict[int, list[str]]]:
    """Titles may precede the header, and a file of just the three columns needs none."""
    rows = {number: row for number, row in rows.items() if not row[0].startswith("#")}
    for number, row in rows.items():
        columns = [cell.lower() for cell in row]
        if set(_NEEDED) <= set(columns):
            if twice := [column for column in (*_NEEDED, "key") if columns.count(column) > 1]:
                raise InputError(f"{path}, line {number}: two columns are named {twice[0]!r}")
            while not columns[-1]:
                columns.pop()
            return columns, {later: rows[later] for later in rows if later > number}
    number, row = next(iter(rows.items()), (1, []))
    if len(row) != len(_NEEDED) or not all(map(tables.is_number, row[:2])):
        raise InputError(f"{path}, line {number}: expected the header 'from,to,cost', not {','.join(row)[:40]!r}")
    return _NEEDED, rows


def _cost(text: str, mark: str | None, delimiter: str) -> float:
    """Where no other cost shows the decimal mark, it is a point, unless the file has semicolons."""
    if mark is None and tables.is_ambiguous(text) and ("," in text or delimiter == ";"):
        readings = " or ".join(str(tables.parse_number(text, one)) for one in ".,")
        raise InputError(f"the cost {text!r} may be {readings}; drop the thousands separator, or add a decimal 0")
    return amount("the cost", tables.parse_number(text, mark or "."))
