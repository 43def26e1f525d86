"""The fields of a line of an MPS file."""

import re
from collections.abc import Callable

NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|inf(?:inity)?)", re.IGNORECASE)
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_NAMES = ((4, 12), (14, 22), (39, 47))
_LEADING_DOLLAR = re.compile(r"(?<!\S)\$")
_MOST_FIELDS = 6

Split = Callable[[str], list[str]]


def fixed_fields(line: str) -> list[str]:
    """In fixed columns, names may hold spaces."""
    fields = [field for start, stop in _FIXED_FIELDS if (field := line[start:stop].strip())]
    return fields if " ".join(fields).split() == line.split() else line.split()


def without_comment(line: str, split: Split, is_comment: Callable[[list[str], list[str]], bool]) -> str:
    """`is_comment(before, rest)` judges each field that starts with `$`, as it may also be a name."""
    for dollar in _LEADING_DOLLAR.finditer(line):
        place = dollar.start()
        rest = line[place:].split()
        for start, stop in _FIXED_NAMES if split is fixed_fields else ():
            if start <= place < stop:
                rest = [line[start:stop].strip(), *line[stop:].split()]
        if not rest[0].startswith("$"):  # it is within a name
            continue
        before = split(line[:place])
        if len(before) >= _MOST_FIELDS or is_comment(before, rest):
            return line[:place]
    return line
