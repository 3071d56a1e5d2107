"""From a graph to a file that an IBM machine accepts as it is, and from its counts back to a cut.

The backend here is an offline copy of a real one, so the job runs on a simulation of its noise.
"""

import networkx as nx
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeFez

import nbaa
from nbaa import families

backend = FakeFez()  # With an account: QiskitRuntimeService().backend("ibm_fez")
problem = families.maxcut(nx.house_graph())
compiled = nbaa.compile(nbaa.tuned_amplify(problem, 1), device=backend)
compiled.write_qasm3("maxcut.qasm")

stats = compiled.stats
print(f"maxcut.qasm has {stats.two_qubit_gates} two-qubit gates, on qubits {compiled.initial_layout}.")
print(f"About {stats.success_probability:.0%} of its shots should be free of errors.", *compiled.notes)

sampler = SamplerV2(backend, options={"simulator": {"seed_simulator": 1}})
result = sampler.run([compiled.to_qiskit()], shots=200).result()
print(compiled.decode(result).table(4))
