"""`nbaa compile`: a problem file in, OpenQASM out."""

from dataclasses import asdict
from typing import Annotated

from typer import Option

from nbaa.cli.options import CompileOptions, Output, ProblemOptions, ProgramOptions, bundled
from nbaa.cli.output import is_standard_output, note, opened, print_json
from nbaa_backends.qasm.dialects import DIALECTS
from nbaa_ir import NbaaError


@bundled
def compile(
    source: ProblemOptions,
    algorithm: ProgramOptions,
    options: CompileOptions,
    output: Output = None,
    dialect: Annotated[str, Option(help=f"Who reads the file: {', '.join(DIALECTS)}.")] = "standard",
    qasm2: Annotated[bool, Option("--qasm2", help="Write OpenQASM 2.")] = False,
    global_phase: Annotated[
        bool, Option("--global-phase", help="Write gphase, which some readers refuse.")
    ] = False,
    verbatim: Annotated[bool, Option("--verbatim", help="Put the gates in Braket's verbatim box.")] = False,
    as_json: Annotated[
        bool, Option("--json", help="With -o, print the circuit's cost and layout as JSON.")
    ] = False,
) -> None:
    """Compile a problem to OpenQASM 3."""
    if dialect not in DIALECTS:
        raise NbaaError(f"--dialect is {dialect!r}. Choose one of: {', '.join(DIALECTS)}.")
    if qasm2 and (dialect != "standard" or global_phase or verbatim):
        raise NbaaError(
            "OpenQASM 2 has no --dialect, --global-phase or --verbatim. Leave them out, or --qasm2."
        )
    if as_json and (output is None or is_standard_output(output)):
        raise NbaaError(
            "--json and the circuit would share standard output. Name a file for the circuit with -o."
        )

    with opened(output, inputs=[source.file]) as stream:  # Opened first, so that a bad path costs no wait.
        compiled = options.compile(algorithm.build(source.load(), options.seed))
        if qasm2:
            compiled.write_qasm2(stream)
        else:
            compiled.write_qasm3(stream, dialect, global_phase=global_phase, verbatim=verbatim)
    stats = compiled.stats
    note(
        f"{compiled.program.name}: {stats.qubits:,} qubits, {stats.two_qubit_gates:,} two-qubit gates "
        f"at depth {stats.two_qubit_depth:,}, {stats.gates:,} gates in all."
    )
    if as_json:
        layouts = {"initial_layout": compiled.initial_layout, "final_layout": compiled.final_layout}
        print_json(asdict(stats) | layouts | {"phase_error": compiled.phase_error, "notes": compiled.notes})
