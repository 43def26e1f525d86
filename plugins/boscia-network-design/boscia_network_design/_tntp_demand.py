"""Trip tables in the TNTP format."""

import math
import re
import warnings
from collections.abc import Hashable
from functools import cache
from pathlib import Path

from boscia_core import BosciaWarning, InputError
from boscia_core.files import at_line, quoted
from boscia_network_design._lines import parse_amount
from boscia_network_design._network import Network
from boscia_network_design._tntp_format import MOST_NODES, TaggedFile, parse_node

_ORIGIN = re.compile(r"origin\s*([^\s;]*);?", re.IGNORECASE)
_TOTAL_TOLERANCE = 1e-7


def read_trips(path: str | Path, network: Network) -> dict[tuple[Hashable, Hashable], float]:
    """A TNTP trip table, as the demand of each `(origin, destination)`."""
    file = TaggedFile(path)
    count = file.count("NUMBER OF ZONES", MOST_NODES, default=MOST_NODES)
    trips: dict[tuple[Hashable, Hashable], float] = {}
    zones: set[int] = set()
    origin = None

    @cache
    def zone(text: str) -> int:
        zones.add(node := parse_node(text.strip()))
        if node not in network.numbers and not network.has_unlisted_nodes:
            raise InputError(f"unknown node {node}: the network has no such node")
        if len(zones) > count:
            raise InputError(f"<NUMBER OF ZONES> is {count}, but node {node} makes {len(zones)} zones")
        return node

    for number, row in file.rows:
        with at_line(path, number):
            if heading := _ORIGIN.match(row):
                origin, row = zone(heading[1]), row[heading.end() :]
            elif origin is None:
                raise InputError(f"a trip table starts with a line such as 'Origin 1', not {quoted(row)}")
            for destination, text in _entries(row):
                if (pair := (origin, zone(destination))) in trips:
                    raise InputError(f"the demand from {pair[0]} to {pair[1]} is given twice")
                demand = parse_amount("the demand", text.strip())
                if origin in network.numbers and pair[1] in network.numbers:
                    trips[pair] = demand
                elif demand:
                    raise InputError(f"there is demand from {pair[0]} to {pair[1]}, but one of them has no link")
    if not trips:
        raise InputError(f"{path}: the file holds no trips")
    if count < MOST_NODES and network.zone_count not in (None, count):
        doubt = (
            f"{path}: <NUMBER OF ZONES> is {count}, but the network's is {network.zone_count}; is it another's table?"
        )
        warnings.warn(doubt, BosciaWarning, stacklevel=2)
    _check_total(file, math.fsum(trips.values()))
    return trips


def _entries(row: str) -> list[list[str]]:
    *entries, rest = row.split(";")
    if rest.strip():
        raise InputError(f"{quoted(rest.strip())} does not end in ';'. Is the file cut short?")
    pairs = [entry.split(":") for entry in entries if entry.strip()]
    for pair in pairs:
        if len(pair) != 2:
            raise InputError(f"expected 'destination : demand;', not {quoted(':'.join(pair).strip())}")
    return pairs


def _check_total(file: TaggedFile, total: float) -> None:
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
