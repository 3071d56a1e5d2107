"""The gates that end a one-qubit run, in native form: two-qubit gates, and rotations by a parameter."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import Gate, Gates
from nbaa_ir.device import Device
from nbaa_ir.gate_kinds import Matrices
from nbaa_ir.gate_sets import GateSet
from nbaa_passes.native.euler import NOTHING, matrices, multiply

_I, _H, _X, _SX = matrices([NOTHING, Gate.H, Gate.X, Gate.SX])
_S, _RZ, _Z = matrices([Gate.P, Gate.RZ, Gate.P], [np.pi / 2, np.pi / 2, np.pi])

# What comes before and after, on each qubit, to make a two-qubit gate from CZ or a rotation from RZ.
# RZZ stands here for RZZ(pi/2).
_BEFORE, _AFTER = np.tile(_I, (2, len(Gate) + 1, 2, 1, 1))
_BEFORE[Gate.CX, 1] = _AFTER[Gate.CX, 1] = _BEFORE[Gate.RX, 0] = _AFTER[Gate.RX, 0] = _H
_BEFORE[Gate.ECR], _AFTER[Gate.ECR] = (_RZ, _H @ _SX), (_X, _H)
_BEFORE[Gate.RY, 0], _AFTER[Gate.RY, 0] = _SX, _SX.conj()
_AFTER[Gate.RZZ] = _RZ, _S


def native_anchors(
    anchors: Gates, gate_set: GateSet, device: Device | None
) -> tuple[Gates, Matrices, Matrices]:
    """Native gates, and the matrices before and after each, on each of its qubits, that make it the original.

    No anchor may be a P. RZZ may come only if the set has ZZ rotations, and a symbolic one only if they
    take any angle.
    """
    entangler = gate_set.entangler
    kinds, paired = anchors.kinds, anchors.qubits[:, 1] >= 0
    kept = np.isin(kinds, [NOTHING, Gate.RZZ, *filter(gate_set.takes_any_angle, Gate)])
    before, after = _BEFORE[np.where(kept, NOTHING, kinds)], _AFTER[np.where(kept, NOTHING, kinds)]
    native = np.where(kept, kinds, np.where(paired, entangler, Gate.RZ))
    angles = np.where(~kept & (native == Gate.RZZ), np.pi / 2, anchors.angles)

    # Every two-qubit gate is a dressed CZ, which is the same either way round.
    turned = paired & against_the_grain(anchors, device)
    recast = paired & (kinds != Gate.RZZ) & (turned | ~kept)
    before[recast], after[recast] = _BEFORE[kinds[recast]], _AFTER[kinds[recast]]
    before[turned], after[turned] = before[turned, ::-1], after[turned, ::-1]
    before[recast] = multiply(_BEFORE[entangler].conj().swapaxes(1, 2), before[recast])
    after[recast] = multiply(after[recast], _AFTER[entangler].conj().swapaxes(1, 2))

    if gate_set.has_zz_rotation and not gate_set.takes_any_angle(Gate.RZZ):
        # RZZ(pi) is -i ZZ, and X on one qubit reverses the rotation.
        half_turns = np.where(kinds == Gate.RZZ, np.round(angles / np.pi), 0.0)
        angles = angles - np.pi * half_turns
        backwards = (kinds == Gate.RZZ) & (angles < 0)
        angles = np.where(kinds == Gate.RZZ, np.minimum(np.abs(angles), np.pi / 2), angles)
        before[backwards, 0] = after[backwards, 0] = _X
        after[half_turns % 2 == 1] = multiply(_Z, after[half_turns % 2 == 1])
        after[:, 0] *= np.exp(-0.5j * np.pi * (half_turns % 4))[:, None, None]
    qubits = np.where(turned[:, None], anchors.qubits[:, ::-1], anchors.qubits)
    return replace(anchors, kinds=native, qubits=qubits, angles=angles), before, after


def against_the_grain(gates: Gates, device: Device | None) -> NDArray[np.bool_]:
    if device is None or not device.directed:
        return np.zeros(len(gates), np.bool_)
    code = np.array([device.num_qubits, 1])
    return ~np.isin(gates.qubits @ code, np.array(device.couplings, np.int64).reshape(-1, 2) @ code)
