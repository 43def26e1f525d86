"""`boscia design`."""

import math
import sys
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import boscia_oed
from boscia_core import InputError
from boscia_core.cli import Report, SolvingCommand

if TYPE_CHECKING:
    from boscia_oed._evaluation import ExistingDesign
    from boscia_oed._study import Study

_MOST_LISTED_RUNS = 1_000_000
_SHORT_SEARCH = 10.0  # seconds
_STOPPING_RULES = {"time_limit", "node_limit", "abs_gap", "rel_gap", "min_lower_bound"}


class Design(SolvingCommand):
    """Choose the runs of an experiment, and prove how efficient they are. Ctrl-C stops and keeps the design."""

    output_help = "write the run sheet, a line per run: CSV, or JSON if the name ends in .json"
    plot_help = "draw the design"
    default_gap = "1e-6 for A and I; for D and E the gap is absolute"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add, positive = parser.add_argument, partial(_count, least=1)
        add(
            "candidates",
            type=Path,
            nargs="?",
            metavar="CANDIDATES",
            help="a CSV or .xlsx file with a row per candidate",
        )
        add(
            "--factor",
            action="append",
            metavar="NAME=LEVELS",
            help="instead of a file: t=20..80, t=20..80:5 or k=A,B,C",
        )
        add("--runs", type=positive, metavar="N", help="the number of runs in all")
        add("--model", help='linear, interactions, quadratic, or a formula such as "a + b + a:b + I(a**2)"')
        add("--criterion", type=str.upper, choices=list("DAIE"), default="D", help="what to optimise (default D)")
        add("--min-efficiency", type=_efficiency, metavar="SHARE", help="stop once this is proved, as 0.95 or 95%%")
        add("--blocks", type=positive, default=1, metavar="N", help="make the runs in N equal blocks")
        add("--evaluate", type=Path, metavar="RUNS", help="score an existing design, a row per run, against the bound")
        add("--randomize", type=partial(_count, least=0), metavar="SEED", help="shuffle the runs, within each block")
        add = parser.add_argument_group("limits").add_argument
        add("--max-repeats", type=positive, metavar="K", help="run no candidate more than K times")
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
        _check_options(arguments)
        from boscia_oed._answer import listed_terms, report  # here, so that `--help` does not wait for pandas

        study = _read_study(arguments)
        existing = _read_design(arguments, study) if arguments.evaluate else None
        if settings.get("verbose"):
            print(f"{'terms':<12} {listed_terms(study.candidates.names)}", file=sys.stderr)
        result = boscia_oed.design(
            study.candidates,
            arguments.runs if existing is None or arguments.group else len(existing.rows),
            criterion=arguments.criterion,
            lower=study.lower,
            upper=study.upper,
            constraints=study.constraints,
            blocks=arguments.blocks,
            min_efficiency=arguments.min_efficiency,
            settings=_defaults(arguments, settings) | settings,
        )
        return report(result, study, existing, arguments, _wants_run_sheet(arguments))


def _defaults(arguments: Namespace, settings: dict[str, Any]) -> dict[str, Any]:
    """Someone watches the proved efficiency, and it rises only if the nodes with the least bounds go first."""
    defaults: dict[str, Any] = {"node_selection": "plunging" if arguments.cost else "best-bound"}
    has_rule = arguments.min_efficiency is not None or settings.keys() & _STOPPING_RULES
    if (arguments.evaluate or arguments.blocks > 1) and not has_rule:
        defaults["time_limit"] = _SHORT_SEARCH
    return defaults


def _count(text: str, least: int) -> int:
    if not text.strip().isdecimal() or int(text) < least:
        raise ArgumentTypeError(f"must be an integer of at least {least}, not {text!r}")
    return int(text)


def _efficiency(text: str) -> float:
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not 0 < share <= 1:
        raise ArgumentTypeError(f"must be above 0 and at most 1, such as 0.95 or 95%, not {text!r}")
    return share


def _wants_run_sheet(arguments: Namespace) -> bool:
    return arguments.output is not None and arguments.output.suffix.lower() != ".json"


def _check_options(arguments: Namespace) -> None:
    if bool(arguments.candidates) == bool(arguments.factor):
        raise InputError("give either a file of CANDIDATES or a --factor for each factor, as in --factor temp=20..80")
    if arguments.runs is None and (arguments.group or not arguments.evaluate):
        raise InputError("the number of runs is required: pass --runs N")
    if (arguments.cost is None) != (arguments.budget is None):
        raise InputError("--cost and --budget go together")
    if arguments.budget is not None and not math.isfinite(arguments.budget):
        raise InputError(f"--budget must be finite, not {arguments.budget}")
    if _wants_run_sheet(arguments) and (arguments.runs or 0) > _MOST_LISTED_RUNS:
        raise InputError(f"a run sheet has at most {_MOST_LISTED_RUNS:,} runs; end the name of --output in .json")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_study(arguments: Namespace) -> "Study":
    from boscia_oed._grid import grid_table
    from boscia_oed._study import read_study
    from boscia_oed._tables import read_table

    if arguments.factor:
        arguments.model = "linear" if arguments.model is None else arguments.model
        return read_study(grid_table(arguments.factor, arguments.model), arguments)
    table = read_table(
        arguments.candidates,
        sheet=arguments.sheet,
        decimal=arguments.decimal,
        header=arguments.header,
        encoding=arguments.encoding,
    )
    with _naming(arguments.candidates):
        return read_study(table, arguments)


def _read_design(arguments: Namespace, study: "Study") -> "ExistingDesign":
    from boscia_oed._evaluation import read_design
    from boscia_oed._tables import read_table

    path = arguments.evaluate
    sheet = arguments.sheet if arguments.factor else None  # otherwise it is the candidates'
    table = read_table(
        path, sheet=sheet, decimal=arguments.decimal, header=arguments.header, encoding=arguments.encoding
    )
    with _naming(path):
        existing = read_design(table, study, arguments.blocks)
        if not arguments.group and arguments.runs not in (None, len(existing.rows)):
            raise InputError(f"there are {len(existing.rows)} runs, one in each row, but --runs is {arguments.runs}")
    return existing
