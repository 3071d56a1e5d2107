"""Gates for a lifted stretch."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from nbaa_ir import Gate, PhasePolynomial
from nbaa_ir.instructions import Step, Value, total
from nbaa_passes.lifting.lift import Lifted, Parity, split_cz
from nbaa_passes.network import ParityNetwork
from nbaa_passes.options import Options
from nbaa_passes.synthesis.networks import synthesize

Supports = tuple[tuple[int, ...], ...]


def candidates(lifted: Lifted, most: int, options: Options) -> Iterator[tuple[list[Step], Value]]:
    """Circuits for the stretch, each with its global phase. Skips any that must exceed `most` CNOTs."""
    pairs, rest = split_cz(lifted)
    for controlled_zs, form in ((pairs, rest), ([], lifted)) if pairs else (([], lifted),):
        if len(controlled_zs) + _floor(form) <= most:
            gates: list[Step] = [(Gate.CZ, pair, 0.0) for pair in controlled_zs]
            gates += _network_gates(form, options)
            gates += [(Gate.X, (qubit,), 0.0) for qubit in sorted(form.flipped)]
            yield gates, total(form.terms.get(frozenset(), []))


def _floor(lifted: Lifted) -> int:
    """Each CNOT makes one parity, and the last one makes a parity that stays."""
    needed = {parity for parity in lifted.terms if len(parity) > 1}.union(lifted.frame.values())
    return len(needed) + bool(needed and not lifted.frame)


def _network_gates(lifted: Lifted, options: Options) -> Iterator[Step]:
    """The phases and the linear map. Qubits that need no CNOT are left out of the search."""
    parities = sorted(filter(None, lifted.terms), key=lambda parity: (len(parity), sorted(parity)))
    wide = [parity for parity in parities if len(parity) > 1]
    qubits = sorted(set(lifted.frame).union(*wide, *lifted.frame.values()))
    local = {qubit: wire for wire, qubit in enumerate(qubits)}

    def renumbered(sets: Sequence[Parity]) -> Supports:
        return tuple(tuple(sorted(local[qubit] for qubit in parity)) for parity in sets)

    def turn(qubit: int, parity: Parity) -> Step:
        return Gate.RZ, (qubit,), total(lifted.terms[parity]) * -2.0

    yield from (turn(min(parity), parity) for parity in parities if len(parity) == 1)
    if not qubits:
        return
    end = [lifted.frame.get(qubit, frozenset({qubit})) for qubit in qubits]
    network = _network(renumbered(wide), renumbered(end), options)
    cnots = [(Gate.CX, (qubits[control], qubits[target]), 0.0) for control, target in network.cnots.tolist()]
    done = 0
    for term in np.argsort(network.slots, kind="stable").tolist():
        yield from cnots[done : network.slots[term]]
        yield turn(qubits[network.wires[term]], wide[term])
        done = network.slots[term]
    yield from cnots[done:]


@lru_cache(maxsize=256)
def _network(supports: Supports, end: Supports, options: Options) -> ParityNetwork:
    """The angles play no part, so the layers of an ansatz share one search."""
    polynomial = PhasePolynomial.from_terms(dict.fromkeys(supports, 1.0), len(end))
    if all(row == (wire,) for wire, row in enumerate(end)):
        return synthesize(polynomial, options)
    matrix = np.zeros((len(end), len(end)), np.uint8)
    for wire, row in enumerate(end):
        matrix[wire, list(row)] = 1
    return synthesize(polynomial, options, matrix)
