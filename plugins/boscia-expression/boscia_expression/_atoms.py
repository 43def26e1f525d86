"""The functions that a graph is made of. Each has two arguments `a` and `b` at most, and a parameter `p`."""

import math
from enum import IntEnum

from boscia_core.compiled import helper

Derivatives = tuple[float, float, float, float, float, float]  # the value, and by a, b, aa, ab and bb

# At 0 an entropy's or a root's slope is infinite. That of a point this near gives a tangent that is off by 1e-16.
_LEAST_RATIO, _LEAST_ROOT, _LEAST_BASE = 1e-20, 1e-16, 1e-300
_LEAST_BENT = 1e-12  # second derivatives only steer, and are taken no nearer to 0 than this
_LEAST_PIVOT = 1e-10  # against its diagonal entry; rounding leaves less of a singular matrix's


class Atom(IntEnum):
    VARIABLE = 0
    POWER = 1  # a^p for an integer p
    REAL_POWER = 2  # a^p where a >= 0
    POSITIVE_POWER = 3  # max(a, 0)^p for p > 1
    EXP = 4
    LOG = 5
    HUBER = 6  # a^2 / 2 up to |a| = p, and linear beyond
    PRODUCT = 7
    LOG_ADD_EXP = 8  # log(exp(a) + exp(b))
    RELATIVE_ENTROPY = 9  # a log(a / b) where a, b >= 0; it is 0 if a is
    SQUARE_OVER = 10  # a^2 / b where b >= 0; it is 0 if a is
    PIVOT = 11  # a, where that is positive and more than rounding in b


NEEDS_POSITIVE_FIRST = (Atom.REAL_POWER, Atom.LOG, Atom.RELATIVE_ENTROPY, Atom.PIVOT)
NEEDS_POSITIVE_SECOND = (Atom.RELATIVE_ENTROPY, Atom.SQUARE_OVER)
_OUTSIDE = (math.inf, 0.0, 0.0, 0.0, 0.0, 0.0)


@helper
def _of_one(value: float, slope: float, bend: float) -> Derivatives:
    return value, slope, 0.0, bend, 0.0, 0.0


@helper
def _power(a: float, p: float) -> Derivatives:
    if p == 2:
        return _of_one(a * a, 2 * a, 2.0)
    if p == 1:
        return _of_one(a, 1.0, 0.0)
    if p == -1:
        return _of_one(1 / a, -1 / (a * a), 2 / (a * a * a))
    if 0 < p < 1:  # a shift keeps a product of roots concave, which a limit on each slope would not
        a += max(_LEAST_ROOT ** (1 / p), _LEAST_BASE)
    lowered = a ** (p - 1)
    bend = (lowered / a) if abs(a) > _LEAST_BENT else _LEAST_BENT ** (p - 2)
    return _of_one(lowered * a, p * lowered, p * (p - 1) * bend)


@helper
def _log_add_exp(a: float, b: float) -> Derivatives:
    odds = math.exp(-abs(a - b))  # at most 1, so nothing overflows
    major = 1 / (1 + odds)
    minor, value = odds * major, max(a, b) + math.log1p(odds)
    bend = major * minor
    return value, major if a > b else minor, minor if a > b else major, bend, -bend, bend


@helper
def _relative_entropy(a: float, b: float) -> Derivatives:
    """Each ratio `r > 0` gives the tangent `a (log r + 1) - b r`, so any will do at the origin."""
    if a < 0 or b < 0 or (b == 0 and a > 0):
        return _OUTSIDE
    ratio = max(a / b, _LEAST_RATIO) if b > 0 else 1.0
    log, bend = math.log(ratio), 1 / max(a, _LEAST_BENT * (b if b > 0 else 1.0))
    return a * log, log + 1, -ratio, bend, -ratio * bend, ratio * ratio * bend


@helper
def _square_over(a: float, b: float) -> Derivatives:
    if b < 0 or (b == 0 and a != 0):
        return _OUTSIDE
    ratio, bend = a / b if b > 0 else 0.0, 2 / max(b, _LEAST_BENT)
    return a * ratio, 2 * ratio, -ratio * ratio, bend, -ratio * bend, ratio * ratio * bend


@helper
def derivatives(kind: int, a: float, b: float, p: float) -> Derivatives:
    """The value is not finite outside the domain."""
    if kind == Atom.PRODUCT:
        return a * b, b, a, 0.0, 1.0, 0.0
    if kind == Atom.LOG_ADD_EXP:
        return _log_add_exp(a, b)
    if kind == Atom.EXP:
        value = math.exp(a)
        return _of_one(value, value, value)
    if kind == Atom.LOG:
        return _of_one(math.log(a), 1 / a, -1 / (a * a)) if a > 0 else _OUTSIDE
    if kind == Atom.HUBER:
        slope = min(max(a, -p), p)
        return _of_one(slope * (a - slope / 2), slope, 1.0 if abs(a) <= p else 0.0)
    if kind == Atom.RELATIVE_ENTROPY:
        return _relative_entropy(a, b)
    if kind == Atom.SQUARE_OVER:
        return _square_over(a, b)
    if kind == Atom.PIVOT:
        return _of_one(a, 1.0, 0.0) if a > _LEAST_PIVOT * abs(b) else _OUTSIDE
    if a < 0 and kind != Atom.POWER:
        return _OUTSIDE if kind == Atom.REAL_POWER else _of_one(0.0, 0.0, 0.0)
    return _power(a, p)
