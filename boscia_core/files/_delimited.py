"""Splitting CSV and its kin into cells, whatever the delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import dropwhile
from pathlib import Path

from boscia_core._base.messages import line_error
from boscia_core._errors import InputError
from boscia_core.files._cells import Grid, collect_cells

_DELIMITERS = "\t;|,"  # a comma is the likeliest to be inside a cell, so it loses a tie
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?")
_SAMPLE = 1000  # lines that decide the delimiter


def split_cells(text: str, path: str | Path, decimal: str | None = None) -> Grid:
    """`path` is for messages. The `decimal` mark settles whether a lone "1,5" is one cell or two."""
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's hint
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text, path, decimal)
    rows = collect_cells(_records(text, delimiter, path), path)
    if len(rows) > 1 and not text.endswith("\n"):
        *_, before, last = rows
        if len(rows[last]) < len(rows[before]):
            raise line_error(path, last, f"the row ends after {len(rows[last])} cells; the file seems to be cut short")
    return Grid(rows, delimiter)


def _records(text: str, delimiter: str, path: str | Path) -> Iterator[list[str]]:
    text = re.sub(r" +$", "", text, flags=re.MULTILINE) if delimiter == " " else text
    # The reader takes an unclosed quote to the end of the file, where it then swallows this last record.
    reader = csv.reader(io.StringIO(f"{text}\n\0"), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, record in enumerate(reader, 1):
            if record == ["\0"]:
                return
            if record and record[-1].endswith("\0"):
                raise line_error(path, number, "a quote is never closed; the file may be cut short")
            yield record
    except csv.Error as error:
        raise line_error(path, reader.line_num, f"{error}; is a quote left open?") from None


def _delimiter(text: str, path: str | Path, decimal: str | None) -> str:
    """The one that splits the most lines into the same number of cells."""
    lines = [line.strip(" ")[:100_000] for line in text.split("\n", _SAMPLE)[:_SAMPLE] if line.strip()]
    if _is_one_column(lines, path, decimal):
        return ";"
    agreeing = {delimiter: _agreeing(lines, delimiter) for delimiter in _DELIMITERS}
    best = max(agreeing, key=agreeing.__getitem__)
    if 2 * agreeing[best] >= len(lines):
        return best
    return " " if lines and re.fullmatch(r"[-+.\deE]+( +[-+.\deE]+)+", lines[-1]) else best if agreeing[best] else ","


def _is_one_column(lines: list[str], path: str | Path, decimal: str | None) -> bool:
    """Numbers with decimal commas, which would otherwise pass for two columns."""
    body = list(dropwhile(lambda line: "," not in line and not _COMMA_NUMBER.fullmatch(line), lines))
    if not body or not all(map(_COMMA_NUMBER.fullmatch, body)):
        return False
    titled = len(body) < len(lines)
    if decimal == "," or (titled and not all("," in line for line in body)):
        return True
    if titled and decimal is None:
        raise InputError(
            f"{path}: {body[0]!r} may be one number or two cells; "
            "pass --decimal , for one column, or give the header a name for each of the two"
        )
    return False


def _agreeing(lines: list[str], delimiter: str) -> int:
    widths = Counter(len(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))) for line in lines)
    return max((count for width, count in widths.items() if width > 1), default=0)
