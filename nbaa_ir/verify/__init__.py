"""Prove that a circuit implements a program. docs/verification.md explains the methods.

This package imports nothing from the passes, and takes nothing that a circuit says of itself on trust.
"""

from collections.abc import Callable
from functools import partial

from nbaa_ir.program import Mix, Phase, leaves
from nbaa_ir.verify.oracle import probe_oracle, track_clifford_oracle, track_oracle
from nbaa_ir.verify.simulation import simulate
from nbaa_ir.verify.task import Task
from nbaa_ir.verify.verdict import Stuck, Verdict
from nbaa_ir.verify.walk import walk_sections, walk_unmarked

__all__ = ["Task", "Verdict", "decide"]

Method = Callable[[Task], Verdict]

_MAX_UNROLLED = 10**8


def decide(task: Task) -> Verdict:
    """Try each method that applies, cheapest first."""
    reasons: list[str] = []

    def attempt(method: Method) -> Verdict | None:
        try:
            return method(task)
        except Stuck as reason:
            reasons.append(str(reason))
            return None

    is_oracle = task.length < _MAX_UNROLLED and all(isinstance(block, Phase) for block in task.program.blocks)
    verdict = _decide_oracle(attempt) if is_oracle else _decide_program(task, attempt)
    if verdict is not None:
        return verdict
    found = "; ".join(dict.fromkeys([reasons[0], reasons[-1]]))
    return Verdict("undecided", f"the circuit was neither proved nor refuted: {found}.")


def _decide_oracle(attempt: Callable[[Method], Verdict | None]) -> Verdict | None:
    """Whatever any of these concludes is final."""
    verdicts = map(attempt, (track_oracle, track_clifford_oracle, probe_oracle, simulate))
    return next((verdict for verdict in verdicts if verdict is not None), None)


def _decide_program(task: Task, attempt: Callable[[Method], Verdict | None]) -> Verdict | None:
    """A block that differs might be made up for elsewhere, so every way to a proof is tried first."""
    if (misread := _misread(task)) is not None and not task.is_state:
        return misread
    walks: list[Verdict] = []
    mixes = any(isinstance(block, Mix) for block in leaves(task.program.blocks))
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


def _misread(task: Task) -> Verdict | None:
    """What is wrong with the measurement, given that the qubits end where the layout says."""
    for bit, (qubit, wire) in enumerate(zip(task.program.measured, task.circuit.measured, strict=False)):
        if wire != (expected := task.circuit.final_layout[qubit]):
            return Verdict(
                "different", f"bit {bit} reads qubit {wire}, and {task.names[qubit]} ends on {expected}."
            )
    return None
