"""Each check of the other kinds rejects a component that is broken in its way."""

import math
from itertools import repeat
from types import SimpleNamespace

import numpy as np
import pytest

import boscia_core as boscia
from boscia_core import testing
from boscia_core.compiled import OK, State, Vector, kernel

BARRIER = [case for case in testing.default_cases() if case.name == "barrier"]


def of(base, **methods):
    return type("Broken", (base,), methods)


# Objectives


class Quartic(boscia.Objective):
    def __init__(self, jac=lambda x: 4 * x**3, hessp=lambda x, direction: 12 * x**2 * direction):
        super().__init__(lambda x: (x**4).sum(), jac, hessp)
        self.size = 3


class Habit(State):
    always_writes: bool


@kernel
def sloppy_square(habit: Habit, x: Vector, value: Vector, gradient: Vector) -> int:
    value[0] = x[0] ** 2 if gradient.size or habit.always_writes else 0.0
    if gradient.size or habit.always_writes:
        gradient[0] = 2 * x[0]
    return OK


def sloppy(always_writes):
    return of(boscia.BaseObjective, size=1, kernel=lambda *_: sloppy_square.bind(Habit(always_writes=always_writes)))


CONCAVE = boscia.Objective(lambda x: -(x @ x), lambda x: -2 * x)
CONCAVE.size = 2

OBJECTIVES = [
    (of(Quartic, curvature=print), "spells_its_methods", "is curvatures meant"),
    (Quartic(jac=lambda x: 4.01 * x**3), "gradient_matches_differences", "entry 0 of the gradient"),
    (sloppy(False), "gives_the_value_alone", "if asked alone"),
    (sloppy(True), "gives_the_value_alone", "into an empty vector"),
    (Quartic(hessp=lambda x, direction: 12 * x * direction), "hessian_matches_differences", "Hessian product"),
    (CONCAVE, "is_as_convex_as_it_says", "promises"),
    (of(Quartic, curvatures=lambda self: np.full(3, 9.0)), "is_as_convex_as_it_says", "promises"),
    (of(Quartic, is_quadratic=True), "has_the_structure_it_says", "not linear"),
    (of(Quartic, curved=np.array([True, False, True])), "has_the_structure_it_says", "a slope varies"),
]

# Variants


def tampering(change=lambda solution: solution, warm_start=lambda: None):
    def solver(self, problem, line_search):
        inner = boscia.make_component("variant", "bpcg").solver(problem, line_search)
        return SimpleNamespace(solve=lambda task: change(inner.solve(task)), warm_start=warm_start)

    return of(boscia.Variant, solver=solver)


def value_as_bound(solution):
    return solution._replace(bound=solution.value) if solution.x is not None else solution


VARIANTS = [
    (of(tampering(), applies_too=print), "spells_its_methods", "is applies_to meant"),
    (tampering(value_as_bound), "bounds_even_when_cut_short", "its bound is"),
    (tampering(lambda s: s._replace(tangent_bound=s.value)), "reports_a_true_tangent", "tangent_bound"),
    (tampering(lambda s: s._replace(value=s.value + 1)), "reports_a_true_tangent", "value is not"),
    (tampering(lambda s: s._replace(gradient=s.gradient + 1)), "reports_a_true_tangent", "gradient is not"),
    (tampering(lambda s: s._replace(x=s.x + 9)), "reports_a_true_tangent", "outside the node"),
    (tampering(warm_start=list), "has_a_portable_warm_start", "no nbytes"),
    (tampering(warm_start=lambda: SimpleNamespace(nbytes=1, f=lambda: 0)), "has_a_portable_warm_start", "pickle"),
    (tampering(lambda s: boscia.NodeSolution(math.inf)), "solves_like_enumeration", "a solution has value"),
]

# Line searches


def stepping(step):
    return of(boscia.LineSearch, step=lambda self, line: step(line))


def stretching(line):
    line.direction *= 2
    return line.max_step


