"""Classic instances that are only numbers: knapsacks, and OR-Library's set covering."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from nbaa.families import set_cover
from nbaa.families.choices import selection
from nbaa.formats.numerals import is_number
from nbaa.formats.rows import (
    COMMENTS,
    Row,
    check_count,
    find_header,
    from_first_number,
    read_rows,
    split_rows,
)
from nbaa.formats.source import Source, choose_name
from nbaa.problems.expressions import Constraint
from nbaa.problems.inputs import is_count
from nbaa.problems.lowering import lower_model
from nbaa.problems.problem import Problem
from nbaa_ir import NbaaError
from nbaa_ir.products import Terms

PISINGER = re.compile(r"^n[ \t]+\d+\s+c[ \t]+\d+\s", re.I | re.M)

_VALUE, _WEIGHT = r"(?:value|profit|price)s?|[vp]", r"weights?|w"


class _Knapsack(NamedTuple):
    values: list[float]
    weights: list[list[float]]  # A row for each capacity.
    capacities: list[float]


class _Numbers:
    """The numbers of a file in turn, wherever its lines break."""

    def __init__(self, rows: list[Row]) -> None:
        self.last = rows[-1]
        self.cells = [(row, k) for row in reversed(rows) for k in reversed(range(len(row.cells)))]

    def take(self, count: int, what: str) -> Iterator[tuple[Row, int]]:
        if count > len(self.cells):
            raise self.last.error(
                f"expected {count:,} more numbers, for {what}, and found {len(self.cells):,}. "
                "The file may be cut short."
            )
        return (self.cells.pop() for _ in range(count))

    def reals(self, count: int, what: str) -> list[float]:
        return [row.exact(k) for row, k in self.take(count, what)]

    def integers(self, count: int, what: str, most: float = float("inf")) -> list[int]:
        return [row.integer(k, 1, most) for row, k in self.take(count, what)]

    def finish(self) -> None:
        if self.cells:
            row, k = self.cells[-1]
            raise row.error(f"`{row.cells[k]:.40}` is left over. Correct the counts, or remove the rest.")


def read_knapsack(source: Source) -> Problem:
    """`items capacity`, then `value weight` for each item, or else Pisinger's CSV files."""
    if PISINGER.search(source.text):
        return _pose(_pisinger(source), source)
    rows = read_rows(source)
    named = find_header(rows, _VALUE, _WEIGHT)
    value, weight = (1, 0) if named and named[1][0] > named[1][1] else (0, 1)
    if named:
        source.notes.append(f"line {rows.pop(named[0]).line} names the columns")
    header, *body = from_first_number(rows, source)
    if len(header.cells) == 1 and body:  # The capacity has a line of its own, above or below the items.
        header = Row(header.line, header.cells + body.pop(0 if len(body[0].cells) == 1 else -1).cells)
    header.expect("items capacity", 2)
    size = header.integer(0, 1)
    if len(body) == size + 1 and _is_solution(body[-1], size):
        source.notes.append(f"line {body.pop().line} skipped as a known solution or optimum")
    check_count(header, size, len(body), "items")
    if all(len(row.cells) == 3 for row in body) and is_count([row.cells[0] for row in body]):
        body = [Row(row.line, row.cells[1:]) for row in body]  # The items are numbered.
    for row in body:
        row.expect("value weight", 2)
    source.notes.append("each item is " + ("weight, value" if value else "value, weight"))
    values, weights = ([row.exact(k) for row in body] for k in (value, weight))
    return _pose(source.choose([_Knapsack(values, [weights], [header.exact(1)])]), source)


