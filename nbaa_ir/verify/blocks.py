"""Whole programs, block by block, from the last to the first.

Going backwards, the frame is always known: it starts as the final layout. A free starting frame needs no
guess either, since every frame holds the uniform state alike. Sections only say where to cut. Each cut
is an identity between operators, so a wrong one can fail a proof but cannot make one.
"""

import cmath
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from nbaa_ir.angle import Parameter
from nbaa_ir.circuit import Section
from nbaa_ir.gates import Gate, Gates
from nbaa_ir.program import Block, Phase, Prepare
from nbaa_ir.verify.budget import SNAP
from nbaa_ir.verify.claims import BlockClaims, block_claims
from nbaa_ir.verify.forms import Span, variable
from nbaa_ir.verify.frame import Frame, nearest_phase
from nbaa_ir.verify.obligation import Obligation, claim, first_term
from nbaa_ir.verify.one_qubit import Matrix
from nbaa_ir.verify.outcome import Difference, Outcome
from nbaa_ir.verify.schedule import rescheduled
from nbaa_ir.verify.section import probe_reflection, undo
from nbaa_ir.verify.tracker import Phases
from nbaa_ir.verify.verdict import Inconclusive, Verdict

Item = TypeVar("Item")

_NO_BLOCK = ("frame", "gates")
_VISIBLE = 0.01  # The least error that probing a reflection can show.
_MAX_UNMARKED_GATES, _MAX_UNMARKED_BLOCKS = 3_000_000, 10_000


class _Cursor(Generic[Item]):
    """Goes backwards through bodies that repeat, without unrolling them."""

    def __init__(self, runs: Iterable[tuple[Sequence[Item], int]]) -> None:
        self._runs = [(body, len(body) * count) for body, count in runs if body and count]
        self.left = sum(size for _, size in self._runs)

    def pop(self) -> Item:
        body, size = self._runs[-1]
        self.skip(1)
        return body[(size - 1) % len(body)]

    def skip(self, count: int) -> None:
        if count:
            body, size = self._runs.pop()
            self._runs += [(body, size - count)] * (size > count)
            self.left -= count

    def place(self) -> tuple[int, int]:
        """Equal whenever the same items come next, for as long as the run lasts."""
        return (len(self._runs), self._runs[-1][1] % len(self._runs[-1][0])) if self._runs else (0, 0)

    def periods(self, length: int) -> float:
        """How many periods of this length are left in the run."""
        return self._runs[-1][1] // length if length else float("inf")


def walk_sections(goal: Obligation, strict: bool = False) -> Verdict:
    """Each distinct pair of a section and a frame is worked out once, and whole periods are skipped.

    If `strict`, a section may leave no one-qubit gate for an earlier one to undo. That proves less,
    but puts a wrong one-qubit gate down to its own block.
    """
    sections = _Cursor((loop.sections, loop.count) for loop in goal.circuit.loops)
    blocks = _Cursor(block_claims(goal.program))
    marked = sum(loop.count for loop in goal.circuit.loops for s in loop.sections if s.role not in _NO_BLOCK)
    if marked != (total := blocks.left):
        raise Inconclusive(f"it marks {marked or 'no'} blocks, and the program has {total}")
    budget = 64 + 16 * sum(len(loop.sections) for loop in goal.circuit.loops)
    outcome = Outcome(Frame.of_layout(goal.circuit.final_layout, goal.circuit.num_qubits), {})
    steps: dict[tuple[Gates, BlockClaims | None, Hashable], Outcome] = {}
    starts: dict[Hashable, Frame] = {}  # The frame that stands for all with its key.
    visits: dict[Hashable, tuple[int, int, Outcome]] = {}
    while sections.left:
        frame = outcome.frame.key()
        if visit := visits.get(place := (sections.place(), blocks.place(), frame)):
            outcome = _skip_periods(outcome, sections, blocks, *visit)
            visits.clear()
            continue
        visits[place] = sections.left, blocks.left, outcome
        start = starts.setdefault(frame, outcome.frame)
        outcome = outcome.then(Outcome(start, {}, start.distance(outcome.frame)))
        section = sections.pop()
        meaning = None if section.role in _NO_BLOCK else blocks.pop()
        kind = type(meaning.block).__name__.lower() if meaning else "the change of frame after it"
        where = f"block {blocks.left + bool(meaning)} of {total} ({kind})"
        if (key := (section.gates, meaning, frame)) not in steps:
            if len(steps) > budget:
                raise Inconclusive("its loops never come back to the same frame")
            try:
                steps[key] = _step(goal, outcome.frame, section, meaning, strict)
            except Inconclusive as reason:
                later = f"{outcome.difference.words}, and " if outcome.difference else ""
                raise Inconclusive(f"{later}in {where}, {reason}") from None
        step = steps[key]
        if step.difference:
            step = replace(
                step, difference=Difference(f"in {where}, {step.difference.words}", step.difference.term)
            )
        outcome = outcome.then(step)
    faulty = list(
        {gates: step.difference for (gates, _, _), step in steps.items() if step.difference}.values()
    )
    if strict and (first := _settle(goal, outcome.frame, None, goal.is_state).difference):
        faulty.append(first)
    if len(faulty) > 1 and any(difference.lone for difference in faulty):
        raise Inconclusive("several sections differ from their blocks, in ways that may cancel")
    return _conclude(goal, outcome)


