"""A benchmark case by name: a seeded family, or a model file."""

import csv
from pathlib import Path

import general
from families import Case, case

SUFFIXES = ".lp", ".mps"


def load(name: str) -> Case:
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
