"""Reading an expression in prefix notation, with a stack of its own, into a graph."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from boscia_ampl._source import Source
from boscia_expression import CONSTANT, Atom, Graph

Form = dict[int, float]  # nodes and `CONSTANT`, with their factors. An operation may change those that it is given

MAX_DEPTH = 100_000
MAX_TERMS = 200_000_000  # that are copied or scaled, as a defined variable's are at each use
_LIST = 0  # as a number of operands: the file gives it
_UNSUPPORTED = {
    4: "mod", 6: "less", 11: "min", 12: "max", 13: "floor", 14: "ceil", 15: "abs", 20: "or", 22: "<", 29: ">",
    34: "not", 35: "if", 37: "tanh", 38: "tan", 41: "sin", 46: "cos", 47: "atanh", 48: "atan2", 49: "atan", 50: "asinh",
    51: "asin", 52: "acosh", 53: "acos", 55: "div", 57: "round", 58: "trunc", 59: "count", 60: "numberof",
    64: "a piecewise linear term", 71: "exists", 73: "<==>", 74: "alldiff",
}  # fmt: skip


class Relation(NamedTuple):
    """`lower <= form <= upper`, or its opposite; if there is a `condition`, only where that holds."""

    form: Form
    lower: float
    upper: float
    is_negated: bool = False
    condition: "Relation | None" = None


class Formulas:
    def __init__(self, source: Source, size: int, defined_count: int) -> None:
        self._source, self._size, self._count, self._terms = source, size, size + defined_count, 0
        self.graph, self.defined = Graph(), dict[int, Form]()
        self.graph.add_variables(size)
        self._arithmetic: dict[int, tuple[int, Callable[..., Form]]] = {
            0: (2, self.sum),
            1: (2, lambda a, b: self.sum(a, self._scaled(b, -1))),
            2: (2, self._product),
            3: (2, lambda a, b: self._product(a, self._power(b, {CONSTANT: -1}))),
            5: (2, self._power),
            16: (1, lambda a: self._scaled(a, -1)),
            39: (1, lambda a: self._power(a, {CONSTANT: 0.5})),
            40: (1, lambda a: self._hyperbolic(a, -1)),
            42: (1, lambda a: self._scaled(self._log(a), 1 / math.log(10))),
            43: (1, self._log),
            44: (1, self._exp),
            45: (1, lambda a: self._hyperbolic(a, 1)),
            54: (_LIST, self.sum),
            76: (2, self._power),
            77: (1, lambda a: self._power(a, {CONSTANT: 2})),
            78: (2, self._power),
        }
        self._logic: dict[int, tuple[int, Callable[..., list[Relation]]]] = {
            21: (2, self._all),
            23: (2, lambda a, b: self._relation(a, b, -math.inf, 0)),
            24: (2, lambda a, b: self._relation(a, b, 0, 0)),
            28: (2, lambda a, b: self._relation(a, b, 0, math.inf)),
            30: (2, lambda a, b: self._relation(a, b, 0, 0, is_negated=True)),
            70: (_LIST, self._all),
            72: (3, self._implication),
        }

    def form(self, owner: str) -> Form:
        return self._numeric(self._read(owner))

    def relations(self, owner: str) -> list[Relation]:
        return self._all(self._read(owner))

    def variable(self) -> Form:
        if (index := self._source.index(self._count, "a variable's number")) < self._size:
            return {index: 1.0}
        if index not in self.defined:
            raise self._source.error(f"the defined variable {index} is used before its definition")
        return self._scaled(self.defined[index], 1.0)

    def _read(self, owner: str) -> Any:
        source, waiting = self._source, list[tuple[int, int, list[Any]]]()  # code, number of operands, those so far
        while True:
            if (letter := source.letter()) == "o":
                waiting.append((*self._operator(owner), []))
                if len(waiting) > MAX_DEPTH:
                    raise source.error(f"{owner} is nested more deeply than the limit of {MAX_DEPTH:,}")
            else:
                operand = self._leaf(letter, owner)
                if not waiting:
                    return operand
                waiting[-1][2].append(operand)
            while len(waiting[-1][2]) == waiting[-1][1]:
                code, _, operands = waiting.pop()
                result = self._applied(code, operands)
                if not waiting:
                    return result
                waiting[-1][2].append(result)

    def _operator(self, owner: str) -> tuple[int, int]:
        code = self._source.integer()
        if (known := self._arithmetic.get(code) or self._logic.get(code)) is None:
            raise self._source.error(
                f"{owner} uses {_UNSUPPORTED.get(code, f'the operator {code}')}, which is not supported"
            )
        if known[0] != _LIST:
            return code, known[0]
        self._source.record()
        return code, self._source.index(2**31, "a number of operands")

    def _leaf(self, letter: str, owner: str) -> Form:
        if letter == "v":
            return self.variable()
        if letter in "nsl":
            return {CONSTANT: self._source.number() if letter == "n" else self._source.integer(is_short=letter == "s")}
        if letter in "fh":
            raise self._source.error(f"{owner} calls an imported function, which is not supported")
        raise self._source.error(f"expected a part of an expression, but found {letter!r}")

    def _applied(self, code: int, operands: list[Any]) -> Any:
        if code in self._logic:
            return self._logic[code][1](*operands)
        try:
            return self._arithmetic[code][1](*map(self._numeric, operands))
        except ArithmeticError:
            raise self._source.error("a constant expression has no finite value") from None

    def _numeric(self, operand: Any) -> Form:
        if not isinstance(operand, dict):
            raise self._source.error("a comparison stands in the place of a number, which is not supported")
        return operand

    def _scaled(self, form: Form, factor: float) -> Form:
        self._terms += len(form)
        if self._terms > MAX_TERMS:
            raise self._source.error(f"multiplied out, the expressions have more than the limit of {MAX_TERMS:,} terms")
        return {node: factor * value for node, value in form.items()} if factor else {}

    def sum(self, *forms: Form) -> Form:
        total = max(forms, key=len, default={})
        for form in forms:
            for node, factor in form.items() if form is not total else ():
                total[node] = total.get(node, 0.0) + factor
        return total

    def _product(self, a: Form, b: Form) -> Form:
        if is_constant(a) or is_constant(b):
            factor, form = (a, b) if is_constant(a) else (b, a)
            return self._scaled(form, factor.get(CONSTANT, 0.0))
        return {self.graph.add_node(Atom.PRODUCT, a, b): 1.0}

    def _power(self, base: Form, exponent: Form) -> Form:
        if not is_constant(exponent):
            return self._exp(self._product(exponent, self._log(base)))
        if (p := float(exponent.get(CONSTANT, 0.0))) in (0, 1):
            return base if p else {CONSTANT: 1.0}
        if not is_constant(base):
            return {self.graph.add_node(Atom.POWER if p % 1 == 0 else Atom.REAL_POWER, base, p=p): 1.0}
        if isinstance(value := base.get(CONSTANT, 0.0) ** p, complex):
            raise ArithmeticError
        return {CONSTANT: value}

    def _exp(self, a: Form) -> Form:
        return {CONSTANT: math.exp(a.get(CONSTANT, 0.0))} if is_constant(a) else {self.graph.add_node(Atom.EXP, a): 1.0}

    def _log(self, a: Form) -> Form:
        if not is_constant(a):
            return {self.graph.add_node(Atom.LOG, a): 1.0}
        if a.get(CONSTANT, 0.0) <= 0:
            raise ArithmeticError
        return {CONSTANT: math.log(a[CONSTANT])}

    def _hyperbolic(self, a: Form, sign: float) -> Form:
        return self.sum(self._scaled(self._exp(a), 0.5), self._scaled(self._exp(self._scaled(a, -1)), sign / 2))

    def _relation(self, a: Any, b: Any, lower: float, upper: float, *, is_negated: bool = False) -> list[Relation]:
        return [Relation(self.sum(self._numeric(a), self._scaled(self._numeric(b), -1)), lower, upper, is_negated)]

    def _all(self, *operands: Any) -> list[Relation]:
        """A constant other than 0 is true."""
        relations = []
        for operand in operands:
            if isinstance(operand, list):
                relations += operand
            elif not (is_constant(operand) and operand.get(CONSTANT)):
                relations.append(Relation(operand, 0, 0, is_negated=True))
        return relations

    def _implication(self, test: Any, then: Any, otherwise: Any) -> list[Relation]:
        conditions, branches = self._all(test), (self._all(then), self._all(otherwise))
        if len(conditions) != 1 or any(one.condition for one in (*conditions, *branches[0], *branches[1])):
            raise self._source.error("an implication is supported only with one comparison as its condition")
        opposite = conditions[0]._replace(is_negated=not conditions[0].is_negated)
        pairs = zip((conditions[0], opposite), branches, strict=True)
        return [one._replace(condition=condition) for condition, branch in pairs for one in branch]


def is_constant(form: Form) -> bool:
    return len(form) <= (CONSTANT in form)
