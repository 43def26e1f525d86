"""`boscia solve`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import boscia_core as boscia
from boscia_core.cli._command import SolvingCommand
from boscia_core.cli._report import Report
from boscia_core.cli._tables import csv_text, table_text

_HEADER = ("variable", "value")


class Solve(SolvingCommand):
    """Solve a mixed-integer model with linear constraints and a convex objective."""

    summary = "solve a model in a file, such as LP, MPS or NL"
    output_help = "write the solution by variable name: CSV, or as the name ends, .json or .sol"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("model", type=Path, metavar="MODEL", help="an .lp, .mps or .nl file, which may be gzipped")
        super().add_arguments(parser)

    def solve(self, arguments: Namespace, settings: dict[str, Any]) -> Report:
        model = boscia.read_model(arguments.model)
        model.objective.report_sign = -1.0 if model.maximize else 1.0
        try:
            result = boscia.minimize(model.objective, constraints=model.constraints, settings=settings)
        except boscia.SettingsError:
            raise
        except boscia.InputError as error:
            raise boscia.InputError(f"{arguments.model}: {error}") from None
        report = Report(result, title=arguments.model.name, maximize=model.maximize, fields={"x": None})
        if result.x is None:
            return report
        rows, size = model.constraints, result.x.size - model.added
        columns = zip(map(rows.name_of, range(size)), result.x[:size].tolist(), rows.integrality[:size], strict=True)
        values = {name: round(value) if integer else value + 0.0 for name, value, integer in columns}
        if arguments.output and arguments.output.suffix.lower() == ".sol":
            output = _sol_text(report.own_sense(result.fun), values)
        else:
            output = csv_text([_HEADER, *values.items()])
        return replace(report, fields={"x": values}, details=_listing(values), output=output)


def _sol_text(objective: float, values: dict[str, float]) -> str:
    return f"# Objective value = {objective}\n" + "".join(f"{name} {value}\n" for name, value in values.items())


def _listing(values: dict[str, float]) -> str:
    if not (nonzero := [(name, value) for name, value in values.items() if value]):
        return "All variables are 0."
    table = table_text(_HEADER, nonzero)
    return table if len(nonzero) == len(values) else f"{table}\nVariables that are 0 are left out."
