"""The passes of each level, in order."""

from functools import cache, partial

from nbaa_ir import Circuit, Gates, PhasePolynomial, Program
from nbaa_passes.assembly import assemble
from nbaa_passes.merge import merge_terms
from nbaa_passes.options import Options
from nbaa_passes.paper import expand_terms
from nbaa_passes.synthesis import synthesize, synthesize_open


def lower(program: Program, options: Options) -> Circuit:
    """A circuit for qubits that are all coupled to each other."""
    if options.level == 0:
        return assemble(program, options.ancillas, cache(expand_terms))

    @cache
    def oracle(polynomial: PhasePolynomial) -> Gates:
        return synthesize(polynomial, options).gates(polynomial)

    opener = partial(synthesize_open, options=options) if options.level >= 2 else None
    return assemble(merge_terms(program), options.ancillas, oracle, opener)
