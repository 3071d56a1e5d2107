"""Numba gives a literal a type of its own, and would build a step a second time for it."""

from collections.abc import Callable
from typing import cast

import numpy as np

int64 = cast(Callable[[int], int], np.int64)
"""In a kernel, the same number with the type of any other."""
