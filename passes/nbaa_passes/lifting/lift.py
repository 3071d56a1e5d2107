"""A run of steps in normal form: a phase polynomial, then a linear map, then X gates."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from math import fsum, pi, remainder
from sys import float_info

from nbaa_ir import Gate
from nbaa_ir.instructions import Linear, Step, Value, parity_phases, total

Parity = frozenset[int]
Summands = list[Value]
"""A coefficient in its parts, whose sizes say how much of the sum is rounding."""

_CONSTANT: Parity = frozenset()
_MAX_ROUNDING = 1e-12  # An angle so large that it rounds by more is taken as it is.


@dataclass(frozen=True)
class Lifted:
    """`|x> -> exp(i * sum of terms[S] * chi_S(x)) |y>`.

    `y[q]` is the parity of x over `frame[q]`, inverted if q is `flipped`. The frame lists only the
    qubits that do not end with their own bit.
    """

    terms: Mapping[Parity, Summands]
    frame: Mapping[int, Parity]
    flipped: frozenset[int]


def lift(steps: Iterable[Step]) -> Lifted:
    """Follow the parity that each qubit holds through the steps, and collect the phases on them."""
    terms: defaultdict[Parity, Summands] = defaultdict(list)
    frame: dict[int, Parity] = {}
    flipped: set[int] = set()

    def parity(qubits: Iterable[int]) -> Parity:
        odd: set[int] = set()
        for qubit in qubits:
            odd.symmetric_difference_update(frame.get(qubit, (qubit,)))
        return frozenset(odd)

    for step in steps:
        kind, qubits, _ = step
        if kind is Gate.CX:
            frame[qubits[1]] = parity(qubits)
        if kind is Gate.X or (kind is Gate.CX and qubits[0] in flipped):
            flipped ^= {qubits[-1]}
        for support, angle in parity_phases(step) or ():
            terms[parity(support)].append(-angle if len(flipped.intersection(support)) % 2 else angle)
    moved = {qubit: held for qubit, held in frame.items() if held != {qubit}}
    return Lifted(_settled(terms), moved, frozenset(flipped))


def split_cz(lifted: Lifted) -> tuple[list[tuple[int, ...]], Lifted]:
    """Take out the terms that a CZ gate supplies alone. Returns their pairs of qubits, and the rest."""
    pairs = [pair for pair, terms in lifted.terms.items() if len(pair) == 2 and _multiple(terms, pi / 4)]
    terms = defaultdict(list, {parity: list(summands) for parity, summands in lifted.terms.items()})
    for pair in pairs:
        for subset in (_CONSTANT, pair, *(frozenset({qubit}) for qubit in pair)):
            terms[subset].append(pi / 4 if len(subset) == 1 else -pi / 4)
    return [tuple(sorted(pair)) for pair in pairs], replace(lifted, terms=_settled(terms))


def _settled(terms: defaultdict[Parity, Summands]) -> dict[Parity, Summands]:
    """Remove the terms that need no gate of their own. This uses up its argument."""
    for parity in [parity for parity in terms if len(parity) > 1]:
        if (count := _multiple(terms[parity], pi / 2)) is not None:
            _make_constant(terms, parity)
            for qubit in parity if count % 2 else ():  # The rest is a Z gate on each qubit.
                terms[frozenset({qubit})].append(pi / 2)
                terms[_CONSTANT].append(-pi / 2)
    for parity in [parity for parity in terms if len(parity) == 1]:
        if _multiple(terms[parity], pi) is not None:
            _make_constant(terms, parity)
    constant = terms.get(_CONSTANT, [])
    if _multiple(constant, 2 * pi) is not None:
        terms[_CONSTANT] = [part * 0.0 for part in constant if isinstance(part, Linear)]
    return {parity: summands for parity, summands in terms.items() if summands}


def _make_constant(terms: defaultdict[Parity, Summands], parity: Parity) -> None:
    """Symbols that cancelled come along, so that the circuit can still be bound to the same values."""
    terms[_CONSTANT] += terms.pop(parity)


def _multiple(summands: Summands, period: float) -> int | None:
    """How many periods a coefficient is, if that is a whole number but for rounding."""
    number = total(summands)
    if isinstance(number, Linear):
        if any(number.factors.values()):
            return None
        number = number.constant
    rounding = (
        2
        * float_info.epsilon
        * fsum(abs(part.constant if isinstance(part, Linear) else part) for part in summands)
    )
    whole = not number or abs(remainder(number, period)) <= rounding <= _MAX_ROUNDING
    return round(number / period) if whole else None
