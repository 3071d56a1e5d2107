"""Diagonal programs: prove a circuit equal to one, or find an input on which it is not."""

import cmath
import random
from collections.abc import Sequence
from dataclasses import replace

from nbaa_ir.gates import Gates
from nbaa_ir.program import Phase, unroll
from nbaa_ir.verify.budget import ErrorBudget, wrap
from nbaa_ir.verify.clifford import follow_clifford
from nbaa_ir.verify.forms import ONE, Atoms, Form, bits, variable
from nbaa_ir.verify.obligation import Obligation, claim, expansion_rounding, first_term
from nbaa_ir.verify.one_qubit import global_phases, operations
from nbaa_ir.verify.path_sums.balance import Phased, balance
from nbaa_ir.verify.phases import Counterexample, compare, merge
from nbaa_ir.verify.simulation import generic_values, phase_at_zero
from nbaa_ir.verify.tracker import Phases, Tracker
from nbaa_ir.verify.verdict import Inconclusive, Verdict

_PROBES = 6
_VISIBLE = 1e-4  # Rounding in a probability is magnified by its square root.


def track_oracle(goal: Obligation) -> Verdict:
    """By parities and phases, in time linear in the gates. Both a proof and a difference are exact."""
    if not goal.can_expand:
        raise Inconclusive("the program has too many Walsh terms to list")
    tracker = Tracker(_placed(goal, goal.circuit.initial_layout))
    tracker.errors.error = _expansion_rounding(goal)
    for section in goal.circuit.sections():
        tracker.run(section.gates)
    return _judge_tracker(goal, tracker, _less_claims(goal, tracker.phases))


def sum_oracle_paths(goal: Obligation) -> Verdict:
    """The same for a circuit that computes into qubits, with products and sums left as they are."""
    gates, logical = goal.circuit.flatten(), [variable(qubit) for qubit in range(goal.program.num_qubits)]
    claims = [Phased(block.function, -block.scale, logical) for block in _phase_blocks(goal)]
    start = _placed(goal, goal.circuit.initial_layout)
    tracker = balance(start, [None] * len(start), operations(gates, backwards=False), claims, goal)
    for name, angle in global_phases(gates):
        tracker.phases[name].append((ONE, angle))
    return _judge_tracker(goal, tracker, tracker.phases)


def track_clifford_oracle(goal: Obligation) -> Verdict:
    """By Pauli strings, which do not show the global phase. That takes a simulation."""
    if not goal.can_expand:
        raise Inconclusive("the program has too many Walsh terms to list")
    errors = ErrorBudget(_expansion_rounding(goal))
    forms, phases = follow_clifford(
        goal.circuit.flatten(), _placed(goal, goal.circuit.initial_layout), errors
    )
    verdict = _judge(replace(goal, up_to_phase=True), forms, _less_claims(goal, phases), {}, errors)
    if goal.up_to_phase or verdict.error is None:
        return verdict
    try:
        return goal.conclude(
            {"": phase_at_zero(goal)}, verdict.error - goal.error, "by its parities and phases"
        )
    except Inconclusive:
        remedy = "To leave it out, pass up_to_phase=True (--up-to-phase)."
        return Verdict("undecided", f"all is right but the global phase, which is unknown here. {remedy}")


def probe_oracle(goal: Obligation) -> Verdict:
    """Send a few basis states through. This can find a difference at any width, but proves nothing."""
    values, generator = generic_values(goal), random.Random(0)
    gates, width = goal.circuit.flatten().bind(values), goal.program.num_qubits
    blocks = _phase_blocks(replace(goal, program=goal.program.bind(values)))
    origin = None if goal.up_to_phase else 0.0
    for ones in [0, *(generator.getrandbits(width) << 1 for _ in range(_PROBES))]:
        row = [ones >> qubit + 1 & 1 for qubit in range(width)]
        wanted = sum(b.scale * b.function.evaluate([row[: b.function.num_variables]])[0] for b in blocks)
        amplitude, error = _amplitude(goal, gates, ones)
        allowed = 2 * (goal.margin + error) + _VISIBLE
        if 1 - abs(amplitude) ** 2 > allowed**2:
            chance = f"{abs(amplitude) ** 2:.9g}"
            return Verdict(
                "different",
                f"the input {_input(goal, ones)} comes back with the probability {chance}, not 1.",
            )
        offset = cmath.phase(amplitude) - wanted
        if origin is None:
            origin = offset
        elif abs(size := wrap(offset - origin)) > allowed and ones:
            return Verdict("different", f"the phase is off by {size:.6g} on the input {_input(goal, ones)}.")
    raise Inconclusive(f"{_PROBES + 1} basis states come back as they should")


