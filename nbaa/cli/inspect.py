"""`nbaa inspect`: what a problem becomes, step by step."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Option

from nbaa.cli.bundles import bundled
from nbaa.cli.drawing import draw
from nbaa.cli.options import CompileOptions, Json, ProblemOptions, print_notes
from nbaa.cli.output import print_json
from nbaa.cli.programs import ProgramOptions
from nbaa.cli.progress import progress_bar
from nbaa.problems import Problem
from nbaa.reporting import plotting
from nbaa.reporting.figures import check_destination
from nbaa.reporting.tables import text_list, text_table
from nbaa_ir import NbaaError, PhaseFunction, PhasePolynomial
from nbaa_ir.text import to_text
from nbaa_passes.trace import describe

_SMALL_QUBITS, _SMALL_GATES = 12, 200  # The most that is drawn unasked.
_MAX_CELLS = 10**7  # Qubits times gates, the most that is drawn at all.


@bundled
def inspect(
    source: ProblemOptions,
    algorithm: ProgramOptions,
    options: CompileOptions,
    terms: Annotated[int, Option(min=0, help="How many of the largest terms to list.")] = 20,
    ir: Annotated[bool, Option("--ir", help="Print the IR after each pass.")] = False,
    drawing: Annotated[
        bool | None, Option("--draw/--no-draw", help="Draw the circuit. By default a small one is drawn.")
    ] = None,
    plot: Annotated[
        Path | None, Option(help="Draw what the program does, in a .png, .svg or .pdf file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show a problem's terms, the gain, the IR and the circuit."""
    if plot:
        check_destination(plot)
    problem = source.load()
    program = algorithm.build(problem, options.seed)
    passes = [("input", to_text(program))] if ir else []

    def record(name: str, result: object) -> None:
        passes.append((name, describe(result)))

    compiled = options.compile(program, record if ir else None)
    print_notes(compiled)
    if drawing and compiled.stats.qubits * compiled.stats.gates > _MAX_CELLS:
        raise NbaaError(
            f"The circuit has {compiled.stats.gates:,} gates on {compiled.stats.qubits:,} qubits, too many "
            "to draw. Leave out --draw, or use --ir, which prints a repeated block once."
        )
    if plot:
        with progress_bar("Plotting"):
            plotting.plot(program, plot)
    sections = {
        "problem": _summary(problem),
        "program": {"name": program.name, **program.facts},
        "circuit": {"level": options.level, **asdict(compiled.stats)},
    }
    walsh, among = _walsh_terms(problem.function)
    largest = _largest_terms(walsh, terms)
    if as_json:
        listed = [{"variables": support, "coefficient": value} for support, value in largest.items()]
        print_json(
            sections | {"terms": listed, "ir": [{"pass": name, "text": text} for name, text in passes]}
        )
        return

    for title, facts in sections.items():
        print(f"{title.capitalize()}\n{text_list(facts)}\n")
    if largest:
        print(f"The largest {len(largest):,} of {len(walsh):,} {among}, in spins 1 - 2x")
        rows = ([value, " ".join(problem.names[i] for i in support)] for support, value in largest.items())
        print(text_table(["coefficient", "variables"], rows))
    for name, text in passes:
        print(f"\nIR: {name}\n{text.rstrip()}")
    small = compiled.stats.qubits <= _SMALL_QUBITS and compiled.stats.gates <= _SMALL_GATES
    if small if drawing is None else drawing:
        print(f"\n{draw(compiled.circuit)}")


def _walsh_terms(function: PhaseFunction) -> tuple[PhasePolynomial, str]:
    """The terms to show, and what they are. Products and sums are expanded only where that is quick."""
    if function.is_cheap_to_expand or not function.has_structure:
        return function.expansion, "terms"
    return function.terms, "terms outside products and sums"


def _summary(problem: Problem) -> Mapping[str, Any]:
    walsh, _ = _walsh_terms(problem.function)
    return {
        "kind": problem.kind,
        "sense": problem.sense,
        "variables": problem.num_variables,
        "terms": len(walsh),
        "degree": int(walsh.degrees.max(initial=0)),
        "constant": walsh.constant,
        "products": len(problem.function.products) or None,
        "sums": len(problem.function.sums) or None,
        "bounds": problem.bounds,
        "constraints": len(problem.penalties) or None,
        "largest_penalty": max(problem.penalties.values(), default=None),
    }


def _largest_terms(polynomial: PhasePolynomial, count: int) -> dict[tuple[int, ...], float]:
    largest = polynomial.select(np.argsort(-np.abs(polynomial.coefficients), kind="stable")[:count])
    return dict(zip(largest.supports(), largest.coefficients.tolist(), strict=True))