LINE_SEARCHES = [
    (of(boscia.LineSearch, steps=print), "spells_its_methods", "is step meant"),
    (stepping(lambda line: 1.0), "stays_within_max_step", "its step is 1.0"),
    (stepping(lambda line: line.at(9.0) and line.max_step), "stays_within_max_step", "it evaluated"),
    (stepping(stretching), "stays_within_max_step", "changed the line"),
    (stepping(lambda line: 0.0), "moves_along_a_descent", "its step is 0"),
    (stepping(lambda line: line.at(line.max_step) and line.max_step), "keeps_to_the_domain", "outside the domain"),
    (stepping(lambda line: line.max_step / (1 + abs(line.at(line.max_step)[1]))), "keeps_to_the_domain", "step is 0"),
    (boscia.LineSearch, "solves_like_enumeration", "must define step or kernel"),
]

# Components of the tree


def round_in_place(self, node, *_):
    np.rint(node.x, out=node.x)
    return ()


def overclaim(self, node):
    node.raise_bound(node.value + 1)


def rule(scores=lambda self, node, candidates: -candidates, **methods):
    return of(boscia.BranchingRule, scores=scores, **methods)


def only_at_first(first, later):
    """A method that forgets to reset: it acts as `first` in the first solve only."""

    def method(self, *arguments):
        return (first if vars(self).setdefault("first", self.problem) is self.problem else later)(*arguments)

    return method


BRANCHING = [
    (rule(observes=print), "spells_its_methods", "is observe meant"),
    (rule(lambda self, node, candidates: node.x), "scores_each_candidate", "shape"),
    (rule(lambda self, node, candidates: candidates * np.nan), "scores_each_candidate", "NaN"),
    (rule(observe=round_in_place), "leaves_the_node_unchanged", "changed node.x"),
    (rule(observe=overclaim), "cuts_off_no_solution", "the branching 'Broken' raised"),
    (rule(observe=overclaim), "solves_like_enumeration", "a solution has value"),
    (rule(only_at_first(lambda _, some: some, lambda _, some: -some)), "repeats_its_solve", "differ"),
]


class Stack(boscia.NodeSelection):
    def start(self, problem):
        super().start(problem)
        self.nodes = []

    def push(self, siblings):
        self.nodes += siblings

    def pop(self):
        return self.nodes.pop()


def alternating(self):
    turns = vars(self).setdefault("solves", {}).setdefault(self.problem, len(self.solves))
    return self.nodes.pop(-turns)


SELECTIONS = [
    (of(Stack, applies_too=print), "spells_its_methods", "is applies_to meant"),
    (of(Stack, pop=lambda self: self.nodes[-1]), "returns_each_node_once", "a second time"),
    (of(Stack, push=lambda self, some: self.nodes.append(some[0])), "returns_each_node_once", "empty list"),
    (of(Stack, pop=lambda self: self.nodes[-1]), "solves_like_enumeration", ""),
    (of(Stack, pop=alternating), "repeats_its_solve", "differ"),
]


def heuristic(propose, **more):
    return of(boscia.Heuristic, propose=propose, **more)


def vouch_for_anything(self, node):
    self.problem.offer(np.floor(node.x), self, trusted=True)
    return ()


HEURISTICS = [
    (heuristic(print, probabilty=0.5), "spells_its_methods", "is probability meant"),
    (heuristic(lambda self, node: node.x), "proposes_points", r"shape \(\)"),
    (heuristic(lambda self, node: None), "proposes_points", "must return or yield"),
    (heuristic(lambda self, node: [node.x * np.nan]), "proposes_points", "nan"),
    (heuristic(lambda self, node: repeat(node.x)), "proposes_points", "do not end"),
    (heuristic(lambda self, node: (), probability=2), "proposes_points", "probability"),
    (heuristic(round_in_place), "leaves_the_node_unchanged", "changed node.x"),
    (heuristic(vouch_for_anything), "solves_like_enumeration", "is not feasible.*bare oracle"),
    (heuristic(only_at_first(lambda node: [np.rint(node.x)], lambda node: ())), "repeats_its_solve", "differ"),
]


