"""The LP format of CPLEX, which Gurobi, HiGHS, SCIP and the modelling languages write too."""

import math
from array import array
from collections.abc import Iterable, Iterator

from boscia_core import IndicatorRow
from boscia_core.files import quoted
from boscia_mip_highs._files.draft import Draft, Entries, FormatError, as_limit, check_limits
from boscia_mip_highs._files.lp_tokens import Tokens

_HEADINGS = ("rows", "bounds", "integers", "binaries", "semi", "sos", "end")


def parse_lp(lines: Iterable[str]) -> Draft:
    return _Parser(lines).parse()


class _Parser:
    def __init__(self, lines: Iterable[str]) -> None:
        self.tokens, self.draft = Tokens(lines), Draft()
        self.binaries = array("i")

    def parse(self) -> Draft:
        tokens, draft = self.tokens, self.draft
        self.objective()
        statements = {
            "rows": self.row,
            "bounds": self.bound,
            "integers": self.integer,
            "binaries": self.binary,
            "semi": lambda: draft.semicontinuous.append(self.known_variable()),
            "sos": self.ordered_set,
        }
        while (section := self.heading()) != "end":
            while tokens.next.kind not in _HEADINGS:
                statements[section]()
        self.closing_remarks()
        for column in self.binaries:
            draft.lower[column] = max(0.0, draft.lower[column])
            draft.upper[column] = min(1.0, draft.upper[column])
        return draft

    def closing_remarks(self) -> None:
        """Text after End is ignored, unless it looks like more of the model."""
        tokens = self.tokens
        if tokens.next.kind != "eof" and tokens.next.line == tokens.last.line:
            raise FormatError(tokens.next.line, "there is more text on the line of End")
        while (token := tokens.take()).kind != "eof":
            is_alone = tokens.next.kind == "eof" or tokens.next.line > token.line
            if token.kind in _HEADINGS and (is_alone or tokens.next.text in self.draft.columns):
                raise FormatError(token.line, f"the section {quoted(token.text)} comes after End")

    def heading(self) -> str:
        kind, text, line = self.tokens.next
        if kind not in _HEADINGS:
            raise self.tokens.unexpected("+, - or a section such as Subject To")
        if text in self.draft.columns:
            raise FormatError(line, f"{text!r} is both a variable and the name of a section; rename the variable")
        return self.tokens.take().kind

    def objective(self) -> None:
        tokens, draft = self.tokens, self.draft
        draft.maximize = tokens.skip("maximize")
        if not draft.maximize:
            tokens.expect("minimize", "Minimize or Maximize")
        tokens.skip("label")
        for factor, column in self.terms():
            if column is not None:
                draft.costs[column] += factor
            elif tokens.skip("["):
                self.products(factor, draft.products)
                tokens.expect("/", "/ 2 after the quadratic part")
                self.two("/ 2 after the quadratic part")
            else:
                draft.offset += factor

    def products(self, sign: float, entries: Entries) -> None:
        tokens = self.tokens
        for factor, first in self.terms():
            if first is not None and tokens.skip("*"):
                entries.add(first, self.variable(), sign * factor)
            elif first is not None and tokens.skip("^"):
                self.two("the power 2")
                entries.add(first, first, sign * factor)
            else:
                raise tokens.unexpected("a square or a product of two variables")
        tokens.expect("]", "+, - or ]")

    def two(self, what: str) -> None:
        if self.tokens.next.kind != "number" or float(self.tokens.next.text) != 2:
            raise self.tokens.unexpected(what)
        self.tokens.take()

    def row(self) -> None:
        tokens, draft = self.tokens, self.draft
        if not tokens.skip("label"):
            self.start_line()
        name = f"the row {quoted(tokens.last.text[:-1].strip())}" if tokens.last.kind == "label" else "this row"
        row, constant, products = len(draft.row_lower), 0.0, None
        self.condition(row)
        limits = self.limit_before()
        for factor, column in self.terms():
            if column is not None:
                draft.entries.add(row, column, factor)
            elif tokens.skip("["):
                if products is None:
                    draft.products_of(row, name, tokens.last.line, products := Entries())
                self.products(factor, products)
            else:
                constant += factor
            if tokens.next.kind in ("[", "^", "*"):
                raise FormatError(tokens.next.line, "quadratic terms belong in brackets, as in x + [ y^2 ] <= 1")
        lower, upper = self.interval([*limits, self.limit_after()], -math.inf, math.inf)
        draft.add_row(lower - constant, upper - constant)

    def condition(self, row: int) -> None:
        """The `z = 1 ->` of an indicator constraint, if there is one."""
        tokens = self.tokens
        if tokens.next.kind == "word" and tokens.peek(1).text in ("=", "==") and tokens.peek(3).text == "->":
            binary, _, value = self.variable(), self.relation(), self.number()
            if value not in (0, 1):
                raise FormatError(tokens.last.line, "an indicator's value must be 0 or 1")
            self.draft.indicators.append(IndicatorRow(row, binary, int(value)))
            tokens.take()

    def ordered_set(self) -> None:
        """`name: S1:: x:1 y:2`, of which the name is optional."""
        tokens, variables, weights = self.tokens, [], []
        tokens.skip("label")
        if tokens.next.text.upper() not in ("S1", "S2"):
            raise tokens.unexpected("S1:: or S2::")
        order = int(tokens.take().text[1])
        tokens.expect("::", "::")
        while tokens.next.kind == "label" and tokens.peek(1).kind in ("number", "sign"):
            variables.append(self.known(tokens.take().text[:-1].strip()))
            weights.append(self.number())
        self.draft.ordered_sets.append((order, variables, weights))

    def bound(self) -> None:
        tokens, draft = self.tokens, self.draft
        limits = self.limit_before()
        column = self.variable()
        if not limits and tokens.next.text.lower() == "free":
            tokens.take()
            limits = [(">", -math.inf), ("<", math.inf)]
        elif not limits or tokens.next.kind == "relation":
            limits.append(self.limit_after())
        draft.lower[column], draft.upper[column] = self.interval(limits, draft.lower[column], draft.upper[column])

    def known_variable(self) -> int:
        return self.known(self.tokens.expect("word", "a variable or a section"))

    def known(self, name: str) -> int:
        if name not in self.draft.columns:
            raise FormatError(self.tokens.last.line, f"{quoted(name)} is neither a section nor a variable of the model")
        return self.draft.columns[name]

    def integer(self) -> int:
        self.draft.integrality[column := self.known_variable()] = True
        return column

    def binary(self) -> None:
        self.binaries.append(self.integer())

    def start_line(self) -> None:
        """Else the `+ y` of `x <= 1 + y` would pass as the start of the next row."""
        if self.tokens.last.kind == "number" and self.tokens.next.line == self.tokens.last.line:
            raise self.tokens.unexpected("the end of the line after the right-hand side, which must be one number")

    def terms(self) -> Iterator[tuple[float, int | None]]:
        """Each coefficient and its variable. A constant has none, nor has the factor before a `[`."""
        tokens = self.tokens
        more = tokens.next.kind in ("sign", "number", "word", "[")
        while more:
            factor = self.signs()
            if tokens.skip("number"):
                factor *= float(tokens.last.text)
                if math.isinf(factor):
                    raise FormatError(tokens.last.line, "a coefficient is infinite")
                yield factor, self.variable() if tokens.skip("*") or tokens.next.kind == "word" else None
            else:
                yield factor, None if tokens.next.kind == "[" else self.variable()
            more = tokens.next.kind == "sign"

    def signs(self) -> float:
        sign = 1.0
        while self.tokens.skip("sign"):
            sign = -sign if self.tokens.last.text == "-" else sign
        return sign

    def variable(self) -> int:
        return self.draft.column(self.tokens.expect("word", "a variable"))

    def number(self) -> float:
        return as_limit(self.signs() * float(self.tokens.expect("number", "a number")))

    def limit_before(self) -> list[tuple[str, float]]:
        """The `3 <=` of `3 <= x`, turned round; or nothing."""
        tokens = self.tokens
        signed = tokens.next.kind == "sign"
        if (tokens.peek(1) if signed else tokens.next).kind != "number" or tokens.peek(1 + signed).kind != "relation":
            return []
        value = self.number()
        return [({"<": ">", ">": "<", "=": "="}[self.relation()], value)]

    def limit_after(self) -> tuple[str, float]:
        return self.relation(), self.number()

    def relation(self) -> str:
        return self.tokens.expect("relation", "<=, >= or =").strip("=") or "="

    def interval(self, limits: list[tuple[str, float]], lower: float, upper: float) -> tuple[float, float]:
        line = self.tokens.last.line
        if len(limits) == 2 and {relation for relation, _ in limits} != {"<", ">"}:
            raise FormatError(line, "the two relations of a range must point the same way")
        for relation, value in limits:
            lower = lower if relation == "<" else value
            upper = upper if relation == ">" else value
        check_limits(lower, upper, line)
        return lower, upper
