"""`boscia design`."""

import math
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import boscia_oed
from boscia_core import InputError
from boscia_core.cli import Report, SolvingCommand, csv_text, table_text

if TYPE_CHECKING:
    from boscia_core import Result
    from boscia_core.compiled import Indices
    from boscia_oed._study import Study

_MOST_LISTED_RUNS = 1_000_000
_CRITERIA = {"D": "-log det M", "A": "trace of M^-1"}


class Design(SolvingCommand):
    """Choose how often to run each candidate experiment, for a design that is proved D- or A-optimal."""

    output_help = "write the run sheet, a line per run: CSV, or JSON if the name ends in .json"
    plot_help = "draw the design"
    default_gap = "1e-6 for A; for D the gap is absolute"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("candidates", type=Path, metavar="CANDIDATES", help="a CSV or .xlsx file with a row per candidate")
        add("--runs", type=_positive, required=True, metavar="N", help="the number of runs in all")
        add("--criterion", type=str.upper, choices=list(_CRITERIA), default="D", help="what to optimise (default D)")
        add("--model", metavar="FORMULA", help='such as "a + b + a:b + I(a**2)"; without it, columns are regressors')
        add = parser.add_argument_group("limits").add_argument
        add("--max-repeats", type=_positive, metavar="K", help="run no candidate more than K times")
        add("--lower", metavar="COLUMN", help="each candidate's fewest runs, such as those already made")
        add("--upper", metavar="COLUMN", help="each candidate's most runs")
        add("--cost", metavar="COLUMN", help="the cost of one run of each candidate")
        add("--budget", type=float, metavar="TOTAL", help="the most that all runs may cost")
        add = parser.add_argument_group("the file").add_argument
        add("--ignore", action="append", default=[], metavar="COLUMNS", help="labels, not regressors; comma-separated")
        add("--group", metavar="COLUMN", help="rows with the same value here are one candidate")
        add("--sheet", metavar="NAME", help="the sheet of a workbook that has several")
        add("--encoding", metavar="NAME", help="a code page other than Windows-1252, such as cp1251")
        add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, if the file leaves it open")
        add("--header", action=BooleanOptionalAction, help="whether the first row names the columns, if unclear")
        super().add_arguments(parser)

    def solve(self, arguments: Namespace, settings: dict[str, Any]) -> Report:
        from boscia_oed._plot import draw_design

        study = _read(arguments)
        result = boscia_oed.design(
            study.candidates,
            arguments.runs,
            criterion=arguments.criterion,
            lower=study.lower,
            upper=study.upper,
            constraints=study.constraints,
            settings=settings,
        )
        name = arguments.candidates.name
        fields = {"criterion": arguments.criterion, "rows": list(study.shown.index), "x": None, "efficiency": None}
        if result.x is None:
            return Report(result, title=name, fields=fields)
        counts = result.x.round().astype("int64")
        efficiency = efficiency_bound(result, arguments.criterion, len(study.candidates.names))
        percent = f"at least {math.floor(1e6 * efficiency) / 1e4:g}%" if efficiency < 1 else "100%"
        facts = {
            "criterion": f"{arguments.criterion}: {_CRITERIA[arguments.criterion]} = {result.fun:.10g}",
            "efficiency": f"{percent} of the best design's, proved",
        }
        if study.costs is not None:
            facts["cost"] = f"{study.costs @ counts:.10g} of {arguments.budget:.10g}"
        title = f"{name}: {arguments.runs} runs, {arguments.criterion}-efficiency {percent}"
        return Report(
            result,
            fields=fields | {"x": counts[study.owners], "efficiency": efficiency},
            facts=facts,
            details=_listing(study, counts),
            output=_run_sheet(study, counts) if _wants_run_sheet(arguments) else "",
            draw=partial(draw_design, factors=study.shown[study.factors], counts=counts[study.owners], title=title),
        )


def efficiency_bound(result: "Result", criterion: str, parameters: int) -> float:
    """The efficiency rises with the optimal value, so the dual bound in its place gives a lower bound."""
    if criterion == "D":
        return math.exp(min(result.lower_bound - result.fun, 0.0) / parameters)
    return min(max(result.lower_bound / result.fun, 0.0), 1.0)


def _positive(text: str) -> int:
    if not text.strip().isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"must be an integer of at least 1, not {text!r}")
    return int(text)


def _wants_run_sheet(arguments: Namespace) -> bool:
    return arguments.output is not None and arguments.output.suffix.lower() != ".json"


def _read(arguments: Namespace) -> "Study":
    from boscia_oed._study import read_study  # here, so that `--help` does not wait for pandas
    from boscia_oed._tables import read_table

    if (arguments.cost is None) != (arguments.budget is None):
        raise InputError("--cost and --budget go together")
    if arguments.budget is not None and not math.isfinite(arguments.budget):
        raise InputError(f"--budget must be finite, not {arguments.budget}")
    if _wants_run_sheet(arguments) and arguments.runs > _MOST_LISTED_RUNS:
        raise InputError(f"a run sheet has at most {_MOST_LISTED_RUNS:,} runs; end the name of --output in .json")
    table = read_table(
        arguments.candidates,
        sheet=arguments.sheet,
        decimal=arguments.decimal,
        header=arguments.header,
        encoding=arguments.encoding,
    )
    try:
        return read_study(table, arguments)
    except InputError as error:
        raise InputError(f"{arguments.candidates}: {error}") from None


def _listing(study: "Study", counts: "Indices") -> str:
    repeats = counts[study.owners]
    chosen = study.shown[repeats > 0]
    rows = [(runs, *row) for runs, row in zip(repeats[repeats > 0].tolist(), chosen.itertuples(), strict=True)]
    return table_text(("runs", "row", *chosen.columns), rows)


def _run_sheet(study: "Study", counts: "Indices") -> str:
    """The rows of a group share their run's number."""
    members: dict[int, list[tuple[Any, ...]]] = {}
    for owner, row in zip(study.owners.tolist(), study.shown.itertuples(index=False), strict=True):
        members.setdefault(owner, []).append(row)
    runs = (owner for owner, count in enumerate(counts) for _ in range(count))
    heading = "run"
    while heading in study.shown:
        heading += "_"
    lines = [(number, *row) for number, owner in enumerate(runs, 1) for row in members[owner]]
    return csv_text([(heading, *study.shown.columns), *lines])
