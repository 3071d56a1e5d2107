"""`load`: from a file to a problem."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any

from nbaa.families.graphs import Graph
from nbaa.formats import (
    adjacency,
    arrays,
    classics,
    coordinates,
    dimacs,
    dimod_files,
    edgelist,
    json_models,
    lp,
    matrix,
    mps,
    networks,
    opb,
    term_dicts,
    triplets,
    tsplib,
)
from nbaa.formats.arrays import Matrix
from nbaa.formats.graph_problems import GRAPH_PROBLEMS, check_options, matrix_graph, pose
from nbaa.formats.inference import declared_format
from nbaa.formats.shapes import table_format
from nbaa.formats.source import MAX_BYTES, File, Source, name_of_file, naming, read_bytes, some
from nbaa.formats.workbook import is_workbook, sheet_as_csv
from nbaa.problems.functions import from_monomials
from nbaa.problems.inputs import whole
from nbaa.problems.lowering import Penalty
from nbaa.problems.objects import with_sense
from nbaa.problems.problem import Problem, check_sense
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS, checked_limit

_Content = Problem | Graph | Matrix

CLASSICS = {  # Each is both a format and a problem.
    "knapsack": classics.read_knapsack,
    "multi-knapsack": classics.read_multi_knapsack,
    "set-cover": classics.read_set_cover,
}
FORMATS: dict[str, Callable[[Source], _Content]] = {
    "matrix": matrix.read_matrix,
    "xlsx": matrix.read_matrix,
    "npz": arrays.read_array,
    "mat": arrays.read_array,
    "triplets": triplets.read_triplets,
    "qbsolv": triplets.read_qbsolv,
    "biqmac": triplets.read_biqmac,
    "qs": triplets.read_biqmac,
    "qubo-dict": term_dicts.read_qubo_dict,
    "spin-json": term_dicts.read_spin_json,
    "dimod": dimod_files.read_dimod,
    "bqpjson": json_models.read_bqpjson,
    "qaoa-json": json_models.read_qaoa_json,
    "edgelist": edgelist.read_edgelist,
    "adjlist": adjacency.read_adjlist,
    "metis": adjacency.read_metis,
    "pajek": adjacency.read_pajek,
    "dimacs-graph": dimacs.read_graph,
    "pace": dimacs.read_pace,
    "stp": dimacs.read_stp,
    "graphml": networks.read_graphml,
    "gml": networks.read_gml,
    "graph6": networks.read_graph6,
    "node-link": networks.read_node_link,
    "tsplib": tsplib.read_tsplib,
    "coordinates": coordinates.read_coordinates,
    "cnf": dimacs.read_cnf,
    "wcnf": dimacs.read_wcnf,
    "opb": opb.read_opb,
    "wbo": opb.read_opb,
    "lp": lp.read_lp,
    "mps": mps.read_mps,
    **CLASSICS,
}
PROBLEMS = (*GRAPH_PROBLEMS, *CLASSICS)

_GRAPH_TABLES = ("edgelist", "adjlist", "metis", "coordinates", "matrix")
_WITH_INSTANCES = ("npz", "mat", "biqmac", "graphml", "graph6", "knapsack", "multi-knapsack")


def load(
    path: File,
    format: str | None = None,
    problem: str | None = None,
    sense: str | None = None,
    *,
    penalty: Penalty = None,
    colors: int | None = None,
    encoding: str | None = None,
    terminals: Iterable[Hashable] | None = None,
    max_degree: int | None = None,
    decimal: str | None = None,
    sheet: int | str | None = None,
    instance: int | str | None = None,
    resolution: float | None = None,
    max_terms: int = MAX_TERMS,
    max_bytes: int = MAX_BYTES,
) -> Problem:
    """Read a problem from a path, an open file, or "-" for standard input. It may be compressed.

    `format` is inferred if left out, and `problem` says what to ask of a graph, with `colors`, `encoding`,
    `terminals` or `max_degree` as it needs. `sense` and `penalty` replace the file's sense and the derived
    penalties. `sheet` picks a workbook's sheet and `instance` one of a file's problems or arrays, by name or
    counting from 1. Continuous variables become multiples of `resolution`. The result's `source` says how the
    file was read, and what was left out.

    >>> import io
    >>> import nbaa
    >>> nbaa.load(io.StringIO("1, 0\\n0, -2")).source
    'Read the stream as matrix: QUBO, 2 variables, minimised.'
    """
    for option, value, known in (
        ("format", format, FORMATS),
        ("problem", problem, PROBLEMS),
        ("decimal", decimal, ".,"),
    ):
        if value not in (None, *known):
            raise NbaaError(f"{option} is {value!r}. Use one of: {' '.join(known)}")
    if sense is not None:
        check_sense(sense)
    if problem in CLASSICS and format in (None, problem):
        format, problem = problem, None
    if problem in CLASSICS:
        raise NbaaError(
            f"problem is {problem!r}, which has a format of its own. Leave out format (--format)."
        )
    given = {
        "penalty": penalty,
        "colors": colors,
        "encoding": encoding,
        "terminals": terminals,
        "max_degree": max_degree,
    }
    options = {option: value for option, value in given.items() if value is not None}
    name, max_terms, max_bytes = name_of_file(path), checked_limit(max_terms), whole(max_bytes, "max_bytes")
    with naming(name):
        data = read_bytes(path, max_bytes)
        source = Source(
            name, data, sense, penalty, decimal, max_terms, max_bytes, problem, instance, resolution
        )
        if is_workbook(data):
            source = replace(source, data=sheet_as_csv(source, sheet))
        elif sheet is not None:
            check_options(["sheet"], (), "a file that is no xlsx workbook")
        format, content = _read(source, format)
        if instance is not None and format not in _WITH_INSTANCES and not arrays.array_format(data):
            check_options(["instance"], (), f"the format {format}")
        result = with_sense(_formulate(content, problem, options, source), sense)
    return replace(result, source=_describe(result, format, source))


def _read(source: Source, format: str | None) -> tuple[str, _Content]:
    if format := format or declared_format(source):
        source.skipped.clear()  # Which lines are comments depends on the format.
        return format, FORMATS[format](source)
    format = table_format(source) or "matrix"
    source.skipped.clear()
    try:
        return format, FORMATS[format](source)
    except NbaaError as error:
        tables = _GRAPH_TABLES if source.problem else ("triplets", "biqmac", *CLASSICS, *_GRAPH_TABLES)
        others = ", ".join(name for name in tables if name != format)
        raise NbaaError(f"{error} If its format is not {format}, choose with --format: {others}.") from None


def _formulate(content: _Content, name: str | None, options: dict[str, Any], source: Source) -> Problem:
    if isinstance(content, Matrix) and name:
        content = matrix_graph(content, name, source.max_terms)
    elif isinstance(content, Matrix):
        content = from_monomials(
            [(content.pairs, content.values)], content.labels, "min", source.max_terms, "QUBO"
        )
    if isinstance(content, Problem):
        asked = options | ({"problem": name} if name else {})
        check_options(asked, ("penalty",), f"this {content.kind}, which is no graph")
        return content
    if not (name or content.usual_problem):
        raise NbaaError(
            f"it holds a graph, not a problem. Choose one: --problem {', '.join(GRAPH_PROBLEMS)}."
        )
    if not name and content.usual_problem == "maxcut":
        source.notes.append("for another problem, use --problem")
    name = name or content.usual_problem
    if source.terminals and name == "steiner-tree":
        options = {"terminals": source.terminals} | options
    elif source.terminals:
        source.notes.append("terminals not used")
    return pose(content, name, options, source.max_terms)


def _describe(problem: Problem, format: str, source: Source) -> str:
    counts = [(problem.num_variables, "variable"), (len(problem.penalties), "constraint")]
    sizes = ", ".join(f"{count:,} {noun}{'s' * (count > 1)}" for count, noun in counts if count)
    remarks = list(dict.fromkeys(source.notes))
    if comments := {line: text for line, text in sorted(source.skipped.items()) if text}:
        lines, first = some(list(comments)), some(list(comments.values())[:1])
        remarks.append(f"comment on line {lines} not used: `{first}`")
    notes = f" ({'; '.join(remarks)})" if remarks else ""
    return f"Read {source.name} as {format}: {problem.kind}, {sizes}, {problem.sense}imised{notes}."
