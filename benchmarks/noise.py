"""One small program under an IBM backend's noise model, as nbaa and as Qiskit's level 3 compile it."""

import math
from typing import Any

import networkx as nx
from qiskit import transpile
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import fake_provider

import nbaa
from benchmarks.common import Settings, markdown_table
from benchmarks.routed import qiskit_circuit
from nbaa import families


def run(settings: Settings) -> str:
    nodes, shots = (4, 50) if settings.quick else (6, 2000)
    backend = fake_provider.FakeManilaV2() if settings.quick else fake_provider.FakeFez()
    problem = families.maxcut(nx.random_regular_graph(3, nodes, settings.seed))
    program = nbaa.tuned_amplify(problem, 2)
    ours = nbaa.compile(program, device=backend, seed=settings.seed)
    unrouted = qiskit_circuit(program, "qiskit", settings.seed)
    theirs = transpile(unrouted, backend, optimization_level=3, seed_transpiler=settings.seed)

    values = problem.polynomial.table()
    optima = {format(x, f"0{nodes}b") for x in range(2**nodes) if math.isclose(values[x], values.max())}

    def chance(circuit: Any, simulator: Any) -> str:
        counts = simulator.run(circuit, shots=shots, seed_simulator=settings.seed).result().get_counts()
        share = sum(count for bits, count in counts.items() if bits in optima) / shots
        return f"{share:.1%} ± {math.sqrt(share * (1 - share) / shots):.1%}"

    noisy = AerSimulator.from_backend(backend)
    rows: list[list[object]] = [
        ["nbaa, without noise", None, chance(nbaa.compile(program).to_qiskit(), AerSimulator())],
        ["nbaa", ours.stats.two_qubit_gates, chance(ours.to_qiskit(), noisy)],
        ["Qiskit, level 3", theirs.num_nonlocal_gates(), chance(theirs, noisy)],
        ["Guessing", None, f"{len(optima) / 2**nodes:.1%}"],
    ]
    return (
        f"Two iterations of `tuned_amplify` for MaxCut on a 3-regular graph of {nodes} nodes, compiled for\n"
        f"`{backend.name}` and run for {shots:,} shots on Qiskit Aer with that backend's noise model. Both\n"
        "compilers choose qubits by their error rates. The uncertainty is one standard error.\n\n"
    ) + markdown_table(["Circuit", "two-qubit gates", "shots that are a maximum cut"], rows)
