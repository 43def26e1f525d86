"""Networks, trip tables and node coordinates in the TNTP format."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Hashable
from pathlib import Path

from boscia_core import BosciaWarning, InputError
from boscia_core.files import at_line, line_error, quoted
from boscia_network_design._lines import Line, is_number, parse_amount, parse_integer, parse_number, read_lines
from boscia_network_design._network import Curve, Link, Network, bpr_curve

_MOST_NODES = 1_000_000
_MOST_LINKS = 5_000_000
_TAG = re.compile(r"<([^<>]*)>([^~]*)")
_COLUMNS = ("from", "to", "capacity", "length", "free flow time", "b", "power", "speed", "toll")
_NEEDED_COLUMNS = 7
_TOTAL_TOLERANCE = 1e-7


class _File:
    """The tags up to <END OF METADATA>, and the rows after it without their comments."""

    def __init__(self, path: str | Path) -> None:
        self.path, lines = path, read_lines(path)
        self.tags: dict[str, Line] = {}
        for place, (number, line) in enumerate(lines):
            if tag := _TAG.match(line.strip()):
                name = " ".join(tag[1].upper().split())
                if name == "END OF METADATA":
                    self.rows = _without_comments(lines[place + 1 :])
                    return
                self.tags[name] = number, tag[2].strip()
        raise InputError(f"{path}: there is no line <END OF METADATA>; the file is cut short, or is not in TNTP format")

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


def read_network(path: str | Path) -> Network:
    """A TNTP network file. Parallel links get the keys 1, 2, ... in the file's order."""
    file = _File(path)
    nodes = file.count("NUMBER OF NODES", _MOST_NODES)
    count = file.count("NUMBER OF LINKS", _MOST_LINKS)
    first_through = file.count("FIRST THRU NODE", nodes + 1, default=1)
    factors = {"length": file.amount("DISTANCE FACTOR"), "toll": file.amount("TOLL FACTOR")}
    links, seen = [], Counter[tuple[int, int]]()
    for number, cells in _table(path, file.rows):
        with at_line(path, number):
            if len(cells) < _NEEDED_COLUMNS:
                raise InputError(f"a link needs {', '.join(_COLUMNS[:_NEEDED_COLUMNS])}; found {len(cells)} fields")
            tail, head = (_node(cell, nodes, "NUMBER OF NODES") for cell in cells[:2])
            seen[tail, head] += 1
            links.append(Link(tail, head, seen[tail, head], _curve(dict(zip(_COLUMNS, cells, strict=False)), factors)))
    if len(links) != count or not links:
        cause = "; is the file cut short?" if len(links) < count else ""
        raise InputError(f"{path}: <NUMBER OF LINKS> is {count}, but the file has {len(links)} links{cause}")
    network = Network(range(1, nodes + 1), links, zones=range(1, first_through))
    network.zone_count = file.count("NUMBER OF ZONES", _MOST_NODES, default=0) or None
    return network


def read_trips(path: str | Path, network: Network) -> dict[tuple[Hashable, Hashable], float]:
    """A TNTP trip table, as the demand of each `(origin, destination)`."""
    file = _File(path)
    zones = file.count("NUMBER OF ZONES", _MOST_NODES, default=_MOST_NODES)
    trips: dict[tuple[Hashable, Hashable], float] = {}
    origin = None

    def zone(text: str) -> int:
        network.number_of(node := _node(text, zones, "NUMBER OF ZONES"))
        return node

    for number, row in file.rows:
        with at_line(path, number):
            if heading := re.match(r"origin\s*([^\s;]*);?", row, re.IGNORECASE):
                origin, row = zone(heading[1]), row[heading.end() :]
            elif origin is None:
                raise InputError(f"a trip table starts with a line such as 'Origin 1', not {quoted(row)}")
            for destination, demand in _entries(row):
                if (pair := (origin, zone(destination))) in trips:
                    raise InputError(f"the demand from {pair[0]} to {pair[1]} is given twice")
                trips[pair] = parse_amount("the demand", demand)
    if not trips:
        raise InputError(f"{path}: the file holds no trips")
    if zones < _MOST_NODES and network.zone_count not in (None, zones):
        doubt = (
            f"{path}: <NUMBER OF ZONES> is {zones}, but the network's is {network.zone_count}; is it another's table?"
        )
        warnings.warn(doubt, BosciaWarning, stacklevel=2)
    _check_total(file, math.fsum(trips.values()))
    return trips


