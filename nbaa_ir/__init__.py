"""The IR: phase polynomials, programs and circuits. Internal: programs should import `nbaa`."""

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.circuit import Circuit, Loop, Section
from nbaa_ir.errors import NbaaError
from nbaa_ir.gates import Gate, Gates, Operation, concatenate
from nbaa_ir.polynomial import PhasePolynomial, add_polynomials
from nbaa_ir.program import Block, Fourier, Measure, Mix, Phase, Prepare, Program, Reflect, Repeat
from nbaa_ir.stats import Stats, circuit_stats

__all__ = [
    "Angle",
    "Block",
    "Circuit",
    "Fourier",
    "Gate",
    "Gates",
    "Loop",
    "Measure",
    "Mix",
    "NbaaError",
    "Operation",
    "Parameter",
    "Phase",
    "PhasePolynomial",
    "Prepare",
    "Program",
    "Reflect",
    "Repeat",
    "Section",
    "Stats",
    "add_polynomials",
    "circuit_stats",
    "concatenate",
]
