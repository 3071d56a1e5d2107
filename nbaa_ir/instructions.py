"""Another tool's circuit as plain instructions. Loaders make them, and `verify` and `optimize` read them."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import fsum, pi
from typing import Any, Literal, NamedTuple

from nbaa_ir.errors import NbaaError
from nbaa_ir.gates import Gate

BITS = "bits"
"""The one wire that stands for all classical data."""


class Opaque(NbaaError):
    """What a loader does not model. The message says what it is, and what to write instead."""


@dataclass(frozen=True, eq=False)
class Symbol:
    """A framework's own angle, such as an expression or a tensor. Two are equal if they are one object."""

    value: Any

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Symbol) and self.value is other.value

    def __hash__(self) -> int:
        return id(self.value)


@dataclass(frozen=True)
class Linear:
    """An angle that is not a number: `constant + sum of factor * symbol`. A symbol is a `Symbol` or text."""

    factors: Mapping[Any, float]
    constant: float = 0.0

    def __add__(self, other: "Value") -> "Value":
        return total((self, other))

    def __mul__(self, factor: float) -> "Linear":
        return Linear({symbol: own * factor for symbol, own in self.factors.items()}, self.constant * factor)

    def __neg__(self) -> "Linear":
        return self * -1.0

    __radd__, __rmul__ = __add__, __mul__


Value = float | Linear

Step = tuple[Gate | Literal["phase", "measure", "reset", "idle", "error"], tuple[int, ...], Value]
"""A kind, its qubits and a value. The value of a gate of the IR is its angle. The other kinds are:

    phase     `exp(i * value * Z on each of the qubits)`. On no qubits it is a global phase.
    measure   The qubit is read into the classical bit with that number.
    reset     The qubit is set to 0.
    idle      Nothing happens, but no gate may move past: a barrier, a delay or an identity.
    error     The steps differ from what the framework runs by at most that many radians.
"""


class Instruction(NamedTuple):
    """One operation. Without steps it is opaque: `optimize` leaves it in place, and `verify` refuses it."""

    wires: Collection[Hashable] | None
    """Its qubits, which are numbers, and `BITS` if it has to do with any. None stands for everything."""
    steps: Sequence[Step] | None
    name: str = ""
    """What a device would have to know it as, if it is a gate. Only a standard gate has a standard name."""
    angles: Sequence[Value] = ()
    reason: str = ""
    """Why it is opaque, or else why its framework may not run its steps."""
    saving: int = 0
    """The CNOTs by which the framework's own synthesis beats the steps."""


def total(angles: Iterable[Value]) -> Value:
    """The sum, rounded once. A symbol stays in it even if its factors cancel."""
    numbers: list[float] = []
    factors: defaultdict[Any, list[float]] = defaultdict(list)
    for angle in angles:
        if isinstance(angle, Linear):
            for symbol, factor in angle.factors.items():
                factors[symbol].append(factor)
        numbers.append(angle.constant if isinstance(angle, Linear) else angle)
    sums = {symbol: _sum(parts) for symbol, parts in factors.items()}
    return Linear(sums, _sum(numbers)) if sums else _sum(numbers)


def _sum(numbers: list[float]) -> float:
    try:
        return fsum(numbers)
    except (OverflowError, ValueError):
        return sum(numbers)  # Infinite or NaN, which whoever reads the angle refuses.


def as_expression(angle: Value) -> Any:
    """The angle in the framework's own arithmetic, so that parameters and gradients pass through."""
    if not isinstance(angle, Linear):
        return angle
    parts = [s.value if factor == 1 else s.value * factor for s, factor in angle.factors.items()]
    expression = sum(parts[1:], parts[0])  # One at a time: Qiskit takes seconds to add two long sums.
    return expression + angle.constant if angle.constant else expression


def parity_phases(step: Step) -> list[tuple[tuple[int, ...], Value]] | None:
    """A diagonal step as the qubits and values of "phase" steps. None for any other."""
    kind, qubits, angle = step
    match kind:
        case "phase":
            return [(qubits, angle)]
        case Gate.RZ | Gate.RZZ:
            return [(qubits, angle * -0.5)]
        case Gate.P:
            return [((), angle * 0.5), (qubits, angle * -0.5)]
        case Gate.CZ:
            return [((), pi / 4), (qubits[:1], -pi / 4), (qubits[1:], -pi / 4), (qubits, pi / 4)]
    return None
