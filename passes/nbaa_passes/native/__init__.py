"""Circuits in a machine's own gates."""

from collections.abc import Iterable
from functools import cache

from nbaa_ir import Circuit, Gate, Gates, PhasePolynomial, Program, circuit_stats, concatenate
from nbaa_ir.device import GATE_SETS, gate_set
from nbaa_passes.assembly import assemble
from nbaa_passes.merge import merge_terms
from nbaa_passes.native.pairs import rotate_pairs
from nbaa_passes.native.translation import translate, with_rotations_of
from nbaa_passes.options import Options
from nbaa_passes.pipeline import lower
from nbaa_passes.synthesis import synthesize


def lower_native(program: Program, options: Options, gates: str | Iterable[str]) -> Circuit:
    """A circuit in a native gate set, for qubits that are all coupled to each other."""
    name = gate_set(gates)
    return translate(lower_for(program, options, name), name)


def lower_for(program: Program, options: Options, gate_set: str) -> Circuit:
    """The circuit, still in CNOTs, that will be cheapest in a native gate set.

    Where a ZZ rotation is one gate the fewest CNOTs are the wrong aim, so a circuit built from such
    rotations competes with the usual one.
    """
    usual = lower(program, options)
    if GATE_SETS[gate_set][0] is not Gate.RZZ or options.level == 0:
        return usual

    @cache
    def oracle(polynomial: PhasePolynomial) -> Gates:
        return _from_rotations(polynomial, options)

    def cost(circuit: Circuit) -> tuple[int, int]:
        stats = circuit_stats(circuit.map_gates(lambda gates: with_rotations_of(gates, gate_set)))
        count, depth = stats.two_qubit_gates, stats.two_qubit_depth
        return (depth, count) if options.objective == "depth" else (count, depth)

    return min(usual, assemble(merge_terms(program), options.ancillas, oracle), key=cost)


def _from_rotations(polynomial: PhasePolynomial, options: Options) -> Gates:
    """`exp(i * polynomial)`, with the terms of low degree as ZZ rotations and the rest as a network."""
    low = polynomial.select(polynomial.degrees <= 3)
    high = polynomial.select(polynomial.degrees > 3).affine(1.0, -polynomial.constant)
    return concatenate([rotate_pairs(low).gates(low), synthesize(high, options).gates(high)])
