"""Well-known problems, each with its penalties derived and its natural answer decoded.

The formulations start from Lucas, "Ising formulations of many NP problems" (arXiv:1302.5843).
"""

from nbaa.families.assignments import coloring, isomorphism
from nbaa.families.clauses import maxsat, sat
from nbaa.families.cuts import graph_partition, maxcut
from nbaa.families.linear import binary_program, knapsack
from nbaa.families.nodes import clique, independent_set, vertex_cover
from nbaa.families.sequences import labs, number_partition
from nbaa.families.sets import exact_cover, set_cover, set_packing
from nbaa.families.tours import hamiltonian_cycle, tsp
from nbaa.families.trees import spanning_tree, steiner_tree

__all__ = [
    "binary_program",
    "clique",
    "coloring",
    "exact_cover",
    "graph_partition",
    "hamiltonian_cycle",
    "independent_set",
    "isomorphism",
    "knapsack",
    "labs",
    "maxcut",
    "maxsat",
    "number_partition",
    "sat",
    "set_cover",
    "set_packing",
    "spanning_tree",
    "steiner_tree",
    "tsp",
    "vertex_cover",
]
