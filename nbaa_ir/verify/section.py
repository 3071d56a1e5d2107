"""Hold a run of gates to a run of claims, going backwards through both.

The claims fall into stages: what only permutes basis states and gives them phases, then changes of basis.
"""

import random
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

from nbaa_ir.gates import Gates, Operation
from nbaa_ir.verify import one_qubit
from nbaa_ir.verify.budget import wrap
from nbaa_ir.verify.claims import Basis, Claim, Symmetry, ZeroReflection
from nbaa_ir.verify.forms import ONE
from nbaa_ir.verify.frame import Frame
from nbaa_ir.verify.obligation import MARK, Obligation
from nbaa_ir.verify.outcome import Difference, Outcome
from nbaa_ir.verify.stage import UNFINISHED, Stage
from nbaa_ir.verify.tracker import Tracker
from nbaa_ir.verify.verdict import Inconclusive

_PROBES = 8


def undo(goal: Obligation, frame: Frame, gates: Gates, claims: Sequence[Claim]) -> Outcome:
    """The last stage takes all the gates that are left, and each other one as few as will close it."""
    runs = [list(run) for _, run in groupby(reversed(claims), lambda step: isinstance(step, Basis))]
    if runs and isinstance(runs[0][0], Basis):
        frame = frame.without(step for step in runs.pop(0) if isinstance(step, Basis))
    runs += [[]] * (len(runs) % 2 if runs else 2)
    outcome, operations, done = Outcome(frame, {}), list(one_qubit.operations(gates, backwards=True)), 0
    for name, angle in one_qubit.global_phases(gates):
        outcome = outcome.then(Outcome(frame, {name: angle if name else wrap(angle)}))
    for at in range(0, len(runs), 2):
        changes = [step for step in runs[at + 1] if isinstance(step, Basis)]
        stage = partial(Stage, goal, outcome.frame, runs[at], changes)
        earlier, done = _first_proof(stage, operations, done, at + 2 == len(runs), MARK in gates.parameters)
        outcome = outcome.then(earlier)
    return outcome


def _first_proof(
    make: Callable[[], Stage], operations: Sequence[Operation], start: int, is_last: bool, has_marks: bool
) -> tuple[Outcome, int]:
    """The outcome of a stage that starts at this operation, and where it ends."""
    stage, differences, reasons = make(), list[tuple[Outcome, int]](), list[Inconclusive]()
    for method in stage.methods(is_last, has_marks):
        try:
            outcome, end = method(make() if differences or reasons else stage, operations, start, is_last)
        except Inconclusive as reason:
            reasons.append(reason)
            continue
        if not outcome.difference:
            return outcome, end
        differences.append((outcome, end))
    if differences and is_last:
        return differences[0]
    raise reasons[0] if reasons else Inconclusive(UNFINISHED)


def probe_reflection(frame: Frame, gates: Gates, claims: Sequence[Claim]) -> Difference | None:
    """Whether gates that cannot be followed move a state which a uniform reflection would leave in place.

    This takes the frame to be unchanged. If it is not, an earlier section has a difference too.
    """
    match claims:
        case [Basis() as basis, ZeroReflection(symmetry=Symmetry() as symmetry), Basis()] if (
            not gates.parameters
        ):
            turned, generator = frame.without([basis]), random.Random(0)
            free = ~(frame.resting(basis.qubits, symmetry) | ONE)
        case _:
            return None
    for _ in range(_PROBES):
        point = generator.getrandbits(len(frame.forms) + 1) & free
        values = [(form & point).bit_count() & 1 for form in turned.forms]
        tracker = Tracker(values, turned.pending)
        tracker.apply(one_qubit.operations(gates, backwards=True))
        for wire, matrix in enumerate(turned.pending):
            tracker.unitary(wire, one_qubit.adjoint(matrix or one_qubit.IDENTITY))
        if abs(tracker.amplitude(values)) < 0.999:
            return Difference("it moves a state that the reflection leaves in place", lone=True)
    return None
