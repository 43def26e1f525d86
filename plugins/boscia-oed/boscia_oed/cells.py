"""The cells of a delimited text file or of a workbook's sheet, by the file's own row numbers."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import dropwhile
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from boscia_core import BosciaWarning, InputError
from boscia_core.errors import suggestion
from boscia_core.text import decode_text, read_bytes

MAX_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_CELLS = 5_000_000
_DELIMITERS = "\t;|,"  # a comma is the likeliest to be inside a cell, so it loses a tie
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?")
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3,20}|Ã[\xa0-\xbf]")  # another script, or UTF-8, read as Windows-1252
_SAMPLE = 1000  # lines that decide the delimiter

Cell: TypeAlias = str | int | float  # "" if empty


class Grid(NamedTuple):
    rows: dict[int, list[Cell]]  # those that are not empty
    delimiter: str = ""  # "" for a workbook


def read_grid(path: Path, sheet: str | None, decimal: str | None, encoding: str | None) -> Grid:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an .xls or password-protected workbook; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return Grid(_read_workbook(data, path, sheet))
    if sheet is not None:
        raise InputError(f"{path}: not an .xlsx workbook, so it has no sheet {sheet!r}")
    return _read_text(_decode(data, path, encoding), path, decimal)


def _decode(data: bytes, path: Path, encoding: str | None) -> str:
    if encoding is not None:
        try:
            return decode_text(data.decode(encoding).encode(), path)
        except (LookupError, UnicodeError) as error:
            raise InputError(f"{path}: cannot be read as {encoding}: {error}") from None
    text = decode_text(data, path)
    if (odd := _NOT_WESTERN.search(text)) and _is_code_page(data):
        warnings.warn(
            f"{path}: read as Windows-1252, which gives {odd[0]!r}; if that is wrong, pass --encoding, such as cp1251",
            BosciaWarning,
            stacklevel=1,
        )
    return text


def _is_code_page(data: bytes) -> bool:
    """Neither UTF-8 nor, as those have zero bytes in any table, UTF-16 or UTF-32."""
    return b"\0" not in data and data.decode(errors="ignore").encode() != data


def _collect(records: Iterable[Iterable[Any]], path: Path) -> dict[int, list[Cell]]:
    rows, count = {}, 0
    for number, record in enumerate(records, 1):
        row = [_cell(value) for value in record]
        if (count := count + max(len(row), 1)) > MAX_CELLS:
            raise InputError(f"{path}: more than the limit of {MAX_CELLS:,} cells")
        if any(cell != "" for cell in row):
            rows[number] = row
    return rows


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):
        return value
    return "" if value is None else str(value).strip().strip("\ufeff\u200b")


def _read_text(text: str, path: Path, decimal: str | None) -> Grid:
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's hint
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text, path, decimal)
    rows = _collect(_records(text, delimiter, path), path)
    if len(rows) > 1 and not text.endswith("\n"):
        *_, before, last = rows
        if len(rows[last]) < len(rows[before]):
            raise InputError(f"{path}: row {last} ends after {len(rows[last])} cells; the file seems to be cut short")
    return Grid(rows, delimiter)


def _records(text: str, delimiter: str, path: Path) -> Iterator[list[str]]:
    text = re.sub(r" +$", "", text, flags=re.MULTILINE) if delimiter == " " else text
    # The reader takes an unclosed quote to the end of the file, where it then swallows this last record.
    reader = csv.reader(io.StringIO(f"{text}\n\0"), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, record in enumerate(reader, 1):
            if record == ["\0"]:
                return
            if record and record[-1].endswith("\0"):
                raise InputError(f"{path}: row {number}: a quote is never closed; the file may be cut short")
            yield record
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}; is a quote left open?") from None


def _delimiter(text: str, path: Path, decimal: str | None) -> str:
    """The one that splits the most lines into the same number of cells."""
    lines = [line.strip(" ")[:100_000] for line in text.split("\n", _SAMPLE)[:_SAMPLE] if line.strip()]
    if _is_one_column(lines, path, decimal):
        return ";"
    agreeing = {delimiter: _agreeing(lines, delimiter) for delimiter in _DELIMITERS}
    best = max(agreeing, key=agreeing.__getitem__)
    if 2 * agreeing[best] >= len(lines):
        return best
    return " " if lines and re.fullmatch(r"[-+.\deE]+( +[-+.\deE]+)+", lines[-1]) else best if agreeing[best] else ","


def _is_one_column(lines: list[str], path: Path, decimal: str | None) -> bool:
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


def _read_workbook(data: bytes, path: Path, sheet: str | None) -> dict[int, list[Cell]]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _sheet_rows({page.title: page for page in book.worksheets}, path, sheet)
    except InputError:
        raise
    except Exception as error:  # zip, zlib, XML and openpyxl each have their own
        raise InputError(f"{path}: not a whole .xlsx workbook ({error}); save it again as .xlsx or CSV") from None


def _sheet_rows(pages: dict[str, Any], path: Path, sheet: str | None) -> dict[int, list[Cell]]:
    if sheet is not None and sheet not in pages:
        raise InputError(f"{path}: there is no sheet {sheet!r}. {suggestion(sheet, pages)}")
    filled = {}
    for name, page in pages.items():
        if name == sheet or (sheet is None and page.sheet_state == "visible"):
            page.reset_dimensions()  # some writers state too few rows
            if rows := _collect(page.iter_rows(values_only=True), path):
                filled[name] = rows
    if len(filled) > 1:
        raise InputError(f"{path}: the sheets {', '.join(map(repr, filled))} all hold data; choose one with --sheet")
    return next(iter(filled.values()), {})
