"""Rows as text: aligned for a terminal, or as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_MOST_SHOWN = 50
# What a spreadsheet would run as a formula, or change into a number or a date. It leaves a plain integer as it is.
_NOT_TEXT = re.compile(r"\s*[=+\-@]|[\t\r]|(?!(?:0|[1-9]\d{0,10})$)\.?\d[\d.,:/eE+-]*$")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV. A string that a spreadsheet would not keep as text gets an apostrophe before it."""
    buffer = io.StringIO()
    cells = ([f"'{cell}" if isinstance(cell, str) and _NOT_TEXT.match(cell) else cell for cell in row] for row in rows)
    csv.writer(buffer, lineterminator="\n").writerows(cells)
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # without the mark, Excel reads a code page


def table_text(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """The first rows in columns, with numbers to the right."""
    shown = [header, *rows[:_MOST_SHOWN]]
    columns = [_aligned(column) for column in zip(*shown, strict=True)]
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    if len(rows) > _MOST_SHOWN:
        lines.append(f"... and {len(rows) - _MOST_SHOWN:,} more; --output or --json gives them all.")
    return "\n".join(lines)


def _aligned(column: Sequence[object]) -> list[str]:
    texts = [f"{cell:.10g}" if isinstance(cell, float) else " ".join(str(cell).split()) for cell in column]
    justify = str.ljust if any(isinstance(cell, str) and cell for cell in column[1:]) else str.rjust
    return [justify(text, max(map(len, texts))) for text in texts]