def _amplitude(goal: Obligation, gates: Gates, ones: int) -> tuple[complex, float]:
    start, end = (
        [int(bool(form & ones)) for form in _placed(goal, layout)]
        for layout in (goal.circuit.initial_layout, goal.circuit.final_layout)
    )
    tracker = Tracker(start)
    tracker.run(gates)
    return tracker.amplitude(end), tracker.errors.error


def _judge_tracker(goal: Obligation, tracker: Tracker, surplus: Phases) -> Verdict:
    tracker.phases = surplus
    if not (tracker.holds_parities() and all(map(tracker.to_z_basis, range(len(tracker.forms))))):
        raise Inconclusive("it does not leave every qubit holding a parity")
    return _judge(goal, tracker.forms, surplus, tracker.logic.atoms, tracker.errors)


def _judge(goal: Obligation, forms: list[Form], phases: Phases, atoms: Atoms, errors: ErrorBudget) -> Verdict:
    """`phases` are the circuit's less the program's."""
    if forms != _placed(goal, goal.circuit.final_layout):
        return _misplaced(goal, forms)
    constants, error = {}, 0.0
    for name in sorted({"", *phases}):
        surplus = merge(phases[name], errors, periodic=not name)
        if name and atoms and any(form >> len(forms) + 1 for form, _ in surplus):
            raise Inconclusive(f"it rotates an AND of qubits by {name}")
        if name and all(form == ONE for form, _ in surplus):
            constants[name] = sum(angle for _, angle in surplus)
            continue
        result = None if name else compare(surplus, atoms, goal.margin)
        if result is not None and not isinstance(result, Counterexample):
            constants[name], error = result
            continue
        if result is not None and abs(result.size) <= 2 * (goal.margin + errors.error):
            raise Inconclusive("it differs by about as much as the tolerance")
        claimed = _less_claims(goal, Phases(list), 1.0)[name] if goal.can_expand else None
        words, term = first_term(goal, surplus, claimed, name, lambda form: None if atoms else form)
        if result is not None:
            words += (
                f". Relative to all zeros, the input {_input(goal, result.ones)} is off by {result.size:.6g}"
            )
        return Verdict("different", words + ".", term)
    return goal.conclude(constants, error + errors.error, "by its parities and phases")


def _misplaced(goal: Obligation, forms: list[Form]) -> Verdict:
    expected = _placed(goal, goal.circuit.final_layout)
    if sorted(forms) == sorted(expected):
        layout = [forms.index(variable(qubit)) for qubit in range(goal.program.num_qubits)]
        remedy = f"If that is meant, give the final layout {','.join(map(str, layout))}."
        return Verdict("different", f"the qubits end in other places than the layout says. {remedy}")

    def held(form: Form) -> str:
        parity = goal.listed((bit - 1 for bit in bits(form & ~ONE)), " xor ")
        return f"1 xor {parity}" if parity and form & ONE else parity or str(form)

    wire = next(wire for wire, form in enumerate(forms) if form != expected[wire])
    return Verdict(
        "different", f"qubit {wire} ends as {held(forms[wire])}, and should end as {held(expected[wire])}."
    )


def _phase_blocks(goal: Obligation) -> list[Phase]:
    return [block for block in unroll(goal.program.blocks) if isinstance(block, Phase)]


def _expansion_rounding(goal: Obligation) -> float:
    return sum(expansion_rounding(block.function, block.scale) for block in _phase_blocks(goal))


def _less_claims(goal: Obligation, phases: Phases, sign: float = -1.0) -> Phases:
    logical = [variable(qubit) for qubit in range(goal.program.num_qubits)]
    for block in _phase_blocks(goal):
        claim(phases, block.polynomial, sign * block.scale, logical)
    return phases


def _placed(goal: Obligation, layout: Sequence[int]) -> list[Form]:
    """What each wire holds when logical qubit i is on `layout[i]`."""
    logical = {wire: variable(qubit) for qubit, wire in enumerate(layout)}
    return [logical.get(wire, 0) for wire in range(goal.circuit.num_qubits)]


def _input(goal: Obligation, ones: int) -> str:
    return f"with {goal.listed(bit - 1 for bit in bits(ones))} set" if ones else "of all zeros"
