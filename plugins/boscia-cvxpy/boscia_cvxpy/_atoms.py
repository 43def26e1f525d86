"""CVXPY's affine and smooth atoms as expressions, by the names of their classes."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from boscia_cvxpy._refusal import UnsupportedError, shown
from boscia_expression import Atom, Expression, log_det, rearranged, trace_of_inverse

Rule = Callable[..., Expression]  # takes the atom and its translated arguments


def _apply(kind: Atom, a: Expression, b: Any = 0.0, p: Any = 0.0) -> Expression:
    return a.graph.apply(kind, a, b, p=p)


def _picked(atom: Any, *arguments: Expression) -> Expression:
    return rearranged(lambda *places: atom.numeric(list(places)), *arguments)


def _probed(atom: Any, *arguments: Expression) -> Expression:
    """An atom that is linear in one argument. Its matrix is read off its values at the unit vectors."""
    varying = [place for place, argument in enumerate(arguments) if not argument.is_constant] or [0]
    if len(varying) > 1:
        raise UnsupportedError(f"{shown(atom)} is not supported with two arguments that vary")
    values, argument = [one.constants for one in arguments], arguments[varying[0]]

    def column(entry: int) -> Any:
        values[varying[0]] = np.eye(1, argument.size, entry).reshape(argument.shape)
        return np.ravel(atom.numeric(values))

    return np.column_stack([column(entry) for entry in range(argument.size)]) @ argument.reshape(-1)


def _kron(atom: Any, a: Expression, b: Expression) -> Expression:
    left = rearranged(lambda places: np.kron(places, np.ones(b.shape, int)), a)
    return left * rearranged(lambda places: np.kron(np.ones(a.shape, int), places), b)


def _power(atom: Any, a: Expression) -> Expression:
    """In CVXPY, only 0 and the powers of 2 take a negative base."""
    p = float(atom.p.value)
    return a**p if p == 0 or (p >= 1 and np.log2(p) % 1 == 0) else _apply(Atom.REAL_POWER, a, p=p)


def sum_of_powers(atom: Any, a: Expression) -> Expression:
    """What a p-norm takes the root of."""
    if (p := float(atom.p)) < 1:
        return _apply(Atom.REAL_POWER, a, p=p).sum(atom.axis)
    powers = a**p if p % 2 == 0 else _apply(Atom.POSITIVE_POWER, a, p=p) + _apply(Atom.POSITIVE_POWER, -a, p=p)
    return powers.sum(atom.axis)


def _p_norm(atom: Any, a: Expression) -> Expression:
    if atom.p < 0:
        raise UnsupportedError(f"{shown(atom)} is not supported, as it has a kink wherever an entry is 0")
    return _apply(Atom.REAL_POWER, sum_of_powers(atom, a), p=1 / float(atom.p))


def _squares_over(atom: Any, a: Expression, b: Expression) -> Expression:
    b = b.reshape(())
    return (a**2 * float(1 / b.constants) if b.is_constant and b.constants > 0 else _apply(Atom.SQUARE_OVER, a, b)).sum(
        atom.axis
    )


def _geometric_mean(atom: Any, a: Expression) -> Expression:
    if atom.axis is not None or len(atom.w) != a.size:
        raise UnsupportedError(f"{shown(atom)} is supported only over all entries, with weights above 0")
    entries = rearranged(lambda places: places.ravel("F"), a)
    return _apply(Atom.REAL_POWER, entries, p=np.array(atom.w, float)).reduce(Atom.PRODUCT)


_PICKING = (
    "index special_index reshape transpose Promote broadcast_to Hstack Vstack Concatenate diag_vec diag_mat upper_tri "
    "Wrap real conj"
)
RULES: dict[str, Rule] = {
    **dict.fromkeys(_PICKING.split(), _picked),
    **dict.fromkeys(("cumsum", "conv", "convolve"), _probed),
    "AddExpression": lambda atom, *terms: _added(terms, atom.shape),
    "NegExpression": lambda atom, a: -a,
    "multiply": lambda atom, a, b: a * b,
    "DivExpression": lambda atom, a, b: a / b,
    "Sum": lambda atom, a: a.sum(atom.axis),
    "Trace": lambda atom, a: rearranged(lambda places: np.diagonal(places, 0, -2, -1), a).sum(-1),
    "kron": _kron,
    "imag": lambda atom, a: 0 * a,
    "Not": lambda atom, a: 1 - a,
    "Power": _power,
    "exp": lambda atom, a: _apply(Atom.EXP, a),
    "xexp": lambda atom, a: _apply(Atom.REAL_POWER, a, p=1.0) * _apply(Atom.EXP, a),
    "log": lambda atom, a: _apply(Atom.LOG, a),
    "log1p": lambda atom, a: _apply(Atom.LOG, 1 + a),
    "logistic": lambda atom, a: _apply(Atom.LOG_ADD_EXP, a),
    "log_sum_exp": lambda atom, a: a.reduce(Atom.LOG_ADD_EXP, atom.axis),
    "entr": lambda atom, a: -_apply(Atom.RELATIVE_ENTROPY, a, 1.0),
    "rel_entr": lambda atom, a, b: _apply(Atom.RELATIVE_ENTROPY, a, b),
    "kl_div": lambda atom, a, b: _apply(Atom.RELATIVE_ENTROPY, a, b) - a + b,
    "huber": lambda atom, a: 2 * _apply(Atom.HUBER, a, p=float(atom.M.value)),
    "quad_over_lin": _squares_over,
    "Pnorm": _p_norm,
    "GeoMean": _geometric_mean,
    "Prod": lambda atom, a: a.reduce(Atom.PRODUCT, atom.axis),
    "log_det": lambda atom, a: log_det((a + a.transpose()) / 2),
    "tr_inv": lambda atom, a: trace_of_inverse((a + a.transpose()) / 2),
}


def _added(terms: tuple[Expression, ...], shape: tuple[int, ...]) -> Expression:
    """Python's `sum` gives one atom with many terms. To add them one by one would take quadratic time."""
    if len(terms) <= 4:
        return reduce(operator.add, terms)
    return rearranged(lambda *places: np.stack([np.broadcast_to(one, shape) for one in places]), *terms).sum(0)


def rule_for(atom: Any) -> Rule | None:
    return next((RULES[kind.__name__] for kind in type(atom).__mro__ if kind.__name__ in RULES), None)
