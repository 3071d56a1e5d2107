"""The state that an algorithm starts from."""

import math
import os
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property, reduce
from numbers import Number
from typing import Any

import numpy as np

from nbaa.algorithms.arguments import one_of
from nbaa.algorithms.feasible.finding import check_feasible, find_groups
from nbaa.algorithms.feasible.groups import Group, count_assignments, draw_assignments
from nbaa.algorithms.feasible.penalties import Restated, restate
from nbaa.algorithms.feasible.preparation import prepare_groups
from nbaa.algorithms.states import State, bit_rows, prepared_state
from nbaa.algorithms.values import EXACT_VARIABLES, Values, sample_values, uniform_values
from nbaa.problems import Problem
from nbaa.problems.inputs import reals
from nbaa_ir import Circuit, Gate, Gates, NbaaError, PhaseFunction, Prepare, concatenate
from nbaa_ir.arrays import Bools, Floats

INEQUALITIES = ("slack", "sign")

_ROUNDING = 1e-12  # A deviation this small, beside that over all assignments, is 0.


@dataclass(frozen=True, eq=False)
class Start:
    """The uniform state over what `groups` allow, a product state, or what the user's `circuit` prepares.

    In a product state, `ones` is each bit's chance of being 1.
    """

    num_variables: int
    groups: tuple[Group, ...] = ()
    ones: Floats | None = None
    circuit: Gates | None = None

    @property
    def name(self) -> str:
        if self.circuit is not None:
            return "circuit"
        return "warm" if self.ones is not None else "feasible" if self.groups else "uniform"

    @cached_property
    def gates(self) -> Gates | None:
        """None for the uniform state."""
        if self.ones is not None:
            return product_state(self.ones)
        return prepare_groups(self.groups, self.num_variables) if self.groups else self.circuit

    @property
    def is_known(self) -> bool:
        """Whether its assignments can be drawn here. Those of a wide circuit cannot."""
        return self.circuit is None or self.num_variables <= EXACT_VARIABLES

    @cached_property
    def amplitudes(self) -> State:
        """In the order of `all_assignments`."""
        if self.circuit is not None:
            return prepared_state(self.circuit, self.num_variables)
        if self.ones is not None:
            return np.sqrt(_product_weights(self.ones)).astype(np.complex128)
        size = count_assignments(self.groups, self.num_variables)
        return np.full(size, size**-0.5, np.complex128)

    def prepare(self) -> Prepare:
        return Prepare(tuple(range(self.num_variables)), self.gates)

    def with_ancilla(self) -> Prepare:
        """The paper's Psi_0: this state, and `|+>` on qubit n."""
        n = self.num_variables
        if self.groups:
            return Start(n + 1, self.groups).prepare()
        state = None if self.gates is None else concatenate([self.gates, Gates.layer(Gate.H, [n])])
        return Prepare(tuple(range(n + 1)), state)

    @property
    def num_bits(self) -> float:
        """The base-2 logarithm of the number of assignments that the groups allow."""
        return math.log2(count_assignments(self.groups, self.num_variables))

    @property
    def log_share(self) -> float:
        """The natural logarithm of their share of all assignments."""
        return (self.num_bits - self.num_variables) * math.log(2)

    def bits(self, function: PhaseFunction) -> float:
        """`num_bits`, without free variables that the function ignores."""
        return self.num_bits if self.groups else len(function.variables)

    def draw(self, count: int, rng: np.random.Generator) -> Bools:
        if self.circuit is not None:
            chances = np.abs(self.amplitudes) ** 2
            return bit_rows(rng.choice(len(chances), count, p=chances), self.num_variables)
        if self.ones is not None:
            return np.asarray(rng.random((count, self.num_variables), np.float32) < self.ones)
        return draw_assignments(self.groups, self.num_variables, count, rng)

    def values(self, function: PhaseFunction, seed: int) -> Values:
        """The function's values on measuring this state, which must be known."""
        if self.circuit is not None:
            return Values(function.table(), True, np.abs(self.amplitudes) ** 2)
        if self.ones is None:
            return uniform_values(function, seed, groups=self.groups)
        if len(function.variables) > EXACT_VARIABLES:
            return Values(sample_values(function, self.draw, seed), exact=False)
        return Values(function.compact().table(), True, _product_weights(self.ones[function.variables]))

    def moments(self, function: PhaseFunction, seed: int) -> tuple[float, float]:
        """The mean and the standard deviation of those values."""
        if self.name == "uniform":
            return function.mean, function.deviation
        mean, deviation = self.values(function, seed).moments
        return mean, deviation if deviation > _ROUNDING * function.deviation else 0.0


