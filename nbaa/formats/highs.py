"""LP and MPS files, parsed by HiGHS. Nothing is solved."""

import math
import re
import tempfile
from collections.abc import Container, Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from nbaa.formats.mps import check_mps
from nbaa.formats.source import Source
from nbaa.problems.expressions import Constraint, Variable, collect
from nbaa.problems.lowering import Formulation, fixed_or_refused, lower_model
from nbaa.problems.problem import Problem
from nbaa.support.extras import require
from nbaa_ir import NbaaError
from nbaa_ir.products import Terms

_OBJECTIVE = re.compile(r"^[ \t]*(?:min|max)(?:imi[sz]e|imum)?\b", re.I | re.M)
_CONSTRAINTS = re.compile(r"^[ \t]*(?:subject\s+to|such\s+that|st|s\.t\.)(?!\S)", re.I | re.M)
_DECLARATIONS = re.compile(
    r"^[ \t]*(?:bounds?|bin(?:ary|aries)?|gen(?:erals?)?|integers?|end)(?!\S)(?!\s*+:)|\Z", re.I | re.M
)
_LAZY = re.compile(r"^[ \t]*lazy[ \t]+constraints[ \t]*$", re.I | re.M)  # They bind like any others.
_NAME = r"[^\s\d.+*^\[\]<>=:-][^\s+*^\[\]<>=:-]*"
_NUMBER = r"(?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_PRODUCT = re.compile(rf"\s*+([-+]?)\s*+({_NUMBER})?\s*+({_NAME})\s*+(?:\*\s*({_NAME})|\^\s*2)\s*")
# Right-hand sides, names and coefficients are passed over, which leaves the constants on the left.
_CONSTANT = re.compile(rf"[<>=]\s*+[-+]?\s*+{_NUMBER}|{_NAME}|({_NUMBER})(?=\s*+[-+<>=])|{_NUMBER}")
# HiGHS is given plain ASCII, since it may cut a character in two when it quotes a line.
_FOREIGN = r"[^\t\n -~]+"
_SUBSCRIPTS = r"(?<=\w)(?:\[[^\s\[\]*^]*\])+"
_ESCAPE = re.compile(r"_hex((?:[0-9a-f]{2})+)_")
_STAND_IN = "_stand_in_"
_Products = list[tuple[tuple[str, ...], float]]


def read_lp(source: Source) -> Problem:
    """CPLEX's LP format. HiGHS gets stand-ins for subscripts, as in x[1,2], and for a row's other terms.

    Those are its products and its constant, which each become one more column.
    """
    text = _escaped(f"{_SUBSCRIPTS}|{_FOREIGN}", _without_title(re.sub(r"\\.*", "", source.text), source))
    parts: dict[str, _Products] = {_STAND_IN: [((), 1.0)]}

    def stand_in(match: re.Match[str]) -> str:
        name = f"{_STAND_IN}{len(parts)}"
        parts[name] = _products(match[1])
        return f" {name} " + "\n" * match[0].count("\n")

    if rows := _CONSTRAINTS.search(text):
        start, end = rows.end(), next(_DECLARATIONS.finditer(text, rows.end())).start()
        linear = re.sub(r"\[([^\[\]]*)\]", stand_in, _LAZY.sub("", text[start:end]))
        linear = _CONSTANT.sub(lambda match: f"{match[1]} {_STAND_IN} " if match[1] else match[0], linear)
        text = text[:start] + linear + text[end:]
    model = _parse(text, "lp")
    _keep_binary(model.lp_, text)
    return _lower(model, parts, "max" if model.lp_.sense_.name == "kMaximize" else "min", source)


def read_mps(source: Source) -> Problem:
    """Free or fixed MPS, with a quadratic objective if it has one."""
    sense = check_mps(source)
    return _lower(_parse(_escaped(_FOREIGN, source.text), "mps"), {}, sense, source)


def _without_title(text: str, source: Source) -> str:
    start = _OBJECTIVE.search(text)
    title = text[: start.start()] if start else ""
    if not title.strip() or _CONSTRAINTS.search(title):
        return text
    source.notes.append("the text above the objective skipped as a title")
    return "\n" * title.count("\n") + text[len(title) :]


def _keep_binary(lp: Any, text: str) -> None:
    """HiGHS lets a bound widen a variable that is declared binary."""
    sections = pairwise(_DECLARATIONS.finditer(text))
    lists = (text[a.end() : b.start()] for a, b in sections if a[0].strip().lower().startswith("bin"))
    declared = set(" ".join(lists).split())
    binary = [name in declared for name in lp.col_names_]
    lp.col_lower_ = np.where(binary, np.maximum(lp.col_lower_, 0), lp.col_lower_)
    lp.col_upper_ = np.where(binary, np.minimum(lp.col_upper_, 1), lp.col_upper_)


def _products(text: str) -> _Products:
    products: _Products = []
    position = 0
    while position < len(text):
        match = _PRODUCT.match(text, position)
        if not match or (products and not match[1]):
            raise NbaaError(
                f"`{' '.join(text[position:].split()):.40}` is no quadratic term. Write 2 x * y or 3 x ^ 2."
            )
        products.append(((match[3], match[4] or match[3]), float(match[1] + (match[2] or "1"))))
        position = match.end()
    return products


