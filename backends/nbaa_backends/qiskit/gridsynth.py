"""Qiskit's gridsynth: Ross and Selinger's Clifford+T approximation of a Z rotation (arXiv:1403.2975)."""

from qiskit import QuantumCircuit
from qiskit.transpiler.passes import SynthesizeRZRotations

from nbaa_ir import Gate


def gridsynth(angle: float, error: float) -> tuple[Gate, ...]:
    """Gates within this spectral distance of `RZ(angle)`, up to a global phase.

    They depend on the arguments alone. That is not so of `gridsynth_rz`, whose words change with what the
    process has synthesised before: only the transpiler pass clears the caches behind both.
    """
    rotation = QuantumCircuit(1)
    rotation.rz(angle, 0)
    epsilon = min(2 * error, 1)  # Qiskit measures twice the distance.
    synthesize = SynthesizeRZRotations(synthesis_error=epsilon, cache_error=0)
    return tuple(Gate[instruction.name.upper()] for instruction in synthesize(rotation).data)
