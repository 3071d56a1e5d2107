"""CPLEX's LP format. HiGHS parses it, once what HiGHS lacks has been replaced by stand-ins."""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from nbaa.formats.highs import (
    FOREIGN,
    UNREAD_REMEDY,
    Indicator,
    StandIn,
    StandIns,
    check_digits,
    escaped,
    lower_parsed,
    parse,
)
from nbaa.formats.rows import Row, without_titles
from nbaa.formats.source import Source
from nbaa.problems.exact import Number, exact
from nbaa.problems.problem import Problem
from nbaa_ir import NbaaError

_OBJECTIVE = re.compile(r"^[ \t]*(?:min|max)(?:imi[sz]e|imum)?\b", re.I | re.M)
_CONSTRAINTS = re.compile(r"^[ \t]*(?:subject\s+to|such\s+that|st|s\.t\.)(?!\S)", re.I | re.M)
_DECLARATIONS = re.compile(
    r"^[ \t]*(?:bounds?|bin(?:ary|aries)?|gen(?:erals?)?|integers?|end)(?!\S)(?!\s*+:)|\Z", re.I | re.M
)
_END = re.compile(r"^[ \t]*end[ \t]*$", re.I | re.M)
_UNREAD = re.compile(
    r"^[ \t]*(general[ \t]+constraints|pwl(?:obj)?|scenario[ \t]+\w+|sos(?=\s*\n[^\n]*::))[ \t]*$"
    r"|\b(multi-objectives)\b",
    re.I | re.M,
)
# Rows under these headings bind like any others.
_MORE_ROWS = re.compile(r"^[ \t]*(?:lazy[ \t]+constraints|user[ \t]+cuts)[ \t]*$", re.I | re.M)
_NAME = r"[^\s\d.+*^\[\]<>=:-][^\s+*^\[\]<>=:-]*+"
_NUMBER = r"(?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_SUBSCRIPTS = r"(?<=\w)(?:\[[^\s\[\]*^]*\])+"
_PRODUCT = re.compile(rf"\s*+([-+]?)\s*+({_NUMBER})?\s*+({_NAME})\s*+(?:\*\s*({_NAME})|\^\s*2)\s*")
_INDICATOR = re.compile(rf"(?<![^\s:])({_NAME})\s*+==?\s*+([01])(?:\.0*)?\s*+(<->|->|<-)")
_RANGE = re.compile(  # The start of `1 <= x + y <= 2`, after a name or all on one line.
    r"(?:(?<=:)|(?<=\n)(?=(?:[^\n:<>]*+[<>]){2}))"
    rf"[ \t]*+([-+]?(?:{_NUMBER}|inf(?:inity)?))[ \t]*+([<>])=?+(?![-+ \t]*+{_NUMBER}[ \t]*+\n)",
    re.I,
)
# Right-hand sides, names and coefficients are passed over, which leaves the constants on the left.
_CONSTANT = re.compile(rf"[<>=]\s*+[-+]?\s*+{_NUMBER}|{_NAME}|({_NUMBER})(?=\s*+[-+<>=])|{_NUMBER}")
_LONG_NUMBER = re.compile(r"(?<![^\s:<>=+-])\d{16,}+(?![.\d]*[eE])")


def read_lp(source: Source) -> Problem:
    """Subscripts, as in x[1,2], are escaped, since HiGHS takes every bracket for a quadratic term's."""
    text = escaped(f"{_SUBSCRIPTS}|{FOREIGN}", _model_text(source))
    if unread := _UNREAD.search(text):
        place = Row(text.count("\n", 0, unread.start()) + 1, [])
        raise place.error(f"`{unread[1] or unread[2]}` sections are not read. {UNREAD_REMEDY}")
    stand_ins = StandIns()
    if heading := _CONSTRAINTS.search(text):
        start, end = heading.end(), next(_DECLARATIONS.finditer(text, heading.end())).start()
        for line, row in enumerate(text[start:end].split("\n"), text.count("\n", 0, start) + 1):
            for number in _LONG_NUMBER.findall(row):
                check_digits(number, line)
        text = text[:start] + _linear_rows(text[start:end], stand_ins) + text[end:]
    model = parse(text, "lp")
    _keep_binary(model.lp_, text)
    return lower_parsed(model, stand_ins, "max" if model.lp_.sense_.name == "kMaximize" else "min", source)


def _model_text(source: Source) -> str:
    """The text without its comments, its title and whatever follows `End`. Lines keep their numbers."""
    text = re.sub(r"\\.*", "", source.text)
    start = _OBJECTIVE.search(text)
    if start and not _CONSTRAINTS.search(title := text[: start.start()]):
        titles = [Row(k, line.split()) for k, line in enumerate(title.split("\n"), 1) if line.strip()]
        without_titles(titles, len(titles), source)
        text = "\n" * title.count("\n") + text[len(title) :]
    if ends := list(_END.finditer(text)):
        source.skip_rest(text.count("\n", 0, ends[-1].end()) + 1, "End", text[ends[-1].end() :])
        text = text[: ends[-1].end()]
    return text


def _linear_rows(rows: str, stand_ins: StandIns) -> str:
    """The rows with a stand-in for each indicator, first limit of a range, bracket and constant."""

    def column(stand_in: StandIn, match: re.Match[str]) -> str:
        return f" {stand_ins.add(stand_in)} " + "\n" * match[0].count("\n")

    def indicator(match: re.Match[str]) -> str:
        return column(StandIn(indicator=Indicator(match[1], int(match[2]), match[3])), match) + "+ "

    def limit(match: re.Match[str]) -> str:
        value = float(match[1])
        return column(StandIn(lower=value) if match[2] == "<" else StandIn(upper=value), match) + "+ "

    def constant(match: re.Match[str]) -> str:
        return column(StandIn((((), exact(float(match[1]))),)), match) if match[1] else match[0]

    rows = _RANGE.sub(limit, _INDICATOR.sub(indicator, _MORE_ROWS.sub("", rows)))
    rows = re.sub(r"\[([^\[\]]*)\]", lambda match: column(StandIn(_products(match[1])), match), rows)
    return _CONSTANT.sub(constant, rows)


def _products(text: str) -> tuple[tuple[tuple[str, ...], Number], ...]:
    products: list[tuple[tuple[str, ...], Number]] = []
    position, text = 0, text.rstrip()
    while position < len(text):
        match = _PRODUCT.match(text, position)
        if not match or (products and not match[1]):
            raise NbaaError(
                f"`{' '.join(text[position:].split()):.40}` is no quadratic term. Write 2 x * y or 3 x ^ 2."
            )
        products.append(((match[3], match[4] or match[3]), exact(float(match[1] + (match[2] or "1")))))
        position = match.end()
    return tuple(products)


def _keep_binary(lp: Any, text: str) -> None:
    """HiGHS lets a bound widen a variable that is declared binary."""
    sections = pairwise(_DECLARATIONS.finditer(text))
    lists = (text[a.end() : b.start()] for a, b in sections if a[0].strip().lower().startswith("bin"))
    declared = set(" ".join(lists).split())
    binary = [name in declared for name in lp.col_names_]
    lp.col_lower_ = np.where(binary, np.maximum(lp.col_lower_, 0), lp.col_lower_)
    lp.col_upper_ = np.where(binary, np.minimum(lp.col_upper_, 1), lp.col_upper_)
