"""`boscia solve`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import boscia_core as boscia
import boscia_mip_highs
from boscia_core.cli import Report, SolvingCommand, csv_text

_MOST_SHOWN = 30


class Solve(SolvingCommand):
    """Solve a mixed-integer model with linear constraints and a linear or convex quadratic objective."""

    output_help = "write the solution by variable name: CSV, or as the name ends, .json or .sol"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("model", type=Path, metavar="MODEL", help="an .lp or .mps file, which may be gzipped")
        super().add_arguments(parser)

    def solve(self, arguments: Namespace, settings: dict[str, Any]) -> Report:
        model = boscia_mip_highs.read_model(arguments.model)
        model.objective.report_sign = -1.0 if model.maximize else 1.0
        try:
            result = boscia.minimize(model.objective, constraints=model.constraints, settings=settings)
        except boscia.UnboundedError as error:
            raise boscia.InputError(f"{arguments.model}: {error}") from None
        if result.x is None:
            return Report(result, title=arguments.model.name, maximize=model.maximize, fields={"x": None})
        columns = zip(model.constraints.names or (), result.x.tolist(), model.constraints.integrality, strict=True)
        values = {name: round(value) if integer else value + 0.0 for name, value, integer in columns}
        if arguments.output and arguments.output.suffix.lower() == ".sol":
            output = _sol_text(-result.fun if model.maximize else result.fun, values)
        else:
            output = csv_text([("variable", "value"), *values.items()])
        return Report(result, arguments.model.name, model.maximize, {"x": values}, _listing(values), output)


def _sol_text(objective: float, values: dict[str, float]) -> str:
    return f"# Objective value = {objective + 0.0}\n" + "".join(f"{name} {value}\n" for name, value in values.items())


def _listing(values: dict[str, float]) -> str:
    nonzero = [(name, value) for name, value in values.items() if value]
    width = max((len(name) for name, _ in nonzero[:_MOST_SHOWN]), default=0)
    lines = [f"{name:<{width}}  {value:.10g}" for name, value in nonzero[:_MOST_SHOWN]]
    if len(nonzero) > _MOST_SHOWN:
        lines.append(f"... and {len(nonzero) - _MOST_SHOWN} more that are not 0; --output or --json gives them all.")
    elif len(nonzero) < len(values):
        lines.append("All other variables are 0." if nonzero else "All variables are 0.")
    return "\n".join(lines)
