"""Circuits for machines that have no Z rotation, and turn the axes of the later pulses instead."""

from dataclasses import replace

import numpy as np

from nbaa_ir import Gate, Gates, concatenate
from nbaa_ir.arrays import Floats, Ints
from nbaa_ir.gate_kinds import Definition, Part
from nbaa_passes.native.euler import tidy, total_phase

_TICKS = 2**60  # In a whole turn. Sums of whole numbers wrap around, and so stay exact however many they are.
_RZ_FROM_GPI = Definition([Part(Gate.GPI), Part(Gate.GPI, per_angle=0.5)])


def absorb_z_rotations(gates: Gates) -> Gates:
    """The same unitary with PRX for every RX, and no RZ by a number. Two-qubit gates must be diagonal.

    What is left of a qubit's Z rotations at the end costs one more pulse, or two if it had none.
    """
    gates = concatenate([gates, Gates.layer(Gate.RX, _without_last_pulse(gates))])
    is_pulse, is_virtual = gates.kinds == Gate.RX, (gates.kinds == Gate.RZ) & (gates.symbols < 0)
    wires, rotations = gates.qubits[:, 0], np.where(is_virtual, gates.angles, 0.0)
    frames = _running_sums(rotations, wires)
    last = _last_on_each_wire(is_pulse, wires)
    left = frames[_last_on_each_wire(is_pulse | is_virtual, wires)]
    last, left = last[left != 0], left[left != 0]

    # P(left) PRX(angle, axis) is exp(i left / 2) PRX(pi, axis + left / 2) PRX(pi - angle, axis + pi).
    copies = np.where(is_virtual, 0, 1)
    copies[last] = 2
    source, second = np.repeat(np.arange(len(gates)), copies), np.cumsum(copies)[last] - 1
    kinds, angles = np.where(is_pulse, Gate.PRX, gates.kinds)[source], gates.angles[source]
    axes = np.where(is_pulse, -frames, 0.0)[source]
    angles[second - 1], angles[second] = np.pi - gates.angles[last], np.pi
    axes[second - 1] += np.pi
    axes[second] += left / 2
    pulses = replace(gates.select(source), kinds=kinds, angles=angles, axes=tidy(axes))
    phase = total_phase(np.concatenate((left, -rotations)) / 2)
    return pulses.select((kinds != Gate.PRX) | (angles != 0)).with_phase(phase)


def as_gpi(gates: Gates) -> Gates:
    """GPI2 for each PRX by pi/2, GPI for each by pi, and two GPI for each RZ by a parameter."""
    is_pulse = gates.kinds == Gate.PRX
    flips = is_pulse & (gates.angles == np.pi)
    pulses = replace(
        gates,
        kinds=np.select([flips, is_pulse], [Gate.GPI, Gate.GPI2], gates.kinds),
        angles=np.where(is_pulse, gates.all_axes, gates.angles),
        axes=np.empty(0),
    )
    phase = -np.pi / 2 * int(flips.sum() % 4)  # PRX by pi is -i GPI.
    return pulses.substitute(pulses.kinds == Gate.RZ, _RZ_FROM_GPI).with_phase(phase)


def _without_last_pulse(gates: Gates) -> Ints:
    """The qubits that have no RX, or whose last one turns by a parameter."""
    wires = gates.qubits[:, 0]
    last = _last_on_each_wire(gates.kinds == Gate.RX, wires)
    return np.setdiff1d(wires, wires[last[gates.symbols[last] < 0]])


def _last_on_each_wire(which: np.ndarray, wires: Ints) -> Ints:
    backwards = np.flatnonzero(which)[::-1]
    return backwards[np.unique(wires[backwards], return_index=True)[1]]


def _running_sums(angles: Floats, wires: Ints) -> Floats:
    """For each gate, the sum of the angles so far on its wire, within half a turn."""
    order = np.argsort(wires, kind="stable")
    ticks = np.round(angles[order] / (2 * np.pi) * _TICKS).astype(np.int64)
    totals = np.cumsum(ticks)
    totals -= (totals - ticks)[np.searchsorted(wires[order], wires[order])]
    sums = np.empty(len(angles))
    sums[order] = ((totals + _TICKS // 2) % _TICKS - _TICKS // 2) / _TICKS * (2 * np.pi)
    return tidy(sums)
