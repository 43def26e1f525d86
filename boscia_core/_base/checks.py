"""Checks of a setting, an argument or a component's option."""

import math
import numbers
from collections.abc import Hashable
from typing import Any

from boscia_core._errors import InputError, SettingsError, described


def checked_number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    """`value` as a float within the range, or a `SettingsError` that names the option."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise SettingsError(f"{name} must be a number{_spelled(least, most)}, not {value!r}")
    return float(value)


def checked_count(name: str, value: Any, least: int = 0) -> int:
    """`value` as an int of at least `least`, or a `SettingsError` that names the option."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or float(value) % 1 != 0 or float(value) < least:
        raise SettingsError(f"{name} must be an integer of at least {least}, not {value!r}")
    return int(value) if isinstance(value, numbers.Integral) else int(float(value))


def checked_flag(name: str, value: Any) -> bool:
    """`value` as a bool, or a `SettingsError` that names the option."""
    if not isinstance(value, Hashable) or value not in (True, False):
        raise SettingsError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def require_callable(name: str, value: Any, arguments: str) -> None:
    if not callable(value):
        raise InputError(f"{name} must be a function of {arguments}, not {described(value)}")


def _spelled(least: float, most: float) -> str:
    if most < math.inf:
        return f" from {least:g} to {most:g}"
    return f" of at least {least:g}" if least > -math.inf else ""
