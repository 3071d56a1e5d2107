"""Diagonal programs: prove a circuit equal to one, or find an input on which it is not."""

import cmath
import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from nbaa_ir.gates import Gates
from nbaa_ir.program import Phase, unroll
from nbaa_ir.verify.clifford import follow_clifford
from nbaa_ir.verify.forms import ONE, Atoms, Form, bits, variable
from nbaa_ir.verify.phases import Gap, compare, evaluate, merge, wrap
from nbaa_ir.verify.simulation import generic_values, phase_at_zero
from nbaa_ir.verify.task import Task, claim, first_term
from nbaa_ir.verify.tracker import Phases, Tracker
from nbaa_ir.verify.verdict import Slack, Stuck, Verdict

_PROBES = 6
_VISIBLE = 1e-4  # Rounding in a probability is magnified by its square root.


def track_oracle(task: Task) -> Verdict:
    """By parities and phases, in time linear in the gates. Both a proof and a difference are exact."""
    tracker = Tracker(_placed(task, task.circuit.initial_layout))
    for section in task.circuit.sections():
        tracker.run(section.gates)
    if not (tracker.holds_parities() and all(map(tracker.straighten, range(len(tracker.forms))))):
        raise Stuck("it does not leave every qubit holding a parity")
    return _judge(task, tracker.forms, tracker.phases, tracker.logic.atoms, tracker.slack)


def track_clifford_oracle(task: Task) -> Verdict:
    """By Pauli strings, which do not show the global phase. That takes a simulation."""
    slack = Slack()
    forms, phases = follow_clifford(task.circuit.flatten(), _placed(task, task.circuit.initial_layout), slack)
    verdict = _judge(replace(task, up_to_phase=True), forms, phases, {}, slack)
    if task.up_to_phase or verdict.error is None:
        return verdict
    try:
        return task.conclude({"": phase_at_zero(task)}, verdict.error, "by its parities and phases")
    except Stuck:
        remedy = "To leave it out, pass up_to_phase=True (--up-to-phase)."
        return Verdict("undecided", f"all is right but the global phase, which is unknown here. {remedy}")


def probe_oracle(task: Task) -> Verdict:
    """Send a few basis states through. This can find a difference at any width, but proves nothing."""
    values, generator = generic_values(task), random.Random(0)
    gates, claimed, width = task.circuit.flatten().bind(values), _claimed(task), task.program.num_qubits
    origin = None if task.up_to_phase else 0.0
    for ones in [0, *(generator.getrandbits(width) << 1 for _ in range(_PROBES))]:
        wanted = sum(values.get(name, 1.0) * evaluate(terms, {}, ones) for name, terms in claimed.items())
        amplitude, error = _amplitude(task, gates, ones)
        allowed = 2 * (task.tolerance + error) + _VISIBLE
        if 1 - abs(amplitude) ** 2 > allowed**2:
            chance = f"{abs(amplitude) ** 2:.9g}"
            return Verdict(
                "different",
                f"the input {_input(task, ones)} comes back with the probability {chance}, not 1.",
            )
        offset = cmath.phase(amplitude) - wanted
        if origin is None:
            origin = offset
        elif abs(size := wrap(offset - origin)) > allowed and ones:
            return Verdict("different", f"the phase is off by {size:.6g} on the input {_input(task, ones)}.")
    raise Stuck(f"{_PROBES + 1} basis states come back as they should")


def _amplitude(task: Task, gates: Gates, ones: int) -> tuple[complex, float]:
    start, end = (
        [int(bool(form & ones)) for form in _placed(task, layout)]
        for layout in (task.circuit.initial_layout, task.circuit.final_layout)
    )
    tracker = Tracker(start)
    tracker.run(gates)
    return tracker.amplitude(end), tracker.slack.error


def _judge(task: Task, forms: list[Form], phases: Phases, atoms: Atoms, slack: Slack) -> Verdict:
    if forms != _placed(task, task.circuit.final_layout):
        return _misplaced(task, forms)
    claimed, constants, error = _claimed(task), {}, 0.0
    for name in sorted({"", *phases, *claimed}):
        terms = [*phases[name], *((form, -angle) for form, angle in claimed[name])]
        surplus = merge(terms, slack, periodic=not name)
        if name and atoms and any(form >> len(forms) + 1 for form, _ in surplus):
            raise Stuck(f"it rotates an AND of qubits by {name}")
        if name and all(form == ONE for form, _ in surplus):
            constants[name] = sum(angle for _, angle in surplus)
            continue
        result = None if name else compare(surplus, atoms, task.tolerance)
        if result is not None and not isinstance(result, Gap):
            constants[name], error = result
            continue
        if result is not None and abs(result.size) <= 2 * (task.tolerance + slack.error):
            raise Stuck("it differs by about as much as the tolerance")
        words, term = first_term(task, surplus, claimed[name], name, lambda form: None if atoms else form)
        if result is not None:
            words += (
                f". Relative to all zeros, the input {_input(task, result.ones)} is off by {result.size:.6g}"
            )
        return Verdict("different", words + ".", term)
    return task.conclude(constants, error + slack.error, "by its parities and phases")


def _misplaced(task: Task, forms: list[Form]) -> Verdict:
    expected = _placed(task, task.circuit.final_layout)
    if sorted(forms) == sorted(expected):
        layout = [forms.index(variable(qubit)) for qubit in range(task.program.num_qubits)]
        remedy = f"If that is meant, give the final layout {','.join(map(str, layout))}."
        return Verdict("different", f"the qubits end in other places than the layout says. {remedy}")

    def held(form: Form) -> str:
        parity = task.listed((bit - 1 for bit in bits(form & ~ONE)), " xor ")
        return f"1 xor {parity}" if parity and form & ONE else parity or str(form)

    wire = next(wire for wire, form in enumerate(forms) if form != expected[wire])
    return Verdict(
        "different", f"qubit {wire} ends as {held(forms[wire])}, and should end as {held(expected[wire])}."
    )


def _claimed(task: Task) -> Phases:
    claimed: Phases = defaultdict(list)
    logical = [variable(qubit) for qubit in range(task.program.num_qubits)]
    for block in unroll(task.program.blocks):
        if isinstance(block, Phase):
            claim(claimed, block.polynomial, block.scale, logical)
    return claimed


def _placed(task: Task, layout: Sequence[int]) -> list[Form]:
    """What each wire holds when logical qubit i is on `layout[i]`."""
    logical = {wire: variable(qubit) for qubit, wire in enumerate(layout)}
    return [logical.get(wire, 0) for wire in range(task.circuit.num_qubits)]


def _input(task: Task, ones: int) -> str:
    return f"with {task.listed(bit - 1 for bit in bits(ones))} set" if ones else "of all zeros"
