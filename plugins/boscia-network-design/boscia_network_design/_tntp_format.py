"""What all TNTP files share: tags, comments, and rows of fields."""

import re
from collections import Counter
from pathlib import Path

from boscia_core import InputError
from boscia_core.files import at_line, line_error
from boscia_network_design._lines import Line, parse_amount, parse_integer, read_lines

MOST_NODES = 1_000_000
_TAG = re.compile(r"<([^<>]*)>([^~]*)")


class TaggedFile:
    """The tags up to <END OF METADATA>, and the rows after it without their comments."""

    def __init__(self, path: str | Path) -> None:
        self.path, lines = path, read_lines(path)
        self.tags: dict[str, Line] = {}
        for place, (number, line) in enumerate(lines):
            if tag := _TAG.match(line.strip()):
                name = " ".join(tag[1].upper().split())
                if name == "END OF METADATA":
                    self.rows = without_comments(lines[place + 1 :])
                    self._body = lines[place + 1 :]
                    return
                self.tags[name] = number, tag[2].strip()
        raise InputError(f"{path}: there is no line <END OF METADATA>; the file is cut short, or is not in TNTP format")

    def heading(self) -> list[str]:
        """The names in the comment above the first row, in lower case."""
        above = [line for number, line in self._body if self.rows and number < self.rows[0][0]]
        text = above[-1].strip().lstrip("~").removesuffix(";").strip().lower() if above else ""
        return [name.strip() for name in text.split("\t" if "\t" in text else None) if name.strip()]

    def count(self, name: str, most: int, default: int | None = None) -> int:
        if name not in self.tags:
            if default is None:
                raise InputError(f"{self.path}: there is no line <{name}>, which a TNTP network file has")
            return default
        number, text = self.tags[name]
        with at_line(self.path, number):
            if (count := parse_integer(f"<{name}>", text)) > most:
                raise InputError(f"<{name}> is {count:,}, beyond the limit of {most:,}")
        return count

    def amount(self, name: str) -> float:
        number, text = self.tags.get(name, (0, "0"))
        with at_line(self.path, number):
            return parse_amount(f"<{name}>", text)


def without_comments(lines: list[Line]) -> list[Line]:
    return [(number, row) for number, line in lines if (row := line.partition("~")[0].strip())]


def table_of(path: str | Path, rows: list[Line]) -> list[tuple[int, list[str]]]:
    """Each row's fields. A lost field would shift the others, so all rows must be alike."""
    table = [(number, row.removesuffix(";").split()) for number, row in rows]
    if rows and rows[0][1].endswith(";") and not rows[-1][1].endswith(";"):
        raise line_error(path, rows[-1][0], "the line does not end in ';'. Is the file cut short?")
    for usual, _ in Counter(len(cells) for _, cells in table).most_common(1):
        for number, cells in table:
            if len(cells) != usual:
                raise line_error(path, number, f"{len(cells)} fields, where other lines have {usual}")
    return table


def parse_node(text: str) -> int:
    if (node := parse_integer("a node", text)) == 0:
        raise InputError("there is a node 0, but node numbers must be positive")
    return node
