"""What the readers share: numbered lines, and numbers."""

import re
from pathlib import Path

from boscia_core import InputError
from boscia_core.files import quoted, read_text
from boscia_network_design._network import amount

MAX_BYTES = 256 * 2**20
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_INTEGER = re.compile(r"\+?(\d{1,18})(?:\.0*)?", re.ASCII)

Line = tuple[int, str]


def read_lines(path: str | Path) -> list[Line]:
    """The lines that hold more than white space, each with its number."""
    return [(number, line) for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1) if line.strip()]


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def parse_number(name: str, text: str) -> float:
    if not is_number(text):
        hint = "; write it with a decimal point and no thousands separator" if "," in text else ""
        raise InputError(f"{name} must be a number, not {quoted(text)}{hint}")
    return float(text)


def parse_amount(name: str, text: str) -> float:
    return amount(name, parse_number(name, text))


def parse_integer(name: str, text: str) -> int:
    if not (match := _INTEGER.fullmatch(text)):
        raise InputError(f"{name} must be a non-negative integer, not {quoted(text)}")
    return int(match[1])
