"""What liftable gates do, as bit flips and parity phases, and how many CNOTs they cost as they stand.

An angle is a number, or else a symbol: any object of the framework's that can be added to another
and multiplied by a float. Symbols are never looked into, so expressions and gradients pass through.

The functions that combine actions take None for a gate that cannot be lifted, and then return None.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from math import pi, prod
from numbers import Real
from typing import Any, NamedTuple

MAX_CONTROLS = 4
"""Each control doubles the terms. Past this many, a framework's own construction is the cheaper one."""


class Flip(NamedTuple):
    """An X gate, or with a control a CNOT."""

    target: int
    control: int | None = None


class Turn(NamedTuple):
    """`exp(i * factor * symbol * Z on each of the qubits)`. No symbol stands for 1."""

    qubits: tuple[int, ...]
    factor: float
    symbol: Any = None


class Action(NamedTuple):
    """The steps of a gate, global phase included, and the CNOTs in its usual decomposition."""

    steps: tuple[Flip | Turn, ...]
    cost: int


def rotation(qubits: Iterable[int], factor: float, angle: Any = 1.0) -> Action:
    """`exp(i * factor * angle * Z on each of the qubits)`. On no qubits it is a global phase."""
    support = tuple(qubits)
    turn = Turn(support, factor * float(angle)) if isinstance(angle, Real) else Turn(support, factor, angle)
    return Action((turn,), 2 * max(0, len(support) - 1))


def phase_shift(qubit: int, factor: float, angle: Any = 1.0) -> Action:
    """`diag(1, exp(i * factor * angle))`."""
    return Action(rotation((), factor / 2, angle).steps + rotation((qubit,), -factor / 2, angle).steps, 0)


def sequence(actions: Iterable[Action | None]) -> Action | None:
    """One action after another."""
    steps: list[Flip | Turn] = []
    cost = 0
    for action in actions:
        if action is None:
            return None
        steps += action.steps
        cost += action.cost
    return Action(tuple(steps), cost)


def inverse(action: Action | None) -> Action | None:
    if action is None:
        return None
    steps = (step._replace(factor=-step.factor) if isinstance(step, Turn) else step for step in action.steps)
    return Action(tuple(steps)[::-1], action.cost)


def controlled(action: Action | None, controls: Sequence[int], values: Sequence[int]) -> Action | None:
    """The action where each control has its value, if it is diagonal or an X gate with one control."""
    if action is None or not controls:
        return action
    match action.steps:
        case (Flip(target, None),) if len(controls) == 1:
            return Action((Flip(target, controls[0]),) + (() if values[0] else action.steps), 1)
    turns = [step for step in action.steps if isinstance(step, Turn)]
    if len(turns) < len(action.steps) or len(controls) > MAX_CONTROLS:
        return None

    # The projector on the controls is the product of (1 + Z) / 2 for a 0 and (1 - Z) / 2 for a 1.
    halves = {control: -1 if value else 1 for control, value in zip(controls, values, strict=True)}
    subsets = [subset for size in range(len(controls) + 1) for subset in combinations(controls, size)]
    steps = tuple(
        Turn(
            subset + turn.qubits,
            turn.factor * prod(map(halves.__getitem__, subset)) / len(subsets),
            turn.symbol,
        )
        for subset in subsets
        for turn in turns
    )
    supports = {turn.qubits for turn in turns}
    if len(controls) == 1 and _is_z(turns):
        return Action(steps, 1)
    return Action(steps, action.cost + len(subsets) * len(supports) - 2 * (() in supports))


def pauli_rotation(word: str, qubits: Sequence[int], factor: float, angle: Any) -> Action | None:
    """`exp(i * factor * angle * word)`, if its letters are all I, Z, or the projectors 0 and 1."""
    if not set(word) <= set("IZ01"):
        return None
    letters = dict(zip(qubits, word, strict=True))
    controls = [qubit for qubit in qubits if letters[qubit] in "01"]
    turn = rotation((qubit for qubit in qubits if letters[qubit] == "Z"), factor, angle)
    return controlled(turn, controls, [int(letters[qubit]) for qubit in controls])


def standard(name: str, qubits: Sequence[int], angles: Sequence[Any] = ()) -> Action | None:
    """The gate that Qiskit and OpenQASM know by this name, if it is liftable and has its operands."""
    if name not in _STANDARD:
        return None
    controls, build, targets, parameters = _STANDARD[name]
    if (len(qubits), len(angles)) != (controls + targets, parameters):
        return None
    return controlled(build(*qubits[controls:], *angles), qubits[:controls], (1,) * controls)


def _is_z(turns: Sequence[Turn]) -> bool:
    """Whether the turns are the Z gate, whose controlled form takes a single CNOT."""
    shape = [(len(turn.qubits), abs(turn.factor), turn.symbol is None) for turn in turns]
    return sorted(shape) == [(0, pi / 2, True), (1, pi / 2, True)]


def _x(qubit: int) -> Action:
    return Action((Flip(qubit),), 0)


def _y(qubit: int) -> Action:
    return Action((Turn((qubit,), -pi / 2), Turn((), pi), Flip(qubit)), 0)


def _swap(first: int, second: int) -> Action:
    return Action((Flip(first, second), Flip(second, first), Flip(first, second)), 3)


def _rz(qubit: int, angle: Any) -> Action:
    return rotation((qubit,), -0.5, angle)


def _rzz(first: int, second: int, angle: Any) -> Action:
    return rotation((first, second), -0.5, angle)


def _shift(factor: float) -> Callable[..., Action]:
    return lambda qubit, angle=1.0: phase_shift(qubit, factor, angle)


# For each name: its controls, the action on its targets, the number of those, and of its angles.
_STANDARD: dict[str, tuple[int, Callable[..., Action], int, int]] = {
    "x": (0, _x, 1, 0),
    "y": (0, _y, 1, 0),
    "z": (0, _shift(pi), 1, 0),
    "s": (0, _shift(pi / 2), 1, 0),
    "sdg": (0, _shift(-pi / 2), 1, 0),
    "t": (0, _shift(pi / 4), 1, 0),
    "tdg": (0, _shift(-pi / 4), 1, 0),
    "p": (0, _shift(1), 1, 1),
    "u1": (0, _shift(1), 1, 1),
    "rz": (0, _rz, 1, 1),
    "rzz": (0, _rzz, 2, 1),
    "swap": (0, _swap, 2, 0),
    "cx": (1, _x, 1, 0),
    "cz": (1, _shift(pi), 1, 0),
    "cs": (1, _shift(pi / 2), 1, 0),
    "csdg": (1, _shift(-pi / 2), 1, 0),
    "cp": (1, _shift(1), 1, 1),
    "cu1": (1, _shift(1), 1, 1),
    "crz": (1, _rz, 1, 1),
    "ccz": (2, _shift(pi), 1, 0),
}
