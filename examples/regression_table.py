"""Data for the regression examples: a CSV file with a header, or made-up samples."""

from pathlib import Path

import numpy as np

import boscia_core as boscia
from boscia_core import tables


def read_table(path: Path, response: str | None, ignored: list[str]) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The features' names, their values, and the response, which by default is the last column."""
    try:
        grid = tables.split_cells(boscia.decode_text(boscia.read_bytes(path, 2**30), path), path)
    except boscia.InputError as error:
        raise SystemExit(str(error)) from None
    if len(grid.rows) < 2:
        raise SystemExit(f"{path}: needs a header and at least one row")
    (_, header), *rows = tables.below_title(grid.rows).items()
    response = response or header[-1]
    if unknown := {response, *ignored} - set(header):
        raise SystemExit(f"{path}: no column {min(unknown)!r}; there are {', '.join(header)}")
    names = [name for name in header if name != response and name not in ignored]
    places = [header.index(name) for name in [*names, response]]
    cells = (row[place] for _, row in rows for place in places if place < len(row))
    mark = tables.evident_mark(cells) or ("," if grid.delimiter == ";" else ".")
    values = np.array([_numbers(f"{path}, line {number}", row, header, places, mark) for number, row in rows])
    return names, values[:, :-1], values[:, -1]


def _numbers(where: str, row: list[str], header: list[str], places: list[int], mark: str) -> list[float]:
    if len(row) != len(header):
        raise SystemExit(f"{where}: {len(row)} cells, but the header has {len(header)}")
    numbers = [tables.parse_number(row[place], mark) for place in places]
    for place, number in zip(places, numbers, strict=True):
        if isinstance(number, str):
            raise SystemExit(f"{where}: {number!r} in the column {header[place]!r} is not a number")
    return [float(number) for number in numbers]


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
