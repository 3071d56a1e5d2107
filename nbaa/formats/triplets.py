"""Sparse quadratics, one `i j value` to a line. They differ in their headers and in what counts twice."""

import re
from itertools import pairwise

import numpy as np

from nbaa.formats.dimacs import split_at_header
from nbaa.formats.rows import (
    Row,
    by_columns,
    check_count,
    find_columns,
    find_row,
    from_first_number,
    read_rows,
)
from nbaa.formats.source import Source
from nbaa.problems.functions import from_monomials, from_spins
from nbaa.problems.inputs import Labels
from nbaa.problems.objects import with_sense
from nbaa.problems.problem import Problem
from nbaa_ir import NbaaError
from nbaa_ir.limits import check_variables
from nbaa_ir.products import Group

VARTYPE = re.compile(r"^[ \t]*#[ \t]*vartype[ \t]*[:=]?[ \t]*(\w*)", re.I | re.M)
OFFSET = re.compile(r"^[ \t]*#[ \t]*ObjectiveOffset\b(.*)", re.I | re.M)
QBSOLV = re.compile(r"^[ \t]*p\W+qubo\b", re.I | re.M)

_STATED = r"^[ \t]*[c#][ \t]*{}[ \t]*[:=][ \t]*([-+.\d]\S*)[ \t]*$"  # As QUBOTools and bqpjson write.


def read_triplets(source: Source) -> Problem:
    """Each line adds `value * x_i * x_j` once, and indices are variable numbers."""
    return _qubo(source, *_headless(source))


def read_qbsolv(source: Source) -> Problem:
    """`p qubo topology n diagonals couplers`, then entries from 0 that count once."""
    return _qubo(source, *_qbsolv(source))


def read_dimod_coo(source: Source) -> Problem:
    """Triplets or a qbsolv body, under a comment that gives the variable type. `i i` is a linear term."""
    declared = VARTYPE.search(source.text)
    vartype = declared[1].upper() if declared else None
    if vartype not in ("SPIN", "BINARY"):
        raise NbaaError(
            "it does not give its variable type. Add the line `# vartype=BINARY` or `# vartype=SPIN`."
        )
    (pairs, values), labels = _qbsolv(source) if QBSOLV.search(source.text) else _headless(source)
    if vartype == "BINARY":
        return _qubo(source, (pairs, values), labels)
    source.notes.append("spins s = 2x - 1")
    linear = pairs[:, 0] == pairs[:, 1]
    groups = _as_stated(source, [(pairs[linear, :1], values[linear]), (pairs[~linear], values[~linear])])
    return from_spins(groups, labels, "min", source.max_terms, up=1)


def read_biqmac(source: Source) -> Problem:
    """`n entries`, then one triangle of a symmetric matrix, from 1. What is off the diagonal counts twice.

    OR-Library has several of these under their count, and they are to be maximised.
    """
    rows = from_first_number(read_rows(source), source)
    if len(rows[0].cells) > 1 or len(rows) < 2 or len(rows[1].cells) != 2:
        return _qubo(source, *_triangle(source.choose([rows]), source))
    starts = [k for k, row in enumerate(rows) if len(row.cells) == 2]
    check_count(rows[0], rows[0].integer(0), len(starts), "instances")
    source.notes.append("OR-Library's layout")
    chosen = source.choose([rows[start:stop] for start, stop in pairwise([*starts, len(rows)])])
    return with_sense(_qubo(source, *_triangle(chosen, source)), "max")


def read_entries(rows: list[Row], first: int, size: int) -> Group:
    """Pairs numbered from zero, and their values. In the file, `size` indices start at `first`."""
    pairs, values, last = [], [], first + size - 1
    for row in rows:
        row.expect("i j value", 3)
        pairs.append((row.integer(0, first, last), row.integer(1, first, last)))
        values.append(row.number(2))
    return np.array(pairs, np.int32).reshape(-1, 2) - first, np.array(values)


def _headless(source: Source) -> tuple[Group, Labels]:
    rows = read_rows(source)
    body = by_columns(rows, find_columns(rows), source) or from_first_number(rows, source)
    pairs, values = read_entries(body, 0, min(source.max_terms, 2**30 - 1))
    return (pairs, values), range(int(pairs.max()) + 1)


def _qbsolv(source: Source) -> tuple[Group, Labels]:
    header, body = split_at_header(
        read_rows(source, "c", "C"), "p qubo topology n diagonals couplers", source
    )
    header.expect("p qubo topology n diagonals couplers", 6)
    size = header.integer(3, 1)
    check_variables(size, source.max_terms, f"line {header.line}: the header")
    check_count(header, header.integer(4) + header.integer(5), len(body), "entries")
    pairs, values = read_entries(body, 0, size)
    check_count(header, header.integer(4), int((pairs[:, 0] == pairs[:, 1]).sum()), "diagonal entries")
    return (pairs, values), range(size)


def _triangle(rows: list[Row], source: Source) -> tuple[Group, Labels]:
    header, *body = rows
    header.expect("variables entries", 2)
    size = header.integer(0, 1)
    check_variables(size, source.max_terms, f"line {header.line}: the header")
    check_count(header, header.integer(1), len(body), "entries")
    pairs, values = read_entries(body, 1, size)
    seen = set()
    for row, (i, j) in zip(body, pairs.tolist(), strict=True):
        if i != j and (j, i) in seen:
            raise row.error(
                f"{i + 1} {j + 1} is also listed the other way round. List one triangle: it counts twice."
            )
        seen.add((i, j))
    source.notes.append("entries off the diagonal count twice")
    mirrored = pairs[:, 0] != pairs[:, 1]
    return (np.vstack([pairs, pairs[mirrored]]), np.append(values, values[mirrored])), range(1, size + 1)


def _qubo(source: Source, entries: Group, labels: Labels) -> Problem:
    return from_monomials(_as_stated(source, [entries]), labels, "min", source.max_terms, "QUBO")


def _as_stated(source: Source, groups: list[Group]) -> list[Group]:
    """`scale * (terms + offset)`, with the numbers that the file's comments give."""
    stated = {"offset": 0.0, "scale": 1.0}
    for name in stated:
        row = find_row(re.compile(_STATED.format(name), re.I | re.M), source)
        if row := row or (find_row(OFFSET, source) if name == "offset" else None):
            stated[name] = Row(row.line, [row.cells[0].strip().replace(",", ".")]).number(0)
            source.notes.append(f"{name} {stated[name]:g} from line {row.line}")
    constant = np.empty((1, 0), np.int32), np.array([stated["offset"]])
    with np.errstate(over="ignore"):  # Problem refuses what overflows.
        return [(rows, stated["scale"] * values) for rows, values in [*groups, constant]]
