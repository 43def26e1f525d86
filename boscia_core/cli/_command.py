"""The base classes of subcommands."""

import sys
from abc import ABC, abstractmethod
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, ClassVar

from boscia_core._base.interrupts import deferring_interrupts
from boscia_core._errors import InputError
from boscia_core._settings import Settings
from boscia_core.cli._options import add_common_options, settings_from
from boscia_core.cli._plot import check_plot, render_plot
from boscia_core.cli._report import Report
from boscia_core.cli._writing import check_target, unused_name, write_atomically

FAILURE = 1
BAD_INPUT = 2
INTERRUPTED = 130
TERMINATED = 143
_NOT_TEXT = (".xlsx", ".xls", ".ods", ".gz", ".zip", ".parquet", ".png", ".pdf")


class Command(ABC):
    """A subcommand of `boscia`. The first paragraph of its docstring heads its `--help`."""

    summary: ClassVar[str] = ""  # its line in `boscia --help`; state it in the `Lazy` to spare the import

    @abstractmethod
    def add_arguments(self, parser: ArgumentParser) -> None: ...

    @abstractmethod
    def run(self, arguments: Namespace) -> int:
        """Return the exit status. Raise `InputError` for bad input."""


class SolvingCommand(Command):
    """A subcommand with the common options. An argument of type `Path` is an input, and is never written over."""

    output_help: ClassVar[str] = "write the solution: CSV, or JSON if the name ends in .json"
    plot_help: ClassVar[str] = "draw the bound and the incumbent over time"
    default_gap: ClassVar[str] = f"{Settings.rel_gap:g}"  # for the help

    def add_arguments(self, parser: ArgumentParser) -> None:
        """Extend this to add the command's own."""
        add_common_options(parser, self.output_help, self.plot_help, self.default_gap)

    @abstractmethod
    def solve(self, arguments: Namespace, settings: dict[str, Any]) -> Report:
        """`settings` holds `verbose` and those that the user gave, already checked."""

    def run(self, arguments: Namespace) -> int:
        settings = settings_from(arguments)
        _check_targets(arguments)
        report = self.solve(arguments, settings)
        with deferring_interrupts(lambda: None):  # all that is left to stop is saving the answer
            try:
                print(report.json() if arguments.json else report.text(), flush=True)
            finally:  # a closed pipe must not cost the files
                _write_files(report, arguments.output, arguments.plot)
        return INTERRUPTED if report.interrupted else 0


def note(message: str) -> None:
    print(f"boscia: {message}", file=sys.stderr)


def _check_targets(arguments: Namespace) -> None:
    given = {name: value if isinstance(value, list) else [value] for name, value in vars(arguments).items()}
    for option in ("output", "plot"):
        if target := given.pop(option)[0]:
            check_target(target, [one for values in given.values() for one in values if isinstance(one, Path)])
    if arguments.output and (suffix := arguments.output.suffix.lower()) in _NOT_TEXT:
        raise InputError(f"{arguments.output}: {suffix} is not written; end the name in .csv, which spreadsheets open")
    if arguments.plot:
        check_plot(arguments.plot)


def _write_files(report: Report, output: Path | None, plot: Path | None) -> None:
    if output and report.output is None:
        note(f"there is no solution, so {output} was not written")
    elif output and report.output is not None:
        text = report.json() + "\n" if output.suffix.lower() == ".json" else report.output
        _write(output, text.encode(), report)
    if plot:
        _write(plot, render_plot(report, plot), report)


def _write(path: Path, content: bytes, report: Report) -> None:
    if report.interrupted and path.is_file():
        path, kept = unused_name(path, "interrupted"), path
        note(f"{kept} is kept; the interrupted run is written to {path}")
    write_atomically(path, content)
