"""Problems: from coefficients, tables, constrained models and other libraries' objects."""

from nbaa.problems.functions import function, ising, polynomial, qubo, truth_table
from nbaa.problems.model import Model
from nbaa.problems.objects import as_problem
from nbaa.problems.problem import Problem
from nbaa.problems.solution import Solution

__all__ = [
    "Model",
    "Problem",
    "Solution",
    "as_problem",
    "function",
    "ising",
    "polynomial",
    "qubo",
    "truth_table",
]
