"""Compile one MaxCut program with nbaa and with Qiskit's strongest routines, and chart the gate counts.

Leave out `peers=` to add TKET, Cirq and PennyLane, whose optimisers take far longer.
"""

import networkx as nx

import nbaa
from nbaa import families

problem = families.maxcut(nx.random_regular_graph(3, 12, seed=1))
program = nbaa.amplify(problem, iterations=3)

comparison = nbaa.compare(program, peers=["qiskit", "qiskit-rustiq", "qiskit-graysynth"], backends=False)
print(comparison)
comparison.plot("gate_counts.png")
