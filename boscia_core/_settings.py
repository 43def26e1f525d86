"""Every setting of a solve."""

import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias

from boscia_core._base.checks import checked_count, checked_flag, checked_number
from boscia_core._base.messages import quoted
from boscia_core._base.text import read_text
from boscia_core._errors import SettingsError, described, suggestion

Choice: TypeAlias = Any  # a name, a mapping with "name" and options, or an instance

_MAX_FILE_BYTES = 64 * 2**20
_WORDS = {
    "relaxation": ("auto", "hull", "continuous"),
    "mode": ("default", "heuristic"),
    "node_stop": ("cutoff", "schedule"),
}
_RANGES = {
    "abs_gap": (0, math.inf),
    "rel_gap": (0, math.inf),
    "time_limit": (0, math.inf),
    "min_lower_bound": (-math.inf, math.inf),
    "memory_limit": (0, math.inf),
    "fw_epsilon": (0, math.inf),
    "fw_epsilon_decay": (0, 1),
    "min_fw_epsilon": (0, math.inf),
    "fw_time_limit": (0, math.inf),
    "lazy_tolerance": (1, math.inf),
    "parallel_after": (0, math.inf),
}
_LEAST_COUNTS = {
    "node_limit": 0,
    "seed": 0,
    "workers": 1,
    "pool_size": 1,
    "max_fw_iterations": 1,
    "min_fw_iterations": 0,
    "max_better_nodes": 1,
    "max_shadow_vertices": 0,
}
_FLAGS = ("verbose", "lazy", "shadow_set", "perspective", "presolve", "postsolve", "assume_convex")
LISTS = ("presolvers", "heuristics", "propagators", "callbacks")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Checked when built. docs/settings.md explains each one; None means "no limit" or "choose for me"."""

    __module__ = "boscia_core"  # the public name, for pickles

    variant: Choice = "auto"
    line_search: Choice = "secant"
    lmo: Choice = "auto"
    relaxation: Literal["auto", "hull", "continuous"] = "auto"
    branching: Choice = "auto"
    node_selection: Choice = "plunging"
    presolvers: Sequence[Choice] | None = None
    heuristics: Sequence[Choice] | None = None
    propagators: Sequence[Choice] | None = None
    domain_oracle: Choice = None
    callbacks: Sequence[Choice] = ()

    start: Any = None
    start_active_set: Any = None

    abs_gap: float = 1e-6
    rel_gap: float = 1e-2
    time_limit: float | None = None
    node_limit: int | None = None
    min_lower_bound: float | None = None
    memory_limit: float = 720.0

    node_stop: Literal["cutoff", "schedule"] = "cutoff"
    fw_epsilon: float = 1e-2
    fw_epsilon_decay: float = 0.8
    min_fw_epsilon: float = 1e-6
    max_fw_iterations: int = 10_000
    min_fw_iterations: int = 0
    fw_time_limit: float | None = None
    max_better_nodes: int | None = None
    lazy: bool | None = None
    lazy_tolerance: float = 2.0
    shadow_set: bool = True
    max_shadow_vertices: int | None = None

    mode: Literal["default", "heuristic"] = "default"
    assume_convex: bool = False
    perspective: bool | None = None
    presolve: bool = True
    postsolve: bool = True
    pool_size: int = 10
    seed: int = 0
    verbose: bool = False
    workers: int = 1
    executor: Choice = None
    parallel_after: float = 1.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not field.default:
                object.__setattr__(self, field.name, _checked(field.name, value))

    def __setstate__(self, stored: dict[str, Any]) -> None:
        """A pickle from an earlier release lacks the newer settings."""
        vars(self).update({field.name: field.default for field in fields(self)} | stored)

    @classmethod
    def of(cls, settings: "SettingsLike") -> "Settings":
        """From a mapping, a TOML file's path or None."""
        if isinstance(settings, Settings):
            return settings
        if isinstance(settings, str | Path):
            return cls.from_toml(settings)
        if not isinstance(settings, Mapping | None):
            raise SettingsError(f"settings must be a Settings, a mapping or a path, not {described(settings)}")
        return cls().updated(settings or {})

    @classmethod
    def from_toml(cls, path: str | Path) -> Self:
        return cls().updated(read_settings(path))

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some settings changed."""
        for key in changes:
            if key not in vars(self):
                raise SettingsError(f"unknown setting {key!r}. {suggestion(str(key), vars(self))}")
        return type(self)(**vars(self) | dict(changes))


SettingsLike: TypeAlias = Settings | Mapping[str, Any] | str | Path | None  # a path is that of a TOML file


def read_settings(path: str | Path) -> dict[str, Any]:
    """Only the keys in a TOML file, checked, so that the caller's own defaults hold for the others."""
    text = read_text(path, _MAX_FILE_BYTES)
    try:
        given = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        reason, _, place = str(error).partition(" (at ")
        line = int(found[1]) if (found := re.match(r"line (\d+)", place)) else text.rstrip().count("\n") + 1
        written = quoted(text.split("\n")[line - 1].strip())
        raise SettingsError(f"{path}, line {line}: {written} is not valid TOML: {reason}") from None
    for key, value in given.items():
        try:
            Settings().updated({key: value})
        except SettingsError as error:
            raise SettingsError(f"{path}, line {_line_of(key, text)}: {error}") from None
    return given


def _line_of(key: str, text: str) -> int:
    found = re.search(rf"^[ \t\[\"']*{re.escape(key)}[ \t\]\"'=.]", text, re.MULTILINE)
    return text.count("\n", 0, found.start() if found else 0) + 1


def chosen_settings(settings: SettingsLike) -> dict[str, Any]:
    """What the user chose, checked, so that an application's own defaults hold for the rest."""
    if isinstance(settings, str | Path):
        return read_settings(settings)
    if not isinstance(settings, Settings):
        Settings.of(settings)
        return dict(settings or {})
    chosen = {field.name: (getattr(settings, field.name), field.default) for field in fields(settings)}
    return {name: value for name, (value, default) in chosen.items() if value is not default}


def _checked(name: str, value: Any) -> Any:
    if name in _WORDS and value not in _WORDS[name]:
        raise SettingsError(f"unknown {name} {value!r}. {suggestion(str(value), _WORDS[name])}")
    if name in _RANGES:
        return checked_number(name, value, *_RANGES[name])
    if name in _LEAST_COUNTS:
        return checked_count(name, value, _LEAST_COUNTS[name])
    if name in _FLAGS:
        return checked_flag(name, value)
    if name in LISTS:
        return tuple(value) if isinstance(value, list | tuple) else () if value is None else (value,)
    return value
