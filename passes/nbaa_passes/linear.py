"""CNOT circuits for a change of frame."""

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir.arrays import Ints


def synthesize_linear(matrix: ArrayLike) -> Ints:
    """CNOTs after which wire w holds the parity in row w of an invertible 0/1 matrix."""
    rows = np.array(matrix, np.bool_)
    steps = []
    for column in range(len(rows)):
        if not rows[column, column]:
            donor = column + int(np.argmax(rows[column:, column]))
            rows[column] ^= rows[donor]
            steps.append((donor, column))
        for row in np.flatnonzero(rows[:, column]).tolist():
            if row != column:
                rows[row] ^= rows[column]
                steps.append((column, row))
    return np.array(steps[::-1], np.int32).reshape(-1, 2)
