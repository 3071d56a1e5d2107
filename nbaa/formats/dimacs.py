"""DIMACS files, which hold formulas or graphs under a `p` line, and the graphs of the PACE challenges."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from nbaa.families import maxsat, sat
from nbaa.families.graphs import Graph
from nbaa.formats.edgelist import simple_graph
from nbaa.formats.numerals import is_number
from nbaa.formats.rows import Row, check_count, read_rows, split_rows, without_titles
from nbaa.formats.source import Source
from nbaa.problems.problem import Problem
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS, check_terms, check_variables

PACE_PROBLEMS = "td|tdp|tw|tww|vc|ds|cep|edge"

_COUNTS = re.compile(r"^p \w*cnf +\d+ +(\d{1,18})\s", re.M)
_XOR = re.compile(r"^\s*x(?=[-\d])", re.I)


def read_cnf(source: Source) -> Problem:
    """`p cnf variables clauses`, then clauses that end in 0 and may span lines. `x` leads an XOR clause."""
    header, body = split_at_header(_formula_rows(source), "p cnf|xcnf variables clauses", source)
    header.expect("p cnf variables clauses", 4)
    size, clauses, xors = _size(header, 2, source), list[list[int]](), list[list[int]]()
    for row, k, literals in _clauses(body, size, weighted=False):
        (xors if row.cells[k] in ("x", "X") else clauses).append(literals)
    if header.integer(3) != len(clauses):  # Some writers leave the XOR clauses out of the count.
        check_count(header, header.integer(3), len(clauses) + len(xors), "clauses")
    return sat(clauses, xors=xors, num_variables=size, max_terms=source.max_terms)


def read_wcnf(source: Source) -> Problem:
    """Clauses led by their weights. A hard one weighs the header's `top`, or has `h` in the 2022 form."""
    body, header, size, top = _formula_rows(source), None, None, math.inf
    if any(row.cells[0].lower() == "p" for row in body):
        header, body = split_at_header(body, "p wcnf variables clauses top", source)
        header.expect("p wcnf variables clauses top", 4, 5)
        size, top = _size(header, 2, source), header.integer(4, 1) if len(header.cells) == 5 else top
    else:
        first = next(
            (k for k, row in enumerate(body) if row.cells[0] in ("h", "H") or is_number(row.cells[0])), 0
        )
        body = without_titles(body, first, source)
    soft, weights, hard = [], [], []
    for row, k, literals in _clauses(body, size or source.max_terms, weighted=True):
        cell = row.cells[k]
        weight = math.inf if cell in ("h", "H") else row.exact(k)
        if weight < 0:
            raise row.error(f"the weight is {cell}. Use a positive one, or h for a hard clause.")
        if weight >= top:
            hard.append(literals)
        else:
            soft.append(literals)
            weights.append(float(weight))
    if header:
        check_count(header, header.integer(3), len(soft) + len(hard), "clauses")
    return maxsat(
        soft,
        weights=weights,
        hard=hard,
        num_variables=size,
        penalty=source.penalty,
        max_terms=source.max_terms,
    )


def read_graph(source: Source) -> Graph:
    """`p edge nodes edges`, then `e u v` with an optional weight, and `n node weight`. Nodes start at 1."""
    return _graph(source, "p edge|edges|col nodes edges")


def read_pace(source: Source) -> Graph:
    """As a DIMACS graph, but the `p` line names one of the challenge's problems, and edges have no `e`."""
    return replace(_graph(source, f"p {PACE_PROBLEMS} nodes edges"), usual_problem="maxcut")


