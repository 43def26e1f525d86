"""Data for the regression examples: a CSV file with a header, or made-up samples."""

import csv
from pathlib import Path

import numpy as np

import boscia_core as boscia


def read_table(path: Path, response: str | None, ignored: list[str]) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The features' names, their values, and the response, which by default is the last column."""
    try:
        lines = boscia.decode_text(boscia.read_bytes(path, 2**30), path).splitlines()
    except boscia.InputError as error:
        raise SystemExit(str(error)) from None
    delimiter = max(",;\t", key=next(filter(str.strip, lines), "").count)
    rows = [
        (number, row) for number, row in enumerate(csv.reader(lines, delimiter=delimiter), 1) if "".join(row).strip()
    ]
    if len(rows) < 2:
        raise SystemExit(f"{path}: needs a header and at least one row")
    header = [name.strip() for name in rows[0][1]]
    response = response or header[-1]
    if unknown := {response, *ignored} - set(header):
        raise SystemExit(f"{path}: no column {min(unknown)!r}; there are {', '.join(header)}")
    names = [name for name in header if name != response and name not in ignored]
    places = [header.index(name) for name in [*names, response]]
    values = np.array([_numbers(f"{path}, line {number}", row, header, places, delimiter) for number, row in rows[1:]])
    return names, values[:, :-1], values[:, -1]


def _numbers(where: str, row: list[str], header: list[str], places: list[int], delimiter: str) -> list[float]:
    if len(row) != len(header):
        raise SystemExit(f"{where}: {len(row)} cells, but the header has {len(header)}")
    try:
        return [float(row[place].replace(",", ".") if delimiter == ";" else row[place]) for place in places]
    except ValueError as error:
        raise SystemExit(f"{where}: {error}") from None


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
