"""Rewrite a circuit in a machine's own gates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import Circuit, Gate, Gates, Loop, Parameter, Section, concatenate
from nbaa_ir.arrays import Ints, offsets_of
from nbaa_ir.device import GATE_SETS, Device
from nbaa_passes.native.anchors import native_anchors
from nbaa_passes.native.euler import NOTHING, Matrices, decompose, matrices, multiply
from nbaa_passes.native.fusion import fuse_rotations, split_rotations
from nbaa_passes.target import Target


def translate(circuit: Circuit, target: Target) -> Circuit:
    """The same unitary, global phase included, in the target's gates, if it has a set of them.

    Each two-qubit gate becomes one native gate, in a direction that the device allows. Each run of
    one-qubit gates becomes at most five, even across sections: it is placed where it ends.
    """
    if (gate_set := target.gates) is None:
        return circuit
    loops = list(_sealed(circuit.map_gates(lambda gates: with_rotations_of(gates, gate_set))))
    stored = [section.gates for loop in loops for section in loop.sections]
    merged = iter(_merge_runs(stored, gate_set, target.device))
    rewritten = (
        Loop(tuple(Section(section.role, next(merged)) for section in loop.sections), loop.count)
        for loop in loops
    )
    return replace(circuit, loops=tuple(rewritten))


def with_rotations_of(gates: Gates, gate_set: str) -> Gates:
    """The same gates, with a ZZ rotation wherever the set allows one and nowhere else.

    Nobody knows whether a parameter will fall in the range of IBM's fractional gate, so it gets none.
    """
    if GATE_SETS[gate_set][0] is not Gate.RZZ:
        return split_rotations(gates, gates.kinds == Gate.RZZ)
    if gate_set == "rzz":
        gates = split_rotations(gates, (gates.kinds == Gate.RZZ) & (gates.symbols >= 0))
    return fuse_rotations(gates, symbolic=gate_set != "rzz")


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


def _merge_runs(stored: Sequence[Gates], gate_set: str, device: Device | None) -> Iterator[Gates]:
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
    runs = _defer_rotations(runs, anchors.qubits[legs], sections, diagonal[legs])
    kinds[legs], angles[legs], phases[legs] = decompose(runs, GATE_SETS[gate_set][2])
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
        phase = section.phase + np.angle(np.exp(1j * phases[start:stop]).prod())
        lost = section.select((section.kinds == Gate.P) & (section.symbols >= 0))
        symbolic = (*section.symbolic_phase, *(a * 0.5 for *_, a in lost if isinstance(a, Parameter)))
        part = native.select(slice(*np.searchsorted(row, (start, stop))))
        yield replace(part, phase=float(phase), symbolic_phase=symbolic)


def _defer_rotations(runs: Matrices, wires: Ints, sections: Ints, diagonal: NDArray[np.bool_]) -> Matrices:
    """Move the Z rotation that ends a run into the next run that has a pulse, to save a gate.

    That must be in the same section, and the anchors that end the runs before it must be `diagonal`.
    """
    order = np.argsort(wires, kind="stable")
    apart = (np.diff(wires[order]) != 0) | (np.diff(sections[order]) != 0) | ~diagonal[order][:-1]
    spans = np.cumsum(np.append(False, apart))[: len(order)]
    pulsed = np.abs(runs[order, 1, 0]) > 1e-9
    linked = np.diff(spans[pulsed]) == 0
    givers, takers = order[pulsed][:-1][linked], order[pulsed][1:][linked]
    moved = matrices(np.full(len(givers), Gate.RZ), decompose(runs[givers], Gate.SX)[1][:, 4])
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
