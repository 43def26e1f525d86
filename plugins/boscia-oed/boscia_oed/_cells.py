"""The cells of a delimited text file or of a workbook's sheet, by the file's own row numbers."""

import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from boscia_core import InputError, suggestion
from boscia_core.files import Cells, Grid, collect_cells, decode_text, read_bytes, split_cells

MAX_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20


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
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _sheet_rows({page.title: page for page in book.worksheets}, path, sheet)
    except InputError:
        raise
    except Exception as error:  # zip, zlib, XML and openpyxl each have their own
        raise InputError(f"{path}: not a complete .xlsx workbook ({error}); save it again as .xlsx or CSV") from None


def _sheet_rows(pages: dict[str, Any], path: Path, sheet: str | None) -> Cells:
    if sheet is not None and sheet not in pages:
        raise InputError(f"{path}: there is no sheet {sheet!r}. {suggestion(sheet, pages)}")
    filled = {}
    for name, page in pages.items():
        if name == sheet or (sheet is None and page.sheet_state == "visible"):
            page.reset_dimensions()  # some writers state too few rows
            if rows := collect_cells(page.iter_rows(values_only=True), path):
                filled[name] = rows
    if len(filled) > 1:
        raise InputError(f"{path}: the sheets {', '.join(map(repr, filled))} all hold data; choose one with --sheet")
    return next(iter(filled.values()), {})
