"""The IR: phase polynomials, programs and circuits. Internal: programs should import `nbaa`."""

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.circuit import Circuit, Loop, Section
from nbaa_ir.errors import NbaaError
from nbaa_ir.function import PhaseFunction
from nbaa_ir.gates import Gate, Gates, Operation, concatenate
from nbaa_ir.polynomial import PhasePolynomial, add_polynomials
from nbaa_ir.products import Products
from nbaa_ir.program import Apply, Block, Fourier, Measure, Mix, Phase, Prepare, Program, Reflect, Repeat
from nbaa_ir.stats import Stats, circuit_stats
from nbaa_ir.sums import Sum

__all__ = [
    "Angle",
    "Apply",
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
    "PhaseFunction",
    "PhasePolynomial",
    "Prepare",
    "Products",
    "Program",
    "Reflect",
    "Repeat",
    "Section",
    "Stats",
    "Sum",
    "add_polynomials",
    "circuit_stats",
    "concatenate",
]
