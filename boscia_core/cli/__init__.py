"""The `boscia` command, and what a plugin needs to add a subcommand. See docs/command-line.md.

Nothing here imports NumPy or numba until a solve starts.
"""

from boscia_core.cli.command import Command, SolvingCommand
from boscia_core.cli.files import csv_text
from boscia_core.cli.report import Report
from boscia_core.cli.shell import main

__all__ = ["Command", "Report", "SolvingCommand", "csv_text", "main"]
