"""Circuits of the IR with one random fault each."""

from dataclasses import replace

import numpy as np

from nbaa_ir import Gate, Gates, Loop, Section

ANGLES = [np.pi / 4, np.pi / 2, np.pi, 2 * np.pi, -4 * np.pi, 1e-3, -2.3]


def mutate(gates, wires, rng):
    """Drop, double, move, change or add a gate, or add a pair that may cancel."""
    operations = list(gates)
    at = rng.integers(len(operations))
    kind, qubits, angle = operations[at]
    new = Gate(rng.integers(len(Gate)))
    extra = new, tuple(rng.permutation(wires)[: new.arity].tolist()), rng.choice(ANGLES) * new.takes_angle
    match rng.integers(7):
        case 0:
            del operations[at]
        case 1:
            operations.insert(at, operations[at])
        case 2:
            operations.insert(rng.integers(len(operations)), operations.pop(at))
        case 3:
            operations[at] = kind, qubits[::-1], angle + rng.choice(ANGLES) * kind.takes_angle
        case 4:
            operations[at] = extra
        case 5:
            operations.insert(at, extra)
        case _:
            operations[at : at + 1] = extra, operations[at], (*extra[:2], -extra[2])
    return Gates.of(operations, gates.phase)


def mutants(circuit, rng, count):
    wires = sorted({*circuit.initial_layout, *circuit.final_layout})
    places = [
        (i, j) for i, loop in enumerate(circuit.loops) for j, s in enumerate(loop.sections) if len(s.gates)
    ]
    for _ in range(count if places else 0):
        i, j = places[rng.integers(len(places))]
        loops, sections = list(circuit.loops), list(circuit.loops[i].sections)
        sections[j] = Section(sections[j].role, mutate(sections[j].gates, wires, rng))
        loops[i] = Loop(tuple(sections), loops[i].count)
        yield replace(circuit, loops=tuple(loops))
