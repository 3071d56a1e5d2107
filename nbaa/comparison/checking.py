"""Hold every circuit of a comparison to the verifier."""

from collections.abc import Iterator
from functools import partial

from nbaa.comparison.attempts import Attempt
from nbaa.comparison.statements import has_structure
from nbaa.verifying.verification import verify
from nbaa_ir import Phase, PhaseFunction, Program, circuit_stats
from nbaa_ir.verify import Verdict

UNDECIDED = "undecided"
_TOLERANCE = 1e-3  # Radians. Optimisers round angles and drop tiny rotations, which is not wrong.
EXACT = 1e-6
_MAX_WHOLE = 16  # Qubits, which a state vector follows in a second or so.


def status(verdict: Verdict) -> str:
    if verdict.status == "different":
        return f"wrong: {verdict.message.rstrip('.')}"
    return f"proved within {verdict.error:.0e}" if (verdict.error or 0) > EXACT else verdict.status


def checks(attempt: Attempt, tolerance: float = 0.0) -> Iterator[str]:
    """Ever better statuses of a peer's circuit, of which the last counts.

    An optimiser blurs the blocks of a program, and the search for a proof of a wide one is then long and
    seldom succeeds. There only the oracles that went into it are proved. `tolerance` is what the peer
    was allowed to approximate.
    """
    program, prove = attempt.program, partial(verify, up_to_phase=True, tolerance=tolerance or _TOLERANCE)
    if len(program.blocks) > 1 or has_structure(program) or tolerance:
        oracles = (prove(_oracle(function), circuit) for function, circuit in attempt.oracles.items())
        fault = next((verdict for verdict in oracles if not verdict), None)
        yield "oracles proved" if fault is None else status(fault)
        if len(program.blocks) > 1 and circuit_stats(attempt.circuit).qubits > _MAX_WHOLE:
            return
    if (whole := prove(program, attempt.circuit)).status != UNDECIDED:
        yield status(whole)


def _oracle(function: PhaseFunction) -> Program:
    return Program("its oracle", (("variable", function.num_variables),), (Phase(function),))
