"""Errors that say where in a file the fault lies."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from boscia_core._errors import InputError

_LONGEST_QUOTE = 40


def line_error(path: str | Path, line: int, reason: str) -> InputError:
    return InputError(f"{path}, line {line}: {reason}")


@contextmanager
def at_line(path: str | Path, line: int) -> Iterator[None]:
    """Gives an `InputError` from within its file and line."""
    try:
        yield
    except InputError as error:
        raise line_error(path, line, str(error)) from None


def quoted(text: object) -> str:
    """Short enough for a message."""
    return repr(text if len(str(text)) <= _LONGEST_QUOTE else f"{str(text)[:_LONGEST_QUOTE]}...")
