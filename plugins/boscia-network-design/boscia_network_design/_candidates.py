"""The table of links that exist only if built."""

import re
from collections.abc import Hashable
from pathlib import Path

from boscia_core import InputError
from boscia_core.files import (
    at_line,
    decimal_mark,
    is_error_value,
    is_number,
    line_error,
    parse_number,
    quoted,
    read_text,
    split_cells,
)
from boscia_network_design._lines import MAX_BYTES, parse_integer
from boscia_network_design._network import Network, amount

_NEEDED = ["from", "to", "cost"]


def read_candidates(path: str | Path, network: Network) -> dict[tuple[Hashable, ...], float]:
    """A CSV file with the columns `from`, `to`, `cost` and perhaps `key`, as each link's build cost."""
    grid = split_cells(read_text(path, MAX_BYTES), path)
    columns, rows = _split_header(path, {number: list(map(str, row)) for number, row in grid.rows.items()})
    if not rows:
        raise InputError(f"{path}: the file has a header, but no candidates")
    records = {number: dict(zip(columns, row, strict=False)) for number, row in rows.items()}
    mark = decimal_mark([(number, record.get("cost", "")) for number, record in records.items()], path, grid.delimiter)
    costs: dict[tuple[Hashable, ...], float] = {}
    first_lines: dict[int, int] = {}
    for number, record in records.items():
        with at_line(path, number):
            if any(rows[number][len(columns) :]):
                raise InputError(f"there are more than {len(columns)} fields; is a decimal comma not in quotes?")
            if missing := [column for column in _NEEDED if not record.get(column)]:
                raise InputError(f"the field {missing[0]!r} is missing")
            name = tuple(parse_integer(repr(part), record[part]) for part in ("from", "to", "key") if record.get(part))
            if (first := first_lines.setdefault(min(network.links_named(*name)), number)) != number:
                raise InputError(f"the link from {name[0]} to {name[1]} is already on line {first}")
            costs[name] = amount("the cost", parse_number(record["cost"], mark))
    return costs


def _split_header(path: str | Path, rows: dict[int, list[str]]) -> tuple[list[str], dict[int, list[str]]]:
    """Titles may precede the header, and a file of just the three columns needs none."""
    rows = {number: row for number, row in rows.items() if not _is_comment(row)}
    for number, row in rows.items():
        columns = [cell.lower() for cell in row]
        if set(_NEEDED) <= set(columns):
            if twice := [column for column in (*_NEEDED, "key") if columns.count(column) > 1]:
                raise line_error(path, number, f"two columns are named {twice[0]!r}")
            while not columns[-1]:
                columns.pop()
            return columns, {later: rows[later] for later in rows if later > number}
    number, row = next(iter(rows.items()), (1, []))
    if len(row) != len(_NEEDED) or not all(map(is_number, row[:2])):
        raise line_error(path, number, f"expected the header 'from,to,cost', not {quoted(','.join(row))}")
    return _NEEDED, rows


def _is_comment(row: list[str]) -> bool:
    """A remark, or a row that is commented out. A road's name such as #12 is followed by all three fields."""
    is_named = re.match(r"#\S", row[0]) and sum(map(is_number, row[1:])) >= len(_NEEDED)
    return row[0].startswith("#") and not (is_named or is_error_value(row[0]))
