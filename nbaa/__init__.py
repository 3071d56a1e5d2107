"""Compile optimisation problems to quantum circuits with few two-qubit gates.

    problem = nbaa.qubo([[-1, 2], [0, -1]])     # or nbaa.load(path), nbaa.families.maxcut(graph), ...
    program = nbaa.amplify(problem)             # or nbaa.qaoa(problem), nbaa.phase_oracle(problem), ...
    nbaa.compile(program).to_qasm3()            # or .to_qiskit(), .to_cirq(), .to_pennylane()

The names in `__all__` are public, as are those of `nbaa.families`, `nbaa.qiskit`, `nbaa.cirq` and
`nbaa.pennylane`. The last three import their framework, and so are not imported here.
"""

from nbaa import families
from nbaa.algorithms import (
    Estimate,
    adaptive_search,
    amplify,
    boolean_oracle,
    conditional_oracle,
    decode_phase,
    grover,
    phase_estimation,
    phase_oracle,
    qaoa,
    tuned_amplify,
    tuned_qaoa,
)
from nbaa.comparison import Comparison, compare
from nbaa.compiling.compiled import Compiled
from nbaa.compiling.compiler import compile, compile_batch
from nbaa.compiling.optimization import optimize
from nbaa.decoding.results import Outcome, Solutions, decode
from nbaa.devices import save_device
from nbaa.formats import load
from nbaa.problems import Model, Problem, Solution, as_problem, function, ising, polynomial, qubo, truth_table
from nbaa.reporting.plotting import plot
from nbaa.solving import Run, solve
from nbaa.verifying.verification import verify
from nbaa_ir import NbaaError, Program
from nbaa_ir.verify.verdict import Verdict

__all__ = [
    "Comparison",
    "Compiled",
    "Estimate",
    "Model",
    "NbaaError",
    "Outcome",
    "Problem",
    "Program",
    "Run",
    "Solution",
    "Solutions",
    "Verdict",
    "adaptive_search",
    "amplify",
    "as_problem",
    "boolean_oracle",
    "compare",
    "compile",
    "compile_batch",
    "conditional_oracle",
    "decode",
    "decode_phase",
    "families",
    "function",
    "grover",
    "ising",
    "load",
    "optimize",
    "phase_estimation",
    "phase_oracle",
    "plot",
    "polynomial",
    "qaoa",
    "qubo",
    "save_device",
    "solve",
    "truth_table",
    "tuned_amplify",
    "tuned_qaoa",
    "verify",
]
