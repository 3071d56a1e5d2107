"""Devices as plain data: which qubits are coupled, by which gate, and how well."""

from dataclasses import dataclass, field

import numpy as np

from nbaa_ir.arrays import Floats
from nbaa_ir.circuit import Circuit
from nbaa_ir.gates import Gate

_Z_ROTATIONS = Gate.RZ, Gate.P, Gate.Z, Gate.S, Gate.SDG, Gate.T, Gate.TDG


@dataclass(frozen=True)
class Device:
    """Qubits `0 .. num_qubits - 1` and the working `couplings` between them.

    A coupling works either way round, unless the device is `directed`: then a gate's qubits must
    come in a listed order. No coupling touches a dead qubit. `gates` names the native gate set, if
    the device has one. Error rates, one for each coupling or qubit, are empty where unknown.
    `coordinates[q]` is the `(row, column)` or `(x,)` of qubit q on a Cirq device. A Braket machine also
    states the `operations` that it takes outside a verbatim box, and the fewest and most `shots` of a task.
    `dead_couplings` are the pairs, lower qubit first, that have failed or that touch a dead qubit.
    """

    name: str
    num_qubits: int
    couplings: tuple[tuple[int, int], ...] = field(repr=False)
    directed: bool = False
    gates: str | None = None
    dead_qubits: tuple[int, ...] = ()
    coupling_errors: tuple[float, ...] = field(default=(), repr=False)
    qubit_errors: tuple[float, ...] = field(default=(), repr=False)
    readout_errors: tuple[float, ...] = field(default=(), repr=False)
    coordinates: tuple[tuple[int, ...], ...] = field(default=(), repr=False)
    operations: tuple[str, ...] = field(default=(), repr=False)
    shots: tuple[int, ...] = field(default=(), repr=False)
    dead_couplings: tuple[tuple[int, int], ...] = field(default=(), repr=False)

    def allowed_pairs(self) -> dict[tuple[int, int], float]:
        """Every ordered pair that a two-qubit gate may act on, with its error rate or 0."""
        errors = self.coupling_errors or (0.0,) * len(self.couplings)
        listed = dict(zip(self.couplings, errors, strict=True))
        return listed if self.directed else {(b, a): error for (a, b), error in listed.items()} | listed

    def connected_parts(self) -> list[list[int]]:
        """The working qubits, in groups that couplings join."""
        neighbours: dict[int, list[int]] = {qubit: [] for qubit in range(self.num_qubits)}
        for a, b in self.couplings:
            neighbours[a].append(b)
            neighbours[b].append(a)
        seen, parts = set(self.dead_qubits), []
        for start in neighbours:
            if start in seen:
                continue
            seen.add(start)
            parts.append([start])
            for qubit in parts[-1]:  # It grows while it is read, which makes the search breadth first.
                reached = sorted(set(neighbours[qubit]) - seen)
                seen.update(reached)
                parts[-1] += reached
        return parts


def success_probability(circuit: Circuit, device: Device) -> float | None:
    """The chance that no gate and no measurement fails, or None where error rates are unknown.

    Errors count as independent, Z rotations as exact, and idle qubits as losing nothing.
    """
    if not (device.coupling_errors or device.qubit_errors or device.readout_errors):
        return None

    def log_fidelities(errors: tuple[float, ...]) -> Floats:
        rates: Floats = np.array(errors or (0.0,) * device.num_qubits)
        return np.log1p(-rates)

    pair_errors, single = device.allowed_pairs(), log_fidelities(device.qubit_errors)
    total = log_fidelities(device.readout_errors)[list(circuit.measured)].sum()
    for gates, count in circuit.counted():
        paired = gates.qubits[:, 1] >= 0
        pulsed = ~paired & ~np.isin(gates.kinds, _Z_ROTATIONS)
        errors = np.array([pair_errors[a, b] for a, b in gates.qubits[paired].tolist()])
        total += count * (np.log1p(-errors).sum() + single[gates.qubits[pulsed, 0]].sum())
    return float(np.exp(total))
