"""The `boscia` command, and what a plugin needs to add a subcommand. See docs/command-line.md.

Nothing here imports NumPy or numba until a solve starts.
"""

from boscia_core.cli._command import Command, SolvingCommand
from boscia_core.cli._options import assign_setting
from boscia_core.cli._report import Report
from boscia_core.cli._shell import main
from boscia_core.cli._tables import csv_text, table_text

__all__ = ["Command", "Report", "SolvingCommand", "assign_setting", "csv_text", "main", "table_text"]
