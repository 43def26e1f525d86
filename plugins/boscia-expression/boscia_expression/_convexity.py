"""Composition rules, which show a node to be convex or concave where the variables keep their bounds.

A convex function of an affine one is convex, and so is a rising convex function of a convex one, or a falling one of a
concave one. Intervals show where a function rises. Products and quotients have two more rules. With `g >= 0` convex and
`h > 0` concave, `g^up / h^down` is convex if `up` is 0 or at least `1 + down`. And `h^degree` is concave up to the
degree 1; in a product the degrees add up, since a weighted geometric mean is concave and rising.
"""

import math
from typing import NamedTuple

import numpy as np

from boscia_core.compiled import OK, Flags, Matrix, State, Vector, helper, kernel
from boscia_expression._atoms import Atom
from boscia_expression._tape import CompiledTape, Tape

_UNKNOWN = -1.0  # as `up`
_INF = math.inf


class Facts(NamedTuple):
    low: float
    high: float
    is_convex: bool
    is_concave: bool
    up: float
    down: float  # infinite for the exponential of a convex function
    degree: float  # infinite if none is known


class _Proof(State):
    tape: CompiledTape
    facts: Matrix  # of each node


@helper
def _plain(low: float, high: float, is_convex: bool, is_concave: bool) -> Facts:
    return _completed(Facts(low, high, is_convex, is_concave, _UNKNOWN, 0.0, _INF))


@helper
def _completed(facts: Facts) -> Facts:
    """With all that the facts imply of one another."""
    low, high, is_convex, is_concave, up, down, degree = facts
    low, high = low if low > -_INF else -_INF, high if high < _INF else _INF  # in place of NaN
    if low == high and abs(low) < _INF:
        return Facts(low, high, True, True, 0.0 if low > 0 else _UNKNOWN, 0.0, 0.0 if low > 0 else _INF)
    is_convex, is_concave = is_convex or up == 0 or up >= 1 + down, is_concave or degree <= 1
    if up == _UNKNOWN and is_convex and low >= 0:
        up, down = 1.0, 0.0
    return Facts(low, high, is_convex, is_concave, up, down, min(degree, 1.0) if is_concave and low >= 0 else degree)


@helper
def _scaled(facts: Facts, factor: float) -> Facts:
    low, high, is_convex, is_concave, up, down, degree = facts
    if factor > 0:
        return Facts(factor * low, factor * high, is_convex, is_concave, up, down, degree)
    if factor == 0:
        return _plain(0.0, 0.0, True, True)
    return _plain(factor * high, factor * low, is_concave, is_convex)


@helper
def _sum(left: Facts, right: Facts) -> Facts:
    """A sum of `g^up` is the power of a norm, and a sum of `h^-down` that of a harmonic mean."""
    if left.low == left.high == 0:
        return right
    up, down = _UNKNOWN, max(left.down, right.down)
    if left.up == right.up == 0:
        up = 0.0
    elif min(left.up, right.up) >= 0 and down == 0:
        up = min(left.up, right.up) if min(left.up, right.up) > 0 else max(left.up, right.up)
    is_convex, is_concave = left.is_convex and right.is_convex, left.is_concave and right.is_concave
    return _completed(Facts(left.low + right.low, left.high + right.high, is_convex, is_concave, up, down, _INF))


@helper
def _argument(proof: _Proof, row: int, sign: float) -> Facts:
    rows, constant = proof.tape.arguments, sign * proof.tape.constants[row]
    total = _plain(constant, constant, True, True)
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        known = proof.facts[rows.columns[entry]]
        node = Facts(known[0], known[1], known[2] > 0, known[3] > 0, known[4], known[5], known[6])
        total = _sum(total, _scaled(node, sign * rows.values[entry]))
    return total


@helper
def _within_domain(a: Facts) -> Facts:
    """Where `a >= 0`. For a concave `a`, that is a convex set."""
    if a.low >= 0:
        return a
    return _plain(0.0, a.high if a.high > 0 else _INF, a.is_convex and a.is_concave, a.is_concave)


@helper
def _power(a: Facts, p: float) -> Facts:
    """Of an `a >= 0`."""
    if p > 0:
        up = a.up * p if a.up != _UNKNOWN else _UNKNOWN
        return _completed(Facts(a.low**p, a.high**p, False, False, up, a.down * p, a.degree * p))
    up, degree = 0.0 if a.degree < _INF else _UNKNOWN, -p * a.down if a.up == 0 else _INF
    return _completed(Facts(abs(a.high) ** p, abs(a.low) ** p, False, False, up, -p * a.degree, degree))


