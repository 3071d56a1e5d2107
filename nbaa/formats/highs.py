"""Models that HiGHS parses. Nothing is solved.

HiGHS holds only linear rows. Whatever else a row has goes in as one more column, its stand-in, and is put
back afterwards.
"""

import math
import re
import tempfile
from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path
from typing import Any, NamedTuple

from nbaa.formats.source import Source, some
from nbaa.problems.exact import Number, exact, to_integers
from nbaa.problems.expressions import Constraint, Variable, collect
from nbaa.problems.lowering import Formulation, lower_model
from nbaa.problems.problem import Problem
from nbaa.support.extras import require
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS, check_terms

# HiGHS is given plain ASCII, since it may cut a character in two when it quotes a line.
FOREIGN = r"[^\t\n -~]+"
UNREAD_REMEDY = "Model them with binary variables and ordinary rows."

_ESCAPE = re.compile(r"_hex((?:[0-9a-f]{2})+)_")
_OPTIONS = {
    "log_to_console": False,
    "small_matrix_value": 1e-12,  # The least that HiGHS allows.
    "large_matrix_value": math.inf,
    "infinite_cost": math.inf,
    "infinite_bound": math.inf,
}
_NO_BOUND = 1e20  # Writers state a missing bound as this or more,
_NO_LIMIT = 1e30  # and a missing limit of a row as just this, unless its coefficients are huge too.


class Indicator(NamedTuple):
    """`variable = value -> row`. With the arrow `<-`, it is the row that implies the value."""

    variable: str
    value: int
    arrow: str = "->"


class StandIn(NamedTuple):
    """What a column stands for in its row: terms by their variables' names, more limits, or an indicator."""

    terms: tuple[tuple[tuple[str, ...], Number], ...] = ()
    lower: float = -math.inf
    upper: float = math.inf
    indicator: Indicator | None = None


class StandIns(dict[str, StandIn]):
    def add(self, stand_in: StandIn) -> str:
        """The name of a new column."""
        name = f"_stand_in_{len(self)}"
        self[name] = stand_in
        return name


def parse(text: str, suffix: str) -> Any:
    """HiGHS's model. It only warns of what it leaves out, so its log is read too."""
    highspy = require("highspy", "lp")
    highs, log = highspy.Highs(), list[str]()
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{suffix}")
        path.write_text(text + "\n")
        failed = highs.readModel(str(path)) == highspy.HighsStatus.kError
    for report in re.split(r"(?m)^(?=ERROR:|WARNING:)", "".join(log).replace(str(path), "the file")):
        if re.match(r"WARNING.*tolerance.*ignored", report):
            raise NbaaError(
                "HiGHS would drop its coefficients of 1e-12 or less. Scale them up, or remove them."
            )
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


def lower_parsed(model: Any, stand_ins: StandIns, sense: str, source: Source) -> Problem:
    lp, names = model.lp_, model.lp_.col_names_
    variables = _variables(lp, stand_ins)
    literal = {name: 2 * k for k, name in enumerate(variables)}
    of_column = [literal.get(name, 0) for name in names]  # A stand-in is never in the objective.
    objective: list[tuple[tuple[int, ...], float]] = [((), lp.offset_)]
    objective += [((x,), float(cost)) for x, cost in zip(of_column, lp.col_cost_, strict=True)]
    for i, j, value in _entries(model.hessian_):  # One triangle of H, in x'Hx / 2.
        objective.append((tuple(sorted((of_column[i], of_column[j]))), value / (1 + (i == j))))
    listed, constraints = list(variables.values()), list[Constraint]()
    for row, indicator in _rows(lp, stand_ins, literal):
        constraints += _indicated(row, indicator, literal, listed) if indicator else [row]
    _note_continuous([str(variable.label) for variable in listed if variable.continuous], source)
    formulation = Formulation(listed, collect(objective), constraints, source.sense or sense)
    return lower_model(formulation, "integer program", source.penalty, source.max_terms, source.resolution)


def check_digits(number: str, line: int) -> None:
    """Refuse a whole number in a row if HiGHS, which holds floats, would change it."""
    digits = number.lstrip("+-").partition(".")[0]
    if 15 < len(digits) < 400 and digits.isdecimal() and int(digits) != exact(float(digits)):
        raise NbaaError(
            f"line {line}: {number:.40} has more digits than HiGHS keeps, which could change a constraint. "
            "Round it to 15 digits, or use OPB or nbaa.Model, which are exact."
        )


def escaped(pattern: str | re.Pattern[str], text: str) -> str:
    return re.sub(pattern, lambda match: f"_hex{match[0].encode().hex()}_", text)


