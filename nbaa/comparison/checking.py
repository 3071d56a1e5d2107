"""Hold every circuit of a comparison to the verifier."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from nbaa.comparison.attempts import Attempt
from nbaa.verifying.verification import verify
from nbaa_ir import Circuit, Phase, PhaseFunction, Program, circuit_stats
from nbaa_ir.verify.obligation import Obligation
from nbaa_ir.verify.oracle import sum_oracle_paths
from nbaa_ir.verify.verdict import Inconclusive, Verdict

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

    An optimiser blurs blocks, products and sums, and the search for a proof of a wide circuit is then long
    and seldom succeeds. There only what went into it is proved. `tolerance` is what it may approximate.
    """
    prove = partial(verify, up_to_phase=True, tolerance=tolerance or _TOLERANCE)
    computed = {function: circuit for function, circuit in attempt.oracles.items() if function.has_structure}
    is_assembled = len(attempt.program.blocks) > 1 or bool(computed)
    if is_assembled or tolerance:
        pieces = (prove(_oracle(f), circuit) for f, circuit in attempt.oracles.items() if f not in computed)
        if (fault := next((verdict for verdict in pieces if not verdict), None)) is not None:
            yield status(fault)
        else:
            yield "terms proved" if computed else "oracles proved"
            if computed:
                yield from _computed_status(computed)
    if is_assembled and circuit_stats(attempt.circuit).qubits > _MAX_WHOLE:
        return
    if (whole := prove(attempt.program, attempt.circuit)).status != UNDECIDED:
        yield status(whole)


def _computed_status(oracles: dict[PhaseFunction, Circuit]) -> Iterator[str]:
    """By the one method that is quick on them. It gives up on many of the peers' constructions."""
    for function, circuit in oracles.items():
        n = function.num_variables
        placed = replace(circuit, initial_layout=tuple(range(n)), final_layout=circuit.final_layout[:n])
        goal = Obligation(_oracle(function), placed, [f"x{index}" for index in range(n)], True, _TOLERANCE)
        try:
            verdict = sum_oracle_paths(goal)
        except Inconclusive:
            return
        if not verdict:
            yield status(verdict)
            return
    yield "oracles proved"


def _oracle(function: PhaseFunction) -> Program:
    return Program("its oracle", (("variable", function.num_variables),), (Phase(function),))
