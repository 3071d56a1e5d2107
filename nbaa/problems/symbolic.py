"""SymPy's polynomials and Boolean formulas, whose symbols are 0/1 variables."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, product
from typing import Any

from nbaa.problems.algebra import Expression, Scope, total
from nbaa.problems.expressions import Variable
from nbaa.problems.formulas import Clause, from_clauses
from nbaa.problems.lowering import lower_model
from nbaa.problems.model import formulate
from nbaa.problems.problem import Problem
from nbaa.problems.solution import Solution
from nbaa_ir import NbaaError
from nbaa_ir.limits import check_terms

MAX_DEPTH = 100
"""How deeply an expression may nest."""

_MOST_CLAUSES = (
    64  # That one Or may be distributed into. Beyond that its operands get variables of their own.
)
_LONGEST_XOR = 6  # That is written as plain clauses, of which it takes 2^(length - 1).

_Claim = tuple[Any, bool]
"""That a formula is true, or that it is false."""


def from_polynomial(source: Any, sense: str, max_terms: int) -> Problem:
    """Symbols are ordered as a Poly's generators, or else by name: x2 before x10."""
    root = source.as_expr()
    found = _symbols(root)
    symbols = source.gens if source.is_Poly else found
    scope = Scope([Variable(str(symbol)) for symbol in symbols])
    known = {symbol: Expression(scope, {(2 * k,): 1}) for k, symbol in enumerate(symbols)}

    def convert(node: Any) -> Expression:  # Not by SymPy, which knows neither x * x = x nor the term limit.
        if node in known:
            return known[node]
        if node.is_number:
            value = Expression.of(node, scope)
        elif node.is_Add:
            value = total(scope, map(convert, node.args))
        elif node.is_Mul:
            value = math.prod(map(convert, node.args), start=Expression.of(1, scope))
        elif node.is_Pow and node.exp.is_Integer and node.exp > 0:
            value = convert(node.base) ** (1 if node.base in symbols else int(node.exp))
        else:
            raise NbaaError(f"{node!s:.60} is not a polynomial. Tabulate other functions with nbaa.function.")
        return known.setdefault(node, value)

    model = formulate(convert(root), [], sense)
    return lower_model(model._replace(strict=False), "polynomial", None, max_terms)


def from_formula(source: Any, sense: str, max_terms: int) -> Problem:
    """The number of false clauses, which is zero exactly where the formula holds."""
    if sense != "min":
        raise NbaaError(
            f"sense is {sense!r}, but a formula is posed as its fewest false clauses. Leave it out, and "
            "give ~formula to look for an assignment that makes it false."
        )
    symbols = _symbols(source)
    writer = _ClauseWriter(symbols, max_terms)
    writer.assert_that(source, True)
    names = [str(symbol) for symbol in symbols]
    labels = (*names, *(f"helper.{k}" for k in range(len(writer.numbers) - len(names)))) or ("idle",)
    clauses = tuple(dict.fromkeys(writer.clauses))
    return from_clauses(clauses, tuple(writer.xors), labels, partial(_without_helpers, names), max_terms)


