"""A peer's oracle for a function with products and sums, which it computes one at a time.

A product is a multi-controlled phase. A sum is added into work qubits, phased there, and taken out again.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nbaa.algorithms.register import write_value
from nbaa.comparison.controlled import ControlledPhases, price
from nbaa.comparison.peers.task import Adder, Task
from nbaa.comparison.wiring import Wiring
from nbaa_ir import Circuit, Fourier, Gate, Gates, PhaseFunction, PhasePolynomial, Products, Sum
from nbaa_ir.products import Terms
from nbaa_passes.blocks import expand_block


@dataclass(frozen=True)
class Tools:
    """What a peer builds with."""

    task: Task
    synthesize: Callable[[PhasePolynomial], Circuit]
    phases: ControlledPhases
    adders: tuple[Adder, ...]


class Register(NamedTuple):
    """For a sum s, `width` qubits that hold `start + (s - least s) / step`, modulo their size."""

    width: int
    step: int
    start: int


def register_for(part: Sum) -> Register:
    """A square reads every bit, a test for zero finds them all 0, and one for a negative reads the last."""
    low, high = part.reach
    if part.shape == "nonzero":
        step = math.gcd(part.offset, *part.coefficients)
        return Register((max(-low, high) // step).bit_length(), step, low // step)
    step = math.gcd(*part.coefficients)
    if part.shape == "square":
        return Register(((high - low) // step).bit_length(), step, 0)
    below_sign = max(-(low // step) - 1, high // step).bit_length()
    return Register(below_sign + 1, step, 2**below_sign + low // step)


def compute_parts(function: PhaseFunction, room: int, tools: Tools) -> Circuit:
    """The phases of the products and sums, with `room` work qubits after the function's variables."""
    n = function.num_variables
    wiring, work = Wiring(n + room), range(n, n + room)
    spins, numbers = np.unique(function.multiplier.indices, return_inverse=True)
    multiplier = replace(function.multiplier, num_variables=len(spins), indices=numbers)
    for literals, weight in function.products.literals.to_terms().items():
        variables = [literal >> 1 for literal in literals]
        flips = Gates.layer(Gate.X, [literal >> 1 for literal in literals if literal & 1])
        phase = tools.phases.cheapest(len(literals), weight, room, multiplier)
        wiring.add(flips)
        wiring.add(phase, [*variables, *spins, *work])
        wiring.add(flips)
    for part in function.sums:
        register = register_for(part)
        adder = min(_adders(part, register, room, tools), key=lambda way: price(way.flatten(), tools.task))
        phases = _register_phases(part, register, multiplier, room - register.width, tools)
        wiring.run(adder, [*part.variables, *work])
        wiring.run(phases, [*work[: register.width], *spins, *work[register.width :]])
        wiring.undo(adder, [*part.variables, *work])
    return wiring.finish(n)


def _adders(part: Sum, register: Register, room: int, tools: Tools) -> Iterator[Circuit]:
    """Ways to fill the register, which follows the sum's variables. The first is Draper's adder."""
    size, weights = len(part.variables), [coefficient // register.step for coefficient in part.coefficients]
    qubits = range(size + room)
    bits = tuple(qubits[size : size + register.width])
    terms: Terms = {(variable,): -weight / 2 for variable, weight in enumerate(weights)}
    value = PhasePolynomial.from_terms({(): register.start + sum(map(abs, weights)) / 2, **terms})
    wiring = Wiring(len(qubits))
    wiring.add(Gates.layer(Gate.H, bits))
    wiring.run(tools.synthesize(write_value(value, bits).terms), qubits)
    wiring.add(expand_block(Fourier(bits, inverse=True)).gates)
    yield wiring.finish(size + len(bits))
    if part.shape != "square":  # The frameworks' adders start from zero.
        return
    for adder in filter(None, (add([abs(weight) for weight in weights], room) for add in tools.adders)):
        wiring = Wiring(len(qubits))
        wiring.add(Gates.layer(Gate.X, [variable for variable, weight in enumerate(weights) if weight < 0]))
        wiring.run(adder, qubits)
        yield wiring.finish(size + len(bits))


def _register_phases(
    part: Sum, register: Register, multiplier: PhasePolynomial, room: int, tools: Tools
) -> Circuit:
    """The sum's phase, on its register, then the multiplier's variables, then `room` work qubits."""
    width = register.width + multiplier.num_variables
    moved = replace(multiplier, num_variables=width, indices=multiplier.indices + register.width)
    nothing, wiring = PhasePolynomial.from_terms({}, width), Wiring(width + room)
    if part.shape == "square":
        places = tuple(register.step << place for place in range(register.width))
        square = Sum("square", part.weight, tuple(range(register.width)), places, part.reach[0])
        terms = PhaseFunction(nothing, sums=(square,), multiplier=moved).expansion
    elif part.shape == "negative":
        sign_is_zero = Products.from_terms({(2 * register.width - 1,): part.weight}, width)
        terms = PhaseFunction(nothing, sign_is_zero, multiplier=moved).expansion
    else:
        flips = Gates.layer(Gate.X, range(register.width))
        for gates in flips, tools.phases.cheapest(register.width, -part.weight, room, multiplier), flips:
            wiring.add(gates)
        terms = moved.affine(part.weight)
    if len(terms):
        wiring.run(tools.synthesize(replace(terms, num_variables=width, constant=0.0)), range(width))
    return wiring.finish(width)
