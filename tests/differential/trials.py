"""One trial: a model is dressed in other units and settings, solved, and judged against the reference."""

import math
import warnings
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from exact_reference import Undecided, optimum
from user_models import INF, user_model

import boscia_core as boscia

_REFERENCE_ERROR = 2e-6
_TIME_LIMIT = 10


class Trial(NamedTuple):
    seed: int
    verdict: str  # "proved", "open", "wrong", or "undecided" if the reference has no answer
    remark: str


class Dressed:
    """The model as the solver gets it. Variable `j` is `units[j]` times the natural one."""

    def __init__(self, model, is_unbounded):
        self.model, rng, size = model, model.rng, len(model.variables)
        self.integer = np.array([variable.integer for variable in model.variables])
        self.units = np.where(self.integer, 1.0, self._factors(size))
        self.scale = model.pick(1.0, 1.0, 10 ** rng.uniform(-6, 6))
        # A finite stand-in would make an unbounded problem a bounded one.
        self.infinity = model.pick(INF, INF, INF, 1e20, 1e30, *(() if is_unbounded else (1e10, 1e12, 1e15, 1e19)))
        self.settings = {
            "lmo": model.pick("auto", "auto", "highs", "scip"),
            "relaxation": model.pick("auto", "auto", "continuous", "hull"),
            "rel_gap": model.pick(1e-4, 1e-6),
            "abs_gap": 1e-6 * self.scale,
            "time_limit": _TIME_LIMIT,
        }
        self.constraints = self._constraints(self._factors(len(model.rows)))
        self.settings["variant"] = model.pick("auto", "auto", "auto", "fully-corrective")
        self.settings["presolve"] = model.chance(0.7)
        if model.chance(0.3) and not model.is_callable:  # by default, models this small never reach it
            self.settings["propagators"] = ["rows", "local-dual", {"name": "subtree", "eager": True}]

    def _factors(self, count):
        exponents = self.model.rng.uniform(-5, 5, self.model.pick(1, count)) * self.model.pick(0, 0, 1, 1)
        return np.resize(10 ** (exponents.round() if self.model.chance(0.5) else exponents), count)

    def _limits(self, values, factors, reaches):
        """The stand-in for infinity is written only where it lies far beyond all that a solution reaches."""
        values, far = np.array(values, dtype=float), np.where(self.infinity > 1e2 * reaches, self.infinity, INF)
        return np.where(np.isinf(values), np.copysign(far, values), values * factors)

    def _constraints(self, factors):
        variables, rows = self.model.variables, self.model.rows
        matrix = np.zeros((len(rows), len(variables)))
        for i, row in enumerate(rows):
            matrix[i, list(row.coefficients)] = [float(a) for a in row.coefficients.values()]
        matrix *= factors[:, None] / self.units
        reaches = self.units * [max(1e3, *map(abs, variable.window or [0])) for variable in variables]
        bounds = (self._limits([variable[end] for variable in variables], self.units, reaches) for end in (0, 1))
        sides = (self._limits([row[end] for row in rows], factors, np.abs(matrix) @ reaches) for end in (1, 2))
        return boscia.Constraints(*bounds, self.integer, matrix, *sides)

    def value_and_gradient(self, x):
        with np.errstate(over="ignore", invalid="ignore"):
            value, gradient = self.model.value_and_gradient(x / self.units)
            return self.scale * value, self.scale * gradient / self.units

    def objective(self):
        if self.model.is_callable:
            return boscia.Objective(self.value_and_gradient, True)
        terms, size = self.model.terms, self.units.size
        A, y = np.zeros((len(terms), size)), np.zeros(len(terms))
        for i, (_, weight, coefficients, shift) in enumerate(terms):
            root = math.sqrt(2 * weight * self.scale)
            A[i, list(coefficients)], y[i] = [root * a for a in coefficients.values()], -root * shift
        A /= self.units
        if terms and not any(self.model.costs) and len(self.model.rows) % 2:
            return boscia.LeastSquares(A, y)
        return boscia.Quadratic(A.T @ A, self.scale * np.array(self.model.costs) / self.units - y @ A, y @ y / 2)

    def solve(self, **settings):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return boscia.minimize(self.objective(), constraints=self.constraints, settings=self.settings | settings)

    def __str__(self):
        kind = f"{self.model.loss} as a {'callable' if self.model.is_callable else 'compiled objective'}"
        choices = (f"{name}={self.settings[name]}" for name in ("lmo", "relaxation", "variant", "presolve"))
        subtree = ", subtree" if "propagators" in self.settings else ""
        return f"{'+'.join(self.model.shapes)}, {kind}, {', '.join(choices)}{subtree}"


def _broken_row(model, x):
    """In exact arithmetic and natural units. Integers get no tolerance beyond the rounding of the dressed data."""
    for number, (coefficients, lower, upper) in enumerate(model.rows):
        terms = {j: a * Fraction(x[j]) for j, a in coefficients.items()}
        continuous = [abs(float(term)) for j, term in terms.items() if not model.variables[j].integer]
        allowed = 1e-14 * sum(map(abs, terms.values())) + (1e-6 * (1 + sum(continuous)) if continuous else 0)
        if max(lower - sum(terms.values()), sum(terms.values()) - upper) > allowed:
            return number
    return None


def _fault_of_point(dressed, result, tolerance):
    x, constraints = result.x, dressed.constraints
    if (x < constraints.lower).any() or (x > constraints.upper).any() or (x[dressed.integer] % 1).any():
        return "the point breaks a bound or is not integral"
    if (row := _broken_row(dressed.model, x / dressed.units)) is not None:
        return f"the point breaks row {row}"
    if not math.isclose(value := dressed.value_and_gradient(x)[0], result.fun, rel_tol=1e-9, abs_tol=tolerance):
        return f"the point's value is {value}, not {result.fun}"
    return None


def _fault(dressed, result, best):
    """`best` is the reference's value, in the dressed objective's units."""
    # A side such as `b + M` has lost the last digits of `b`.
    error = _REFERENCE_ERROR * (dressed.scale + abs(best)) + 1e-13 * dressed.scale * dressed.model.largest_m
    error = error if math.isfinite(best) else 0.0
    if result.x is not None and (fault := _fault_of_point(dressed, result, error or INF)):
        return fault
    if result.lower_bound > best + error or result.fun < best - error:
        return f"{result.status} from {result.lower_bound} to {result.fun}, but the optimum is {best}"
    gap = max(dressed.settings["abs_gap"], dressed.settings["rel_gap"] * abs(result.fun))
    if result.success and not result.fun <= best + gap + error:
        return f"optimal at {result.fun}, but the optimum is {best}"
    if result.status == "infeasible" and best < INF:
        return f"infeasible, but the optimum is {best}"
    return None


def run_trial(seed, **settings):
    model = user_model(seed)
    try:
        best = optimum(model)
    except Undecided as reason:
        return Trial(seed, "undecided", str(reason))
    dressed = Dressed(model, best == -INF)
    try:
        result = dressed.solve(**settings)
    except boscia.UnboundedError:
        return Trial(seed, "proved" if best == -INF else "wrong", f"called unbounded; the optimum is {best}: {dressed}")
    except Exception as error:
        return Trial(seed, "wrong", f"{error!r}: {dressed}")
    if fault := _fault(dressed, result, dressed.scale * best):
        return Trial(seed, "wrong", f"{fault}: {dressed}")
    is_proved = result.status in ("optimal", "infeasible")
    return Trial(seed, "proved" if is_proved else "open", f"{result.status}, {result.nodes} nodes: {dressed}")
