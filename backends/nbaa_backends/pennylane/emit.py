"""Circuits as PennyLane quantum functions."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from functools import cache
from math import pi
from typing import Any

import pennylane as qp

from nbaa_backends.common import columns, idle_qubits, match_values
from nbaa_ir import Circuit, Gate, Gates


def _pulse(angle: Any, axis: Any, wires: Sequence[Hashable]) -> Any:
    return qp.U3(angle, axis - pi / 2, pi / 2 - axis, wires=wires)


OPERATIONS: dict[Gate, Callable[..., Any]] = {
    Gate.H: qp.Hadamard,
    Gate.X: qp.PauliX,
    Gate.SX: qp.SX,
    Gate.RX: qp.RX,
    Gate.RY: qp.RY,
    Gate.RZ: qp.RZ,
    Gate.P: qp.PhaseShift,
    Gate.Z: qp.PauliZ,
    Gate.S: qp.S,
    Gate.SDG: lambda wires: qp.adjoint(qp.S(wires=wires)),
    Gate.T: qp.T,
    Gate.TDG: lambda wires: qp.adjoint(qp.T(wires=wires)),
    Gate.PRX: _pulse,
    Gate.GPI: lambda axis, wires: qp.U3(pi, axis, pi - axis, wires=wires),
    Gate.GPI2: lambda axis, wires: _pulse(pi / 2, axis, wires),
    Gate.CX: qp.CNOT,
    Gate.CZ: qp.CZ,
    Gate.ECR: qp.ECR,
    Gate.RZZ: qp.IsingZZ,
}


def to_pennylane(circuit: Circuit) -> Callable[..., None]:
    """A function that queues the gates on integer wires, and measures nothing."""
    names, idle, wires = sorted(circuit.parameters), idle_qubits(circuit), range(circuit.num_qubits)

    def queue_gates(values: Any = None, /, **named: Any) -> None:
        """Takes the parameters as `Compiled.bind` does, and is differentiable in them."""
        symbols = match_values(names, values, named)
        for wire in idle:
            qp.Identity(wire)
        for section in circuit.sections():
            operations(section.gates, wires, symbols)
        if circuit.global_phase or circuit.symbolic_phase:
            terms = (term.factor * symbols[term.name] for term in circuit.symbolic_phase)
            qp.GlobalPhase(-sum(terms, circuit.global_phase))  # GlobalPhase(a) is exp(-ia).

    return queue_gates


def operations(gates: Gates, wires: Sequence[Hashable], symbols: Mapping[str, Any]) -> list[Any]:
    """The gates, their phase aside, with `symbols[name]` for each parameter. A recording queues them."""

    @cache
    def original(make: Callable[..., Any], operands: tuple[Hashable, ...]) -> Any:
        with qp.QueuingManager.stop_recording():
            return make(wires=operands)

    def operation(make: Callable[..., Any], operands: tuple[Hashable, ...], angles: tuple[Any, ...]) -> Any:
        if angles or qp.capture.enabled():  # Program capture sees only what is constructed.
            return make(*angles, wires=operands)
        return copy(original(make, operands)).queue()  # Several times faster than constructing a CNOT.

    return list(map(operation, *columns(gates, OPERATIONS, wires, symbols)))


def place_observable(observable: Any, circuit: Circuit) -> Any:
    """Move an observable from wire i to the wire on which logical qubit i ends."""
    with qp.QueuingManager.stop_recording():
        return observable.map_wires(dict(enumerate(circuit.final_layout)))
