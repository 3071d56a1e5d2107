"""The two kinds of decision that families are made of: which things to take, and one option among several."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from nbaa.problems.expressions import Constraint, Variable, collect
from nbaa.problems.lowering import Formulation
from nbaa.problems.problem import Bits
from nbaa.problems.solution import Solution
from nbaa_ir import NbaaError
from nbaa_ir.products import Terms

Product = tuple[int, ...]
Choice = Mapping[Any, Product]
"""For each option, the product of literals that is true when it is taken."""


def selection(labels: Iterable[Hashable], worth: Iterable[float], sense: str) -> Formulation:
    """One bit for each thing, a linear objective, and the set of things taken as the answer."""
    objective = weighted(enumerate(worth))
    return Formulation([Variable(label) for label in labels], objective, [], sense, _with_set, strict=False)


def weighted(items: Iterable[tuple[int, float]]) -> Terms:
    """The sum of `weight * variable` over pairs `(variable, weight)`."""
    return collect(((2 * variable,), float(weight)) for variable, weight in items)


def count(variables: Iterable[int]) -> Terms:
    return weighted((variable, 1) for variable in variables)


def choose(model: Formulation, name: str, options: Sequence[Any], encoding: str) -> Choice:
    """Add the bits that pick one option: none if there is only one.

    "one-hot" takes a bit for each option, and a constraint. "log" takes ceil(log2 k) bits and no constraint,
    because the codes to spare repeat the first options.
    """
    if encoding not in ("one-hot", "log"):
        raise NbaaError(f'encoding is {encoding!r}. Use "one-hot" or "log".')
    first, size = len(model.variables), len(options)
    if encoding == "one-hot" and size > 2:
        model.variables.extend(Variable(f"{name}={option}") for option in options)
        model.constraints.append(Constraint(f"one {name}", count(range(first, first + size)), 1, 1))
        return {option: (2 * (first + k),) for k, option in enumerate(options)}
    width = (size - 1).bit_length()
    model.variables.extend(Variable(f"{name}.{k}") for k in range(width))
    choice = {}
    for code, option in enumerate(options):
        repeated = code + (1 << width >> 1) in range(size, 1 << width)
        choice[option] = tuple(2 * (first + k) + 1 - (code >> k & 1) for k in range(width - repeated))
    return choice


def all_of(*products: Product) -> Product:
    return tuple(sorted({literal for product in products for literal in product}))


def tally(products: Iterable[Product]) -> Terms:
    """How many of the products are true."""
    return collect((product, 1.0) for product in products)


def taken(choice: Choice, bits: Bits) -> Any:
    """The option that the bits pick, or None if they pick none or several."""
    options = [option for option, product in choice.items() if all(bits[x >> 1] != x & 1 for x in product)]
    return options[0] if len(options) == 1 else None


def _with_set(solution: Solution) -> Solution:
    return replace(solution, answer={label for label, value in solution.values.items() if value})
