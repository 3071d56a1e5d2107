"""Random numbers for kernels, which are the same on every machine, built or interpreted."""

import numpy as np

from nbaa_ir.arrays import Ints
from nbaa_passes.kernel import step

_MULTIPLIER = 2_146_482_933  # Times 2**32, less 1, it is a safe prime, so the period is about 2**62.
_QUANTILES = -np.log((np.arange(1024) + 0.5) / 1024)


def new_noise(rng: np.random.Generator) -> Ints:
    """The state of Marsaglia's multiply-with-carry generator, which never overflows."""
    return rng.integers(1, 2**62, 1)


@step
def below(bound: int, noise: Ints) -> int:
    """A whole number from 0 up to the bound."""
    state = noise[0] = (noise[0] & 0xFFFFFFFF) * _MULTIPLIER + (noise[0] >> 32)
    drawn: int = (state & 0xFFFFFFFF) * bound >> 32
    return drawn


@step
def exponential(noise: Ints) -> float:
    """A draw from the exponential distribution, without a logarithm."""
    drawn: float = _QUANTILES[below(len(_QUANTILES), noise)]
    return drawn
