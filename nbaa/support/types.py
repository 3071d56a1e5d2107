"""The kinds of argument that public functions take. Only a type checker imports the libraries named here."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias, TypeVar, Union

from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import cirq
    import dimod
    import docplex.mp.model
    import networkx
    import pandas
    import pennylane
    import pulp
    import pyomo.environ
    import qiskit.quantum_info
    import qiskit_addon_opt_mapper
    import qiskit_optimization
    import rustworkx
    import scipy.sparse
    import sympy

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
