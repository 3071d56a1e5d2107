"""Every pair of variables on a path of n wires, in depth 3n, or 2.5n if the end is open.

The variables stand in a row with a zero in its middle, and each wire holds the sum of two neighbours in
that row. Exchanging those two then takes two CNOTs, where a SWAP takes three, and an odd-even transposition
network makes every two of them neighbours (Klaver et al., arXiv:2408.10907).
"""

from itertools import count, pairwise

from nbaa_ir import PhasePolynomial
from nbaa_passes.routing.cnots import Cnots

_ZERO = -1


def odd_even_network(quadratic: PhasePolynomial) -> Cnots:
    """A closed network for the path that has variable v on wire v, with a permutation at its end."""
    n = quadratic.num_variables
    row = [*range(n // 2), _ZERO, *range(n // 2, n)]
    missing = {support for support in quadratic.supports() if len(support) == 2}
    cnots = _encoding(n, n // 2)
    for layer in count():
        missing -= {(min(pair), max(pair)) for pair in pairwise(row)}
        if not missing:
            break
        wires = range(layer % 2, n, 2)
        for wire in wires:
            row[wire], row[wire + 1] = row[wire + 1], row[wire]
        cnots += [(wire, wire + side) for side in (-1, 1) for wire in wires if 0 <= wire + side < n]
    return cnots + _encoding(n, row.index(_ZERO))[::-1]


def _encoding(n: int, zero: int) -> Cnots:
    """From one variable on each wire to the sums of neighbours, with `zero` variables before the zero."""
    return [(wire + 1, wire) for wire in range(zero - 1)] + [
        (wire - 1, wire) for wire in range(n - 1, zero, -1)
    ]
