"""What the readers share: numbered lines, numbers, and errors that say where."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from boscia_core import InputError, decode_text, read_bytes
from boscia_network_design.network import amount

_MOST_BYTES = 256 * 2**20
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"\+?(\d{1,18})(?:\.0*)?", re.ASCII)

Line = tuple[int, str]


def read_text(path: str | Path) -> str:
    if not (text := decode_text(read_bytes(path, _MOST_BYTES), path)).strip():
        raise InputError(f"{path}: the file is empty")
    return text


def read_lines(path: str | Path) -> list[Line]:
    """The lines that hold more than white space, each with its number."""
    return [(number, line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]


@contextmanager
def at_line(path: str | Path, number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}, line {number}: {error}") from None


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def parse_number(name: str, text: str) -> float:
    if not is_number(text):
        hint = "; write it with a decimal point and no thousands separator" if "," in text else ""
        raise InputError(f"{name} must be a number, not {text[:40]!r}{hint}")
    return float(text)


def parse_amount(name: str, text: str) -> float:
    return amount(name, parse_number(name, text))


def parse_whole(name: str, text: str) -> int:
    if not (match := _WHOLE.fullmatch(text)):
        raise InputError(f"{name} must be a whole number, not {text[:40]!r}")
    return int(match[1])