def walk_unmarked(goal: Obligation, sort: bool = False) -> Verdict:
    """Find the ends of the blocks in the gates themselves. They must come block after block.

    With `sort`, layers of mixers are pulled apart first, as a schedule by moments interleaves them.
    """
    runs = block_claims(goal.program)
    blocks = sum(len(body) * count for body, count in runs)
    if goal.length > _MAX_UNMARKED_GATES or blocks > _MAX_UNMARKED_BLOCKS:
        raise Inconclusive("it is too long to follow without its marks")
    claims = [step for body, count in runs for meaning in body * count for step in meaning.claims]
    frame = Frame.of_layout(goal.circuit.final_layout, goal.circuit.num_qubits)
    gates = goal.circuit.flatten()
    verdict = _conclude(goal, undo(goal, frame, _by_mixers(gates) if sort else gates, claims))
    if verdict.status == "different" and verdict.term != ():
        raise Inconclusive("its gates do not follow the blocks")
    return verdict


def _by_mixers(gates: Gates) -> Gates:
    """The gates in order of how many RX gates they come after. Those on one wire keep their order."""
    gates = gates.decomposed({Gate.PRX})
    reached: dict[int, int] = {}
    levels = []
    for kind, qubits, _ in gates:
        level = max(reached.get(qubit, 0) for qubit in qubits)
        levels.append(level + 1 + level % 2 if kind is Gate.RX else level + level % 2)
        reached |= dict.fromkeys(qubits, levels[-1])
    return gates.select(np.argsort(levels, kind="stable"))


def _skip_periods(
    now: Outcome,
    sections: _Cursor[Section],
    blocks: _Cursor[BlockClaims],
    had: int,
    wanted: int,
    then: Outcome,
) -> Outcome:
    lengths = had - sections.left, wanted - blocks.left
    periods = int(min(sections.periods(lengths[0]), blocks.periods(lengths[1])))
    sections.skip(periods * lengths[0])
    blocks.skip(periods * lengths[1])
    phases = {name: periods * (size - then.phases.get(name, 0.0)) for name, size in now.phases.items()}
    drift = now.error - then.error + now.frame.distance(then.frame)
    return now.then(Outcome(now.frame, phases, periods * drift))


def _step(
    goal: Obligation, frame: Frame, section: Section, meaning: BlockClaims | None, strict: bool
) -> Outcome:
    claims = meaning.claims if meaning else ()
    try:
        outcome = _undo_in_any_order(goal, frame, section.gates, meaning)
    except Inconclusive:
        if (
            strict
            and goal.tolerance < _VISIBLE
            and (difference := probe_reflection(frame, section.gates, claims))
        ):
            return Outcome(frame, {}, difference=difference)
        raise
    if meaning and isinstance(meaning.block, Prepare):
        if outcome.difference:  # Which may do no harm to all zeros.
            raise Inconclusive("it has phases that the preparation has not")
        return outcome
    return (
        outcome.then(_settle(goal, outcome.frame, meaning.block if meaning else None)) if strict else outcome
    )


def _undo_in_any_order(goal: Obligation, frame: Frame, gates: Gates, meaning: BlockClaims | None) -> Outcome:
    """A block that is given as gates is tried in the circuit's order, and then in its own."""
    if meaning and (found := rescheduled(meaning.block, gates, frame)):
        block, routed = found
        with suppress(Inconclusive):
            if not (outcome := undo(goal, frame, routed, meaning.claims_as(block))).difference:
                return outcome
    return undo(goal, frame, gates, meaning.claims if meaning else ())


def _settle(goal: Obligation, frame: Frame, block: Block | None, on_zeros: bool = False) -> Outcome:
    """Clear what is pending, which should be nothing but a global phase."""
    phase, error, difference = 0.0, 0.0, None
    for wire, matrix in enumerate(frame.pending):
        if matrix is not None:
            angle, skew = nearest_phase(matrix, on_zeros or not frame.forms[wire])
            phase -= angle
            if skew > goal.margin + SNAP:
                difference = difference or _stray_gate(goal, frame, wire, matrix, block)
            else:
                error += skew
    return Outcome(replace(frame, pending=(None,) * len(frame.pending)), {"": phase}, error, difference)


def _stray_gate(goal: Obligation, frame: Frame, wire: int, matrix: Matrix, block: Block | None) -> Difference:
    if not isinstance(block, Phase) or isinstance(block.scale, Parameter) or abs(matrix[2]) > SNAP:
        return Difference(f"qubit {wire} has a wrong one-qubit gate", lone=True)
    claimed = Phases(list)
    if goal.can_expand:
        claim(claimed, block.polynomial, block.scale, frame.logical)
    span = Span((form, variable(qubit)) for qubit, form in enumerate(frame.logical))
    surplus = [(frame.forms[wire], cmath.phase(matrix[0] / matrix[3]))]
    return Difference(*first_term(goal, surplus, claimed.get(""), "", span.express))


def _conclude(goal: Obligation, outcome: Outcome) -> Verdict:
    """A state starts from all zeros in any frame. A unitary must be back at the initial layout."""
    frame = outcome.frame
    start = Frame.of_layout(goal.circuit.initial_layout, goal.circuit.num_qubits)
    outcome = outcome.then(_settle(goal, frame, None, goal.is_state))
    if outcome.difference:
        return Verdict("different", outcome.difference.words + ".", outcome.difference.term)
    if not goal.is_state and (frame.logical, frame.forms) != (start.logical, start.forms):
        return Verdict("different", "its CNOTs do not take the qubits from the initial to the final layout.")
    return goal.conclude(outcome.phases, outcome.error, "block by block")