def fix_by_raw_gradient(self, node):
    """Sound over a box, and wrong over a simplex."""
    too_costly = (node.x <= node.lower + 1e-9) & (node.gradient > self.problem.cutoff - node.tangent_bound)
    node.tighten(node.lower, np.where(too_costly, node.lower, node.upper))


def propagator(**methods):
    return of(boscia.Propagator, **methods)


def refuse(self, problem):
    raise boscia.IncompatibleError("it wants a graph")


PROPAGATORS = [
    (propagator(), "defines_known_methods", "defines none"),
    (propagator(child_bound=overclaim), "spells_its_methods", "is child_bounds meant"),
    (propagator(after_solve=round_in_place), "leaves_the_node_unchanged", "changed node.x"),
    (propagator(after_solve=fix_by_raw_gradient), "cuts_off_no_solution", "tightened.*simplex"),
    (propagator(child_bounds=lambda self, node, *_: (node.value + 1,) * 2), "cuts_off_no_solution", "the child"),
    (propagator(after_solve=overclaim), "solves_like_enumeration", "a solution has value"),
    (propagator(start=refuse), "solves_like_enumeration", "needs cases of its own: it wants a graph"),
    (propagator(after_solve=only_at_first(boscia.Node.discard, id)), "repeats_its_solve", "differ"),
]


def callback(**methods):
    return of(boscia.Callback, **methods)


CALLBACKS = [
    (callback(), "defines_known_methods", "defines none"),
    (callback(on_solutions=print), "spells_its_methods", "is on_solution meant"),
    (callback(veto_child=round_in_place), "leaves_the_node_unchanged", "changed node.x"),
    (callback(review=lambda self, x, value: (x, value - 1)), "never_prices_below_the_objective", "below"),
    (callback(review=lambda self, x, value: True), "never_prices_below_the_objective", "returned True"),
    (callback(veto_child=lambda self, node, child: setattr(child, "bound", math.inf)), "keeps_the_result_honest", ""),
]


class Positive(boscia.DomainOracle):
    def contains(self, x):
        return bool((x > 0).all())

    def find_point(self, lower, upper):
        least = np.maximum(lower, 1.0)
        return least if (least <= upper).all() and least.sum() <= 9 else False


DOMAINS = [
    (of(Positive, guard=print), "spells_its_methods", "is guards meant"),
    (of(Positive, contains=lambda self, x: x.min() >= 0), "contains_where_the_objective_is_finite", "admits"),
    (of(Positive, contains=lambda self, x: x.min() > 1), "contains_where_the_objective_is_finite", "excludes"),
    (of(Positive, find_point=lambda *_: False), "finds_points_or_proves_none", "denies"),
    (of(Positive, find_point=lambda self, lower, upper: upper), "finds_points_or_proves_none", "not feasible"),
    (of(Positive, find_point=lambda self, lower, upper: lower), "finds_points_or_proves_none", "its own domain"),
    (of(Positive, find_point=lambda *_: False), "solves_like_enumeration", "a solution has value"),
]


# Presolvers and readers


def presolver(reduce, **more):
    return of(boscia.Presolver, presolve=lambda self, model: reduce(model), **more)


def with_rows(model, rows):
    return boscia.Reduction(boscia.Model(model.objective, rows))


def drop_rows(model):
    rows = model.constraints
    return with_rows(model, boscia.Constraints(rows.lower, rows.upper, rows.integrality))


def fix_all(model):
    rows = model.constraints
    return with_rows(model, rows.replace(upper=rows.lower))


def double_objective(model):
    return boscia.Reduction(boscia.Model(boscia.Objective(lambda x: 2 * model.objective(x), print), model.constraints))


