"""A benchmark case by name: a seeded family, a model file, or a table for a best subset."""

import csv
from pathlib import Path

import general
import numpy as np
from families import Case, case

SUFFIXES = ".lp", ".mps"


def best_subset(table: str, count: int = 6) -> Case:
    """The last column is the response. The limits of the weights are those that every subset's fit keeps."""
    data = np.loadtxt(table, delimiter=",", skiprows=1)
    data -= data.mean(axis=0)
    A, y = data[:, :-1] / np.linalg.norm(data[:, :-1], axis=0), data[:, -1]
    size, limits = A.shape[1], np.linalg.norm(y) * np.linalg.norm(np.linalg.pinv(A), axis=1)
    is_binary, eye = np.arange(2 * size) >= size, np.eye(size)
    rows = np.vstack([np.hstack([eye, -np.diag(limits)]), np.hstack([-eye, -np.diag(limits)]), is_binary])
    fit = {"Q": np.pad(A.T @ A, (0, size)), "c": np.pad(-y @ A, (0, size)), "offset": y @ y / 2}
    bounds = np.pad(-limits, (0, size)), np.pad(limits, (0, size), constant_values=1)
    return Case(
        "quadratic", fit, *bounds, is_binary, rows, np.full(2 * size + 1, -np.inf), np.append(0 * is_binary, count)
    )


def load(name: str) -> Case:
    if name.endswith(".csv"):
        return best_subset(name)
    if not name.endswith(SUFFIXES):
        return general.case(name) if name.partition("-")[0] in general.FAMILIES else case(name)
    from boscia_mip_highs import read_model

    model = read_model(name)
    objective, region = model.objective, model.constraints
    data = {"Q": objective.Q, "c": objective.c, "offset": objective.offset}
    rows = region.matrix, region.row_lower, region.row_upper
    return Case("quadratic", data, region.lower, region.upper, region.integrality, *rows)


def known_optima(table: Path, key: str) -> dict[str, float]:
    with table.open(newline="") as file:
        return {row[key]: float(row["optimum"].replace("infeasible", "inf")) for row in csv.DictReader(file)}


def family_optima() -> dict[str, float]:
    return known_optima(Path(__file__).with_name("optima.csv"), "case")
