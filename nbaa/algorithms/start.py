"""The state that amplification starts from and reflects about."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from functools import reduce
from numbers import Number
from typing import Any

import numpy as np

from nbaa.algorithms.states import prepared_state
from nbaa.algorithms.values import (
    EXACT_VARIABLES,
    Values,
    all_values,
    busy_variables,
    sample_values,
    uniform_values,
)
from nbaa.problems.inputs import reals
from nbaa_ir import Gate, Gates, NbaaError, PhasePolynomial, Prepare, concatenate
from nbaa_ir.arrays import Floats


@dataclass(frozen=True, eq=False)
class Start:
    """The uniform state, or what `gates` prepare. In a product state, `ones` is each bit's chance of 1."""

    num_variables: int
    gates: Gates | None = None
    ones: Floats | None = None

    def with_ancilla(self) -> Prepare:
        """The paper's Psi_0: this state, and `|+>` on qubit n."""
        n = self.num_variables
        state = None if self.gates is None else concatenate([self.gates, Gates.layer(Gate.H, [n])])
        return Prepare(tuple(range(n + 1)), state)

    def values(self, polynomial: PhasePolynomial, seed: int) -> Values | None:
        """The function's values on measuring this state, unless that takes too large a simulation."""
        if self.gates is None:
            return uniform_values(polynomial, seed)
        if self.ones is None:
            if self.num_variables > EXACT_VARIABLES:
                return None
            weights = np.abs(prepared_state(self.gates, self.num_variables)) ** 2
            return Values(polynomial.table(), True, weights)
        ones = self.ones[busy_variables(polynomial)]
        if len(ones) > EXACT_VARIABLES:
            return Values(sample_values(polynomial, seed, ones=self.ones), exact=False)
        weights = reduce(lambda low, one: np.kron([1 - one, one], low), ones, np.ones(1))
        return Values(all_values(polynomial), True, weights)


def read_start(initial: Any, n: int) -> Start:
    """From None, a probability for each variable, or a circuit that prepares the state."""
    if initial is None:
        return Start(n)
    if isinstance(initial, list | tuple | range) or hasattr(initial, "dtype"):
        ones = _probabilities(initial, n)
        return Start(n, Gates.layer(Gate.RY, range(n), 2 * np.arcsin(np.sqrt(ones))), ones)
    return Start(n, _preparation(initial, n))


def _probabilities(initial: Any, n: int) -> Floats:
    if getattr(initial, "ndim", 1) != 1 or len(initial) != n:
        found = len(initial) if getattr(initial, "ndim", 1) == 1 else f"an array of shape {initial.shape}"
        raise NbaaError(
            f"initial needs {n} probabilities, and has {found}. "
            "Give each variable's chance of being 1, slack bits included."
        )
    ones = reals(initial, lambda i: f"Entry {i} of initial")
    if len(wrong := np.flatnonzero((ones < 0) | (ones > 1))):
        raise NbaaError(
            f"Entry {wrong[0]} of initial is {ones[wrong[0]]}. A probability lies between 0 and 1."
        )
    return ones


def _preparation(initial: Any, n: int) -> Gates:
    from nbaa.verifying.verification import read_circuit

    if isinstance(initial, Number | Mapping | Set):
        raise NbaaError(
            f"initial is {initial!r:.60}. Give a list with a probability for each variable, or a circuit."
        )
    circuit = read_circuit(initial).circuit
    if circuit.num_qubits > n:
        raise NbaaError(
            f"The initial circuit has {circuit.num_qubits} qubits, and the problem has {n} variables. "
            "Prepare variable i on qubit i, and use no others."
        )
    if circuit.parameters or circuit.measured:
        fault = f"the parameter {circuit.parameters[0]}" if circuit.parameters else "measurements"
        raise NbaaError(f"The initial circuit has {fault}. Give only gates with numbers for their angles.")
    return circuit.flatten()
