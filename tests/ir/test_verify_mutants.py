"""Whatever the verifier says of a damaged circuit, a dense simulation must say too."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import nbaa
from damage import mutants
from nbaa_ir.verify.blocks import walk_sections, walk_unmarked
from nbaa_ir.verify.obligation import Obligation
from nbaa_ir.verify.oracle import probe_oracle, track_clifford_oracle, track_oracle
from nbaa_ir.verify.simulation import simulate
from nbaa_ir.verify.verdict import Inconclusive
from support import apply_gates, random_terms

TARGETS = [
    {},
    {"level": 0},
    {"ancillas": 0},
    {"gates": "ecr"},
    {"gates": "zz"},
    {"device": "line:7", "gates": "cz"},
]


def action(circuit, n, columns):
    """The first columns of the circuit's unitary, from the initial layout."""
    starts = [sum((x >> q & 1) << circuit.initial_layout[q] for q in range(n)) for x in range(columns)]
    return apply_gates(circuit.flatten(), np.eye(2**circuit.num_qubits)[:, starts])


def judgements(method, program, circuit, up_to_phase):
    n = program.num_qubits
    placed = replace(
        circuit, initial_layout=circuit.initial_layout[:n], final_layout=circuit.final_layout[:n]
    )
    try:
        return method(Obligation(program, placed, [str(q) for q in range(n)], up_to_phase, 1e-6)).status
    except Inconclusive:
        return "undecided"


def hold_to_simulation(program, compiled, methods, columns, rng, count):
    """Counts the verdicts of each method on right and on wrong mutants."""
    tally, n = Counter(), program.num_qubits
    reference = action(compiled.circuit, n, columns)
    for mutant in [compiled.circuit, *mutants(compiled.circuit, rng, count)]:
        found, up_to_phase = action(mutant, n, columns), bool(rng.integers(2))
        phase = np.exp(1j * np.angle(np.vdot(reference, found))) if up_to_phase else 1.0
        right = np.abs(found - phase * reference).max() < 1e-7
        for name, method in methods.items():
            status = judgements(method, program, mutant, up_to_phase)
            assert status != ("different" if right else "proved"), (name, mutant)
            tally[name, status] += 1
    return tally


def problem(rng, n):
    """Every other one has only quarter turns, where different coefficients can mean the same phases."""
    terms = random_terms(rng, n, 7) | {(n - 1,): 0.7}
    return nbaa.ising({s: round(c) * np.pi / 4 for s, c in terms.items()} if rng.integers(2) else terms)


@pytest.mark.parametrize("seed", range(6))
def test_oracles(seed):
    rng = np.random.default_rng(seed)
    program = nbaa.phase_oracle(problem(rng, 4))
    compiled = nbaa.compile(program, **TARGETS[seed % len(TARGETS)])
    methods = {
        "track": track_oracle,
        "clifford": track_clifford_oracle,
        "probe": probe_oracle,
        "dense": simulate,
    }
    tally = hold_to_simulation(program, compiled, methods, 2**4, rng, 40)
    assert min(tally["track", "proved"], tally["clifford", "proved"]) >= 1
    assert min(tally["track", "different"], tally["probe", "different"]) >= 3
    assert not tally["dense", "undecided"]


PROGRAMS = [
    lambda problem: nbaa.amplify(problem, 3),
    lambda problem: nbaa.qaoa(problem, 2),
    lambda problem: nbaa.amplify(problem, 1, initial=[0.2, 0.7, 0.4, 0.9]),
]


@pytest.mark.parametrize("seed", range(6))
def test_whole_programs(seed):
    rng = np.random.default_rng(seed)
    program = PROGRAMS[seed // 2 % len(PROGRAMS)](problem(rng, 4))
    compiled = nbaa.compile(program, **TARGETS[seed % len(TARGETS)])
    program = replace(program, blocks=program.blocks[:-1])  # The state itself, and not its outcomes.
    methods = {"walk": walk_sections, "unmarked": walk_unmarked, "dense": simulate}
    methods["strict"] = partial(walk_sections, strict=True)
    tally = hold_to_simulation(program, compiled, methods, 1, rng, 12)
    assert tally["walk", "proved"] >= 1
    assert tally["dense", "different"] >= 3
