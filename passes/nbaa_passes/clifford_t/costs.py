"""What ANDs and rotations are expected to cost, in T gates."""

import math

from nbaa_ir import Mix, Phase, Program
from nbaa_ir.program import counted_leaves

AND = 6.5
"""Computing and undoing one takes 8, less 2 if its work qubit held another AND before."""

_NOT_ALLOWED = 1000.0  # With no tolerance, a way that avoids a rotation is worth almost any price.
_ROUNDING = 1e-12
_T_GATES_PER_BIT = 3


def rotation_cost(error: float) -> float:
    """For a Z rotation within this distance (Ross and Selinger, arXiv:1403.2975)."""
    return max(1.0, -_T_GATES_PER_BIT * math.log2(error))


def typical_rotation_cost(program: Program, tolerance: float) -> float:
    """For one of a program's rotations, if each of its terms and parts had an equal share of the error."""
    rotations = 1
    for block, count in counted_leaves(program.blocks):
        match block:
            case Phase(function):
                rotations += count * (len(function.terms) + len(function.products) + len(function.sums))
            case Mix(qubits):
                rotations += count * len(qubits)
    return rotation_cost(tolerance / rotations) if tolerance / rotations else _NOT_ALLOWED


def is_multiple(angle: float, unit: float) -> bool:
    """Whether it is one, but for the rounding of floats."""
    return abs(math.remainder(angle, unit)) <= rounding_of(angle)


def rounding_of(angle: float) -> float:
    """How far the rounding of floats may have moved it."""
    return max(_ROUNDING, 4 * math.ulp(angle))


def is_cheap(coefficient: float, rotation: float) -> bool:
    """Whether `exp(i * coefficient * Z)` takes at most one T gate, where other rotations take `rotation`.

    It does if it is exact, or so nearly exact that rounding it errs less than their words do.
    """
    is_rounded = abs(math.remainder(coefficient, math.pi / 8)) < 2 ** (-rotation / _T_GATES_PER_BIT)
    return is_rounded or is_multiple(2 * coefficient, math.pi / 4)
