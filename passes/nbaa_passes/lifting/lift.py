"""A run of actions in normal form: a phase polynomial, then a linear map, then X gates."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from math import fsum, pi, remainder
from sys import float_info
from typing import Any

from nbaa_passes.lifting.actions import Action, Turn

Parity = frozenset[int]
Summands = list[tuple[float, Any]]
"""A coefficient, as the sum of `factor * symbol` over its pairs. No symbol stands for 1."""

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


def lift(actions: Iterable[Action]) -> Lifted:
    """Follow the parity that each qubit holds through the steps, and collect the phases on them."""
    terms: defaultdict[Parity, Summands] = defaultdict(list)
    frame: dict[int, Parity] = {}
    flipped: set[int] = set()

    def parity(qubits: Iterable[int]) -> Parity:
        odd: set[int] = set()
        for qubit in qubits:
            odd.symmetric_difference_update(frame.get(qubit, (qubit,)))
        return frozenset(odd)

    for step in chain.from_iterable(action.steps for action in actions):
        if isinstance(step, Turn):
            sign = -1 if len(flipped.intersection(step.qubits)) % 2 else 1
            terms[parity(step.qubits)].append((sign * step.factor, step.symbol))
            continue
        if step.control is not None:
            frame[step.target] = parity((step.target, step.control))
        if step.control is None or step.control in flipped:
            flipped ^= {step.target}
    moved = {qubit: held for qubit, held in frame.items() if held != {qubit}}
    return Lifted(_settled(terms), moved, frozenset(flipped))


def split_cz(lifted: Lifted) -> tuple[list[tuple[int, ...]], Lifted]:
    """Take out the terms that a CZ gate supplies alone. Returns their pairs of qubits, and the rest."""
    pairs = [pair for pair, terms in lifted.terms.items() if len(pair) == 2 and _multiple(terms, pi / 4)]
    terms = defaultdict(list, {parity: list(summands) for parity, summands in lifted.terms.items()})
    for pair in pairs:
        for subset in (_CONSTANT, pair, *(frozenset({qubit}) for qubit in pair)):
            terms[subset].append((pi / 4 if len(subset) == 1 else -pi / 4, None))
    return [tuple(sorted(pair)) for pair in pairs], replace(lifted, terms=_settled(terms))


def addends(summands: Summands, scale: float = 1.0) -> list[Any]:
    """`scale` times a coefficient, in parts: a multiple of each symbol, then a float if it is not zero."""
    number = scale * fsum(factor for factor, symbol in summands if symbol is None)
    parts = [
        symbol if scale * factor == 1 else symbol * (scale * factor)
        for factor, symbol in _by_symbol(summands)
    ]
    return [*parts, number] if number else parts


def total(parts: Sequence[Any]) -> Any:
    """The sum, one part at a time: Qiskit takes seconds to add two expressions of fifty terms."""
    return sum(parts[1:], parts[0]) if parts else 0.0


def _settled(terms: defaultdict[Parity, Summands]) -> dict[Parity, Summands]:
    """Remove the terms that need no gate of their own. This uses up its argument."""
    for parity in [parity for parity in terms if len(parity) > 1]:
        if (count := _multiple(terms[parity], pi / 2)) is not None:
            _make_constant(terms, parity)
            for qubit in parity if count % 2 else ():  # The rest is a Z gate on each qubit.
                terms[frozenset({qubit})].append((pi / 2, None))
                terms[_CONSTANT].append((-pi / 2, None))
    for parity in [parity for parity in terms if len(parity) == 1]:
        if _multiple(terms[parity], pi) is not None:
            _make_constant(terms, parity)
    constant = terms.get(_CONSTANT, [])
    if _multiple(constant, 2 * pi) is not None:
        terms[_CONSTANT] = [(0.0, symbol) for _, symbol in _by_symbol(constant)]
    return {parity: summands for parity, summands in terms.items() if summands}


def _make_constant(terms: defaultdict[Parity, Summands], parity: Parity) -> None:
    """Symbols that cancelled come along, so that the circuit can still be bound to the same values."""
    terms[_CONSTANT] += terms.pop(parity)


def _multiple(summands: Summands, period: float) -> int | None:
    """How many periods a coefficient is, if that is a whole number but for rounding."""
    numbers = [factor for factor, symbol in summands if symbol is None]
    if len(numbers) < len(summands) and any(factor for factor, _ in _by_symbol(summands)):
        return None
    number, rounding = fsum(numbers), 2 * float_info.epsilon * fsum(map(abs, numbers))
    whole = not number or abs(remainder(number, period)) <= rounding <= _MAX_ROUNDING
    return round(number / period) if whole else None


def _by_symbol(summands: Summands) -> Summands:
    """Each symbol once, with its total factor. Symbols may be arrays, so they are told apart by identity."""
    factors: dict[int, tuple[list[float], Any]] = {}
    for factor, symbol in summands:
        if symbol is not None:
            factors.setdefault(id(symbol), ([], symbol))[0].append(factor)
    return [(fsum(parts), symbol) for parts, symbol in factors.values()]
