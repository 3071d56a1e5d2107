"""`nbaa verify`: a problem and an OpenQASM file in, a verdict out."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from nbaa.cli.bundles import bundled
from nbaa.cli.options import Json, ProblemOptions
from nbaa.cli.output import note, print_json
from nbaa.cli.programs import ProgramOptions
from nbaa.cli.progress import progress_bar
from nbaa.reporting.tables import wrapped
from nbaa.verifying import verification
from nbaa_ir import NbaaError

_EXIT_CODES = {"proved": 0, "different": 1, "undecided": 3}


@bundled
def verify(
    source: ProblemOptions,
    qasm: Annotated[str, Argument(metavar="QASM", help="The circuit, or - for standard input.")],
    algorithm: ProgramOptions,
    device: Annotated[str | None, Option(help="Also require that this device can run it as it is.")] = None,
    initial_layout: Annotated[str | None, Option(help="Where each qubit starts, as in 4,0,2.")] = None,
    final_layout: Annotated[str | None, Option(help="Where each qubit ends.")] = None,
    up_to_phase: Annotated[bool, Option("--up-to-phase", help="Ignore the global phase.")] = False,
    tolerance: Annotated[float, Option(help="The most that a proof may neglect, in radians.")] = 1e-6,
    seed: Annotated[int, Option(min=0, help="The seed with which the program was built.")] = 0,
    as_json: Json = False,
) -> None:
    """Prove that an OpenQASM file implements a problem's program.

    Give the --circuit and the other program options with which it was compiled. The exit code is 0 for
    a proof, 1 for a difference, and 3 if neither was found.
    """
    if source.file == qasm == "-":
        raise NbaaError("The problem and the circuit cannot both be standard input. Name a file for one.")
    program = algorithm.build(source.load(), seed)
    with progress_bar("Verifying"):
        verdict = verification.verify(
            program,
            qasm if qasm == "-" else Path(qasm),
            device=device,
            initial_layout=_layout("--initial-layout", initial_layout),
            final_layout=_layout("--final-layout", final_layout),
            up_to_phase=up_to_phase,
            tolerance=tolerance,
        )
    if as_json:
        print_json({"program": program.name, **asdict(verdict)})
    else:
        print(wrapped(str(verdict)) if sys.stdout.isatty() else verdict)
    if not verdict:
        note(
            f"It was compared with {program.name}. --circuit and its options choose another program. "
            "If it was compiled with a --tolerance, give that too."
        )
    raise Exit(_EXIT_CODES[verdict.status])


def _layout(flag: str, text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(word) for word in text.strip("[]()").replace(",", " ").split()]
    except ValueError:
        raise NbaaError(f"{flag} is {text!r}. Give qubit numbers, as in 4,0,2.") from None
