"""The built-in components. They use the same hooks and the same public names as any other plugin."""

from boscia_core import Factories, Lazy, hookimpl

__all__: list[str] = []  # they are used by their registered names


def _in(package: str, ranks: dict[str, int] | None = None, **targets: str) -> Factories:
    """Those with a rank are defaults where they apply."""
    return {
        name.replace("_", "-"): Lazy(f"{__name__}._{package}.{target}", default_rank=(ranks or {}).get(name))
        for name, target in targets.items()
    }


@hookimpl
def boscia_variant() -> Factories:
    return _in(
        "variants",
        {"non_convex": 10, "fully_corrective": 100, "bpcg": 1000},
        auto="auto:Auto",
        standard="standard:Standard",
        away="away:Away",
        pairwise="pairwise:Pairwise",
        bcg="bcg:Blended",
        bpcg="bpcg:BlendedPairwise",
        dicg="dicg:DecompositionInvariant",
        bdicg="dicg:BlendedDecompositionInvariant",
        projected_gradient="projected_gradient:ProjectedGradient",
        fully_corrective="fully_corrective:FullyCorrective",
        non_convex="non_convex:NonConvex",
        switching="switching:Switching",
    )


@hookimpl
def boscia_line_search() -> Factories:
    return _in(
        "line_searches",
        secant="secant:Secant",
        adaptive="smoothness:Adaptive",
        short_step="smoothness:ShortStep",
        backtracking="backtracking:Backtracking",
        golden_ratio="golden_ratio:GoldenRatio",
        agnostic="open_loop:Agnostic",
        monotonic="open_loop:Monotonic",
        fixed="open_loop:Fixed",
    )


@hookimpl
def boscia_branching() -> Factories:
    return _in(
        "branching",
        auto="reliability:Auto",
        reliability="reliability:Reliability",
        most_infeasible="simple:MostInfeasible",
        gradient="simple:Gradient",
        most_infeasible_gradient="simple:MostInfeasibleGradient",
        random="simple:Random",
        first="simple:First",
        strong="strong:Strong",
        hybrid_strong="strong:HybridStrong",
        pseudocost="pseudocost:Pseudocost",
        hierarchy="hierarchy:Hierarchy",
    )


@hookimpl
def boscia_node_selection() -> Factories:
    return _in(
        "node_selection",
        best_bound="best_bound:BestBound",
        plunging="best_bound:Plunging",
        depth_first="depth_first:DepthFirst",
        biased_depth_first="depth_first:BiasedDepthFirst",
    )


@hookimpl
def boscia_heuristic() -> Factories:
    return _in(
        "heuristics",
        {
            "linear_objective": 50,
            "rounding": 100,
            "hyperplane_rounding": 200,
            "diving": 300,
            "integer_oracle": 400,
            "local_search": 500,
        },
        rounding="rounding:Rounding",
        probability_rounding="rounding:ProbabilityRounding",
        hyperplane_rounding="rounding:HyperplaneRounding",
        lmo_rounding="by_oracle:LmoRounding",
        follow_gradient="by_oracle:FollowGradient",
        linear_objective="linear_objective:LinearObjective",
        diving="diving:Diving",
        integer_oracle="integer_oracle:IntegerOracle",
        local_search="local_search:LocalSearch",
    )


@hookimpl
def boscia_propagator() -> Factories:
    return _in(
        "propagators",
        {"rows": 100, "global_dual": 200, "local_dual": 300, "strong_convexity": 400},
        rows="rows:RowPropagation",
        local_dual="reduced_cost_fixing:LocalDual",
        global_dual="reduced_cost_fixing:GlobalDual",
        strong_convexity="strong_convexity:StrongConvexity",
        sharpness="sharpness:Sharpness",
        integral_objective="integral_objective:IntegralObjective",
    )


@hookimpl
def boscia_callback() -> Factories:
    return _in("callbacks", debug="debug:Debug")


@hookimpl
def boscia_presolver() -> Factories:
    return _in("presolvers", {"simplify": 1000}, simplify="simplify:Simplify")


@hookimpl
def boscia_executor() -> Factories:
    return _in("executors", {"processes": 100}, processes="processes:Processes")
