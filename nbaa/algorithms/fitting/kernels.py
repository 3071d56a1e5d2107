"""The hot loops of simulating QAOA.

A state is flat. Seen as `[outer, member, inner]`, its middle index runs over the members of one group.
"""

import math

import numpy as np
from numpy.typing import NDArray

from nbaa_passes.kernel import kernel, step

State = NDArray[np.complex128]


@step
def _rotated(u: complex, g: complex, cos: float, sin: float) -> complex:
    return complex(cos * u.real + sin * g.imag, cos * u.imag - sin * g.real)


@step
def _mixed(u: complex, v: complex, x: float, z: float) -> complex:
    return complex(z * u.real + x * v.real, z * u.imag + x * v.imag)


@kernel
def rotate_pairs(
    state: State, costate: State, size: int, inner: int, pairs: NDArray[np.intp], tilt: float, angle: float
) -> float:
    """Apply `exp(-i angle G)` in place, where G is `cos(tilt) X + sin(tilt) Z` on each pair of members.

    On a pair of one member with itself, G is 1. A costate that is not empty is turned too, and the result
    is then the imaginary part of `<costate|G|state>`.
    """
    x, z, cos, sin = math.cos(tilt), math.sin(tilt), math.cos(angle), math.sin(angle)
    overlap, both = 0.0, len(costate) > 0
    for pair in range(len(pairs)):
        first, second = pairs[pair, 0] * inner, pairs[pair, 1] * inner
        weight = 1.0 if first != second else 0.5
        for outer in range(0, len(state), size * inner):
            for offset in range(outer, outer + inner):
                a, b = np.uintp(offset + first), np.uintp(offset + second)  # Unsigned indices never wrap.
                u, v = state[a], state[b]
                gu, gv = _mixed(u, v, x, z), _mixed(v, u, x, -z)
                state[a], state[b] = _rotated(u, gu, cos, sin), _rotated(v, gv, cos, sin)
                if both:
                    u, v = costate[a], costate[b]
                    overlap += weight * (
                        u.real * gu.imag - u.imag * gu.real + v.real * gv.imag - v.imag * gv.real
                    )
                    gu, gv = _mixed(u, v, x, z), _mixed(v, u, x, -z)
                    costate[a], costate[b] = _rotated(u, gu, cos, sin), _rotated(v, gv, cos, sin)
    return overlap
