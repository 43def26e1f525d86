"""GML, through networkx."""

import re
from pathlib import Path
from typing import Any

import networkx as nx

from boscia_core import InputError
from boscia_graph_iso._files.attributes import standardised
from boscia_graph_iso._files.edges import Hints

_TOKEN = re.compile(r'"[^"]*"|#.*|(?P<graph>\bgraph\s*\[)|(?<![\w.])(?P<mantissa>\d+)(?=[eE][-+]?\d)')


def read_gml(text: str, path: Path, _: Hints) -> Any:
    try:
        graph = nx.parse_gml(_TOKEN.sub(_for_networkx, text).encode("ascii", "xmlcharrefreplace").decode(), label=None)
    except nx.NetworkXError as error:
        fault = re.sub(r" at \((\d+), \d+\)$", r" in line \1", str(error)).replace("EOF", "the end of the file")
        raise InputError(f"{path}: not valid GML: {fault[-200:]}") from None
    except (AttributeError, IndexError, RecursionError, TypeError, ValueError):
        raise InputError(
            f"{path}: not valid GML: expected `graph [ node [ id 1 ] edge [ source 1 target 1 ] ]`"
        ) from None
    return standardised(graph, path, ("name", "label"))


def _for_networkx(token: re.Match[str]) -> str:
    """It refuses parallel edges that are not announced, and takes `1e-05` for the number 1 and an attribute `e`."""
    return token[0] + (" multigraph 1 " if token["graph"] else "." if token["mantissa"] else "")