def begin(problem: Problem, initial: Any, inequalities: str) -> tuple[Restated, Start]:
    """The start, and the problem as it is left for an algorithm that stays among the start's assignments."""
    slack = one_of(inequalities, "inequalities", INEQUALITIES) == "slack"
    groups = feasible_groups(problem) if is_named(initial, "feasible") else ()
    restated = restate(problem, groups, slack)
    return restated, read_start(initial, restated.problem.num_variables, groups)


def feasible_groups(problem: Problem) -> tuple[Group, ...]:
    groups = find_groups(problem.constraints)
    check_feasible(problem.constraints, groups)
    return groups


def is_named(argument: object, name: str) -> bool:
    return isinstance(argument, str) and argument == name


def read_start(initial: Any, n: int, groups: Sequence[Group]) -> Start:
    """From None or a name, a probability for each variable, or a circuit that prepares the state."""
    if initial is None or is_named(initial, "uniform"):
        return Start(n)
    if is_named(initial, "feasible"):
        return Start(n, tuple(groups))
    if isinstance(initial, list | tuple | range) or hasattr(initial, "dtype"):
        return Start(n, ones=_probabilities(initial, n))
    circuit = read_gates(initial, "initial", n, '"uniform", "feasible", a probability for each variable')
    if circuit.parameters:
        raise NbaaError(
            f"The initial circuit has the parameter {circuit.parameters[0]}. "
            "Give only gates with numbers for their angles."
        )
    return Start(n, circuit=circuit.flatten())


def read_gates(given: Any, name: str, n: int, others: str) -> Circuit:
    """The user's own circuit for an argument, which also takes the `others`."""
    from nbaa.verifying.verification import read_circuit

    mistyped = isinstance(given, str) and given.isalpha() and not os.path.isfile(given)
    if mistyped or isinstance(given, Number | Mapping | Set | list | tuple):
        raise NbaaError(f"{name} is {given!r:.60}. Give {others}, or a circuit.")
    circuit = read_circuit(given).circuit
    if circuit.num_qubits > n:
        raise NbaaError(
            f"The {name} circuit has {circuit.num_qubits} qubits, and the problem has {n} variables. "
            "Put variable i on qubit i, and use no others."
        )
    if circuit.measured:
        raise NbaaError(f"The {name} circuit has measurements. Give only its gates.")
    return circuit


def product_state(ones: Floats) -> Gates:
    return Gates.layer(Gate.RY, range(len(ones)), 2 * np.arcsin(np.sqrt(ones)))


def _product_weights(ones: Floats) -> Floats:
    return np.asarray(reduce(lambda low, one: np.kron([1 - one, one], low), ones, np.ones(1)))


def _probabilities(initial: Any, n: int) -> Floats:
    if getattr(initial, "ndim", 1) != 1 or len(initial) != n:
        found = len(initial) if getattr(initial, "ndim", 1) == 1 else f"an array of shape {initial.shape}"
        raise NbaaError(
            f"initial needs {n} probabilities, and has {found}. "
            'Give the chance of 1 for each variable, and with inequalities="slack" for each slack bit.'
        )
    ones = reals(initial, lambda i: f"Entry {i} of initial")
    if len(wrong := np.flatnonzero((ones < 0) | (ones > 1))):
        raise NbaaError(
            f"Entry {wrong[0]} of initial is {ones[wrong[0]]}. A probability lies between 0 and 1."
        )
    return ones
