"""The cells of a delimited text file or of a workbook's sheet, by the file's own row numbers."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from boscia_core import InputError, suggestion
from boscia_core.files import Cells, Grid, collect_cells, decode_text, read_bytes, split_cells

MAX_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
UNCALCULATED = "\0"  # and then its address, for a cell whose formula has no stored value
_ASKS_FOR_CALCULATION = re.compile(rb"fullCalcOnLoad=.(1|true)")


def read_grid(path: Path, sheet: str | None, decimal: str | None, encoding: str | None) -> Grid:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an .xls or password-protected workbook; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return Grid(_read_workbook(data, path, sheet))
    if sheet is not None:
        raise InputError(f"{path}: not an .xlsx workbook, so it has no sheet {sheet!r}")
    return split_cells(decode_text(data, path, encoding, "pass --encoding, such as cp1251"), path, decimal)


def _read_workbook(data: bytes, path: Path, sheet: str | None) -> Cells:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            heads = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
            is_stale = any(map(_ASKS_FOR_CALCULATION.search, heads))
            pages = {page.title: (page, formulas[page.title]) for page in values.worksheets}
            return _sheet_rows(pages, is_stale, path, sheet)
    except InputError:
        raise
    except Exception as error:  # zip, zlib, XML and openpyxl each have their own
        raise InputError(f"{path}: not a complete .xlsx workbook ({error}); save it again as .xlsx or CSV") from None


def _sheet_rows(pages: dict[str, Any], is_stale: bool, path: Path, sheet: str | None) -> Cells:
    if sheet is not None and sheet not in pages:
        raise InputError(f"{path}: there is no sheet {sheet!r}. {suggestion(sheet, pages)}")
    filled = {}
    for name, (page, formulas) in pages.items():
        is_wanted = name == sheet or (sheet is None and page.sheet_state == "visible")
        if is_wanted and (rows := collect_cells(_records(page, formulas, is_stale), path)):
            filled[name] = rows
    if len(filled) > 1:
        raise InputError(f"{path}: the sheets {', '.join(map(repr, filled))} all hold data; choose one with --sheet")
    return next(iter(filled.values()), {})


def _records(values: Any, formulas: Any, is_stale: bool) -> Iterator[list[Any]]:
    """A program that does not calculate stores no value with a formula, or stores 0 and marks the workbook stale."""
    for page in (values, formulas):
        page.reset_dimensions()  # some writers state too few rows
    for row, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        record = [cell.value for cell in row]
        for j, (cell, source) in enumerate(zip(row, written, strict=True)):
            is_missing = cell.value is None and cell.data_type != "str"  # a formula may give empty text
            if source.data_type == "f" and (is_missing or (is_stale and cell.value == 0)):
                record[j] = UNCALCULATED + source.coordinate
        yield record
