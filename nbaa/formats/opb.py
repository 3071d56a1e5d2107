"""OPB, the format of the pseudo-Boolean competitions: an objective and constraints, with products of literals."""

import re
from collections.abc import Iterator

from nbaa.formats.rows import Row, check_count, is_number
from nbaa.formats.source import Source
from nbaa.problems.expressions import Constraint, Variable, collect, limits_of
from nbaa.problems.limits import check_variables
from nbaa.problems.lowering import Formulation, lower_model
from nbaa.problems.problem import Problem
from nbaa.problems.products import Terms

_TOKEN = re.compile(
    r"(?:min|max)\s*:|[<>]?=|[<>;]|[-+]?\s*[\d.]+(?:e[-+]?\d+)?|~?[a-z_][^\s;<>=~+*-]*|[^\s*]", re.I
)
_HEADER = re.compile(r"\s*\*\s*#variable=\s*(\S+)\s+#constraint=\s*(\S+)", re.I)
_NAME = re.compile(r"~?[a-z_].*(?<!:)", re.I)
_Statement = list[tuple[Row, int]]  # Tokens, each as its row and its place there.


def read_opb(source: Source) -> Problem:
    statements = list(_statements(source))
    words = (row.cells[k] for statement in statements for row, k in statement)
    names = dict.fromkeys(_name(word) for word in words if _NAME.fullmatch(word))
    header = next(
        (Row(line, list(m.groups())) for line, text in source.lines() if (m := _HEADER.match(text))), None
    )
    labels = _labels(list(names), header, source)
    number = {label: k for k, label in enumerate(labels)}
    model = Formulation([Variable(label) for label in labels], {}, [])
    for statement in statements:
        row, k = statement[0]
        if row.cells[k].endswith(":") and statement is statements[0]:
            model = model._replace(objective=_sum(statement[1:], number), sense=row.cells[k][:3].lower())
            continue
        operator = statement[-2][0].cells[statement[-2][1]] if len(statement) > 1 else None
        if operator not in ("<=", ">=", "="):
            raise statement[-1][0].error("a constraint must end like `>= 1 ;`, with >=, <= or =. Correct it.")
        limits = limits_of(operator, Row.number(*statement[-1]))
        model.constraints.append(Constraint(f"on line {row.line}", _sum(statement[:-2], number), *limits))
    if header:
        check_count(header, header.integer(1), len(model.constraints), "constraints")
    model = model._replace(sense=source.sense or model.sense)
    return lower_model(model, "pseudo-Boolean model", source.penalty, source.max_terms)


def _statements(source: Source) -> Iterator[_Statement]:
    statement: _Statement = []
    started = False
    for line, text in source.lines("*", "#"):
        row = Row(line, ["".join(token.split()) for token in _TOKEN.findall(text)])
        started = (
            started
            or row.cells[0].endswith(":")
            and row.cells[0].lower() in ("min:", "max:")
            or ";" in text
            or is_number(row.cells[0])
        )
        if not started:
            source.notes.append(f"line {line} skipped as a title")
            continue
        for k, token in enumerate(row.cells):
            if token != ";":
                statement.append((row, k))
            elif statement:
                yield statement
                statement = []
    if statement:
        raise statement[0][0].error("the last statement does not end in `;`. The file may be cut short.")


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


def _sum(tokens: _Statement, number: dict[str, int]) -> Terms:
    """Each term is a coefficient and the literals after it, which are multiplied."""
    terms: list[tuple[list[int], float]] = []
    for row, k in tokens:
        word = row.cells[k]
        if not _NAME.fullmatch(word):
            if not is_number(word):
                raise row.error(
                    f"found `{word:.40}` among the terms. Write them as `+2 x1 ~x2`, and end with `;`."
                )
            terms.append(([], row.number(k)))
        elif terms:
            terms[-1][0].append(2 * number[_name(word)] + word.startswith("~"))
        else:
            raise row.error(f"{word:.40} has no coefficient. Write `+1 {word:.40}`.")
    return collect((tuple(sorted(literals)), value) for literals, value in terms)