PRESOLVERS = [
    (presolver(id, is_transparant=True), "spells_its_methods", "is is_transparent meant"),
    (presolver(lambda model: None), "acts_on_some_model", "reduces none"),
    (presolver(drop_rows), "maps_solutions_back", "not feasible"),
    (presolver(double_objective), "maps_solutions_back", "it has"),
    (presolver(lambda model: boscia.Reduction(None)), "maps_solutions_back", "it finds no solution"),
    (presolver(lambda model: boscia.Reduction(model, np.copy)), "maps_solutions_back", "both maps or neither"),
    (presolver(fix_all), "loses_no_optimum", "infeasible or worse"),
    (
        presolver(lambda m: boscia.Reduction(m, np.copy, np.copy), is_transparent=True),
        "loses_no_optimum",
        "transparent",
    ),
]


def reader(read, endings=(".txt",), **more):
    return of(boscia.Reader, read=lambda self, path: read(path), endings=endings, **more)


def refuse_namelessly(path):
    raise boscia.InputError("bad file")


READERS = [
    (reader(print, endings=()), "reads_its_samples", "claims no ending"),
    (of(boscia.Reader, read=print, ending=".txt"), "spells_its_methods", "is endings meant"),
    (reader(print, endings=("TXT",)), "reads_its_samples", "an ending is like"),
    (reader(lambda path: path.read_bytes()), "refuses_broken_files", "FileNotFoundError"),
    (reader(lambda path: None), "refuses_broken_files", "from a broken file"),
    (reader(refuse_namelessly), "refuses_broken_files", "does not name the file"),
]


def tracer(objective_of):
    return of(boscia.Tracer, trace=lambda self, fun, rows: boscia.Model(objective_of(fun), rows))


def by_differences(fun):
    return boscia.Objective(
        fun, lambda x: np.array([fun(x + step) - fun(x - step) for step in 1e-5 * np.eye(3)]) / 2e-5
    )


def zero(fun):
    return boscia.Quadratic(np.zeros((3, 3)), 0)


TRACERS = [
    (tracer(lambda fun: boscia.Objective(fun, np.ones_like)), "keeps_values_and_gradients", "its gradient"),
    (tracer(zero), "follows_no_single_branch", "it has 0"),
]

FAULTS = {
    testing.check_tracer: TRACERS,
    testing.check_presolver: PRESOLVERS,
    testing.check_reader: READERS,
    testing.check_objective: OBJECTIVES,
    testing.check_variant: VARIANTS,
    testing.check_line_search: LINE_SEARCHES,
    testing.check_branching: BRANCHING,
    testing.check_node_selection: SELECTIONS,
    testing.check_heuristic: HEURISTICS,
    testing.check_propagator: PROPAGATORS,
    testing.check_callback: CALLBACKS,
    testing.check_domain_oracle: DOMAINS,
}


@pytest.mark.parametrize(
    ("suite", "component", "check", "reason"),
    [pytest.param(suite, *fault, id=f"{suite.kind}-{fault[1]}") for suite in FAULTS for fault in FAULTS[suite]],
)
def test_a_broken_component_fails(fails, suite, component, check, reason):
    fails(suite, component, check, reason, cases=BARRIER if suite is testing.check_domain_oracle else None)


@pytest.mark.parametrize("suite", FAULTS, ids=lambda suite: suite.kind)
def test_every_check_is_shown_to_fail(suite):
    assert {check for _, check, _ in FAULTS[suite]} == {check.name for check in suite.checks(None)}


def test_the_components_pass_before_they_are_broken():
    testing.check_objective(Quartic)
    testing.check_tracer(tracer(by_differences))
    testing.check_variant(tampering())
    testing.check_branching(rule())
    testing.check_node_selection(Stack)
    testing.check_domain_oracle(Positive, cases=BARRIER)
    testing.check_callback(callback(veto_child=lambda self, node, child: child.up))


def test_a_component_of_another_kind_is_refused():
    with pytest.raises(testing.ConformanceError, match="must be a Heuristic, not a Stack"):
        testing.check_heuristic(Stack)
