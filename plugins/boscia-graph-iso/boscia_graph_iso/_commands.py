"""`boscia isomorphic` and `boscia match`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import boscia_graph_iso as graphs
from boscia_core.cli import Report, SolvingCommand, csv_text, table_text

_FORMATS = ("adjacency", "dimacs", "edgelist", "graph6", "graphml", "sparse6")
_MOST_SHOWN = 50
_ANSWERS = {True: "yes", False: "no", None: "unknown"}
_TITLES = {True: "isomorphic", False: "not isomorphic", None: "undecided"}


class _PairCommand(SolvingCommand):
    output_help = "write the mapping: CSV, or JSON if the name ends in .json"
    plot_help = "draw both graphs, with matched vertices in the same place"
    default_gap = "0"
    compares_colors: ClassVar[bool] = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("g", type=Path, metavar="G", help="a graph: DIMACS, graph6, sparse6, edge list, adjacency CSV or GraphML")
        add("h", type=Path, metavar="H", help="another")
        add = parser.add_argument_group("the files").add_argument
        add("--format", choices=_FORMATS, metavar="NAME", help=f"if the names leave it open: {', '.join(_FORMATS)}")
        add("--directed", action="store_true", help="edges in edge lists and DIMACS files have a direction")
        add("--ignore-weights", action="store_true", help="take every edge to have the weight 1")
        if self.compares_colors:
            add("--ignore-colors", action="store_true", help="let a vertex match one of any colour")
        super().add_arguments(parser)

    @staticmethod
    def _read(arguments: Namespace) -> list[Any]:
        paths = arguments.g, arguments.h
        return [graphs.read_graph(path, arguments.format, directed=arguments.directed) for path in paths]

    @staticmethod
    def _report(
        arguments: Namespace, pair: list[Any], result: Any, title: str, facts: dict[str, str], fields: dict[str, Any]
    ) -> Report:
        def draw(figure: Any) -> None:
            from boscia_graph_iso._plot import draw_pair

            marked = fields.get("only_in_g", ()), fields.get("only_in_h", ())
            draw_pair(figure, pair, (arguments.g.name, arguments.h.name), title, result.mapping or {}, marked)

        mapping = result.mapping
        return Report(
            result,
            fields=fields | {"mapping": mapping},
            facts=facts,
            details=table_text(("G", "H"), list(mapping.items())) if mapping else "",
            output=None if mapping is None else csv_text([("g", "h"), *mapping.items()]),
            draw=draw,
        )


class Isomorphic(_PairCommand):
    """Decide whether two graphs are isomorphic. A "yes" comes with a checked mapping, and a "no" is proved."""

    default_gap = "0, which no other value changes"
    compares_colors = True

    def solve(self, arguments: Namespace, settings: dict[str, Any]) -> Report:
        pair = self._read(arguments)
        weight = None if arguments.ignore_weights else "weight"
        color = None if arguments.ignore_colors else "color"
        result = graphs.isomorphism(*pair, weight=weight, color=color, settings=settings)
        facts = {"isomorphic": _ANSWERS[result.isomorphic]}
        if result.isomorphic is False:
            facts["because"] = result.message.partition(": ")[2]
        return self._report(
            arguments, pair, result, _TITLES[result.isomorphic], facts, {"isomorphic": result.isomorphic}
        )


class Closest(_PairCommand):
    """Map the vertices of one graph to another's so that the fewest edges differ, with a proved dual bound."""

    def solve(self, arguments: Namespace, settings: dict[str, Any]) -> Report:
        pair = self._read(arguments)
        result = graphs.match(*pair, weight=None if arguments.ignore_weights else "weight", settings=settings)
        link = ">" if any(graph.is_directed() for graph in pair) else "-"
        facts = {"only in G": _edges(result.only_in_g, link), "only in H": _edges(result.only_in_h, link)}
        title = f"difference {result.fun:.10g}" + ("" if result.success else f", at least {result.lower_bound:.10g}")
        fields = {"only_in_g": result.only_in_g, "only_in_h": result.only_in_h}
        return self._report(arguments, pair, result, title, {} if result.mapping is None else facts, fields)


def _edges(edges: Sequence[tuple[Any, Any]], link: str) -> str:
    shown = ", ".join(f"{tail}{link}{head}" for tail, head in edges[:_MOST_SHOWN]) or "no edge"
    return shown + (f" and {len(edges) - _MOST_SHOWN} more" if len(edges) > _MOST_SHOWN else "")
