"""The optimum of a small model, found without our solver.

The bounded integers are enumerated and substituted in rational arithmetic, so no big M meets a tolerance. Clarabel, an
interior-point solver, takes what is left. Independent blocks are solved apart.
"""

import itertools
import math
from fractions import Fraction

import clarabel
import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components
from user_models import FUNCTIONS, INF

_SLACK_SIDE = 1e4  # a side or bound beyond this is left out at first, and the answer is checked against it
_MOST_NODES = 2000


class Undecided(Exception):
    """The reference has no answer that it trusts."""


def optimum(model):
    """The least value: inf if there is no point, and -inf if the objective falls without end."""
    values = [_block_optimum(model, block) for block in _blocks(model)]
    constant = sum(term.weight * FUNCTIONS[term.kind][0](term.shift) for term in model.terms if not term.coefficients)
    return INF if INF in values else sum(values) + constant


def _blocks(model):
    linked = np.eye(len(model.variables))
    for part in model.rows + model.terms:
        linked[np.ix_(list(part.coefficients), list(part.coefficients))] = 1
    count, labels = connected_components(linked)
    return [np.flatnonzero(labels == label).tolist() for label in range(count)]


def _block_optimum(model, block):
    ranges = {j: model.variables[j].window or model.variables[j][:2] for j in block if model.variables[j].integer}
    listed = {j: range(int(low), int(high) + 1) for j, (low, high) in ranges.items() if high - low < INF}
    rows = [row for row in model.rows if row.coefficients.keys() & block]
    best = INF
    for values in itertools.product(*listed.values()):
        fixed = dict(zip(listed, values, strict=True))
        bounds = {j: list(model.variables[j][:2]) for j in block if j not in fixed}
        if (left := _substituted(rows, fixed, bounds)) is not None:
            best = _branch(model, fixed, bounds, left, best)
    return best


def _substituted(rows, fixed, bounds):
    """The rows with two or more unknowns. Others narrow `bounds`, exactly. None on a contradiction."""
    left = []
    for coefficients, lower, upper in rows:
        constant = sum(a * fixed[j] for j, a in coefficients.items() if j in fixed)
        unknown = {j: a for j, a in coefficients.items() if j not in fixed}
        if len(unknown) > 1:
            left.append((unknown, lower - constant, upper - constant))
        elif unknown:
            ((j, a),) = unknown.items()
            low, high = sorted(((lower - constant) / Fraction(a), (upper - constant) / Fraction(a)))
            bounds[j] = [max(bounds[j][0], low), min(bounds[j][1], high)]
        elif not lower <= constant <= upper:
            return None
    return left if all(low <= high for low, high in bounds.values()) else None


def _branch(model, fixed, bounds, rows, best):
    """Textbook branch-and-bound on the integers that have no finite range."""
    stack = [bounds]
    for _ in range(_MOST_NODES):
        if not stack:
            return best
        node = stack.pop(0)
        if any(low > high for low, high in node.values()):
            continue
        value, x = _relaxation(model, fixed, node, rows)
        fractional = [j for j in x if model.variables[j].integer and abs(x[j] - round(x[j])) > 1e-7]
        if value == -INF and any(model.variables[j].integer for j in node):
            raise Undecided("an unbounded relaxation may hold no integer point")
        if value < best and fractional:
            j = fractional[0]
            stack += [node | {j: [node[j][0], math.floor(x[j])]}, node | {j: [math.ceil(x[j]), node[j][1]]}]
        else:
            best = min(best, value)
    raise Undecided("too many nodes")


def _relaxation(model, fixed, bounds, rows):
    fixed = fixed | {j: low for j, (low, high) in bounds.items() if low == high}
    unknown = [j for j in bounds if j not in fixed]
    limits = []  # pairs of an affine form and whether it is 0, or else at least 0
    for coefficients, lower, upper in rows + [({j: 1}, *bounds[j]) for j in unknown]:
        for sign, side in ((1, lower), (-1, upper))[: 1 if lower == upper else 2]:
            if abs(side) < INF:
                form = _form({j: sign * a for j, a in coefficients.items()}, -sign * side, fixed)
                if len(form) > 1:
                    limits.append((form, lower == upper))
                elif form[None] < 0 or (lower == upper and form[None]):
                    return INF, {}
    near = [(form, is_equation) for form, is_equation in limits if is_equation or form[None] < _SLACK_SIDE]
    for chosen in (near, limits):
        value, x = _Conic(model, fixed, unknown, chosen).solve()
        if value == INF or (x and all(_at(form, x) > -1e-6 for form, _ in limits)):
            return value, x
    if x:
        raise Undecided("the point breaks a row")
    return value, x


