"""`boscia network`."""

import math
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Hashable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import boscia_network_design as library
from boscia_core import InputError
from boscia_core.cli import Report, SolvingCommand, csv_text, table_text

if TYPE_CHECKING:
    from boscia_core.compiled import Matrix
    from boscia_network_design import NetworkResult

_Candidates = Mapping[tuple[Hashable, ...], float]
_OPTIONS = (
    "scales",
    "probabilities",
    "budget",
    "system_optimal",
    "bilevel",
    "toll_factor",
    "distance_factor",
    "formulation",
)


class DesignNetwork(SolvingCommand):
    """Choose the links to build for the least build cost plus travel cost. Without candidates, assign the traffic."""

    output_help = "write each link's flow and time: CSV, or JSON if the name ends in .json"
    plot_help = "draw the network by flow, with the built and rejected links"
    default_gap = "0.001"

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("network", type=Path, metavar="NET.tntp", help="the links, with the candidates among them")
        add("trips", type=Path, nargs="+", metavar="TRIPS.tntp", help="a trip table; several are scenarios")
        add("--candidates", type=Path, metavar="FILE.csv", help="from,to,cost of the links that exist only if built")
        add("--budget", type=float, metavar="TOTAL", help="the most that the built links may cost")
        add("--system-optimal", action="store_true", help="count total travel time, not the Beckmann integral")
        add("--bilevel", action="store_true", help="least total travel time at user equilibrium, within --budget")
        add("--toll-factor", type=float, metavar="TIME", help="the time that one unit of toll is worth to a driver")
        add("--distance-factor", type=float, metavar="TIME", help="the time that one unit of length is worth")
        add("--nodes", type=Path, metavar="NODE.tntp", help="coordinates for --plot")
        add(
            "--formulation",
            choices=["auto", "tolls", "penalty", "direct"],
            default="auto",
            help="tolls is the default and the fastest; --set lmo=highs or scip picks the oracle of the others",
        )
        add = parser.add_argument_group("scenarios").add_argument
        add("--scales", type=_numbers, metavar="0.8,1,1.2", help="a scenario for each multiple of each trip table")
        add("--probabilities", type=_numbers, metavar="P,...", help="one per scenario, table by table (default: equal)")
        super().add_arguments(parser)

    def solve(self, arguments: Namespace, settings: dict[str, Any]) -> Report:
        from boscia_network_design._instance import all_candidates
        from boscia_network_design._plot import draw_network
        from boscia_network_design._problem import with_time_left

        started = time.perf_counter()
        network = library.read_network(arguments.network)
        candidates = all_candidates(network, arguments.candidates)
        if arguments.budget is not None and not candidates:
            raise InputError("--budget needs --candidates, the links that it may pay for")
        places = library.read_nodes(arguments.nodes, network) if arguments.nodes else None
        options, settings = {name: vars(arguments)[name] for name in _OPTIONS}, with_time_left(settings, started)
        result = library.design_network(network, arguments.trips, candidates, settings=settings, **options)
        fields = {
            "built": None if result.built is None else [name[:2] for name in result.built],
            "build_cost": result.build_cost,
            "travel_cost": result.travel_cost,
            "total_travel_time": result.total_travel_time,
            "vehicle_distance": result.vehicle_distance,
            "links": network.links,
            "flows": result.flows,
        }
        if result.built is None or result.flows is None or result.times is None:
            return Report(result, title=arguments.network.name, fields=fields)
        built, states = set(result.built), ["existing"] * len(network.links)
        for name in candidates:
            for link in network.links_named(*name):
                states[link] = "built" if name in built else "rejected"
        outcome = f"{len(built)} of {len(candidates)} candidates built, " if candidates else ""
        title = f"{arguments.network.name}: {outcome}cost {result.fun:.7g}"
        flows = result.probabilities @ result.flows
        return Report(
            result,
            fields=fields,
            facts=_facts(result, candidates),
            details=_listing(result.built, candidates) if built else "",
            output=_link_table(result, result.flows, result.times, states),
            draw=partial(draw_network, network=network, flows=flows, states=states, places=places, title=title),
        )


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise ArgumentTypeError(f"must be numbers separated by commas, not {text!r}") from None


def _facts(result: "NetworkResult", candidates: _Candidates) -> dict[str, str]:
    facts = {"build cost": f"{result.build_cost:.10g}", "travel cost": f"{result.travel_cost:.10g}"}
    if candidates:
        facts["build"] = f"{len(result.built or ())} of {len(candidates)} candidates"
    facts["total travel time"] = f"{result.total_travel_time:.10g}"
    if result.vehicle_distance is not None:
        facts["vehicle distance"] = f"{result.vehicle_distance:.10g}"
    return facts


def _listing(built: list[tuple[Hashable, ...]], candidates: _Candidates) -> str:
    width = max(map(len, built))
    rows = [(*(*name, "")[:width], candidates[name]) for name in built]
    return table_text((*("from", "to", "key")[:width], "cost"), rows)


def _link_table(result: "NetworkResult", flows: "Matrix", times: "Matrix", states: list[str]) -> str:
    """The expected flow and time, and with several scenarios those of each."""
    columns = {"flow": result.probabilities @ flows, "time": result.probabilities @ times}
    for scenario in range(len(flows)) if len(flows) > 1 else ():
        columns |= {f"flow_{scenario + 1}": flows[scenario], f"time_{scenario + 1}": times[scenario]}
    rows = [
        (*link, state, *("" if value == math.inf else float(f"{value:.10g}") for value in values))
        for link, state, *values in zip(result.network.links, states, *columns.values(), strict=True)
    ]
    return csv_text([("from", "to", "state", *columns), *rows])