def _variables(lp: Any, stand_ins: StandIns) -> dict[str, Variable]:
    names = lp.col_names_
    if len(set(names)) != lp.num_col_:
        raise NbaaError("two columns have the same name. List each variable's entries together.")
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * len(names)
    columns = dict(zip(names, zip(kinds, lp.col_lower_, lp.col_upper_, strict=True), strict=True))
    for name in (name for stand_in in stand_ins.values() for key, _ in stand_in.terms for name in key):
        columns.setdefault(name, ("kContinuous", 0, math.inf))  # Declared nowhere, so of the default type.
    variables = {}
    for name, (kind, *bounds) in columns.items():
        if kind.startswith("kSemi"):
            raise NbaaError(
                f"the variable {_unescaped(name)} is semi-continuous. Model it with a binary one."
            )
        if name not in stand_ins:
            lower, upper = (bound if abs(bound) < _NO_BOUND else bound * math.inf for bound in bounds)
            variables[name] = Variable(_unescaped(name), lower, upper, continuous=kind != "kInteger")
    return variables


def _note_continuous(names: list[str], source: Source) -> None:
    """A mistyped name is continuous by default. It passes for a slack, which can cancel its row."""
    for name in names:
        if name.count("(") != name.count(")"):
            raise NbaaError(f"`{name:.40}` is taken for a variable's name. Multiply out the parentheses.")
    if names:
        fate = "removed" if source.resolution is None else "removed or discretised"
        source.notes.append(f"continuous variables {fate}: {some(names)}")


def _rows(
    lp: Any, stand_ins: StandIns, literal: dict[str, int]
) -> Iterator[tuple[Constraint, Indicator | None]]:
    columns, names = lp.col_names_, lp.row_names_
    entries: list[list[tuple[str, float]]] = [[] for _ in range(lp.num_row_)]
    for i, j, value in _entries(lp.a_matrix_):
        entries[i].append((columns[j], value))
    for k, (row, *limits) in enumerate(zip(entries, lp.row_lower_, lp.row_upper_, strict=True)):
        terms: list[tuple[tuple[int, ...], Number]] = [((literal[c],), v) for c, v in row if c in literal]
        endless = _NO_LIMIT if all(abs(value) < _NO_BOUND for _, value in row) else math.inf
        lower, upper = (limit * math.inf if abs(limit) == endless else limit for limit in limits)
        indicator = None
        for stand_in, factor in ((stand_ins[c], exact(v)) for c, v in row if c in stand_ins):
            terms += [(tuple(sorted(map(literal.__getitem__, key))), factor * v) for key, v in stand_in.terms]
            lower, upper = max(lower, stand_in.lower), min(upper, stand_in.upper)
            indicator = stand_in.indicator or indicator
        unnamed = k >= len(names) or names[k].startswith("HiGHS_R")
        name = f"row {k + 1}" if unnamed else _unescaped(names[k])
        yield Constraint(name, collect(terms), lower, upper), indicator


def _indicated(
    row: Constraint, indicator: Indicator, literal: dict[str, int], variables: list[Variable]
) -> Iterator[Constraint]:
    switch = variables[literal[indicator.variable] // 2] if indicator.variable in literal else None
    if not switch or switch.continuous or switch.lower < 0 or switch.upper > 1:
        raise NbaaError(
            f"the indicator {_unescaped(indicator.variable):.40} of {row.name} is not binary. Declare it so."
        )
    when = literal[indicator.variable] + 1 - indicator.value
    if indicator.arrow.endswith(">"):
        yield row._replace(when=when)
    if indicator.arrow.startswith("<"):
        yield _opposite(row, variables)._replace(when=when ^ 1)


def _opposite(row: Constraint, variables: list[Variable]) -> Constraint:
    """The constraint that holds just where this one does not."""
    if any(len(key) > 1 or variables[key[0] // 2].continuous for key in row.terms if key):
        raise NbaaError(
            f"the row {row.name} sets its indicator, so it must be linear in integers. "
            "Give each product an integer variable of its own, and make continuous ones integers."
        )
    name, (terms, lower, upper) = f"not {row.name}", to_integers(row.terms, row.lower, row.upper)
    ends = [sorted(c * bound for bound in variables[x // 2][1:3]) for (x,), c in terms.items()]
    if lower > upper:
        return Constraint(name, {})
    if lower <= sum(least for least, _ in ends):
        return Constraint(name, terms, lower=upper + 1) if upper < math.inf else Constraint(name, {}, lower=1)
    if upper >= sum(most for _, most in ends):
        return Constraint(name, terms, upper=lower - 1)
    # Outside two limits, the distances from them have the same sign.
    check_terms(len(terms) ** 2, MAX_TERMS, f"The opposite of {row.name}")
    pairs = product((terms | {(): -int(lower)}).items(), (terms | {(): -int(upper)}).items())
    return Constraint(name, collect((tuple(sorted(a + b)), c * d) for (a, c), (b, d) in pairs), lower=1)


def _entries(matrix: Any) -> Iterator[tuple[int, int, float]]:
    """The row, the column and the value of each entry of a matrix that is stored by columns."""
    rows, values = matrix.index_, matrix.value_
    for column, (start, stop) in enumerate(pairwise(matrix.start_)):
        yield from ((rows[k], column, values[k]) for k in range(start, stop))


def _unescaped(name: str) -> str:
    return _ESCAPE.sub(lambda match: bytes.fromhex(match[1]).decode(errors="replace"), name)
