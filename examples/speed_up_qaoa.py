"""Take CNOTs out of QAOA circuits that Qiskit built, with their parameters still free."""

from itertools import combinations

import numpy as np
from qiskit import transpile
from qiskit.circuit.library import qaoa_ansatz
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import PassManager

from nbaa.qiskit import OptimizeDiagonals


def dense_qubo(n):
    rng = np.random.default_rng(0)
    supports = [*combinations(range(n), 1), *combinations(range(n), 2)]
    return SparsePauliOp.from_sparse_list([("Z" * len(s), s, rng.normal()) for s in supports], n)


def labs(n):
    """Low-autocorrelation binary sequences: the sum of the squared correlations at every lag."""
    supports = [
        sorted({i, i + lag} ^ {j, j + lag}) for lag in range(1, n) for i, j in combinations(range(n - lag), 2)
    ]
    return SparsePauliOp.from_sparse_list([("Z" * len(s), s, 2) for s in supports], n).simplify()


def cnots_at_level_3(circuit):
    flat = transpile(circuit, basis_gates=["cx", "rz", "sx", "x"], optimization_level=3, seed_transpiler=0)
    return flat.count_ops()["cx"]


for name, cost in [("Dense QUBO, 20 variables", dense_qubo(20)), ("LABS, 16 variables", labs(16))]:
    ansatz = qaoa_ansatz(cost, reps=3)
    shorter = PassManager([OptimizeDiagonals()]).run(ansatz)
    before, after = cnots_at_level_3(ansatz), cnots_at_level_3(shorter)
    print(f"{name}: {before} CNOTs from Qiskit's level 3, {after} with nbaa first ({after / before:.0%}).")
    print("  Parameters:", ", ".join(parameter.name for parameter in shorter.parameters))
