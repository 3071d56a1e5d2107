"""Seconds from the shell to a QASM file when no kernel has been built, beside a Qiskit script."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx

from benchmarks.common import Settings, best_time, markdown_table

_LAYERS = 3
_QISKIT = f"""
import sys
from pathlib import Path

from qiskit import qasm3, transpile
from qiskit.circuit.library import qaoa_ansatz
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap

edges = [list(map(int, line.split())) for line in Path("graph.edgelist").read_text().splitlines()]
cost = SparsePauliOp.from_sparse_list([("ZZ", edge, 0.5) for edge in edges], 1 + max(map(max, edges)))
circuit = qaoa_ansatz(cost, reps={_LAYERS})
circuit.measure_all()
couplings = CouplingMap.from_heavy_hex(int(sys.argv[1])) if sys.argv[1:] else None
basis = ["cz", "rz", "sx", "x"]
circuit = transpile(circuit, basis_gates=basis, coupling_map=couplings, optimization_level=3)
Path("qiskit.qasm").write_text(qasm3.dumps(circuit))
"""
_OURS = f"compile graph.edgelist --circuit qaoa --layers {_LAYERS} --symbolic --gates cz -o ours.qasm"


def run(settings: Settings) -> str:
    nodes, rounds = (6, 1) if settings.quick else (40, 3)
    cases = {"No device": ([], []), "`heavy-hex:7`": (["--device", "heavy-hex:7"], ["7"])}
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        graph = nx.random_regular_graph(3, nodes, settings.seed)
        nx.write_edgelist(graph, Path(folder, "graph.edgelist"), data=False)
        for name, (ours, theirs) in list(cases.items())[: 1 if settings.quick else None]:
            qiskit = best_time(partial(_run_cold, ["-c", _QISKIT, *theirs], folder), rounds)
            first = best_time(partial(_run_cold, ["-m", "nbaa", *_OURS.split(), *ours], folder), rounds)
            rows.append([name, f"{qiskit:.1f}", f"{first:.1f}", f"**{first / qiskit:.2f}**"])
    return markdown_table([f"QAOA on {nodes} nodes, seconds", "Qiskit", "nbaa", "nbaa / Qiskit"], rows)


def _run_cold(arguments: list[str], folder: str) -> None:
    """Python in a new process, with an empty cache of kernels."""
    with tempfile.TemporaryDirectory() as kernels:
        environment = os.environ | {"NUMBA_CACHE_DIR": kernels}
        subprocess.run(
            [sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True
        )
