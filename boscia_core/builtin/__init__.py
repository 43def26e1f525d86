"""The stock components. They use the same hooks and the same public names as any other plugin."""

from boscia_core import Factories, Lazy, hookimpl

__all__: list[str] = []  # they are used by their registered names


def _in(package: str, **targets: str) -> Factories:
    return {name.replace("_", "-"): Lazy(f"{__name__}._{package}.{target}") for name, target in targets.items()}


@hookimpl
def boscia_variant() -> Factories:
    return _in(
        "variants",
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
        rounding="rounding:Rounding",
        probability_rounding="rounding:ProbabilityRounding",
        hyperplane_rounding="rounding:HyperplaneRounding",
        lmo_rounding="by_oracle:LmoRounding",
        follow_gradient="by_oracle:FollowGradient",
        diving="diving:Diving",
        integer_oracle="integer_oracle:IntegerOracle",
    )


@hookimpl
def boscia_propagator() -> Factories:
    return _in(
        "propagators",
        rows="rows:RowPropagation",
        local_dual="dual:LocalDual",
        global_dual="dual:GlobalDual",
        strong_convexity="strong_convexity:StrongConvexity",
        sharpness="sharpness:Sharpness",
        integral_objective="integral_objective:IntegralObjective",
    )


@hookimpl
def boscia_callback() -> Factories:
    return _in("callbacks", debug="debug:Debug")


@hookimpl
def boscia_executor() -> Factories:
    return _in("executors", processes="processes:Processes")