def read_nodes(path: str | Path, network: Network) -> dict[Hashable, tuple[float, float]]:
    """A TNTP node file, as the `(x, y)` of each node. Every node with a link must be there."""
    rows = _without_comments(read_lines(path))
    start = next((place for place, (_, row) in enumerate(rows) if is_number(row.split()[0])), len(rows))
    places: dict[Hashable, tuple[float, float]] = {}
    for number, cells in _table(path, rows[start:]):
        with at_line(path, number):
            if len(cells) < 3:
                raise InputError(f"a node needs its number, x and y; found {len(cells)} fields")
            network.number_of(node := parse_integer("a node", cells[0]))
            if node in places:
                raise InputError(f"node {node} is given twice")
            places[node] = parse_number("x", cells[1]), parse_number("y", cells[2])
            if not all(map(math.isfinite, places[node])):
                raise InputError("the coordinates must be finite")
    for missing in (end for link in network.links for end in link if end not in places):
        raise InputError(f"{path}: there is no line 'node x y' for node {missing!r}")
    return places


def _without_comments(lines: list[Line]) -> list[Line]:
    return [(number, row) for number, line in lines if (row := line.partition("~")[0].strip())]


def _table(path: str | Path, rows: list[Line]) -> list[tuple[int, list[str]]]:
    """Each row's fields. A lost field would shift the others, so all rows must be alike."""
    table = [(number, row.removesuffix(";").split()) for number, row in rows]
    if rows and rows[0][1].endswith(";") and not rows[-1][1].endswith(";"):
        raise line_error(path, rows[-1][0], "the line does not end in ';'. Is the file cut short?")
    for usual, _ in Counter(len(cells) for _, cells in table).most_common(1):
        for number, cells in table:
            if len(cells) != usual:
                raise line_error(path, number, f"{len(cells)} fields, where other lines have {usual}")
    return table


def _node(text: str, count: int, tag: str) -> int:
    if not 1 <= (node := parse_integer("a node", text)) <= count:
        raise InputError(f"unknown node {node}: <{tag}> allows 1 to {count}")
    return node


def _curve(cells: dict[str, str], factors: dict[str, float]) -> Curve:
    curve = bpr_curve(*(parse_amount(name, cells[name]) for name in ("free flow time", "capacity", "b", "power")))
    extra = sum(factor * parse_amount(name, cells.get(name, "")) for name, factor in factors.items() if factor)
    return curve._replace(base=curve.base + extra)


def _entries(row: str) -> list[list[str]]:
    *entries, rest = row.split(";")
    if rest.strip():
        raise InputError(f"{quoted(rest.strip())} does not end in ';'. Is the file cut short?")
    pairs = [[part.strip() for part in entry.split(":")] for entry in entries if entry.strip()]
    for pair in pairs:
        if len(pair) != 2:
            raise InputError(f"expected 'destination : demand;', not {quoted(' : '.join(pair))}")
    return pairs


def _check_total(file: _File, total: float) -> None:
    """Only the stated total shows that lines are missing. It may be rounded to the digits that it has."""
    if "TOTAL OD FLOW" not in file.tags:
        return
    stated, (number, text) = file.amount("TOTAL OD FLOW"), file.tags["TOTAL OD FLOW"]
    digits, _, exponent = text.lower().partition("e")
    rounding = float(f"{re.sub('[0-9]', '0', digits if '.' in digits else digits + '.')}5e{exponent or 0}")
    message = f"{file.path}, line {number}: <TOTAL OD FLOW> is {stated:.10g}, but the trips sum to {total:.10g}"
    if abs(total - stated) > rounding + _TOTAL_TOLERANCE * stated:
        if total < stated:
            raise InputError(f"{message}. If the file is not cut short, correct or remove that line")
        warnings.warn(message, BosciaWarning, stacklevel=3)
