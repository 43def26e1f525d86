"""The options that every solving command takes."""

import tomllib
import warnings
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from boscia_core._errors import BosciaWarning, SettingsError
from boscia_core._settings import LISTS, Settings, read_settings


def add_common_options(parser: ArgumentParser, output_help: str, plot_help: str, default_gap: str) -> None:
    add = parser.add_argument_group("settings").add_argument
    add("--time-limit", type=float, metavar="SECONDS", help="stop then, with the best solution so far")
    add("--rel-gap", type=_share, metavar="GAP", help=f"the gap to prove, as 0.001 or 0.1%% (default {default_gap})")
    add("--workers", type=int, metavar="N", help="search in N processes")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="any setting, as in variant=bpcg; repeatable")
    add("--settings", type=Path, metavar="FILE.toml", help="read settings from a file; the options above overrule it")
    add = parser.add_argument_group("output").add_argument
    add("--output", type=Path, metavar="FILE", help=output_help)
    add("--plot", type=Path, metavar="FILE", help=f"{plot_help} (.png, .svg or .pdf; needs matplotlib)")
    add("--json", action="store_true", help="print the answer as one JSON object")
    add("--quiet", "-q", action="store_true", help="print no progress on standard error")


def _share(text: str) -> float:
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise ArgumentTypeError(f"must be a number such as 0.001 or 0.1%, not {text!r}") from None
    if share >= 1 and not text.endswith("%"):
        warnings.warn(f"--rel-gap {text} counts as 100%; write {text}% if that is meant", BosciaWarning, stacklevel=1)
    return share


def settings_from(arguments: Namespace) -> dict[str, Any]:
    settings = {"verbose": True} | (read_settings(arguments.settings) if arguments.settings else {})
    for assignment in arguments.set:
        assign_setting(settings, assignment)
    flags = {"time_limit": arguments.time_limit, "rel_gap": arguments.rel_gap, "workers": arguments.workers}
    settings |= {key: value for key, value in flags.items() if value is not None}
    if arguments.quiet:
        settings["verbose"] = False
    Settings.of(settings)
    return settings


def assign_setting(settings: dict[str, Any], assignment: str) -> None:
    """As `--set` does: `key=value`, or `key.option=value` for an option of the component that `key` names."""
    target, _, text = map(str.strip, assignment.partition("="))
    if not target or not text:
        raise SettingsError(f"--set needs KEY=VALUE, not {assignment!r}")
    key, _, option = target.replace("-", "_").partition(".")
    value = _parse_value(text) if text.lower() != "none" else [] if key in LISTS and not option else None
    if option and hasattr(Settings, key):
        choice = settings.get(key, getattr(Settings, key))
        if not isinstance(choice, str | dict):
            raise SettingsError(f"--set {target}: {key} does not name one component, so it has no option {option!r}")
        value = (choice if isinstance(choice, dict) else {"name": choice}) | {option: value}
    settings[key] = value


def _parse_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text.lower() if text in ('True', 'False') else text}")["value"]
    except tomllib.TOMLDecodeError as error:
        if text.startswith(("{", "[", '"', "'")):
            raise SettingsError(f"--set: {text} is not a TOML value: {str(error).partition(' (at ')[0]}") from None
    if "," in text:
        return [_parse_value(part.strip()) for part in text.split(",") if part.strip()]
    try:
        return float(text)  # TOML refuses .5
    except ValueError:
        return text
