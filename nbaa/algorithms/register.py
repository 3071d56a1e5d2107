"""Whole numbers written into a register as phases (Draper's adder, with a function as the summand)."""

import math
from dataclasses import replace

import numpy as np

from nbaa_ir import PhaseFunction, PhasePolynomial, add_polynomials


def write_value(value: PhaseFunction | PhasePolynomial, register: tuple[int, ...]) -> PhaseFunction:
    """Phases that turn a uniform register into the Fourier transform of `|value(x) mod 2**width>`.

    `value` is a whole number at every x, and the register's qubits are numbered above its variables.
    The result is right up to a phase that depends on x alone, so use it in a pair with its inverse.
    That freedom lets a term go whose angle is a multiple of pi/2, as is common on the high bits.
    """
    whole = value if isinstance(value, PhaseFunction) else PhaseFunction(value)
    parts = []
    spins: dict[tuple[int, ...], float] = {}
    for place, qubit in enumerate(reversed(register)):
        # A bit is (1 - Z) / 2, so its phase 2 pi value 2^place / 2^width is this many half turns of Z.
        spins[qubit,] = -(2.0 ** (place - len(register)))
        term = whole.terms.affine(spins[qubit,]).times_spin(qubit)
        turns = term.coefficients - np.rint(term.coefficients)
        paulis = np.abs(turns) == 0.5  # exp(i pi/2 chi Z) is i chi Z.
        kept = PhasePolynomial(qubit + 1, 0.0, term.offsets, term.indices, turns)
        flip = PhasePolynomial.from_terms({(qubit,): int(paulis.sum()) % 2 / 2})
        parts += [kept.select(~paulis), flip]
    multiplier = PhasePolynomial.from_terms(spins).merged() if whole.has_structure else whole.multiplier
    return replace(whole, terms=add_polynomials(parts), multiplier=multiplier).affine(math.pi)