def _parse(text: str, suffix: str) -> Any:
    """HiGHS's model. It only warns of what it leaves out, so its log is read too."""
    highspy = require("highspy", "lp")
    highs, log = highspy.Highs(), list[str]()
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{suffix}")
        path.write_text(text + "\n")
        failed = highs.readModel(str(path)) == highspy.HighsStatus.kError
    for report in re.split(r"(?m)^(?=ERROR:|WARNING:)", "".join(log).replace(str(path), "the file")):
        if re.match(r"ERROR|WARNING.*(?i:ignor|same name)", report):
            line = re.search(r"--> the file:(\d+)", report)
            reason = _unescaped(" ".join(report.partition("\n")[0].split()[1:]))
            place = f"line {line[1]}: " if line else ""
            raise NbaaError(
                f"{place}HiGHS cannot read it as {suffix.upper()}: {reason:.200}. Correct the file."
            )
    if failed:
        raise NbaaError(f"HiGHS cannot read it as {suffix.upper()}. Correct the file, or name its format.")
    return highs.getModel()


def _lower(model: Any, parts: dict[str, _Products], sense: str, source: Source) -> Problem:
    lp, ranges = model.lp_, _ranges(model, parts)
    parts = parts | {name: [] for name in ranges}
    variables = _variables(lp, parts)
    literal = {name: 2 * k for k, name in enumerate(variables)}
    columns: list[Terms] = [
        _part(parts[name], literal) if name in parts else {(literal[name],): 1.0} for name in lp.col_names_
    ]
    of_column = [literal.get(name, 0) for name in lp.col_names_]  # A stand-in is never in the objective.

    objective: list[tuple[tuple[int, ...], float]] = [((), lp.offset_)]
    objective += [((x,), float(cost)) for x, cost in zip(of_column, lp.col_cost_, strict=True)]
    for i, j, value in _entries(model.hessian_):  # One triangle of H, in x'Hx / 2.
        objective.append((tuple(sorted((of_column[i], of_column[j]))), value / (1 + (i == j))))
    constraints = _constraints(lp, columns)
    for row, least, most in ranges.values():
        given = constraints[row]
        constraints[row] = given._replace(lower=given.lower - most, upper=given.upper - least)
    formulation = Formulation(
        list(variables.values()), collect(objective), constraints, source.sense or sense
    )
    return lower_model(formulation, "integer program", source.penalty, source.max_terms)


def _ranges(model: Any, parts: dict[str, _Products]) -> dict[str, tuple[int, float, float]]:
    """CPLEX and Gurobi write a range as a continuous variable Rg... that occurs in one row and nowhere else.

    For each, this gives the row, and the least and the most that the variable adds to it.
    """
    lp, ranges = model.lp_, {}
    names, costs, lower, upper = lp.col_names_, lp.col_cost_, lp.col_lower_, lp.col_upper_
    starts, kinds = lp.a_matrix_.start_, _kinds(lp)
    multiplied = {names[k] for entry in _entries(model.hessian_) for k in entry[:2]} | _named(parts.values())
    for row, k, value in _entries(lp.a_matrix_):
        lone = names[k].startswith("Rg") and starts[k + 1] - starts[k] == 1 and names[k] not in multiplied
        if lone and kinds[k] == "kContinuous" and not costs[k] and lower[k] <= upper[k]:
            least, most = sorted((value * lower[k], value * upper[k]))
            ranges[names[k]] = row, least, most
    return ranges


def _kinds(lp: Any) -> list[str]:
    return [kind.name for kind in lp.integrality_] or ["kContinuous"] * int(lp.num_col_)


def _named(parts: Iterable[_Products]) -> set[str]:
    return {name for products in parts for names, _ in products for name in names}


def _variables(lp: Any, stand_ins: Container[str]) -> dict[str, Variable]:
    names = lp.col_names_
    if len(set(names)) != lp.num_col_:
        raise NbaaError("two columns have the same name. List each variable's entries together.")
    variables = {}
    for name, kind, lower, upper in zip(names, _kinds(lp), lp.col_lower_, lp.col_upper_, strict=True):
        variable = Variable(_unescaped(name), lower, upper)
        if kind.startswith("kSemi"):
            raise NbaaError(f"the variable {variable.label} is semi-continuous. Model it with a binary one.")
        if name not in stand_ins:
            variables[name] = variable if kind == "kInteger" else fixed_or_refused(variable)
    return variables


def _constraints(lp: Any, columns: list[Terms]) -> list[Constraint]:
    rows: list[list[tuple[tuple[int, ...], float]]] = [[] for _ in range(lp.num_row_)]
    for i, j, value in _entries(lp.a_matrix_):
        rows[i] += [(key, value * factor) for key, factor in columns[j].items()]
    stated = {k: _unescaped(name) for k, name in enumerate(lp.row_names_) if not name.startswith("HiGHS_R")}
    return [
        Constraint(stated.get(k, f"row {k + 1}"), collect(row), lower, upper)
        for k, (row, lower, upper) in enumerate(zip(rows, lp.row_lower_, lp.row_upper_, strict=True))
    ]


def _part(products: _Products, literal: dict[str, int]) -> Terms:
    for name in sorted(name for name in _named([products]) if name not in literal):
        fixed_or_refused(Variable(_unescaped(name), 0, math.inf))  # Declared nowhere, so of the default type.
    return collect((tuple(sorted(literal[name] for name in names)), value) for names, value in products)


def _entries(matrix: Any) -> Iterator[tuple[int, int, float]]:
    """The row, the column and the value of each entry of a matrix that is stored by columns."""
    rows, values = matrix.index_, matrix.value_
    for column, (start, stop) in enumerate(pairwise(matrix.start_)):
        yield from ((rows[k], column, values[k]) for k in range(start, stop))


def _escaped(pattern: str, text: str) -> str:
    return re.sub(pattern, lambda match: f"_hex{match[0].encode().hex()}_", text)


def _unescaped(name: str) -> str:
    return _ESCAPE.sub(lambda match: bytes.fromhex(match[1]).decode(errors="replace"), name)
