"""The term limit, which is checked before anything is expanded."""

import numpy as np

from nbaa_ir.errors import NbaaError

MAX_TERMS = 5_000_000
_CEILING = 2**30 - 1  # An index must fit 30 bits, and as many terms would fill any memory.


def check_terms(count: int, max_terms: int, what: str) -> None:
    if count > checked_limit(max_terms):
        raise NbaaError(
            f"{what} expands to as many as {_amount(count)} terms, and the term limit is {max_terms:,}. "
            f"Use a smaller problem or shorter products{_or_raise(count)}."
        )


def check_variables(count: int, max_terms: int, what: str) -> None:
    """The limit on terms holds for variables too."""
    limit = min(checked_limit(max_terms), _CEILING)
    if count > limit:
        raise NbaaError(
            f"{what} has {_amount(count)} variables, and the limit is {limit:,}. "
            f"Check the number{_or_raise(count)}."
        )


def checked_limit(max_terms: int) -> int:
    if not isinstance(max_terms, int | float | np.integer) or not max_terms >= 1:
        raise NbaaError(f"max_terms is {max_terms!r}. Use a positive number.")
    return max_terms


def _or_raise(count: int) -> str:
    if count > _CEILING:
        return ", since max_terms (--max-terms) cannot usefully go that high"
    return ", or raise max_terms (--max-terms) where the problem is built"


def _amount(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"2^{(count - 1).bit_length()}"
