"""The options that commands share: how to read a problem, and how to compile a program."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from nbaa.cli.output import note
from nbaa.cli.progress import progress_bar
from nbaa.compiling.compiled import Compiled
from nbaa.compiling.compiler import compile_traced
from nbaa.formats.loading import FORMATS, PROBLEMS, load
from nbaa.formats.source import MAX_BYTES
from nbaa.problems import Problem
from nbaa_ir import Program
from nbaa_ir.gate_sets import GATE_SETS
from nbaa_ir.limits import MAX_TERMS
from nbaa_passes.options import Options, Progress
from nbaa_passes.trace import Trace

Json = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Output = Annotated[Path | None, Option("--output", "-o", help="The file to write, or else standard output.")]
Device = Annotated[
    str | None,
    Option(help="line:N, ring:N, grid:RxC, heavy-hex:N, an offline backend like FakeFez, or a JSON file."),
]
Objective = Annotated[str, Option(help="Minimise the count of two-qubit gates, or their depth.")]
Ancillas = Annotated[int, Option(help="The most work qubits that a whole program may add.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same output.")]
Top = Annotated[int, Option(min=1, help="How many solutions to show.")]


@dataclass(frozen=True)
class ProblemOptions:
    """The arguments of `load`."""

    file: Annotated[str, Argument(metavar="FILE", help="The problem, or - for standard input.")]
    format: Annotated[str | None, Option(help=f"Inferred if left out: {', '.join(FORMATS)}.")] = None
    problem: Annotated[str | None, Option(help=f"What the file poses: {', '.join(PROBLEMS)}.")] = None
    sense: Annotated[str | None, Option(help="min or max, in place of the file's own.")] = None
    penalty: Annotated[
        float | None, Option(help="The weight of every constraint, in place of the derived ones.")
    ] = None
    colors: Annotated[int | None, Option(help="How many colours a colouring may use.")] = None
    encoding: Annotated[str | None, Option(help="Colours and positions as one-hot or log.")] = None
    terminals: Annotated[str | None, Option(help="The nodes that a Steiner tree joins, as in 1,4,7.")] = None
    max_degree: Annotated[int | None, Option(help="The largest degree in a spanning tree.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark of the file: . or ,")] = None
    sheet: Annotated[str | None, Option(help="The sheet of a workbook, by name or number.")] = None
    instance: Annotated[str | None, Option(help="Which of a file's problems or arrays to read.")] = None
    resolution: Annotated[float | None, Option(help="The step to discretise continuous variables to.")] = None
    max_terms: Annotated[int, Option(help="Refuse a problem that expands to more terms.")] = MAX_TERMS
    max_bytes: Annotated[int, Option(help="Refuse a file that expands to more bytes.")] = MAX_BYTES

    def read(self) -> Problem:
        options = asdict(self)
        if self.terminals is not None:
            nodes = (node.strip() for node in self.terminals.split(","))
            options["terminals"] = [int(node) if node.isdecimal() else node for node in nodes]
        with progress_bar("Reading"):
            return load(options.pop("file"), **options)

    def load(self) -> Problem:
        """Read the file, and say how it was read."""
        problem = self.read()
        if problem.source:
            note(problem.source)
        return problem


@dataclass(frozen=True)
class CompileOptions:
    """The arguments of `compile`."""

    level: Annotated[
        int, Option("--level", "-O", help="0 is the paper's circuit, and 3 searches longest.")
    ] = 2
    device: Device = None
    gates: Annotated[str | None, Option(help=f"The native gate set: {', '.join(GATE_SETS)}.")] = None
    objective: Objective = "count"
    ancillas: Ancillas = 2
    workspace: Annotated[int, Option(help="The most work qubits that oracles may compute into.")] = 0
    tolerance: Annotated[
        float, Option(help="The error, in radians, allowed for dropping terms or for Clifford+T.")
    ] = 0.0
    seed: Seed = 0

    def __post_init__(self) -> None:
        self._options()  # Refuses bad ones before any wait.

    def compile(self, program: Program, trace: Trace | None = None) -> Compiled:
        with progress_bar("Compiling") as progress:
            return compile_traced(program, self.device, self.gates, self._options(progress), trace)

    def _options(self, progress: Progress | None = None) -> Options:
        return Options(
            self.level, self.objective, self.ancillas, self.seed, self.workspace, self.tolerance, progress
        )


def print_notes(compiled: Compiled) -> None:
    if compiled.phase_error:
        note(f"The circuit is approximate. Its phase error is at most {compiled.phase_error:.3g} radians.")
    if compiled.device and compiled.stats.success_probability is not None:
        chance = compiled.stats.success_probability
        note(f"Estimated success probability on {compiled.device.name}: {chance:.3g}.")
    for sentence in compiled.notes:
        note(f"warning: {sentence}")