def read_stp(source: Source) -> Graph:
    """SteinLib's and PACE's Steiner trees: `Nodes n`, `Edges m`, `E u v weight`, `Terminals k`, `T node`."""
    found: dict[str, list[Row]] = {word: [] for word in ("nodes", "edges", "e", "terminals", "t")}
    section = ""
    for row in read_rows(source):
        word = row.cells[0].lower()
        if word in ("section", "end"):
            section = " ".join(row.cells[1:]).lower()
            if section not in ("", "comment", "graph", "terminals"):
                source.notes.append(f"section {section:.40} not used")
        elif section in ("graph", "terminals"):
            if word not in found:
                raise row.error(
                    f"`{row.cells[0]:.40}` lines are not read. Give a plain, undirected instance."
                )
            row.expect(*(("E node node weight", 4) if word == "e" else (f"{row.cells[0]} number", 2)))
            found[word].append(row)
    for word in ("nodes", "edges", "terminals"):
        if len(found[word]) != 1:
            raise NbaaError(f"it needs one line `{word.title()} count`. Check that it is whole.")
    for word in ("edges", "terminals"):
        check_count(found[word][0], found[word][0].integer(1), len(found[word[0]]), word)
    size = _size(found["nodes"][0], 1, source)
    source.terminals.extend(row.integer(1, 1, size) for row in found["t"])
    edges = (
        (row.line, row.integer(1, 1, size), row.integer(2, 1, size), row.number(3)) for row in found["e"]
    )
    return replace(simple_graph(edges, range(1, size + 1), source), usual_problem="steiner-tree")


def _graph(source: Source, layout: str) -> Graph:
    header, body = split_at_header(read_rows(source, "c", "C"), layout, source)
    header.expect(layout, 4)
    size, edges, node_weights = _size(header, 2, source), [], {}
    for row in body:
        if row.cells[0].lower() == "n":
            row.expect("n node weight", 3)
            node_weights[row.integer(1, 1, size) - 1] = row.number(2)
        else:
            u = int(row.cells[0].lower() == "e")
            row.expect("e node node" if u else "node node", *([3, 4] if u else [2]))
            weight = row.number(3) if len(row.cells) == 4 else 1.0
            edges.append((row.line, row.integer(u, 1, size), row.integer(u + 1, 1, size), weight))
    graph = simple_graph(edges, range(1, size + 1), source)
    if header.integer(3) != len(graph.edges):
        check_count(header, header.integer(3), len(edges), "edges")
    return replace(graph, node_weights=node_weights)


def split_at_header(rows: list[Row], layout: str, source: Source) -> tuple[Row, list[Row]]:
    """The `p` line and the rows below it. Words above it are a title."""
    for k, row in enumerate(rows):
        words = [cell.lower() for cell in row.cells[:2]]
        if words[0] == "p" and words[-1] in layout.split()[1].split("|"):
            header, *body = without_titles(rows, k, source)
            return header, body
        if words[0] in ("p", "e", "h") or all(map(is_number, row.cells)):
            raise row.error(
                f"expected `{layout}` first, found `{' '.join(row.cells):.60}`. Add or correct the header."
            )
    raise NbaaError(f"there is no line `{layout}`. Add it, or name another format (--format).")


def _formula_rows(source: Source) -> list[Row]:
    """The rows above a line `%`, with which SATLIB ends its files. An `x` is parted from its literal."""
    if declared := _COUNTS.search(source.text):  # Before the work of reading them all.
        check_terms(int(declared[1]), max(source.max_terms, MAX_TERMS), "The formula")
    lines, numbered = [], source.lines("c", "C", "#")
    for line, text in numbered:
        if text.strip() == "%":
            source.skip_rest(line, "%", "".join(text.strip("0 \t") for _, text in numbered))
        else:
            lines.append((line, _XOR.sub("x ", text)))
    return split_rows(source, lines)


def _size(header: Row, k: int, source: Source) -> int:
    size = header.integer(k, 1)
    check_variables(size, source.max_terms, f"line {header.line}: the header")
    return size


def _clauses(rows: list[Row], size: int, weighted: bool) -> Iterator[tuple[Row, int, list[int]]]:
    """Each clause's literals, after the row and the cell at which it starts."""
    start, literals = None, list[int]()
    for row in rows:
        for k, cell in enumerate(row.cells):
            if start is None:
                start, literals = (row, k), []
                if weighted or cell in ("x", "X"):
                    continue
            if literal := row.integer(k, -size, size):
                literals.append(literal)
            else:
                yield *start, literals
                start = None
    if start:
        raise start[0].error("the last clause does not end in 0. The file may be cut short.")
