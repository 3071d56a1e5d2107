"""The hot loop of simulating a mixer.

A state is an array `[outer, member, inner]`, whose middle index runs over the members of one group.
"""

import math

import numpy as np
from numpy.typing import NDArray

from nbaa_passes.kernel import kernel

State = NDArray[np.complex128]


@kernel
def rotate_pairs(state: State, pairs: NDArray[np.intp], tilt: float, angle: float, costate: State) -> float:
    """Apply `exp(-i angle G)` in place, where G is `cos(tilt) X + sin(tilt) Z` on each pair of members.

    On a pair of one member with itself, G is 1. Returns the imaginary part of `<costate|G|state>`, or 0
    if the costate is empty.
    """
    x, z, cos, sin = math.cos(tilt), math.sin(tilt), math.cos(angle), math.sin(angle)
    overlap = 0.0
    for outer in range(state.shape[0]):
        for pair in range(len(pairs)):
            a, b = pairs[pair, 0], pairs[pair, 1]
            for inner in range(state.shape[2]):
                u, v = state[outer, a, inner], state[outer, b, inner]
                gu_real, gu_imag = z * u.real + x * v.real, z * u.imag + x * v.imag
                gv_real, gv_imag = x * u.real - z * v.real, x * u.imag - z * v.imag
                state[outer, a, inner] = complex(cos * u.real + sin * gu_imag, cos * u.imag - sin * gu_real)
                state[outer, b, inner] = complex(cos * v.real + sin * gv_imag, cos * v.imag - sin * gv_real)
                if len(costate):
                    left, right = costate[outer, a, inner], costate[outer, b, inner]
                    overlap += left.real * gu_imag - left.imag * gu_real
                    overlap += (a != b) * (right.real * gv_imag - right.imag * gv_real)
    return overlap
