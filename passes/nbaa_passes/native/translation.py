"""Rewrite a circuit in a machine's own gates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import Circuit, Gate, Gates, Loop, Section, concatenate
from nbaa_ir.arrays import Ints, offsets_of
from nbaa_ir.device import Device
from nbaa_ir.gate_kinds import DEFINITIONS, DERIVED, Definition, Matrices, Part
from nbaa_ir.gate_sets import GateSet
from nbaa_passes.native.anchors import native_anchors
from nbaa_passes.native.euler import NOTHING, euler_gates, matrices, missing_phases, multiply, total_phase
from nbaa_passes.native.fusion import fuse_rotations
from nbaa_passes.native.virtual_z import absorb_z_rotations, as_gpi
from nbaa_passes.target import Target

_RZ_FROM_RX = Definition([Part(Gate.H), Part(Gate.RX, per_angle=1), Part(Gate.H)])
_RY_FROM_RX = Definition(
    [Part(Gate.RZ, fixed=-np.pi / 2), Part(Gate.RX, per_angle=1), Part(Gate.RZ, fixed=np.pi / 2)]
)


def translate(circuit: Circuit, target: Target) -> Circuit:
    """The same unitary, global phase included, in the target's gates, if it has a set of them.

    Each two-qubit gate becomes one native gate, in a direction that the device allows. Each run of
    one-qubit gates becomes at most five, even across sections: it is placed where it ends.
    """
    if (gate_set := target.gate_set) is None:
        return circuit
    circuit = circuit.map_gates(lambda gates: with_rotations_of(gates.decomposed(DERIVED), gate_set))
    entangler = gate_set.gates[0]
    if Gate.PRX in gate_set.kinds:
        circuit = circuit.map_gates(_with_parameters_in_rx)
        circuit = _with_euler_gates(circuit, GateSet.of(f"{entangler} rz rx"), target.device)
        return circuit.map_gates(absorb_z_rotations)
    if Gate.GPI in gate_set.kinds:
        circuit = _with_euler_gates(circuit, GateSet.of(f"{entangler} rz rx(pi/2) rx(pi)"), target.device)
        return circuit.map_gates(absorb_z_rotations).map_gates(as_gpi)
    return _with_euler_gates(circuit, gate_set, target.device)


def with_rotations_of(gates: Gates, gate_set: GateSet) -> Gates:
    """The same gates, with a ZZ rotation wherever the set allows one and nowhere else.

    Nobody knows whether a parameter will fall in the range of IBM's fractional gate, so it gets none.
    """
    if not gate_set.has_zz_rotation:
        return gates.decomposed({Gate.RZZ})
    if gate_set.takes_any_angle(Gate.RZZ):
        return fuse_rotations(gates, symbolic=True)
    gates = gates.substitute((gates.kinds == Gate.RZZ) & (gates.symbols >= 0), DEFINITIONS[Gate.RZZ])
    return fuse_rotations(gates, symbolic=False)


def _with_parameters_in_rx(gates: Gates) -> Gates:
    """The axis of a PRX is a number, so each one-qubit rotation by a parameter must be about X."""
    gates = gates.decomposed({Gate.P})
    for kind, definition in (Gate.RZ, _RZ_FROM_RX), (Gate.RY, _RY_FROM_RX):
        gates = gates.substitute((gates.kinds == kind) & (gates.symbols >= 0), definition)
    return gates


def _with_euler_gates(circuit: Circuit, gate_set: GateSet, device: Device | None) -> Circuit:
    """`translate` for a set that has RZ."""
    circuit = circuit.map_gates(
        lambda gates: gates.substitute((gates.kinds == Gate.P) & (gates.symbols >= 0), DEFINITIONS[Gate.P])
    )
    loops = list(_sealed(circuit))
    stored = [section.gates for loop in loops for section in loop.sections]
    merged = iter(_merge_runs(stored, gate_set, device))
    rewritten = (
        Loop(tuple(Section(section.role, next(merged)) for section in loop.sections), loop.count)
        for loop in loops
    )
    return replace(circuit, loops=tuple(rewritten))


def _sealed(circuit: Circuit) -> Iterator[Loop]:
    """The same loops, arranged so that every stored run is the same each time that it is run.

    A loop's first pass inherits other runs than the rest do, so it is stored apart. A `NOTHING` gate
    ends each run that would never end: at the close of the circuit, or of a loop that only rotates its qubit.
    """

    def seal(sections: tuple[Section, ...], qubits: Ints) -> tuple[Section, ...]:
        *others, last = sections
        ends = Gates.numeric(NOTHING, np.column_stack((qubits, np.full(len(qubits), -1))))
        return *others, Section(last.role, concatenate([last.gates, ends]))

    loops = [loop for loop in circuit.loops if loop.count and loop.sections]
    for position, loop in enumerate(loops):
        body = concatenate(section.gates for section in loop.sections)
        sections, repeats = loop.sections, loop.count
        if repeats > 1:
            sections = seal(sections, np.setdiff1d(body.qubits[:, 0], body.qubits[_is_anchor(body)]))
            yield Loop(sections)
            repeats -= 1
        if position < len(loops) - 1:
            yield Loop(sections, repeats)
            continue
        if repeats > 1:
            yield Loop(sections, repeats - 1)
        touched = np.concatenate([gates.qubits.ravel() for gates, _ in circuit.counted()])
        yield Loop(seal(sections, np.unique(touched[touched >= 0])))


def _is_anchor(gates: Gates) -> NDArray[np.bool_]:
    return (gates.qubits[:, 1] >= 0) | (gates.symbols >= 0) | (gates.kinds <= NOTHING)


def _merge_runs(stored: Sequence[Gates], gate_set: GateSet, device: Device | None) -> Iterator[Gates]:
    """Rewrite consecutive runs of gates, in which every qubit's last gate is an anchor."""
    gates = concatenate(stored)
    at = np.flatnonzero(_is_anchor(gates))
    anchors, before, after = native_anchors(gates.select(at), gate_set, device)
    legs = anchors.qubits >= 0
    runs = _run_products(gates, at, anchors.qubits, before, after)

    # Each anchor gets eleven places: five for the run on each of its qubits, and then its own.
    kinds, angles = np.full((len(at), 2, 5), NOTHING), np.zeros((len(at), 2, 5))
    phases = np.zeros((len(at), 2))
    borders = np.searchsorted(at, offsets_of([len(section) for section in stored]))
    sections = np.searchsorted(borders, np.nonzero(legs)[0], side="right")
    diagonal = np.isin(anchors.kinds, [Gate.CZ, Gate.RZZ, Gate.RZ])[:, None].repeat(2, axis=1)
    diagonal[anchors.kinds == Gate.CX, 0] = True
    runs = _defer_rotations(runs, anchors.qubits[legs], sections, diagonal[legs], gate_set)
    kinds[legs], angles[legs] = euler_gates(runs, gate_set)
    phases[legs] = missing_phases(runs, kinds[legs], angles[legs])
    kinds = np.column_stack((kinds.reshape(-1, 10), anchors.kinds))
    row, place = np.nonzero(kinds != NOTHING)
    own = place == 10
    native = Gates(
        kinds[row, place],
        np.column_stack((anchors.qubits[row, place // 5 % 2], np.where(own, anchors.qubits[row, 1], -1))),
        np.column_stack((angles.reshape(-1, 10), anchors.angles))[row, place],
        np.where(own, anchors.symbols[row], -1),
        gates.parameters,
    )

    for section, (start, stop) in zip(stored, pairwise(borders), strict=True):
        phase = section.phase + total_phase(phases[start:stop])
        part = native.select(slice(*np.searchsorted(row, (start, stop))))
        yield replace(part, phase=phase, symbolic_phase=section.symbolic_phase)


def _defer_rotations(
    runs: Matrices, wires: Ints, sections: Ints, diagonal: NDArray[np.bool_], gate_set: GateSet
) -> Matrices:
    """Move the Z rotation that ends a run into the next run that has a pulse, to save a gate.

    That must be in the same section, and the anchors that end the runs before it must be `diagonal`.
    """
    order = np.argsort(wires, kind="stable")
    apart = (np.diff(wires[order]) != 0) | (np.diff(sections[order]) != 0) | ~diagonal[order][:-1]
    spans = np.cumsum(np.append(False, apart))[: len(order)]
    pulsed = np.abs(runs[order, 1, 0]) > 1e-9
    linked = np.diff(spans[pulsed]) == 0
    givers, takers = order[pulsed][:-1][linked], order[pulsed][1:][linked]
    moved = matrices(np.full(len(givers), Gate.RZ), euler_gates(runs[givers], gate_set)[1][:, 4])
    runs = runs.copy()
    runs[givers] = multiply(moved.conj(), runs[givers])
    runs[takers] = multiply(runs[takers], moved)
    return runs


def _run_products(gates: Gates, at: Ints, qubits: Ints, before: Matrices, after: Matrices) -> Matrices:
    """For each qubit of each anchor `gates[at]`, the product of all that it met since its last anchor."""
    legs = qubits >= 0
    singles = np.delete(np.arange(len(gates)), at)
    leg_times = np.broadcast_to(2 * at[:, None], legs.shape)[legs]
    factors = np.concatenate(
        (before[legs], after[legs], matrices(gates.kinds[singles], gates.angles[singles]))
    )
    wires = np.concatenate((qubits[legs], qubits[legs], gates.qubits[singles, 0]))
    order = np.lexsort((np.concatenate((leg_times, leg_times + 1, 2 * singles)), wires))

    # A run ends with the matrix before an anchor. The matrix after a qubit's last anchor is the identity.
    ends = np.flatnonzero(order < len(leg_times))
    lengths = np.diff(ends, prepend=-1)
    products = factors[order[ends]]
    growing = np.arange(len(ends))
    for back in range(1, lengths.max(initial=0)):
        growing = growing[lengths[growing] > back]
        products[growing] = multiply(products[growing], factors[order[ends[growing] - back]])
    return products[np.argsort(order[ends])]
