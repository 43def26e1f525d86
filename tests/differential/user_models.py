"""Seeded small models in the shapes that users write, with exact data and in natural units."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

INF = math.inf


class Variable(NamedTuple):
    lower: Fraction | float
    upper: Fraction | float
    integer: bool
    window: tuple[int, int] | None  # a range that holds an optimal value, by the shape's construction


class Row(NamedTuple):
    coefficients: dict[int, Fraction]
    lower: Fraction | float
    upper: Fraction | float


class Term(NamedTuple):
    """`weight * FUNCTIONS[kind](coefficients @ x + shift)`."""

    kind: str
    weight: float
    coefficients: dict[int, float]
    shift: float


# Each function with its derivative.
FUNCTIONS = {
    "square": (lambda t: t * t, lambda t: 2 * t),
    "quartic": (lambda t: t**4, lambda t: 4 * t**3),
    "hypot": (lambda t: math.hypot(1, t), lambda t: t / math.hypot(1, t)),
    "softplus": (lambda t: float(np.logaddexp(0, t)), lambda t: 0.5 + 0.5 * math.tanh(t / 2)),
    "exp": (lambda t: math.exp(t) if t < 700 else INF, lambda t: math.exp(min(t, 700))),
}


@dataclass
class Model:
    rng: np.random.Generator
    loss: str  # the function that `attract` uses
    is_callable: bool  # the objective is passed as a Python function
    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    terms: list[Term] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    shapes: list[str] = field(default_factory=list)
    largest_m: int = 1

    def number(self, low, high, digits=1):
        return Fraction(int(self.rng.integers(round(low * 10**digits), round(high * 10**digits) + 1)), 10**digits)

    def chance(self, probability):
        return self.rng.random() < probability

    def count(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def big_m(self):
        big_m = 10 ** self.count(2, 9)
        self.largest_m = max(self.largest_m, big_m)
        return big_m

    def variable(self, lower=-INF, upper=INF, cost=0, integer=False, window=None):
        self.variables.append(Variable(lower, upper, integer, window))
        self.costs.append(float(cost))
        return len(self.variables) - 1

    def binary(self, cost=0):
        return self.variable(0, 1, cost, integer=True)

    def row(self, coefficients, lower=-INF, upper=INF):
        self.rows.append(Row({j: Fraction(a) for j, a in coefficients.items() if a}, lower, upper))

    def term(self, kind, weight, coefficients, shift=0):
        self.terms.append(Term(kind, float(weight), {j: float(a) for j, a in coefficients.items()}, float(shift)))

    def attract(self, coefficients, target):
        """A cost that grows on both sides of `coefficients @ x = target`."""
        weight = self.number(0.5, 4)
        if self.loss in ("square", "hypot"):
            self.term(self.loss, weight * (1 if self.loss == "square" else 8), coefficients, -target)
            return
        slope = 1 if self.loss == "softplus" else Fraction(1, 8)
        for sign in (slope,) if self.loss == "quartic" else (slope, -slope):
            self.term(self.loss, 8 * weight, {j: sign * a for j, a in coefficients.items()}, -sign * target)

    def value_and_gradient(self, x):
        value, gradient = float(np.dot(self.costs, x)), np.array(self.costs)
        for kind, weight, coefficients, shift in self.terms:
            argument = sum(a * float(x[j]) for j, a in coefficients.items()) + shift
            function, derivative = FUNCTIONS[kind]
            value += weight * function(argument)
            for j, a in coefficients.items():
                gradient[j] += weight * a * derivative(argument)
        return value, gradient


def indicators(m):
    """`x <= M z`, perhaps with a least size, a limit on the number, or a demand."""
    big_m, signed, pairs = m.big_m(), m.chance(0.3), []
    for _ in range(m.count(1, 3)):
        x, z = m.variable(-INF if signed else 0, m.pick(INF, INF, 40)), m.binary(m.number(0, m.pick(5, 50, 500)))
        m.row({x: 1, z: -big_m}, upper=0)
        if signed:
            m.row({x: 1, z: big_m}, 0)
        elif m.chance(0.3):
            m.row({x: 1, z: -m.number(1, 9)}, 0)
        m.attract({x: 1}, m.number(-20 if signed else 0, 30))
        pairs.append((x, z))
    if m.chance(0.5):
        m.row({z: 1 for _, z in pairs}, upper=m.count(1, len(pairs)))
    if m.chance(0.3):
        demand = m.number(1, 30)
        m.row({x: 1 for x, _ in pairs}, demand, m.pick(demand, INF))


def lifted_caps(m):
    """`x <= b + M (1 - z)`, and its mirror image."""
    for _ in range(m.count(1, 2)):
        big_m, cap, sign = m.big_m(), m.number(0.1, 9, 2), m.pick(1, 1, -1)
        ends = m.pick(cap, 0, -INF), m.pick(10, 25, INF)
        x = m.variable(*sorted(sign * end for end in ends))
        z = m.binary(-m.number(0, 100))
        m.row({x: sign, z: big_m}, upper=cap + big_m)
        if ends[1] < INF and m.chance(0.5):
            m.costs[x] = -sign * float(m.number(0.5, 9))
        else:
            m.attract({x: sign}, m.number(0, 20))


def either_or(m):
    """Jobs on one machine: of any two, one ends before the other starts."""
    big_m, lowest, horizon = m.big_m(), m.pick(0, -INF), m.pick(INF, INF, 12)
    starts = [m.variable(lowest, horizon) for _ in range(m.count(2, 3))]
    lengths = [m.number(1, 6) for _ in starts]
    for second, y in enumerate(starts):
        m.attract({y: 1}, m.number(0, 8))
        for first, x in enumerate(starts[:second]):
            z = m.binary()
            m.row({x: 1, y: -1, z: big_m}, upper=big_m - lengths[first])
            m.row({y: 1, x: -1, z: -big_m}, upper=-lengths[second])
    if m.chance(0.4):
        makespan = m.variable(lowest, INF, m.number(0.1, 2))
        for x, length in zip(starts, lengths, strict=True):
            m.row({makespan: 1, x: -1}, length)


def fixed_charges(m):
    """Flows from plants that cost something to open."""
    big_m, customers, congested = m.big_m(), m.count(1, 2), m.chance(0.5)
    flows = [[m.variable(0, INF, m.number(0, 5, 3)) for _ in range(customers)] for _ in range(m.count(2, 3))]
    for out in flows:
        z = m.binary(m.number(5, 60))
        for bundle in m.pick([out], [[x] for x in out]):
            m.row(dict.fromkeys(bundle, 1) | {z: -big_m}, upper=0)
        if m.chance(0.4):
            m.row(dict.fromkeys(out, 1), upper=m.number(5, 20))
        if congested:
            m.attract(dict.fromkeys(out, 1), 0)
    for into in zip(*flows, strict=True):
        demand = m.number(1, 15, 2)
        m.row(dict.fromkeys(into, 1), demand, m.pick(demand, demand, INF))


def free_variables(m):
    """Some integer, some in a row, and perhaps one that nothing mentions."""
    free = [m.variable(*m.pick((-INF, INF), (0, INF), (-INF, 7)), integer=m.chance(0.5)) for _ in range(m.count(1, 3))]
    for x in free:
        m.attract({x: 1}, m.number(-20, 20))
    if len(free) > 1 and m.chance(0.5):
        m.attract({free[0]: 1, free[1]: m.number(-2, 2)}, m.number(-5, 5))
    if len(free) > 1 and m.chance(0.6):
        side = m.count(-9, 9)
        m.row({x: m.pick(1, 1, -1, 2, 3) for x in free}, *m.pick((side, side), (side, INF), (-INF, side)))
    if m.chance(0.3):
        m.variable(integer=m.chance(0.3), window=(0, 0))


def residuals(m):
    """A fit written with `r = A x - y`, or directly. There may be more free coefficients than data."""
    ranges = (-2, 2, 0, True), (0, 3, 0, True), (-INF, INF), (0, INF)
    unknowns, has_variables = [m.variable(*m.pick(*ranges)) for _ in range(m.count(1, 3))], m.chance(0.6)
    for _ in range(m.count(1, 4)):
        features, response = {x: m.number(-3, 3) for x in unknowns}, m.number(-9, 9)
        if has_variables:
            r = m.variable()
            m.row(features | {r: -1}, response, response)
            m.attract({r: 1}, 0)
        else:
            m.attract(features, response)


def cents(m):
    """Prices with two decimals that must meet a total, and a balance counted in cents."""
    prices = {m.variable(0, 3, m.number(-9, 9), True): m.number(1, m.pick(99, 1e6), 2) for _ in range(m.count(2, 3))}
    total = sum(price * m.count(0, 3) for price in prices.values()) + m.pick(0, 0, 0, Fraction(-1, 100))
    m.row(prices, *m.pick((total, total), (-INF, total), (total, INF)))
    if m.chance(0.5):
        m.attract(dict.fromkeys(prices, 1), m.number(0, 6))
    if m.chance(0.5):
        balance, change = m.count(1, 10 ** m.count(3, 11)), m.binary(m.number(-3, 3))
        n = m.variable(0, INF, 0, True, (balance - 1, balance + 1))
        m.row({n: Fraction(1, 100)} | m.pick({}, {change: Fraction(1, 100)}), *[Fraction(balance, 100)] * 2)


def least_holdings(m):
    """Shares of a budget, each 0 or at least a least size."""
    budget, least, most = m.pick(1, 100), m.number(0.05, 0.45, 2), m.pick(Fraction(7, 10), 1, m.big_m())
    pairs = [(m.variable(0, m.pick(INF, budget)), m.binary(m.number(0, 0.3, 2))) for _ in range(m.count(2, 4))]
    for w, z in pairs:
        m.row({w: 1, z: -most * budget}, upper=0)
        m.row({w: 1, z: -least * budget}, 0)
        m.attract({w: Fraction(3, budget)}, m.number(-1, 1))
    m.attract({w: m.number(0, 3) / budget for w, _ in pairs}, 0)
    m.row({w: 1 for w, _ in pairs}, budget, budget)
    m.row({z: 1 for _, z in pairs}, upper=m.count(1, len(pairs)))


def lopsided_rows(m):
    """A tiny side beside a huge coefficient, and a huge coefficient on a variable that wants to be 0."""
    if m.chance(0.5):
        needed = [m.binary(m.number(1, 9)) for _ in range(m.count(1, 2))]
        m.row(dict.fromkeys(needed, m.big_m()), m.number(0.001, 0.02, 3))
    else:
        n, x = m.variable(0, 5, -m.number(1, 9), True), m.variable(0, m.pick(10, INF), m.number(-1, 1))
        m.row({n: 1, x: m.big_m()}, upper=m.number(0, 4, 2))
        m.row({n: 1, x: -1}, upper=9)


def flat_directions(m):
    """Only a difference matters, so the minimisers are unbounded."""
    integer = m.chance(0.6) and not m.is_callable  # no proof that a callable is flat: see test_unbounded_regions.py
    lowest, factors = m.pick(-INF, 0), m.pick((1, 1), (1, 1), (2, 3), (1, 4))
    a, b = (m.variable(lowest, INF, 0, integer, (max(lowest, -7), 7)) for _ in range(2))
    difference = {a: factors[0], b: -factors[1]}
    m.attract(difference, m.number(-4, 4))
    if m.chance(0.4):
        m.row(difference | {m.binary(m.number(0, 5)): -m.big_m()}, upper=0)


def rays(m):
    """A variable that gains without end, unless a row stops it."""
    x, y = m.variable(0, INF, -m.number(0.1, 3)), m.variable(0, m.pick(INF, 9), m.pick(0, 0, 4))
    m.row({x: 1, y: -1, m.binary(m.number(0, 9)): -m.number(1, 9)}, upper=m.number(0, 5))
    if m.chance(0.4):
        m.attract({x: 1, y: -1}, m.number(-3, 3))


def floors(m):
    """`x >= 1e-9` for `x > 0`, beside an amount above it that earns little a unit and may be huge."""
    floor, most = Fraction(1, 10 ** m.count(6, 12)), m.count(1, 9) * 10 ** m.count(2, 8)
    is_row = m.chance(0.4)
    x, y = m.variable(0 if is_row else floor), m.variable(0, most, -m.number(10, 90) / most, window=(0, most))
    m.row({y: 1, x: -1}, 0)
    if is_row:
        m.row({x: 1, y: m.pick(0, 2)}, floor)
    if m.chance(0.5):
        m.row({y: 1, m.binary(-m.number(0, 30)): most // 5}, upper=most)


SHAPES = (
    *(indicators, lifted_caps, either_or, fixed_charges, free_variables, residuals) * 2,
    *(indicators, cents, least_holdings, lopsided_rows, flat_directions, rays),
)
_MOST_CHOICES = 400  # of the bounded integers
_FLOORS_EVERY = 17


def _choices(m):
    return math.prod(v.upper - v.lower + 1 for v in m.variables if v.integer and v.upper - v.lower < INF)


def _add_side_row(m):
    """Over variables whose values the objective keeps small, or their bounds do."""
    if "flat_directions" in m.shapes or "rays" in m.shapes:
        return
    plain = [j for j, variable in enumerate(m.variables) if variable.window is None]
    chosen = m.rng.permutation(plain)[:3].tolist()
    m.row({j: m.pick(1, 1, 2, -1, m.number(0.1, 3)) for j in chosen}, upper=m.number(-1, 15))


def user_model(seed):
    rng = np.random.default_rng([13, seed])
    while True:
        loss = str(rng.choice(list(FUNCTIONS), p=[0.68, 0.08, 0.08, 0.08, 0.08]))
        m = Model(rng, loss, loss != "square" or rng.random() < 0.15)
        for _ in range(m.pick(1, 1, 2, 2, 3)):
            shape = m.pick(*SHAPES)
            m.shapes.append(shape.__name__)
            shape(m)
        if m.chance(0.3):
            _add_side_row(m)
        if _choices(m) <= _MOST_CHOICES:
            if seed % _FLOORS_EVERY == 0:  # not drawn, so that the seeds kept as tests keep their models
                m.shapes.append(floors.__name__)
                floors(m)
            return m
