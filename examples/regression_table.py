"""Data for the regression examples: a CSV file with a header, or made-up samples."""

import math
from itertools import cycle
from pathlib import Path

import numpy as np

import boscia_core as boscia
from boscia_core import files

MAX_BYTES = 2**28


def read_table(path: Path, response: str | None, ignored: list[str]) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The features' names, their values, and the response, which by default is the last column."""
    try:
        names, values = _read(path, response, ignored)
    except boscia.InputError as error:
        raise SystemExit(str(error)) from None
    return names[:-1], values[:, :-1], values[:, -1]


def _read(path: Path, response: str | None, ignored: list[str]) -> tuple[list[str], np.ndarray]:
    grid = files.split_cells(files.read_text(path, MAX_BYTES), path)
    (top, header), *rows = files.rectangle(files.below_title(grid.rows), path).items() if grid.rows else [(1, [])]
    if not rows or all(map(files.is_number, header)) or "" in header[1:] or len(set(header)) < len(header):
        raise files.line_error(path, top, "expected a header with a distinct name for each column, and rows below it")
    response = response or header[-1]
    if unknown := {response, *ignored} - set(header):
        raise boscia.InputError(f"{path}: no column {min(unknown)!r}. {boscia.suggestion(min(unknown), header)}")
    names = [name for name in header if name not in ("", response, *ignored)] + [response]  # "" heads row labels
    cells = [(line, row[header.index(name)]) for line, row in rows for name in names]
    mark = files.decimal_mark(cells, path, grid.delimiter)
    values = [files.parse_number(cell, mark) for _, cell in cells]
    for (line, cell), name, value in zip(cells, cycle(names), values):
        if isinstance(value, str) or not math.isfinite(value):
            raise files.line_error(path, line, f"{files.quoted(cell)} in the column {name!r} is not a finite number")
    return names, np.array(values, dtype=float).reshape(len(rows), -1)


def made_up_table(labels: bool) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Twenty features, of which x2, x7 and x11 matter."""
    rng = np.random.default_rng(0)
    features = rng.standard_normal((200, 20))
    signal = features[:, [2, 7, 11]] @ [1.5, -2.0, 1.0]
    response = signal + rng.logistic(size=200)
    return [f"x{j}" for j in range(20)], features, (response > 0).astype(float) if labels else response


def standardised(features: np.ndarray) -> np.ndarray:
    """Centred columns of unit norm. A constant column becomes zero."""
    centred = features - features.mean(axis=0)
    norms = np.linalg.norm(centred, axis=0)
    return centred / np.where(norms > 0, norms, 1.0)