def read_multi_knapsack(source: Source) -> Problem:
    """OR-Library's layouts. The number of instances may lead them, or each may have a line `problem NAME`."""
    lines = [(line, text.partition("//")[0]) for line, text in source.lines(*COMMENTS)]
    if starts := [k for k, (_, text) in enumerate(lines) if re.fullmatch(r"\s*problem \S+\s*", text)]:
        named = {lines[a][1].split()[1]: lines[a:b] for a, b in pairwise([*starts, len(lines)])}
        chosen = named[choose_name(named, source.instance, "instance", source.notes)]
        lines, source = [line for line in chosen if line[1].strip("+ \t")], replace(source, instance=None)
    rows = from_first_number(split_rows(source, lines), source)
    numbers = _Numbers(rows)
    if len(rows[0].cells) == 2:  # As in mknap2.
        limits, size = numbers.integers(2, "the counts of constraints and items")
        values, capacities = numbers.reals(size, "the values"), numbers.reals(limits, "the capacities")
        instances = [_Knapsack(values, [numbers.reals(size, "the weights") for _ in capacities], capacities)]
        numbers.reals(1, "the known optimum")
        source.notes.append("constraints, items, values, capacities, weights, optimum")
    else:
        (count,) = numbers.integers(1, "the count of instances") if len(rows[0].cells) == 1 else [1]
        instances = [_multi_knapsack(numbers) for _ in range(count)]
        source.notes.append("items, constraints, optimum, values, weights, capacities")
    numbers.finish()
    return _pose(source.choose(instances), source)


def read_set_cover(source: Source) -> Problem:
    """`rows columns`, then the costs and each row's columns, or else each column's cost and rows."""
    rows = from_first_number(read_rows(source), source)
    by_column = (
        len(rows) > 1
        and all(_is_column(row) for row in rows[1:])
        and rows[0].cells[1:] == [str(len(rows) - 1)]
    )
    numbers = _Numbers(rows)
    elements, size = numbers.integers(2, "the counts of rows and columns")
    costs = [] if by_column else numbers.reals(size, "the costs")
    subsets: dict[int, list[int]] = {column: [] for column in range(1, size + 1)}
    for k in range(1, (size if by_column else elements) + 1):
        costs += numbers.reals(by_column, "a cost")
        (count,) = numbers.integers(1, f"the length of list {k}")
        for other in numbers.integers(count, f"list {k}", elements if by_column else size):
            column, element = (k, other) if by_column else (other, k)
            subsets[column].append(element)
    numbers.finish()
    check_count(rows[0], elements, len({e for subset in subsets.values() for e in subset}), "rows to cover")
    weights = dict(zip(subsets, costs, strict=True))
    return set_cover(subsets, weights=weights, penalty=source.penalty, max_terms=source.max_terms)


def _is_column(row: Row) -> bool:
    """Whether a line is `cost count rows...`, as in the railway instances."""
    return row.cells[1:2] == [str(len(row.cells) - 2)]


def _is_solution(row: Row, size: int) -> bool:
    return len(row.cells) == 1 or (len(row.cells) == size and set(row.cells) <= {"0", "1"})


def _multi_knapsack(numbers: _Numbers) -> _Knapsack:
    size, limits = numbers.integers(2, "the counts of items and constraints")
    numbers.reals(1, "the known optimum")
    values = numbers.reals(size, "the values")
    weights = [numbers.reals(size, "the weights") for _ in range(limits)]
    return _Knapsack(values, weights, numbers.reals(limits, "the capacities"))


def _pisinger(source: Source) -> _Knapsack:
    """Each instance has a name, the lines `n`, `c`, `z` and `time`, then `item,value,weight,taken`."""
    rows = [Row(line, re.findall(r"[^\s,;]+", text) or [""]) for line, text in source.lines()]
    starts = [k for k, row in enumerate(rows) if row.cells[0].lower() == "n"]
    start, stop = source.choose(list(pairwise([*starts, len(rows)])))
    if stop - start < 2:
        raise NbaaError("the line `n items` is not followed by `c capacity`. The file may be cut short.")
    count, capacity, *rest = rows[start:stop]
    count.expect("n items", 2)
    capacity.expect("c capacity", 2)
    items = [row for row in rest if is_number(row.cells[0])]
    check_count(count, count.integer(1, 1), len(items), "items")
    for row in items:
        row.expect("item,value,weight,taken", 3, 4)
    return _Knapsack([row.exact(1) for row in items], [[row.exact(2) for row in items]], [capacity.exact(1)])


def _pose(knapsack: _Knapsack, source: Source) -> Problem:
    model = selection(range(len(knapsack.values)), knapsack.values, "max")
    several = len(knapsack.capacities) > 1
    for k, (weights, capacity) in enumerate(zip(knapsack.weights, knapsack.capacities, strict=True), 1):
        load: Terms = {(2 * item,): weight for item, weight in enumerate(weights) if weight}
        model.constraints.append(Constraint(f"capacity {k}" if several else "capacity", load, upper=capacity))
    return lower_model(model, "knapsack", source.penalty, source.max_terms)
