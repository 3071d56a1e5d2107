"""Hold every circuit of a comparison to the verifier."""

from collections.abc import Iterator
from functools import partial

from nbaa.comparison.attempts import Attempt
from nbaa.verifying.verification import verify
from nbaa_ir import Phase, PhasePolynomial, Program, circuit_stats
from nbaa_ir.verify import Verdict

UNDECIDED = "undecided"
_TOLERANCE = 1e-3  # Radians. Optimisers round angles and drop tiny rotations, which is not wrong.
_EXACT = 1e-6
_MAX_WHOLE = 16  # Qubits, which a state vector follows in a second or so.


def status(verdict: Verdict) -> str:
    if verdict.status == "different":
        return f"wrong: {verdict.message.rstrip('.')}"
    return f"proved within {verdict.error:.0e}" if (verdict.error or 0) > _EXACT else verdict.status


def checks(program: Program, attempt: Attempt) -> Iterator[str]:
    """Ever better statuses of a peer's circuit, of which the last counts.

    An optimiser blurs the blocks of a program, and the search for a proof of a wide one is then long and
    seldom succeeds. There only the oracles that went into it are proved.
    """
    prove = partial(verify, up_to_phase=True, tolerance=_TOLERANCE)
    if len(program.blocks) > 1:
        oracles = (prove(_oracle(polynomial), circuit) for polynomial, circuit in attempt.oracles.items())
        fault = next((verdict for verdict in oracles if not verdict), None)
        yield "oracles proved" if fault is None else status(fault)
        if circuit_stats(attempt.circuit).qubits > _MAX_WHOLE:
            return
    if (whole := prove(program, attempt.circuit)).status != UNDECIDED:
        yield status(whole)


def _oracle(polynomial: PhasePolynomial) -> Program:
    return Program("its oracle", (("variable", polynomial.num_variables),), (Phase(polynomial),))