def _form(coefficients, constant, fixed):
    """Coefficients by unknown, with the constant under None."""
    constant += sum(a * fixed[j] for j, a in coefficients.items() if j in fixed)
    return {j: float(a) for j, a in coefficients.items() if j not in fixed and a} | {None: float(constant)}


def _at(form, x):
    return sum(a if j is None else a * x[j] for j, a in form.items())


class _Conic:
    """Affine forms in cones. Each term of the objective gets a variable above it."""

    def __init__(self, model, fixed, unknown, limits):
        self.model, self.fixed, self.unknown = model, fixed, unknown
        self.costs, self.squares = {j: model.costs[j] for j in unknown}, {}
        self.forms, self.cones = [], []
        for form, is_equation in limits:
            self._add((clarabel.ZeroConeT if is_equation else clarabel.NonnegativeConeT)(1), form)
        self.terms = [term for term in model.terms if term.coefficients.keys() & {*fixed, *unknown}]
        for kind, weight, coefficients, shift in self.terms:
            if len(form := _form(coefficients, shift, fixed)) > 1:
                self._add_term(kind, weight, form)

    def _add(self, cone, *forms):
        self.cones.append(cone)
        self.forms += forms

    def _extra(self, cost=0.0):
        self.costs[name := ("extra", len(self.costs))] = cost
        return name

    def _add_term(self, kind, weight, t):
        one, level = {None: 1.0}, self._extra(0.0 if kind in ("square", "quartic") else weight)
        if kind == "square":
            self.squares[level] = weight
            self._add(clarabel.ZeroConeT(1), t | {level: -1.0})
        elif kind == "quartic":  # t^2 <= level
            self.squares[level] = weight
            self._add(clarabel.SecondOrderConeT(3), {level: 1.0, None: 0.25}, {level: 1.0, None: -0.25}, t)
        elif kind == "hypot":
            self._add(clarabel.SecondOrderConeT(3), {level: 1.0}, one, t)
        elif kind == "exp":
            self._add(clarabel.ExponentialConeT(), t, one, {level: 1.0})
        else:  # exp(t - level) + exp(-level) <= 1
            share = self._extra()
            self._add(clarabel.ExponentialConeT(), t | {level: -1.0}, one, {share: 1.0})
            self._add(clarabel.ExponentialConeT(), {level: -1.0}, one, {share: -1.0, None: 1.0})

    def solve(self):
        """The value and the point, which is empty if the value is infinite."""
        x = {}
        if self.unknown:
            status, point = self._run(1.0)
            if status.endswith("DualInfeasible"):
                return (-INF if self._run(0.0)[0].endswith("Solved") else INF), {}
            if status.endswith("PrimalInfeasible"):
                return INF, {}
            if not status.endswith("Solved"):
                raise Undecided(status)
            x = dict(zip(self.unknown, point, strict=False))
        x |= {j: float(value) for j, value in self.fixed.items()}
        value = sum(self.model.costs[j] * x[j] for j in x)
        for kind, weight, coefficients, shift in self.terms:
            value += weight * FUNCTIONS[kind][0](_at(coefficients | {None: shift}, x))
        return value, x

    def _run(self, scale):
        matrix = scipy.sparse.csc_matrix([[-form.get(j, 0.0) for j in self.costs] for form in self.forms or [{}]])
        sides = np.array([form.get(None, 0.0) for form in self.forms or [{}]])
        squares = scipy.sparse.csc_matrix(np.diag([2 * scale * self.squares.get(j, 0.0) for j in self.costs]))
        costs, cones = scale * np.array(list(self.costs.values())), self.cones or [clarabel.ZeroConeT(1)]
        units = np.array([self._unit(j) for j in self.costs])
        matrix, costs = scipy.sparse.csc_matrix(matrix * scipy.sparse.diags(units)), costs * units
        for tolerance, step in ((1e-10, 0.99), (1e-8, 0.8), (1e-8, 0.5)):
            options = clarabel.DefaultSettings()
            options.verbose, options.max_step_fraction = False, step
            options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = tolerance
            options.reduced_tol_gap_abs = options.reduced_tol_gap_rel = options.reduced_tol_feas = 1e-7
            answer = clarabel.DefaultSolver(squares, costs, matrix, sides, cones, options).solve()
            if str(answer.status).endswith(("Solved", "Infeasible")):
                break
        return str(answer.status), units * answer.x

    def _unit(self, j):
        """A huge amount's small cost would be lost in the solver's tolerance."""
        window = self.model.variables[j].window if j in self.unknown else None
        return max(1.0, window[1] / 10) if window else 1.0
