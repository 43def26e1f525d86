"""Finding the subcommand, and turning errors into messages and exit statuses."""

import io
import os
import signal
import sys
import traceback
import warnings
from argparse import REMAINDER, SUPPRESS, ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import Any, NoReturn

from boscia_core._base.interrupts import watching_interrupts
from boscia_core._errors import BosciaError, InputError, PluginError, suggestion
from boscia_core._registry import Entry, installed
from boscia_core._version import __version__
from boscia_core.cli._command import BAD_INPUT, FAILURE, INTERRUPTED, TERMINATED, Command, note
from boscia_core.cli._plugins import Plugins
from boscia_core.cli._solve import Solve

_PACKAGES = {  # where to get a command that is not installed
    "ampl": "boscia-ampl",
    "design": "boscia-oed",
    "isomorphic": "boscia-graph-iso",
    "match": "boscia-graph-iso",
    "network": "boscia-network-design",
}


class _Parser(ArgumentParser):
    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, allow_abbrev=False, **options)  # a new option must not break a script's abbreviation

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`")


def main(argv: Sequence[str] | None = None) -> int:
    """Run `boscia` on these arguments, by default the process's, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with watching_interrupts() as interrupts:
        status = _exit_status(argv)
    return TERMINATED if status == INTERRUPTED and interrupts.received == signal.SIGTERM else status


def _exit_status(argv: Sequence[str] | None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
            status = _dispatch(argv)
        sys.stdout.flush()
    except SystemExit as stop:  # from argparse
        return int(stop.code or 0)
    except BosciaError as error:
        note(f"error: {error}")
        return BAD_INPUT if isinstance(error, InputError | PluginError) else FAILURE
    except KeyboardInterrupt:
        note("interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # as in `boscia ... | head`; Python would complain again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILURE
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)  # they hold the memory that the message needs
        note("error: out of memory; the problem needs more than this process may use")
        return FAILURE
    return status


def _dispatch(argv: Sequence[str] | None) -> int:
    own = {"plugins": Entry(Plugins, "boscia-core"), "solve": Entry(Solve, "boscia-core")}
    commands = own | installed().entries["command"]
    shell = _shell_parser(commands)
    argv = sys.argv[1:] if argv is None else argv
    # A modelling language calls a solver as `boscia STUB -AMPL`, which leaves no place for a command's name.
    chosen = shell.parse_args(["ampl", *argv] if "-AMPL" in argv and argv[0] != "ampl" else argv)
    name = chosen.command
    if name is None:
        shell.print_help(sys.stderr)
        return BAD_INPUT
    if name not in commands:
        raise InputError(_why_missing(name, commands))
    command: Command = commands[name].load()()
    parser = _Parser(f"boscia {name}", description=(command.__doc__ or command.summary).split("\n\n")[0])
    command.add_arguments(parser)
    return command.run(parser.parse_args(chosen.arguments))


def _shell_parser(commands: dict[str, Entry]) -> ArgumentParser:
    listing = "".join(f"\n  {name:<12}{_summary(commands[name])}" for name in sorted(commands))
    parser = _Parser(
        "boscia",
        usage="boscia [-h] [--version] COMMAND ...",
        description=f"Convex mixed-integer optimisation by branch-and-bound over Frank-Wolfe.\n\ncommands:{listing}",
        epilog="`boscia COMMAND --help` lists a command's options.",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("-v", "--version", action="version", version=f"boscia {__version__}")
    parser.add_argument("command", nargs="?", help=SUPPRESS)
    parser.add_argument("arguments", nargs=REMAINDER, help=SUPPRESS)
    return parser


def _summary(command: Entry) -> str:
    try:
        return command.attribute("summary") or ""
    except PluginError as error:
        return f"({error})"


def _why_missing(name: str, commands: dict[str, Entry]) -> str:
    if name not in _PACKAGES:
        return f"unknown command {name!r}. {suggestion(name, commands)}"
    if why := installed().failures.get(package := _PACKAGES[name]):
        return f"`boscia {name}` needs the plugin {package}, which failed to load: {why}"
    return f"`boscia {name}` needs the package {package}; install it with pip"
