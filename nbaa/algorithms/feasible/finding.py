"""Find the groups in a problem's constraints, however they were stated."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from nbaa.algorithms.feasible.groups import (
    Assignment,
    Cardinality,
    Group,
    all_assignments,
    count_assignments,
    variables_of,
)
from nbaa.problems.conditions import Checks, Condition
from nbaa.problems.constraints import BitConstraint
from nbaa_ir import NbaaError

_LOOSEST = 3 / 4  # A constraint that allows a larger share of its assignments is cheaper as a penalty.
_LARGEST = 10**6  # Two-qubit gates, roughly, of the dearest state that is prepared.
_TRIED = 2**24  # Literals read in trying every assignment for a feasible one.

Holders = Mapping[int, Sequence[Cardinality]]
"""For each literal, the groups that have it and allow at most one true literal."""


class EmptyFeasibleSet(NbaaError):
    def __init__(self, names: Iterable[str]) -> None:
        first, *others = dict.fromkeys(names)
        listed = ", ".join([first, *others[:3]]) + (f" and {len(others) - 3:,} more" if others[3:] else "")
        which = f"all of the constraints {listed}" if others else f"the constraint {first}"
        self.cause = f"The feasible set is empty: no assignment meets {which}."
        super().__init__(
            f"{self.cause} Check the limits. To look for the least violation, "
            'use initial="uniform" (--initial uniform) with the default mixer.'
        )


def find_groups(constraints: Sequence[BitConstraint]) -> tuple[Group, ...]:
    """Groups that share no variable: assignments first, then those that rule out most for their size."""
    counts = _cardinalities(constraints)
    tight = [group for group in counts if group.size / 2 ** len(group.literals) <= _LOOSEST]
    tight.sort(key=lambda group: (math.log2(group.size) / len(group.literals), -len(group.literals)))
    groups: list[Group] = []
    taken: set[int] = set()
    candidates: list[Group] = [*_assignments(counts), *tight]
    for group in candidates:
        if taken.isdisjoint(variables := variables_of(group)) and group.preparation_cost <= _LARGEST:
            taken.update(variables)
            groups.append(group)
    return tuple(groups)


def check_feasible(constraints: Sequence[BitConstraint], groups: Sequence[Group]) -> None:
    """Refuse constraints that nothing meets, if the groups leave few enough assignments to try them all."""
    conditions = [constraint.condition for constraint in constraints]
    width = 1 + max((condition.bits[-1] for condition in conditions), default=-1)
    checks = Checks.of(conditions)
    if width and count_assignments(groups, width) * len(checks.literals) <= _TRIED:
        broken = checks.broken(all_assignments(groups, width))
        if broken.any(axis=1).all():
            raise EmptyFeasibleSet(constraint.name for constraint in constraints)


def split_constraints(
    constraints: Sequence[BitConstraint], groups: Sequence[Group]
) -> tuple[list[BitConstraint], list[BitConstraint]]:
    """Those that every member of the groups meets, and the others."""
    holders = defaultdict(list)
    for count in (count for group in groups for count in group.cardinalities()):
        for literal in count.literals:
            holders[literal >> 1].append(count)
    held: list[BitConstraint] = []
    left: list[BitConstraint] = []
    for constraint in constraints:
        wanted = _as_cardinality(constraint.condition) if groups else None
        met = wanted and any(count.implies(wanted) for count in holders[wanted.literals[0] >> 1])
        (held if met else left).append(constraint)
    return held, left


def _as_cardinality(condition: Condition) -> Cardinality | None:
    keys = list(condition.terms)
    if len(keys) == 1 and len(keys[0]) == 2:  # A product that is ruled out.
        nonzero = condition.terms[keys[0]]
        ruled_out = condition.lower <= 0 <= condition.upper and condition.excess(nonzero)
        return Cardinality(keys[0], 0, 1) if ruled_out else None
    linear = condition.linear
    if not keys or linear is None or any(abs(coefficient) != 1 for coefficient in linear.coefficients):
        return None
    literals = tuple(2 * i + (c < 0) for i, c in zip(linear.variables, linear.coefficients, strict=True))
    negated = sum(literal & 1 for literal in literals)
    return Cardinality(literals, linear.lower + negated, linear.upper + negated)


def _cardinalities(constraints: Sequence[BitConstraint]) -> list[Cardinality]:
    """Each count once, with the tightest of its limits: an equation may be written as two inequalities."""
    found: dict[tuple[int, ...], tuple[Cardinality, list[str]]] = {}
    for constraint in constraints:
        if constraint.condition.lower > constraint.condition.upper:
            raise EmptyFeasibleSet([constraint.name])
        if (count := _as_cardinality(constraint.condition)) is None:
            continue
        if (opposite := count.negated()).literals in found:
            count = opposite
        known, names = found.get(count.literals, (count, []))
        names.append(constraint.name)
        both = Cardinality(count.literals, max(known.lower, count.lower), min(known.upper, count.upper))
        if both.lower > both.upper:
            raise EmptyFeasibleSet(names)
        found[count.literals] = both, names
    return [_with_few_true(count) for count, _ in found.values()]


def _with_few_true(count: Cardinality) -> Cardinality:
    """The literals or their negations, whichever are true less often. At a tie, those less often negated."""
    size, negated = len(count.literals), sum(literal & 1 for literal in count.literals)
    return count.negated() if (count.lower + count.upper, 2 * negated) > (size, size) else count


def _assignments(counts: Sequence[Cardinality]) -> Iterator[Assignment]:
    """Grow a matrix from each one-hot column, and each row that crosses it at its first literal."""
    holders = defaultdict(list)
    for count in counts:
        for literal in count.literals if count.upper == 1 else ():
            holders[literal].append(count)
    used: set[int] = set()
    for column in counts:
        for row in holders[column.literals[0]] if column.lower == column.upper == 1 else ():
            if used.isdisjoint(column.literals) and (matrix := _matrix(column, row, holders)):
                used.update(matrix.literals)
                yield matrix


def _matrix(column: Cardinality, row: Cardinality, holders: Holders) -> Assignment | None:
    def parallels(line: Cardinality, across: Cardinality, least: int) -> list[set[int]]:
        """Disjoint lines like this one, through the literals of the other."""
        lines: list[set[int]] = []
        for literal in across.literals:
            others = set(across.literals).union(*lines) - {literal}
            alike = (
                c for c in holders[literal] if len(c.literals) == len(line.literals) and c.lower >= least
            )
            lines += [set(c.literals) for c in alike if others.isdisjoint(c.literals)][:1]
        return lines

    height, width = len(column.literals), len(row.literals)
    if not 2 <= width <= height or len(set(column.literals) & set(row.literals)) != 1:
        return None
    columns, rows = parallels(column, row, 1), parallels(row, column, 0)
    cells = [list(across & down) for across in rows for down in columns]
    if len(cells) != height * width or any(len(cell) != 1 for cell in cells):
        return None
    if len({cell[0] >> 1 for cell in cells}) < len(cells):
        return None
    return Assignment(tuple(map(tuple, np.reshape(cells, (height, width)).tolist())))
