"""The fast Walsh-Hadamard transform."""

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir.arrays import Floats


def walsh_hadamard(values: ArrayLike) -> Floats:
    """Return `out[s] = sum over x of values[x] * (-1)^|s & x|`, for a length that is a power of two.

    Applied twice it multiplies by the length. O(N log N), with one copy and half a scratch array.
    A matrix is transformed row by row.
    """
    table = np.array(values, np.float64, order="C")
    for bit in range(table.shape[-1].bit_length() - 1):
        pairs = table.reshape(-1, 2, 1 << bit)
        difference = pairs[:, 0] - pairs[:, 1]
        pairs[:, 0] += pairs[:, 1]
        pairs[:, 1] = difference
    return table
