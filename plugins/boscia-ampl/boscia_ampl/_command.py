"""`boscia STUB -AMPL`: read `STUB.nl`, solve, and write `STUB.sol`."""

import os
import shlex
from argparse import REMAINDER, ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import boscia_core as boscia
from boscia_ampl._header import Header, open_nl
from boscia_ampl._plugin import SUMMARY
from boscia_ampl._reader import read_nl
from boscia_core.cli import Command, Report, assign_setting

_DEFAULTS = {"rel_gap": 1e-4}
_OTHER_NAMES = {"mipgap": "rel_gap", "mipgapabs": "abs_gap", "timelim": "time_limit", "timelimit": "time_limit"}
_INTERRUPTED = 130

# AMPL's result codes. Those from 100 to 199 would pass as optimal in Pyomo, so a result with no proof is a limit's.
_UNBOUNDED, _FAILURE, _LIMIT_WITHOUT_SOLUTION = 300, 500, 470
_CODES = {
    "optimal": 0,
    "infeasible": 200,
    "interrupted": 401,
    "time_limit": 402,
    "node_limit": 404,
    "bound_reached": 407,
    "stopped": 400,
    "unproved": 400,
}


class Ampl(Command):
    """Solve STUB.nl and write STUB.sol. Settings are words such as time_limit=10, here or in $boscia_options."""

    summary = SUMMARY

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("stub", metavar="STUB", help="the model's file, with or without .nl")
        parser.add_argument("-AMPL", action="store_true", help="as a modelling language passes it")
        parser.add_argument("words", nargs=REMAINDER, metavar="KEY=VALUE", help="any setting")

    def run(self, arguments: Namespace) -> int:
        stub = arguments.stub.removesuffix(".nl")
        path, target = Path(f"{stub}.nl"), Path(f"{stub}.sol")
        header, source = open_nl(path)
        try:
            settings = _settings([word for word in arguments.words if word != "-AMPL"])
            model, guess = read_nl(path, header, source)
            model.objective.report_sign = -1.0 if model.maximize else 1.0
            result = boscia.minimize(model.objective, guess, constraints=model.constraints, settings=settings)
        except boscia.UnboundedError as error:
            print(_write_solution(target, header, f"unbounded; {error}", _UNBOUNDED, []))
            return 0
        except boscia.BosciaError as error:
            _write_solution(target, header, f"failure; {error}", _FAILURE, [])
            raise
        values = [] if result.x is None else result.x[: header.variables].tolist()
        code = _CODES[result.status]
        if code >= 400 and not values:
            code = _FAILURE if result.status == "unproved" else _LIMIT_WITHOUT_SOLUTION
        print(_write_solution(target, header, _summary(result, model.maximize), code, values))
        return _INTERRUPTED if result.status == "interrupted" else 0


def _settings(words: list[str]) -> boscia.Settings:
    """An option is `key=value`, `key = value` or `key value`. The command line overrules the environment."""
    try:
        given = shlex.split(os.environ.get("boscia_options", ""))  # noqa: SIM112  AMPL spells it so
    except ValueError as error:
        raise boscia.SettingsError(f"boscia_options: {error}") from None
    settings: dict[str, Any] = dict(_DEFAULTS)
    remaining = iter([*given, *words])
    for word in remaining:
        key, _, value = word.partition("=")
        while not value and (following := next(remaining, None)) is not None:
            value = following.removeprefix("=")
        if not value:
            raise boscia.SettingsError(f"the option {key} needs a value, as in time_limit=10")
        if key in ("outlev", "verbose") and value.isdigit():
            settings["verbose"] = int(value) > 0
        elif key != "wantsol":
            assign_setting(settings, f"{_OTHER_NAMES.get(key, key)}={value}")
    return boscia.Settings.of(settings)


def _summary(result: boscia.Result, maximize: bool) -> str:
    own_sense = Report(result, maximize=maximize).own_sense
    value = "" if result.x is None else f"; objective {own_sense(result.fun):.10g}"
    bound = f"; bound {own_sense(result.lower_bound):.10g}" if abs(result.lower_bound) < float("inf") else ""
    return f"{result.status}{value}{bound}; {result.nodes} nodes{'' if result.success else '. ' + result.message}"


def _write_solution(target: Path, header: Header, summary: str, code: int, values: list[float]) -> str:
    """Returns the message. It is one line, as an empty one would end it and the next be read as data."""
    message = f"Boscia {boscia.__version__}: {' '.join(summary.split())}"
    count = int(header.options[0]) if header.options and header.options[0].isdigit() else 0
    options, tolerance = header.options[1 : count + 1], header.options[count + 1 : count + 2]
    lines = [message, "", "Options", len(options) + 2 * len(tolerance), *options]
    lines += [header.rows, 0, header.variables, len(values), *tolerance, *map(repr, values), f"objno 0 {code}"]
    try:
        target.write_text("".join(f"{line}\n" for line in lines), "utf-8")
    except OSError as error:
        raise boscia.InputError(f"{target}: cannot be written: {error.strerror}") from None
    return message
