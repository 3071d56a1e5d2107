"""OPB and WBO, from the pseudo-Boolean competitions: constraints on products of literals, perhaps soft."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from nbaa.formats.numerals import is_number
from nbaa.formats.rows import Row, check_count, find_row, without_titles
from nbaa.formats.source import Source
from nbaa.problems.expressions import Constraint, Variable, collect, limits_of
from nbaa.problems.lowering import Formulation, lower_model
from nbaa.problems.problem import Problem
from nbaa.problems.solution import Solution
from nbaa_ir.limits import check_variables
from nbaa_ir.products import Terms

_TOKEN = re.compile(
    r"(?:min|max|soft)\s*:|[<>]?=|(?:[-+]\s*)?[\d.]+(?:e[-+]?\d+)?|~?[a-z_][^\s;<>=~+*-]*|[^\s*]", re.I
)
_HEADER = re.compile(r"^[ \t]*\*[ \t]*#variable=[ \t]*(\S+)[ \t]+#constraint=[ \t]*(\S+)", re.I | re.M)
_LITERAL = re.compile(r"~?[a-z_].*(?<!:)", re.I)
_KEYWORDS = ("min:", "max:", "soft:")
_RELATIONS = str.maketrans({"≤": "<=", "≥": ">="})


class _Token(NamedTuple):
    row: Row
    place: int

    @property
    def word(self) -> str:
        return self.row.cells[self.place]


def read_opb(source: Source) -> Problem:
    statements, header = list(_statements(source)), find_row(_HEADER, source)
    words = (token.word for statement in statements for token in statement)
    labels = _labels(list(dict.fromkeys(map(_name, filter(_LITERAL.fullmatch, words)))), header, source)
    number = {label: k for k, label in enumerate(labels)}
    keyword = statements[0][0].word.lower() if statements else ""
    first = statements.pop(0)[1:] if keyword in _KEYWORDS else []
    constraints = [_constraint(statement, number) for statement in statements]
    hard = sum(constraint.cost is None for constraint in constraints)
    if header and header.integer(1) != hard:  # Some writers leave the soft constraints out of the count.
        check_count(header, header.integer(1), len(constraints), "constraints")
    model = Formulation(list(map(Variable, labels)), {}, constraints)
    if keyword == "soft:":
        model = model._replace(interpret=partial(_below_top, _top(first)))
    else:
        sense = source.sense or ("max" if keyword == "max:" else "min")
        model = model._replace(objective=_sum(first, number), sense=sense)
    return lower_model(model, "pseudo-Boolean model", source.penalty, source.max_terms)


def _statements(source: Source) -> Iterator[list[_Token]]:
    lines = ((line, text.translate(_RELATIONS)) for line, text in source.lines("*", "#"))
    rows = [Row(line, ["".join(word.split()) for word in _TOKEN.findall(text)]) for line, text in lines]
    starts = (
        k
        for k, (_, words) in enumerate(rows)
        if words[0].lower() in _KEYWORDS or is_number(words[0]) or ";" in words
    )
    statement: list[_Token] = []
    for row in without_titles(rows, next(starts, 0), source):
        for place, word in enumerate(row.cells):
            if word != ";":
                statement.append(_Token(row, place))
            elif statement:
                yield statement
                statement = []
    if statement:
        raise statement[0].row.error("the last statement does not end in `;`. The file may be cut short.")


def _top(tokens: list[_Token]) -> float:
    """The number in `soft: top ;`, which may be left out."""
    if len(tokens) > 1:
        raise tokens[1].row.error("expected `soft: top ;` or `soft: ;`. Correct it.")
    return tokens[0].row.exact(tokens[0].place) if tokens else math.inf


def _below_top(top: float, solution: Solution) -> Solution:
    """A solution must cost less than `top`. That needs no penalty, since the cost is what is minimised."""
    if solution.objective < top:
        return solution
    return replace(solution, violations=(*solution.violations, f"cost below {top}"))


def _constraint(tokens: list[_Token], number: dict[str, int]) -> Constraint:
    """A soft one starts with its cost, as in `[3]`."""
    name, cost = f"on line {tokens[0].row.line}", None
    if len(tokens) > 3 and tokens[0].word + tokens[2].word == "[]":
        (row, place), tokens = tokens[1], tokens[3:]
        if (cost := row.number(place)) < 0:
            raise row.error(f"the cost is {cost:g}. Use a positive one.")
    if len(tokens) < 2 or tokens[-2].word not in ("<=", ">=", "="):
        raise tokens[-1].row.error("a constraint must end like `>= 1 ;`, with >=, <= or =. Correct it.")
    *terms, operator, (row, place) = tokens
    limits = limits_of(operator.word, row.exact(place))
    return Constraint(name, _sum(terms, number), *limits, cost=cost)


def _name(word: str) -> str:
    name = word.removeprefix("~")
    return name.lower() if re.fullmatch(r"X\d+", name) else name


def _labels(names: list[str], header: Row | None, source: Source) -> list[str]:
    """x1, x2, ... are numbered by their names, and any other names as they first appear."""
    numbered = all(re.fullmatch(r"x[1-9]\d{0,17}", name) for name in names)
    used = max((int(name[1:]) for name in names), default=0) if numbered else len(names)
    size = header.integer(0) if header else used
    check_variables(size, source.max_terms, f"line {header.line}: the header" if header else "The model")
    if header and used > size:
        check_count(header, size, used, "variables")
    return [f"x{k}" for k in range(1, size + 1)] if numbered else names


def _sum(tokens: list[_Token], number: dict[str, int]) -> Terms:
    """Each term is a coefficient and the literals after it, which are multiplied."""
    terms: list[tuple[list[int], float]] = []
    for row, k in tokens:
        word = row.cells[k]
        if not _LITERAL.fullmatch(word):
            if not is_number(word):
                raise row.error(
                    f"found `{word:.40}` among the terms. Write them as `+2 x1 ~x2`, and end with `;`."
                )
            terms.append(([], row.exact(k)))
        elif terms:
            terms[-1][0].append(2 * number[_name(word)] + word.startswith("~"))
        else:
            raise row.error(f"{word:.40} has no coefficient. Write `+1 {word:.40}`.")
    return collect((tuple(sorted(literals)), value) for literals, value in terms)
