"""Writing files so that nothing is lost."""

import itertools
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from boscia_core._errors import InputError


def check_target(path: Path, others: Iterable[Path]) -> None:
    """Refuse now what could not be written after the solve, or would replace another of the command's files."""
    try:
        target = path.resolve()
        if target.is_dir():
            raise InputError(f"{path}: is a folder")
        if not target.parent.is_dir() and not _is_stream(path):
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        needed = [path] if _is_stream(path) else [target.parent, *filter(Path.exists, [target])]
        if not all(os.access(place, os.W_OK) for place in needed):
            raise InputError(f"{path}: cannot be written: permission denied")
        if any(target == other.resolve() for other in others):
            raise InputError(f"{path}: this command already uses that file")
    except (OSError, RuntimeError) as error:  # too long a name, a loop of links
        raise InputError(f"{path}: cannot be written: {error}") from None


def write_atomically(path: Path, content: bytes) -> None:
    """The file has its old content or all of the new, whatever happens."""
    try:
        if _is_stream(path):
            path.write_bytes(content)
        else:
            _replace(path.resolve(), content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def unused_name(path: Path, word: str) -> Path:
    """`a.csv` becomes `a.word.csv`, or else `a.word2.csv`, and so on."""
    names = (path.with_stem(f"{path.stem}.{word}{count if count > 1 else ''}") for count in itertools.count(1))
    return next(name for name in names if not name.exists())


def _is_stream(path: Path) -> bool:
    """A device or a pipe, which must not be replaced."""
    return path.exists() and not path.is_file()


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".boscia-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
