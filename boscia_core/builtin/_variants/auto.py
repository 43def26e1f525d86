"""Choosing among the installed variants."""

from boscia_core import LineSearch, NodeSolver, Problem, Variant, default_components, make_component


class Auto(Variant):
    """The first by rank that applies."""

    def solver(self, problem: Problem, line_search: LineSearch) -> NodeSolver:
        variants = ((name, make_component("variant", name)) for name in default_components("variant"))
        name, variant = next((name, one) for name, one in variants if one.applies_to(problem, line_search))
        problem.statistics.set_name(self, name)
        return variant.solver(problem, line_search)
