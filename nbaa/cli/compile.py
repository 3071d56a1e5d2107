"""`nbaa compile`: a problem file in, OpenQASM out."""

import io
import json
from contextlib import nullcontext
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import IO, Annotated, Any

from typer import Option

from nbaa.cli.bundles import bundled
from nbaa.cli.options import CompileOptions, ProblemOptions, print_notes
from nbaa.cli.output import is_standard_output, note, opened, print_json
from nbaa.cli.programs import ProgramOptions
from nbaa.cli.progress import progress_bar
from nbaa.cli.sweeps import SweepOptions
from nbaa.compiling.compiled import Compiled
from nbaa.compiling.compiler import target_for
from nbaa.sweeps.jobs import Outcome
from nbaa_backends.qasm.dialects import DIALECTS, QASM2_DIALECTS
from nbaa_ir import NbaaError

_DIALECTS = DIALECTS | QASM2_DIALECTS


@dataclass(frozen=True)
class OpenQASMOptions:
    dialect: Annotated[str, Option(help=f"Who reads the file: {', '.join(_DIALECTS)}.")] = "standard"
    qasm2: Annotated[bool, Option("--qasm2", help="Write OpenQASM 2.")] = False
    global_phase: Annotated[
        bool, Option("--global-phase", help="Write gphase, which some readers refuse.")
    ] = False
    verbatim: Annotated[bool, Option("--verbatim", help="Put the gates in Braket's verbatim box.")] = False
    measure: Annotated[bool, Option(help="Write the measurements. An Estimator wants none.")] = True

    def __post_init__(self) -> None:
        if self.dialect not in _DIALECTS:
            raise NbaaError(f"--dialect is {self.dialect!r}. Choose one of: {', '.join(_DIALECTS)}.")
        if self._is_version_2 and (self.dialect not in QASM2_DIALECTS or self.global_phase or self.verbatim):
            raise NbaaError(
                "OpenQASM 2 has no --global-phase or --verbatim, and its only other --dialect is quantinuum. "
                "Leave them out, or write OpenQASM 3."
            )

    def write(self, compiled: Compiled, stream: IO[str]) -> None:
        if self._is_version_2:
            compiled.write_qasm2(stream, self.dialect, measure=self.measure)
        else:
            wrapping = {"global_phase": self.global_phase, "verbatim": self.verbatim, "measure": self.measure}
            compiled.write_qasm3(stream, self.dialect, **wrapping)

    @property
    def _is_version_2(self) -> bool:
        return self.qasm2 or self.dialect not in DIALECTS


@bundled
def compile(
    source: ProblemOptions,
    algorithm: ProgramOptions,
    options: CompileOptions,
    qasm: OpenQASMOptions,
    sweep: SweepOptions,
    output: Annotated[
        Path | None, Option("--output", "-o", help="The file to write, or for a sweep the folder.")
    ] = None,
    hamiltonian: Annotated[
        Path | None, Option(help="Write F, on the qubits where the variables end, to this JSON file.")
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="With -o or for a sweep, print the cost and layout as JSON.")
    ] = False,
) -> None:
    """Compile a problem, or many, to OpenQASM."""
    if sweep.wanted:
        if hamiltonian:
            raise NbaaError("--hamiltonian names one file, and a sweep has many problems. Leave it out.")
        if output and (is_standard_output(output) or output.is_file()):
            raise NbaaError(f"-o is {output}, and a sweep writes a circuit for each problem. Name a folder.")
        target_for(options.device, options.gates)  # A bad one is refused once, and not for each file.
        work = partial(_compile_for_sweep, keep_circuit=output is not None)
        sweep.run(work, source, [algorithm, options, qasm], as_json, output)
        return
    if hamiltonian and (
        is_standard_output(hamiltonian) or (output and hamiltonian.resolve() == output.resolve())
    ):
        raise NbaaError(f"--hamiltonian is {hamiltonian}. Name a file of its own.")
    if as_json and (output is None or is_standard_output(output)):
        raise NbaaError(
            "--json and the circuit would share standard output. Name a file for the circuit with -o."
        )

    with opened(output, inputs=[source.file]) as stream:  # Opened first, so that a bad path costs no wait.
        compiled = options.compile(algorithm.build(source.load(), options.seed))
        print_notes(compiled)
        if hamiltonian:
            with opened(hamiltonian, inputs=[source.file]) as terms:
                json.dump(_pauli_terms(compiled), terms)
        with nullcontext() if stream.isatty() else progress_bar("Writing"):
            qasm.write(compiled, stream)
    stats = compiled.stats
    t_gates = f"{stats.t_gates:,} T gates, " if stats.t_gates and not stats.rotations else ""
    note(
        f"{compiled.program.name}: {stats.qubits:,} qubits, {t_gates}"
        f"{stats.two_qubit_gates:,} two-qubit gates at depth {stats.two_qubit_depth:,}, "
        f"{stats.gates:,} gates in all."
    )
    if as_json:
        print_json({"file": source.file, "output": str(output)} | _facts(compiled))


def _compile_for_sweep(
    source: ProblemOptions,
    algorithm: ProgramOptions,
    options: CompileOptions,
    qasm: OpenQASMOptions,
    keep_circuit: bool,
) -> Outcome:
    problem = source.read()
    compiled = options.compile(algorithm.build(problem, options.seed))
    fields = {"source": problem.source, "variables": problem.num_variables} | _facts(compiled)
    if not keep_circuit:
        return Outcome(fields)
    text = io.StringIO()
    qasm.write(compiled, text)
    return Outcome(fields, text.getvalue())


def _facts(compiled: Compiled) -> dict[str, Any]:
    return asdict(compiled.stats) | {
        "initial_layout": compiled.initial_layout,
        "final_layout": compiled.final_layout,
        "phase_error": compiled.phase_error,
        "notes": list(compiled.notes),
    }


def _pauli_terms(compiled: Compiled) -> dict[str, object]:
    """The arguments of Qiskit's `SparsePauliOp.from_sparse_list`, for the bits that the circuit kept."""
    problem, ends = compiled.program.problem, compiled.final_layout
    terms = [["Z" * len(support), [ends[i] for i in support], c] for support, c in problem.terms.items()]
    return {"obj": terms, "num_qubits": compiled.circuit.num_qubits}
