"""`nbaa compile`: a problem file in, OpenQASM out."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from nbaa.cli.options import CompileOptions, Output, ProblemOptions, ProgramOptions, bundled
from nbaa.cli.output import is_standard_output, note, opened, print_json
from nbaa.compiling.compiled import Compiled
from nbaa.problems import Problem
from nbaa_backends.qasm.dialects import DIALECTS, QASM2_DIALECTS
from nbaa_ir import NbaaError

_DIALECTS = DIALECTS | QASM2_DIALECTS


@bundled
def compile(
    source: ProblemOptions,
    algorithm: ProgramOptions,
    options: CompileOptions,
    output: Output = None,
    dialect: Annotated[str, Option(help=f"Who reads the file: {', '.join(_DIALECTS)}.")] = "standard",
    qasm2: Annotated[bool, Option("--qasm2", help="Write OpenQASM 2.")] = False,
    global_phase: Annotated[
        bool, Option("--global-phase", help="Write gphase, which some readers refuse.")
    ] = False,
    verbatim: Annotated[bool, Option("--verbatim", help="Put the gates in Braket's verbatim box.")] = False,
    measure: Annotated[bool, Option(help="Write the measurements. An Estimator wants none.")] = True,
    hamiltonian: Annotated[
        Path | None, Option(help="Write F, on the qubits where the variables end, to this JSON file.")
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="With -o, print the circuit's cost and layout as JSON.")
    ] = False,
) -> None:
    """Compile a problem to OpenQASM 3."""
    if dialect not in _DIALECTS:
        raise NbaaError(f"--dialect is {dialect!r}. Choose one of: {', '.join(_DIALECTS)}.")
    qasm2 = qasm2 or dialect not in DIALECTS
    if qasm2 and (dialect not in QASM2_DIALECTS or global_phase or verbatim):
        raise NbaaError(
            "OpenQASM 2 has no --global-phase or --verbatim, and its only other --dialect is quantinuum. "
            "Leave them out, or write OpenQASM 3."
        )
    if hamiltonian and (
        is_standard_output(hamiltonian) or (output and hamiltonian.resolve() == output.resolve())
    ):
        raise NbaaError(f"--hamiltonian is {hamiltonian}. Name a file of its own.")
    if as_json and (output is None or is_standard_output(output)):
        raise NbaaError(
            "--json and the circuit would share standard output. Name a file for the circuit with -o."
        )

    with opened(output, inputs=[source.file]) as stream:  # Opened first, so that a bad path costs no wait.
        problem = source.load()
        compiled = options.compile(algorithm.build(problem, options.seed))
        if hamiltonian:
            with opened(hamiltonian, inputs=[source.file]) as terms:
                json.dump(_pauli_terms(problem, compiled), terms)
        if qasm2:
            compiled.write_qasm2(stream, dialect, measure=measure)
        else:
            compiled.write_qasm3(
                stream, dialect, global_phase=global_phase, verbatim=verbatim, measure=measure
            )
    stats = compiled.stats
    note(
        f"{compiled.program.name}: {stats.qubits:,} qubits, {stats.two_qubit_gates:,} two-qubit gates "
        f"at depth {stats.two_qubit_depth:,}, {stats.gates:,} gates in all."
    )
    if as_json:
        layouts = {"initial_layout": compiled.initial_layout, "final_layout": compiled.final_layout}
        warnings = {"phase_error": compiled.phase_error, "notes": compiled.notes}
        print_json({"file": source.file, "output": str(output)} | asdict(stats) | layouts | warnings)


def _pauli_terms(problem: Problem, compiled: Compiled) -> dict[str, object]:
    """The arguments of Qiskit's `SparsePauliOp.from_sparse_list`."""
    ends = compiled.final_layout
    terms = [["Z" * len(support), [ends[i] for i in support], c] for support, c in problem.terms.items()]
    return {"obj": terms, "num_qubits": compiled.circuit.num_qubits}
