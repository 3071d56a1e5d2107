"""Gates for the blocks that need no search."""

import math
from dataclasses import dataclass

from nbaa_ir import Angle, Apply, Fourier, Gate, Gates, Mix, Operation, Prepare, Products, Section


@dataclass(frozen=True)
class Compute(Apply):
    """The gates for the products and sums of the phase block before it, whose section they join.

    The program's last `work` qubits are those that oracles compute into. They are clean between blocks.
    """

    work: int = 0


@dataclass(frozen=True, kw_only=True)
class Gather(Compute):
    """Gates for the phase `scale * products`, times the spin of any `control`.

    On a coupling graph they are not routed. Each product is built anew along the couplings instead.
    """

    products: Products
    scale: Angle
    control: int | None


@dataclass(frozen=True)
class ComputedMix(Apply):
    """The gates for a `Mix` block that uses those work qubits too."""

    work: int = 0


def expand_block(block: Prepare | Mix | Fourier | Apply) -> Section:
    match block:
        case Prepare(qubits, state):
            return Section("prepare", Gates.layer(Gate.H, qubits) if state is None else state.on(qubits))
        case Mix(qubits, angle):
            return Section("mix", Gates.layer(Gate.RX, qubits, 2.0).scaled(angle))
        case Apply(qubits, gates):
            return Section("mix" if isinstance(block, ComputedMix) else "apply", gates.on(qubits))
        case Fourier(qubits, inverse):
            gates = _fourier_transform(len(qubits)).on(qubits)
            return Section("fourier", gates.inverse() if inverse else gates)


def _fourier_transform(width: int) -> Gates:
    """The textbook circuit, with two CNOTs for each controlled phase and its one-qubit parts gathered."""
    # Qubit q is the control of the phases pi/2, pi/4, ... above it, and the target of those below it.
    operations: list[Operation] = []
    for target in reversed(range(width)):
        if above := width - 1 - target:
            operations.append((Gate.P, (target,), (1 - 0.5**above) * math.pi / 2))
        operations.append((Gate.H, (target,), 0.0))
        if target:
            operations.append((Gate.P, (target,), (1 - 0.5**target) * math.pi / 2))
        for control in reversed(range(target)):
            cnot = Gate.CX, (control, target), 0.0
            operations += [cnot, (Gate.P, (target,), -(0.5 ** (target - control)) * math.pi / 2), cnot]
    return Gates.of(operations)
