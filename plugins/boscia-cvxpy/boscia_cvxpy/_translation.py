"""From CVXPY's expressions and constraints to a graph and rows."""

from typing import Any

import cvxpy
import numpy as np
from cvxpy.reductions.dcp2cone.canonicalizers import CANON_METHODS as CONE_RULES
from cvxpy.reductions.eliminate_pwl.canonicalizers import CANON_METHODS as PIECEWISE_RULES

from boscia_core import Constraints
from boscia_core.tolerances import SUM_ROUNDING
from boscia_cvxpy._atoms import rule_for, sum_of_powers
from boscia_cvxpy._refusal import UnsupportedError, shown
from boscia_cvxpy._variables import Block, block_of, value_of
from boscia_expression import Atom, Expression, Graph, rearranged

_SIDES = {  # of a constraint's expression
    "Inequality": (-np.inf, 0.0),
    "NonPos": (-np.inf, 0.0),
    "NonNeg": (0.0, np.inf),
    "Equality": (0.0, 0.0),
    "Zero": (0.0, 0.0),
}
_LOGIC = ("And", "Or", "Xor")


class Translation:
    def __init__(self) -> None:
        self.graph = Graph()
        self.blocks: list[Block] = []  # in the order of the columns
        self.nonlinear_rows: list[tuple[Any, Expression, float, float]] = []  # each with its constraint and sides
        self._rows: list[tuple[Expression, float, float]] = []
        self._known: dict[int, tuple[Any, Expression]] = {}  # it holds the key's object, so that the key stays unique

    def add_variable(self, variable: Any) -> Expression:
        if (known := self._known.get(-variable.id - 1)) is None:
            self.blocks.append(block := block_of(variable))
            columns = self.graph.add_variables(block.lower.size)
            entries = rearranged(lambda places: np.append(0, places)[block.places], columns)
            known = self._known[-variable.id - 1] = variable, entries
            if block.is_empty:
                self._add_rows(variable, self.graph.expression(1.0), 0.0, 0.0)
        return known[1]

    def expression(self, part: Any) -> Expression:
        if isinstance(part, cvxpy.Variable):
            return self.add_variable(part)
        if id(part) not in self._known:
            is_constant = not part.variables() if part.is_constant() else False
            translated = self.graph.expression(value_of(part)) if is_constant else self._atom(part)
            self._known[id(part)] = part, translated.reshape(part.shape)
        return self._known[id(part)][1]

    def _atom(self, atom: Any) -> Expression:
        name = type(atom).__name__
        if name == "MulExpression":
            return self._product(*atom.args)
        if name == "QuadForm":
            x = self.expression(atom.args[0]).reshape(-1)
            return x @ (value_of(atom.args[1]) @ x)
        if (power := self._power_of_norm(atom)) is not None:
            return power
        if rule := rule_for(atom):
            arguments = [self.expression(argument) for argument in atom.args]
            if name == "tr_inv":  # which is infinite for any other matrix
                self._add_rows(atom, _asymmetry(arguments[0]), 0.0, 0.0)
            return rule(atom, *arguments)
        if type(atom) in PIECEWISE_RULES or name in _LOGIC:
            return self._by_rows(atom)
        if name == "indicator":
            for constraint in atom.args:
                self.add_constraint(constraint)
            return self.graph.expression(0.0)
        raise UnsupportedError(f"the atom {name} is not supported, in {shown(atom)}")

    def _product(self, left: Any, right: Any) -> Expression:
        if not (left.ndim and right.ndim):
            return self.expression(left) * self.expression(right)
        if not left.variables():  # a sparse matrix stays sparse
            return self.expression(right).__rmatmul__(value_of(left))
        return self.expression(left) @ (self.expression(right) if right.variables() else value_of(right))

    def _power_of_norm(self, atom: Any) -> Expression | None:
        """`norm(r) ** 2` is a sum of squares, and `abs(r) ** p` is smooth."""
        if not isinstance(atom, cvxpy.atoms.Power) or (p := float(atom.p.value)) <= 1:
            return None
        if isinstance(base := atom.args[0], cvxpy.atoms.Pnorm) and base.p > 1:
            return sum_of_powers(base, self.expression(base.args[0])) ** (p / float(base.p))
        if not isinstance(base, cvxpy.abs):
            return None
        a = self.expression(base.args[0])
        if p % 2 == 0:
            return a**p
        return self.graph.apply(Atom.POSITIVE_POWER, a, p=p) + self.graph.apply(Atom.POSITIVE_POWER, -a, p=p)

    def _by_rows(self, atom: Any) -> Expression:
        """A piecewise linear atom becomes a variable that bounds it, which is exact in a DCP problem."""
        replacement, constraints = (PIECEWISE_RULES.get(type(atom)) or CONE_RULES[type(atom)])(atom, atom.args)
        count = len(self.nonlinear_rows)
        for constraint in constraints:
            self.add_constraint(constraint)
        if len(self.nonlinear_rows) > count:
            raise UnsupportedError(f"{shown(atom)} is not smooth, and becomes linear rows only around affine arguments")
        bound = self.expression(replacement)
        if atom.is_nonneg() or atom.is_nonpos():  # the atoms around it may rely on that
            self._add_rows(atom, bound if atom.is_nonneg() else -bound, 0.0, np.inf)
        return bound

    def add_constraint(self, constraint: Any) -> None:
        name = type(constraint).__name__
        if name == "FiniteSet":
            entries, values = self.expression(constraint.expre).reshape(-1), np.ravel(constraint.vec.value)
            chosen = self.add_variable(cvxpy.Variable((entries.size, values.size), boolean=True))
            self._add_rows(constraint, chosen.sum(1), 1.0, 1.0)
            self._add_rows(constraint, entries - chosen @ values, 0.0, 0.0)
        elif name not in _SIDES:
            raise UnsupportedError(f"the cone constraint {name} is not supported: {shown(constraint)}")
        elif name == "Inequality" and (inner := _within_magnitude(constraint.args[0])) is not None:
            entries, limit = self.expression(inner), self.expression(constraint.args[1])
            self._add_rows(constraint, entries - limit, -np.inf, 0.0)
            self._add_rows(constraint, entries + limit, 0.0, np.inf)
        else:
            self._add_rows(constraint, self.expression(constraint.expr), *_SIDES[name])

    def _add_rows(self, origin: Any, entries: Expression, lower: float, upper: float) -> None:
        if entries.is_affine:
            self._rows.append((entries, lower, upper))
        else:
            self.nonlinear_rows.append((origin, entries, lower, upper))

    def constraints(self) -> Constraints:
        parts, *sides = zip((self.graph.expression([]), 0.0, 0.0), *self._rows, strict=True)
        entries = rearranged(lambda *places: np.concatenate(places, axis=None), *parts)
        lower, upper = np.repeat(sides, [part.size for part in parts], axis=1)
        return Constraints(
            np.concatenate([block.lower for block in self.blocks]),
            np.concatenate([block.upper for block in self.blocks]),
            np.concatenate([block.integrality for block in self.blocks]),
            entries.split()[0],
            lower - np.where(np.isfinite(lower), entries.constants, 0.0),
            upper - np.where(np.isfinite(upper), entries.constants, 0.0),
            [name for block in self.blocks for name in block.names],
        )


def _within_magnitude(part: Any) -> Any:
    """The `a` of `abs(a)` or `norm_inf(a)`. A limit on those needs no new variable."""
    is_of_one = isinstance(part, cvxpy.norm1) and part.args[0].size == 1
    is_magnitude = isinstance(part, cvxpy.abs) or ((is_of_one or isinstance(part, cvxpy.norm_inf)) and not part.shape)
    return part.args[0] if is_magnitude and part.args[0].is_affine() else None


def _asymmetry(matrix: Expression) -> Expression:
    """The differences across the diagonal that are more than rounding."""
    differences, sums = (matrix - matrix.transpose()).reshape(-1), (matrix + matrix.transpose()).reshape(-1)
    sizes = [abs(one.terms()).sum(axis=1) + np.abs(one.constants) for one in (differences, sums)]
    return differences[sizes[0] > SUM_ROUNDING * sizes[1].max()]
