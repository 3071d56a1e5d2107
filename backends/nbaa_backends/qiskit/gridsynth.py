"""Qiskit's gridsynth: Ross and Selinger's Clifford+T approximation of a Z rotation (arXiv:1403.2975)."""

from qiskit.synthesis import gridsynth_rz

from nbaa_ir import Gate


def gridsynth(angle: float, error: float) -> tuple[Gate, ...]:
    """Gates within this spectral distance of `RZ(angle)`, up to a global phase."""
    circuit = gridsynth_rz(angle, 2 * error)  # Its epsilon is twice that distance.
    return tuple(Gate[instruction.name.upper()] for instruction in circuit.data)