class _ClauseWriter:
    """Writes formulas as clauses, by distributing Or over And for as long as that makes few.

    Otherwise a part gets a helper variable, and clauses that hold it equal to that part (Tseitin's
    encoding). So each assignment that satisfies the formula extends to one that satisfies the clauses.
    """

    def __init__(self, symbols: Sequence[Any], max_terms: int) -> None:
        self.numbers = {symbol: k for k, symbol in enumerate(symbols, 1)}
        self.clauses: list[Clause] = []
        self.xors: list[Clause] = []
        self._written: dict[_Claim, list[Clause]] = {}
        self._max_terms, self._made = max_terms, 0

    def assert_that(self, node: Any, truth: bool) -> None:
        """Add the clauses of a claim. An Xor that must hold by itself is one XOR clause."""
        kind = type(node).__name__
        if kind == "Not":
            self.assert_that(node.args[0], not truth)
        elif kind == ("And" if truth else "Or"):
            for part in node.args:
                self.assert_that(part, truth)
        elif kind == "Xor":
            first, *others = map(self._literal, node.args)
            self.xors.append((first if truth else -first, *others))
        else:
            self.clauses += self._clauses(node, truth)

    def _literal(self, node: Any) -> int:
        """A literal that equals the formula."""
        kind = type(node).__name__
        if kind == "Not":
            return -self._literal(node.args[0])
        if node in self.numbers:
            return self.numbers[node]
        if kind == "Xor":
            operands = list(map(self._literal, node.args))
            helper = self.numbers[node] = len(self.numbers) + 1
            self.xors.append((-helper, *operands))
            return helper
        if_true, if_false = self._clauses(node, True), self._clauses(node, False)
        helper = self.numbers[node] = len(self.numbers) + 1
        self.clauses += [*((-helper, *c) for c in if_true), *((helper, *c) for c in if_false)]
        return helper

    def _clauses(self, node: Any, truth: bool) -> list[Clause]:
        """Clauses that all hold exactly where the claim does."""
        if node in self.numbers or (type(node).__name__ == "Xor" and len(node.args) > _LONGEST_XOR):
            return [(self._literal(node) if truth else -self._literal(node),)]
        if (node, truth) not in self._written:
            parts = map(self._any_of, _alternatives(node, truth))
            self._written[node, truth] = list(dict.fromkeys(chain.from_iterable(parts)))
            self._made += sum(map(len, self._written[node, truth])) // 16
            check_terms(self._made, self._max_terms, "The formula")
        return self._written[node, truth]

    def _any_of(self, claims: Sequence[_Claim]) -> list[Clause]:
        options = []
        for node, truth in claims:
            options.append(self._clauses(node, truth))
        count = math.prod(map(len, options))
        for k in sorted(range(len(options)), key=lambda k: -len(options[k])):
            if count <= _MOST_CLAUSES or len(options) == 1:
                break
            (node, truth), count = claims[k], count // len(options[k])
            options[k] = [(self._literal(node) if truth else -self._literal(node),)]
        unions = (set(chain.from_iterable(choice)) for choice in product(*options))
        return [tuple(sorted(u, key=abs)) for u in unions if not any(-literal in u for literal in u)]


def _alternatives(node: Any, truth: bool) -> Iterable[Sequence[_Claim]]:
    """A claim as lists of claims about the operands. It holds if at least one claim of each list does."""
    kind, args = type(node).__name__, node.args
    match kind:
        case "BooleanTrue" | "BooleanFalse":
            return [] if bool(node) == truth else [[]]
        case "Not":
            return [[(args[0], not truth)]]
        case "And" | "Or":
            claims = [(part, truth) for part in args]
            return ([claim] for claim in claims) if truth == (kind == "And") else [claims]
        case "Implies":
            return [[(args[0], False), (args[1], True)]] if truth else [[(args[0], True)], [(args[1], False)]]
        case "ITE":
            return [[(args[0], False), (args[1], truth)], [(args[0], True), (args[2], truth)]]
        case "Equivalent" if truth:
            return ([(a, False), (b, True)] for a, b in zip(args, args[1:] + args[:1], strict=True))
        case "Equivalent":
            return ([(part, value) for part in args] for value in (True, False))
        case "Xor":  # Each list rules out one assignment of the wrong parity.
            wrong = (
                values for values in product((False, True), repeat=len(args)) if sum(values) % 2 != truth
            )
            return ([(part, not value) for part, value in zip(args, values, strict=True)] for values in wrong)
    raise NbaaError(
        f"{node!s:.60} is not a Boolean formula of symbols. Use And, Or, Not, Xor, Implies, Equivalent "
        "and ITE, or nbaa.Model for a constraint on numbers."
    )


def _symbols(root: Any) -> list[Any]:
    """The plain and indexed symbols, by name. Refuses what is nested too deeply to convert."""
    symbols, level = set[Any](), [root]
    for _ in range(MAX_DEPTH + 1):
        symbols.update(node for node in level if node.is_symbol)
        level = list({id(part): part for node in level if not node.is_symbol for part in node.args}.values())
    if level:
        raise NbaaError(
            f"The expression is nested more than {MAX_DEPTH} levels deep. Flatten it, or give its inner "
            "parts symbols of their own."
        )
    if len(set(map(str, symbols))) < len(symbols):
        raise NbaaError("Two different symbols have the same name. Give each a name of its own.")
    return sorted(symbols, key=_natural)


def _natural(symbol: Any) -> list[str | int]:
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", str(symbol)))]


def _without_helpers(names: Sequence[str], solution: Solution) -> Solution:
    return replace(solution, values=dict(zip(names, solution.bits, strict=False)))
