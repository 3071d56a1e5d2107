"""Choose among the methods of proof."""

from collections.abc import Callable
from functools import partial

from nbaa_ir.program import Mix, Phase, leaves
from nbaa_ir.verify.blocks import walk_sections, walk_unmarked
from nbaa_ir.verify.budget import SNAP
from nbaa_ir.verify.obligation import Obligation
from nbaa_ir.verify.oracle import probe_oracle, sum_oracle_paths, track_clifford_oracle, track_oracle
from nbaa_ir.verify.simulation import simulate
from nbaa_ir.verify.verdict import Inconclusive, Verdict
from nbaa_ir.verify.words import with_rotations

Method = Callable[[Obligation], Verdict]
Attempt = Callable[..., Verdict | None]
"""Tries a method, on the goal unless it is given another. None says that it came to no conclusion."""

_MAX_UNROLLED = 10**8


def decide(goal: Obligation) -> Verdict:
    """Try each method that applies, cheapest first."""
    reasons: list[str] = []

    def attempt(method: Method, given: Obligation = goal) -> Verdict | None:
        try:
            return method(given)
        except Inconclusive as reason:
            reasons.append(str(reason))
            return None

    is_oracle = goal.length < _MAX_UNROLLED and all(isinstance(block, Phase) for block in goal.program.blocks)
    methods = _decide_oracle if is_oracle else _decide_program
    verdict, is_exact = None, True
    for near in with_rotations(goal):
        if found := _decide_words(near, is_oracle, attempt):
            return found
        verdict = verdict if found is None else found
        is_exact &= near.distance - goal.distance < SNAP
    # The other methods cannot follow a word unless it is exact.
    for found in methods(goal, attempt) if is_exact else attempt(simulate), verdict:
        if found is not None:
            return found
    why = "; ".join(dict.fromkeys([reasons[0], reasons[-1]]))
    return Verdict("undecided", f"the circuit was neither proved nor refuted: {why}.")


def _decide_words(near: Obligation, is_oracle: bool, attempt: Attempt) -> Verdict | None:
    """For a circuit whose words of Clifford and T gates have been taken for rotations."""
    for method in (sum_oracle_paths,) if is_oracle else (walk_sections, walk_unmarked):
        verdict = attempt(method if is_oracle else partial(_without_blame, method), near)
        if verdict is not None:
            misread = _misread(near) if verdict else None
            return verdict if misread is None else misread
    return None


def _without_blame(walk: Method, near: Obligation) -> Verdict:
    """A word that was taken for the wrong rotation stays in the frame, and can make a right block differ."""
    if (verdict := walk(near)).status == "different" and verdict.term != ():
        raise Inconclusive(f"with rotations for its runs of T gates, {verdict.message[:-1]}")
    return verdict


def _decide_oracle(goal: Obligation, attempt: Attempt) -> Verdict | None:
    """Whatever any of these concludes is final."""
    exact = (sum_oracle_paths, track_oracle) if goal.has_structure else (track_oracle, sum_oracle_paths)
    verdicts = map(attempt, (*exact, track_clifford_oracle, probe_oracle, simulate))
    return next((verdict for verdict in verdicts if verdict is not None), None)


def _decide_program(goal: Obligation, attempt: Attempt) -> Verdict | None:
    """A block that differs might be made up for elsewhere, so every way to a proof is tried first."""
    if (misread := _misread(goal)) is not None and not goal.is_state:
        return misread
    walks: list[Verdict] = []
    mixes = any(isinstance(block, Mix) for block in leaves(goal.program.blocks))
    methods: list[Method] = [walk_sections, partial(walk_sections, strict=True), walk_unmarked]
    for method in methods + [partial(walk_unmarked, sort=True)] * mixes:
        if (verdict := attempt(method)) is not None:
            if verdict and misread is None:
                return verdict
            walks.insert(0, misread if verdict and misread is not None else verdict)
            if verdict or verdict.term == ():
                break
    simulated = attempt(simulate)
    differences = [verdict for verdict in walks if verdict.status == "different"]
    if simulated is not None and (simulated.status != "different" or not differences):
        return simulated
    return next(iter(differences + walks), None)


def _misread(goal: Obligation) -> Verdict | None:
    """What is wrong with the measurement, given that the qubits end where the layout says."""
    for bit, (qubit, wire) in enumerate(zip(goal.program.measured, goal.circuit.measured, strict=False)):
        if wire != (expected := goal.circuit.final_layout[qubit]):
            return Verdict(
                "different", f"bit {bit} reads qubit {wire}, and {goal.names[qubit]} ends on {expected}."
            )
    return None
