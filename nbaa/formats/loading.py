"""`load`: from a file to a problem."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any

from nbaa.families.graphs import Graph
from nbaa.formats import dimacs, edgelist, highs, json_models, matrix, opb, triplets, tsplib
from nbaa.formats.graph_problems import GRAPH_PROBLEMS, check_options, matrix_graph, pose
from nbaa.formats.inference import infer_format
from nbaa.formats.matrix import Matrix
from nbaa.formats.source import MAX_BYTES, File, Source, name_of_file, naming, read_bytes
from nbaa.problems.functions import from_monomials
from nbaa.problems.inputs import whole
from nbaa.problems.lowering import Penalty
from nbaa.problems.problem import Problem, check_sense
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS, checked_limit

FORMATS: dict[str, Callable[[Source], Problem | Graph | Matrix]] = {
    "matrix": matrix.read_matrix,
    "triplets": triplets.read_triplets,
    "qbsolv": triplets.read_qbsolv,
    "dimod": json_models.read_dimod,
    "biqmac": triplets.read_biqmac,
    "qs": triplets.read_qs,
    "edgelist": edgelist.read_edgelist,
    "dimacs-graph": dimacs.read_graph,
    "cnf": dimacs.read_cnf,
    "wcnf": dimacs.read_wcnf,
    "opb": opb.read_opb,
    "lp": highs.read_lp,
    "mps": highs.read_mps,
    "tsplib": tsplib.read_tsplib,
    "spin-json": json_models.read_spin_json,
}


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
    max_terms: int = MAX_TERMS,
    max_bytes: int = MAX_BYTES,
) -> Problem:
    """Read a problem from a path, an open file, or "-" for standard input. It may be compressed.

    `format` is inferred if left out, and `problem` says what to ask of a graph, with `colors`, `encoding`,
    `terminals` or `max_degree` as it needs. `sense` and `penalty` replace the file's sense and the derived
    penalties. The result's `source` says how the file was read.

    >>> import io
    >>> load(io.StringIO("1, 0\\n0, -2")).source
    'Read the stream as matrix: QUBO, 2 variables, minimised.'
    """
    for option, value, known in (
        ("format", format, FORMATS),
        ("problem", problem, GRAPH_PROBLEMS),
        ("decimal", decimal, ".,"),
    ):
        if value not in (None, *known):
            raise NbaaError(f"{option} is {value!r}. Use one of: {' '.join(known)}")
    if sense is not None:
        check_sense(sense)
    given = {
        "penalty": penalty,
        "colors": colors,
        "encoding": encoding,
        "terminals": terminals,
        "max_degree": max_degree,
    }
    options = {option: value for option, value in given.items() if value is not None}
    name, max_terms = name_of_file(path), checked_limit(max_terms)
    max_bytes = whole(max_bytes, "max_bytes")
    with naming(name):
        source = Source(name, read_bytes(path, max_bytes), sense, penalty, decimal, max_terms)
        format = format or infer_format(source, graph_wanted=problem is not None)
        result = _with_sense(_formulate(FORMATS[format](source), problem, options, source), sense)
    return replace(result, source=_describe(result, format, source))


def _formulate(
    content: Problem | Graph | Matrix, name: str | None, options: dict[str, Any], source: Source
) -> Problem:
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
    return pose(content, name or content.usual_problem, options, source.max_terms)


def _with_sense(problem: Problem, sense: str | None) -> Problem:
    """Readers of models have used the sense already, since their penalties depend on it."""
    if sense in (None, problem.sense):
        return problem
    if problem.penalties:
        raise NbaaError(
            f"sense is {sense!r}, but {problem.kind} is only posed as {problem.sense!r}. Leave it out."
        )
    return replace(problem, sense=sense, clauses=None)


def _describe(problem: Problem, format: str, source: Source) -> str:
    counts = [(problem.num_variables, "variable"), (len(problem.penalties), "constraint")]
    sizes = ", ".join(f"{count:,} {noun}{'s' * (count > 1)}" for count, noun in counts if count)
    notes = f" ({'; '.join(dict.fromkeys(source.notes))})" if source.notes else ""
    return f"Read {source.name} as {format}: {problem.kind}, {sizes}, {problem.sense}imised{notes}."