@helper
def _magnitude(a: Facts, negated: Facts) -> Facts:
    if a.low >= 0 or a.high <= 0:
        return a if a.low >= 0 else negated
    return _plain(0.0, max(-a.low, a.high), a.is_convex and a.is_concave, False)


@helper
def _product(a: Facts, b: Facts) -> Facts:
    """Of an `a >= 0` and a `b >= 0`."""
    up = max(a.up, b.up) if min(a.up, b.up) == 0 else _UNKNOWN
    return _completed(
        Facts(max(0.0, a.low * b.low), a.high * b.high, False, False, up, a.down + b.down, a.degree + b.degree)
    )


@helper
def _atom(kind: int, p: float, a: Facts, minus_a: Facts, b: Facts, minus_b: Facts) -> Facts:
    size, has_sign = _magnitude(a, minus_a), a.low >= 0 or a.high <= 0
    if kind == Atom.POWER and p == 1:
        return a
    if kind == Atom.POWER and (has_sign or (p > 0 and p % 2 == 0)):
        return _scaled(_power(size, p), -1.0 if a.low < 0 and p % 2 == 1 else 1.0)
    if kind == Atom.REAL_POWER:
        return _power(_within_domain(a), p)
    if kind == Atom.POSITIVE_POWER:
        return _power(_plain(max(a.low, 0.0), max(a.high, 0.0), a.is_convex, False), p)
    if kind == Atom.EXP:
        return _completed(
            Facts(np.exp(a.low), np.exp(a.high), False, False, 0.0 if a.is_convex else _UNKNOWN, _INF, _INF)
        )
    if kind == Atom.LOG:
        a = _within_domain(a)
        return _plain(np.log(a.low), np.log(a.high), a.up == 0, a.degree < _INF)
    if kind == Atom.HUBER:
        return _plain(0.0, _INF, size.is_convex, False)
    if kind == Atom.LOG_ADD_EXP:
        return _plain(max(a.low, b.low), max(a.high, b.high) + 1, a.is_convex and b.is_convex, False)
    if kind == Atom.RELATIVE_ENTROPY:
        return _plain(-abs(b.high), _INF, a.is_convex and a.is_concave and b.is_concave, False)
    if kind == Atom.SQUARE_OVER:
        return _plain(0.0, _INF, size.is_convex and b.is_concave, False)
    if kind == Atom.PRODUCT and (a.low == a.high or b.low == b.high):
        return _scaled(b, a.low) if a.low == a.high else _scaled(a, b.low)
    if kind == Atom.PRODUCT and has_sign and (b.low >= 0 or b.high <= 0):
        return _scaled(_product(size, _magnitude(b, minus_b)), 1.0 if (a.low >= 0) == (b.low >= 0) else -1.0)
    return Facts(-_INF, _INF, False, False, _UNKNOWN, 0.0, _INF)


@kernel
def _prove(proof: _Proof, lower: Vector, upper: Vector) -> int:
    tape = proof.tape
    for node in range(len(proof.facts)):
        k = node - tape.size
        if k < 0:
            facts = _plain(lower[node], upper[node], True, True)
        else:
            a, minus_a = _argument(proof, 2 * k, 1.0), _argument(proof, 2 * k, -1.0)
            b, minus_b = _argument(proof, 2 * k + 1, 1.0), _argument(proof, 2 * k + 1, -1.0)
            facts = _atom(tape.kinds[k], tape.parameters[k], a, minus_a, b, minus_b)
        known = proof.facts[node]
        known[0], known[1], known[2], known[3], known[4], known[5], known[6] = facts
    return OK


def convex_terms(tape: Tape, lower: Vector, upper: Vector) -> Flags:
    """For each atom, whether its term in the result is shown to be convex."""
    facts = np.zeros((tape.size + tape.kinds.size, len(Facts._fields)))
    _prove.bind(_Proof(tape=tape.compiled, facts=facts))(lower, upper)
    weights, known = tape.weights[tape.size :], Facts(*facts[tape.size :].T)
    return (weights == 0) | (np.where(weights > 0, known.is_convex, known.is_concave) > 0)
