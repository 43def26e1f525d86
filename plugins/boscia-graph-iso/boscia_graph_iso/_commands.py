"""`boscia isomorphic` and `boscia match`."""

import warnings
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import boscia_graph_iso as graphs
from boscia_core import BosciaWarning, InputError, suggestion
from boscia_core.cli import Report, SolvingCommand, csv_text, table_text

_FORMATS = ("adjacency", "digraph6", "dimacs", "edgelist", "gexf", "gml", "graph6", "graphml", "pajek", "sparse6")
_HEADERS = {"g": (True, None), "h": (None, True), "both": (True, True), "none": (False, False)}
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
        add("g", type=Path, metavar="G", help="a graph: edge list, matrix, GraphML, GML, GEXF, Pajek, DIMACS or graph6")
        add("h", type=Path, metavar="H", help="another")
        add = parser.add_argument_group("the files").add_argument
        add(
            "--format",
            type=_formats,
            default=(None, None),
            metavar="NAME",
            help=f"of both files, or of each as in edgelist,auto: {', '.join(_FORMATS)}",
        )
        add("--directed", action="store_true", help="edges in edge lists and DIMACS files have a direction")
        add(
            "--header",
            type=str.lower,
            choices=_HEADERS,
            help="which edge lists start with a heading, where that is unclear",
        )
        add("--ignore-weights", action="store_true", help="take every edge to have the weight 1")
        add = parser.add_argument_group("the vertices").add_mutually_exclusive_group().add_argument
        add("--color-by", metavar="NAME", help="match only vertices that agree in this attribute, such as label")
        add(
            "--color-files",
            nargs=2,
            type=Path,
            metavar=("G_CSV", "H_CSV"),
            help="likewise, from tables of each vertex and its label",
        )
        if self.compares_colors:
            add("--ignore-colors", action="store_true", help="let a vertex match one of any colour")
        super().add_arguments(parser)

    @staticmethod
    def _read(arguments: Namespace) -> list[Any]:
        paths = arguments.g, arguments.h
        files = zip(paths, arguments.format, _HEADERS.get(arguments.header, (None, None)), strict=True)
        pair = [graphs.read_graph(path, name, directed=arguments.directed, header=has) for path, name, has in files]
        if pair[0].is_directed() != pair[1].is_directed():
            arcs, edges = paths if pair[0].is_directed() else paths[::-1]
            doubt = f"{arcs} is directed and {edges} is not, so each edge of {edges} counts as two arcs"
            warnings.warn(f"{doubt}; for an edge list with directions, pass --directed", BosciaWarning, stacklevel=1)
        return pair

    @staticmethod
    def _colors(arguments: Namespace, pair: list[Any]) -> Any:
        """Those that the user asks for, or None."""
        from boscia_graph_iso._files.vertex_tables import read_colours

        if arguments.color_files:
            return [read_colours(*one) for one in zip(arguments.color_files, pair, ("first", "second"), strict=True)]
        for path, graph in zip((arguments.g, arguments.h), pair, strict=True) if arguments.color_by else ():
            if arguments.color_by not in (known := {str(key) for _, data in graph.nodes(data=True) for key in data}):
                advice = suggestion(arguments.color_by, known) if known else "Labels can also come from --color-files"
                raise InputError(f"{path}: no vertex has the attribute {arguments.color_by!r}. {advice}")
        return arguments.color_by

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
        color = None if arguments.ignore_colors else self._colors(arguments, pair) or "color"
        result = graphs.isomorphism(*pair, weight=weight, color=color, settings=settings)
        facts = {"isomorphic": _ANSWERS[result.isomorphic]}
        if result.isomorphic is False:
            facts["because"] = result.message.partition(": ")[2]
        return self._report(
            arguments, pair, result, _TITLES[result.isomorphic], facts, {"isomorphic": result.isomorphic}
        )


class Closest(_PairCommand):
    """Map the vertices of one graph to another's so that the fewest edges differ, with a proved dual bound."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--partial-match",
            type=Path,
            metavar="CSV",
            help="pairs that are known: a vertex of G and one of H on each line",
        )

    def solve(self, arguments: Namespace, settings: dict[str, Any]) -> Report:
        from boscia_graph_iso._files.vertex_tables import read_pairs

        pair = self._read(arguments)
        known = read_pairs(arguments.partial_match, *pair) if arguments.partial_match else None
        result = graphs.match(
            *pair,
            weight=None if arguments.ignore_weights else "weight",
            color=self._colors(arguments, pair),
            partial_match=known,
            settings=settings,
        )
        link = ">" if any(graph.is_directed() for graph in pair) else "-"
        facts = {"only in G": _edges(result.only_in_g, link), "only in H": _edges(result.only_in_h, link)}
        title = f"difference {result.fun:.10g}" + ("" if result.success else f", at least {result.lower_bound:.10g}")
        fields = {"only_in_g": result.only_in_g, "only_in_h": result.only_in_h}
        return self._report(arguments, pair, result, title, {} if result.mapping is None else facts, fields)


def _formats(text: str) -> list[str | None]:
    names = text.split(",") if "," in text else [text, text]
    if len(names) > 2 or not set(names) <= {"auto", *_FORMATS}:
        raise ArgumentTypeError(f"expected one or two of auto, {', '.join(_FORMATS)}, not {text!r}")
    return [None if name == "auto" else name for name in names]


def _edges(edges: Sequence[tuple[Any, Any]], link: str) -> str:
    shown = ", ".join(f"{tail}{link}{head}" for tail, head in edges[:_MOST_SHOWN]) or "no edge"
    return shown + (f" and {len(edges) - _MOST_SHOWN} more" if len(edges) > _MOST_SHOWN else "")
