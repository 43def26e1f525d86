"""Networks and node coordinates in the TNTP format."""

import math
import warnings
from collections import Counter
from collections.abc import Hashable
from pathlib import Path
from typing import cast

from boscia_core import BosciaWarning, InputError
from boscia_core.files import at_line, line_error
from boscia_network_design._lines import is_number, parse_amount, parse_integer, parse_number, read_lines
from boscia_network_design._network import Link, Network, bpr_curve
from boscia_network_design._tntp_format import MOST_NODES, TaggedFile, parse_node, table_of, without_comments

_MOST_LINKS = 5_000_000
_COLUMNS = ("from", "to", "capacity", "length", "free flow time", "b", "power", "speed", "toll", "type")
_NEEDED_COLUMNS = 7

_Table = list[tuple[int, list[str]]]


def read_network(path: str | Path) -> Network:
    """A TNTP network file. Parallel links get the keys 1, 2, ... in the file's order."""
    file = TaggedFile(path)
    node_count = file.count("NUMBER OF NODES", MOST_NODES)
    factors = {"toll": file.amount("TOLL FACTOR"), "length": file.amount("DISTANCE FACTOR")}
    table = table_of(path, file.rows)
    build_costs = _take_build_costs(file, table)
    links = _links(path, table, factors)
    _check_link_count(file, len(links), build_costs)
    nodes = _nodes(path, node_count, links, table)
    first_through = file.count("FIRST THRU NODE", nodes[-1] + 1, default=1)
    network = Network(nodes, links, zones=[node for node in nodes if node < first_through])
    network.zone_count = file.count("NUMBER OF ZONES", MOST_NODES, default=0) or None
    network.has_unlisted_nodes = len(nodes) < node_count
    parallel = Counter(network.links)
    for link, cost in zip(links[len(links) - len(build_costs) :], build_costs, strict=True):
        network.candidates[link[:3] if parallel[link.tail, link.head] > 1 else link[:2]] = cost
    return network.weighted(factors["toll"], factors["length"])


def read_nodes(path: str | Path, network: Network) -> dict[Hashable, tuple[float, float]]:
    """A TNTP node file, as the `(x, y)` of each node. Every node with a link must be there."""
    rows = without_comments(read_lines(path))
    start = next((place for place, (_, row) in enumerate(rows) if is_number(row.split()[0])), len(rows))
    places: dict[Hashable, tuple[float, float]] = {}
    for number, cells in table_of(path, rows[start:]):
        with at_line(path, number):
            if len(cells) < 3:
                raise InputError(f"a node needs its number, x and y; found {len(cells)} fields")
            node = parse_integer("a node", cells[0])
            if not network.has_unlisted_nodes:
                network.number_of(node)
            if node in places:
                raise InputError(f"node {node} is given twice")
            places[node] = parse_number("x", cells[1]), parse_number("y", cells[2])
            if not all(map(math.isfinite, places[node])):
                raise InputError("the coordinates must be finite")
    for missing in (end for link in network.links for end in link if end not in places):
        raise InputError(f"{path}: there is no line 'node x y' for node {missing!r}")
    return places


def _take_build_costs(file: TaggedFile, table: _Table) -> list[float]:
    """The costs of the new links, which are the last rows. Their column leaves the table."""
    new = file.count("NUMBER OF NEW LINKS", _MOST_LINKS, default=0)
    if not new or not table:
        return []
    column, costs = _cost_column(file, len(table[0][1])), []
    for number, cells in table:
        with at_line(file.path, number):
            costs.append(parse_amount("the cost", cells.pop(column)))
    if priced := [number for (number, _), cost in zip(table, costs[:-new], strict=False) if cost]:
        doubt = f"{file.path}, line {priced[0]}: this link has a cost, but only the last {new} links count as new"
        warnings.warn(doubt, BosciaWarning, stacklevel=3)
    return costs[-new:]


def _cost_column(file: TaggedFile, width: int) -> int:
    """The one so headed, or else the one after the usual ten."""
    names = file.heading()
    named = [column for column, name in enumerate(names) if "cost" in name and column >= _NEEDED_COLUMNS]
    if len(names) == width and len(named) == 1:
        return named[0]
    if width != len(_COLUMNS) + 1:
        raise line_error(
            file.path,
            file.rows[0][0],
            f"<NUMBER OF NEW LINKS> needs a cost column: an 11th and last field, or one headed 'cost'; found {width}",
        )
    return len(_COLUMNS)


def _check_link_count(file: TaggedFile, found: int, build_costs: list[float]) -> None:
    """<NUMBER OF LINKS> may count the new links too. Only their costs tell that from a file that has lost them."""
    count, new = file.count("NUMBER OF LINKS", _MOST_LINKS), file.count("NUMBER OF NEW LINKS", _MOST_LINKS, default=0)
    if not found or not (found == count + new or (found == count >= new and any(build_costs))):
        stated = f"<NUMBER OF LINKS> is {count}" + (f" and <NUMBER OF NEW LINKS> is {new}" if new else "")
        cause = "; is the file cut short?" if found < count + new else ""
        raise InputError(f"{file.path}: {stated}, but the file has {found} links{cause}")


def _links(path: str | Path, table: _Table, factors: dict[str, float]) -> list[Link]:
    links, seen = [], Counter[tuple[int, int]]()
    doubts: dict[str, str] = {}

    def optional(name: str, text: str, number: int) -> float:
        """A length or a toll without a factor moves no traffic, so a bad one need not stop the solve."""
        try:
            return parse_amount(name, text)
        except InputError as error:
            if factors[name]:
                raise
            doubts.setdefault(name, f"{path}, line {number}: {error}. The {name}s are left out")
            return math.nan

    for number, cells in table:
        with at_line(path, number):
            if len(cells) < _NEEDED_COLUMNS:
                raise InputError(f"a link needs {', '.join(_COLUMNS[:_NEEDED_COLUMNS])}; found {len(cells)} fields")
            row = {"toll": "" if factors["toll"] else "0"} | dict(zip(_COLUMNS, cells, strict=False))
            tail, head = parse_node(row["from"]), parse_node(row["to"])
            seen[tail, head] += 1
            curve = bpr_curve(*(parse_amount(name, row[name]) for name in ("free flow time", "capacity", "b", "power")))
            length, toll = optional("length", row["length"], number), optional("toll", row["toll"], number)
            links.append(Link(tail, head, seen[tail, head], curve, length, toll))
    for doubt in doubts.values():
        warnings.warn(doubt, BosciaWarning, stacklevel=3)
    return links


def _nodes(path: str | Path, count: int, links: list[Link], table: _Table) -> list[int]:
    """1 to `count` if that covers the links, and else the numbers in use. One too many is the sign of a slip."""
    used = sorted({cast(int, end) for link in links for end in link[:2]})
    if len(used) > count:
        uses = Counter(end for link in links for end in link[:2])
        rarest = min((node for node in used if node > count), key=uses.__getitem__)
        number = next(number for (number, _), link in zip(table, links, strict=True) if rarest in link[:2])
        raise line_error(
            path, number, f"unknown node {rarest}? <NUMBER OF NODES> is {count}, but the links have {len(used)} nodes"
        )
    return list(range(1, count + 1)) if used[-1] <= count else used
