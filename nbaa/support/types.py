"""The kinds of argument that public functions take. Only a type checker imports the libraries named here."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias, TypeVar, Union

from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import braket.device_schema
    import braket.devices
    import braket.tasks
    import cirq
    import dimod
    import docplex.mp.model
    import networkx
    import pandas
    import pennylane
    import pulp
    import pyomo.environ
    import pytket.backends.backendresult
    import qiskit.primitives
    import qiskit.providers
    import qiskit.quantum_info
    import qiskit.result
    import qiskit.transpiler
    import qiskit_addon_opt_mapper
    import qiskit_optimization
    import rustworkx
    import scipy.sparse
    import sympy

    from nbaa.compiling.compiled import Compiled
    from nbaa_ir.device import Device

Label = TypeVar("Label", bound=Hashable)
"""The user's own name for a variable, a node or an item."""

Numbers: TypeAlias = Union[ArrayLike, Mapping[Label, float], "pandas.Series"]
"""One number for each thing, in order or by its label."""

MatrixLike: TypeAlias = Union[ArrayLike, "scipy.sparse.sparray", "scipy.sparse.spmatrix", "pandas.DataFrame"]
"""A dense, sparse or labelled matrix."""

GraphLike: TypeAlias = Union[
    "networkx.Graph",
    "rustworkx.PyGraph",
    "rustworkx.PyDiGraph",
    Iterable[tuple[Hashable, Hashable] | tuple[Hashable, Hashable, float]],
]
"""A library's graph, or edges `(u, v)` or `(u, v, weight)`."""

Hamiltonian: TypeAlias = Union[
    "qiskit.quantum_info.SparsePauliOp",
    "qiskit.quantum_info.SparseObservable",
    "qiskit.quantum_info.Pauli",
    "cirq.PauliSum",
    "cirq.PauliString",
    "pennylane.operation.Operator",
    "dimod.BinaryQuadraticModel",
    "dimod.BinaryPolynomial",
]
"""A framework's sum of products of spins."""

LibraryModel: TypeAlias = Union[
    "docplex.mp.model.Model",
    "pulp.LpProblem",
    "pyomo.environ.ConcreteModel",
    "qiskit_optimization.QuadraticProgram",
    "qiskit_addon_opt_mapper.OptimizationProblem",
    "dimod.QuadraticModel",
    "dimod.ConstrainedQuadraticModel",
    "sympy.Basic",
]
"""A modelling library's problem, or a SymPy polynomial or formula."""

FrameworkCircuit: TypeAlias = Union[
    "qiskit.QuantumCircuit", "cirq.AbstractCircuit", "pennylane.tape.QuantumScript", Callable[..., object]
]
"""A framework's circuit. PennyLane's may be a quantum function."""

Mixer: TypeAlias = FrameworkCircuit | str | os.PathLike[str]
"""A name, a framework's circuit, or OpenQASM as text or as a path."""

InitialState: TypeAlias = FrameworkCircuit | str | os.PathLike[str] | ArrayLike
"""A name, a circuit that prepares the state, or each variable's probability of being 1."""

DeviceLike: TypeAlias = Union[
    str,
    os.PathLike[str],
    Mapping[str, object],
    "networkx.Graph",
    "qiskit.providers.BackendV2",
    "qiskit.transpiler.Target",
    "qiskit.transpiler.CouplingMap",
    "cirq.Device",
    "braket.devices.Device",
    "braket.device_schema.DeviceCapabilities",
    "Device",
]
"""A name such as `"grid:4x5"`, a device file or its content, a coupling graph, or a framework's device."""

ResultLike: TypeAlias = Union[
    Mapping[str, object],
    Mapping[int, float],
    ArrayLike,
    os.PathLike[str],
    "qiskit.result.Result",
    "qiskit.primitives.PrimitiveResult",
    "qiskit.primitives.SamplerPubResult",
    "qiskit.primitives.BitArray",
    "qiskit.quantum_info.Statevector",
    "qiskit.quantum_info.DensityMatrix",
    "cirq.Result",
    "braket.tasks.GateModelQuantumTaskResult",
    "pytket.backends.backendresult.BackendResult",
]
"""Counts, shots, probabilities or a framework's result, as it was returned or as it was saved in JSON."""

SamplerLike: TypeAlias = Union[
    str,
    "qiskit.providers.BackendV2",
    "qiskit.primitives.BaseSamplerV2",
    "cirq.Sampler",
    "pennylane.devices.Device",
    "braket.devices.Device",
    Callable[["Compiled", int], ResultLike],
]
"""What runs a circuit: a simulator's name, a framework's sampler or device, or a function of your own."""
