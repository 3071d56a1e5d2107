"""A problem, lowered to a function of bits, and the way back from bits to its own terms."""

import html
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nbaa.problems.constraints import BitConstraint
from nbaa.problems.hamiltonians import HAMILTONIANS
from nbaa.problems.solution import Solution, name_of
from nbaa.support.types import Hamiltonian
from nbaa_ir import NbaaError, PhaseFunction, PhasePolynomial

Bits = tuple[int, ...]
Decoder = Callable[[Bits], Solution]
"""Always a module-level function or a `partial` of one, so that a problem pickles."""


@dataclass(frozen=True)
class Problem:
    """A real function F of bits, to be minimised or maximised. Build one with `qubo`, `load` and the like.

    `function` is F with its penalties, in the problem's own sense, and F never leaves `bounds`.
    `constraints` are those that can be broken. `clauses` and `xors` hold the signed, 1-based literals of
    a plain formula. `source` says in one line how `load` read the file.

    >>> import nbaa
    >>> nbaa.families.knapsack([6, 10, 12], [1, 2, 3], 4).penalties
    {'capacity': 12.0}
    """

    function: PhaseFunction
    sense: str
    bounds: tuple[float, float]
    labels: Sequence[Hashable]
    decoder: Decoder = field(compare=False)
    kind: str = field(compare=False)
    _objective: PhaseFunction | None = field(default=None, compare=False)
    constraints: tuple[BitConstraint, ...] = field(default=(), compare=False)
    clauses: tuple[tuple[int, ...], ...] | None = field(default=None, compare=False)
    xors: tuple[tuple[int, ...], ...] = field(default=(), compare=False)
    source: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        check_sense(self.sense)
        if not math.isfinite(self.bounds[1] - self.bounds[0] + self.function.terms.constant):
            raise NbaaError(
                f"The coefficients of this {self.kind} add up to more than a float can hold. Scale them down."
            )

    @property
    def num_variables(self) -> int:
        """The number of bits, slack bits included."""
        return self.function.num_variables

    @property
    def objective(self) -> PhaseFunction:
        """F without its penalties."""
        return self._objective or self.function

    @cached_property
    def penalties(self) -> Mapping[str, float]:
        """The weight of each constraint, by its name."""
        return {constraint.name: constraint.weight for constraint in self.constraints}

    @property
    def polynomial(self) -> PhasePolynomial:
        """F as Walsh terms alone. Raises `NbaaError` if its products and sums expand past the term limit."""
        return self.function.expansion

    @cached_property
    def names(self) -> tuple[str, ...]:
        """What each bit stands for."""
        return tuple(map(name_of, self.labels))

    @cached_property
    def terms(self) -> dict[tuple[int, ...], float]:
        """`{sorted support: Walsh coefficient}`, with a non-zero constant under `()`."""
        return self.polynomial.to_terms()

    def decode(self, bits: ArrayLike) -> Solution:
        """Read an assignment, in which `bits[i]` is variable i. A string of 0s and 1s will do."""
        array = np.asarray(list(bits) if isinstance(bits, str) else bits)
        if array.shape != (self.num_variables,):
            found = len(array) if array.ndim == 1 else f"{bits!r:.60}"
            raise NbaaError(f"Expected {self.num_variables} bits, found {found}. List one for each variable.")
        zero, one = ("0", "1") if array.dtype.kind == "U" else (0, 1)
        wrong = np.flatnonzero((array != zero) & (array != one))
        if len(wrong):
            raise NbaaError(f"Bit {wrong[0]} is {array.tolist()[wrong[0]]!r}. Each bit must be 0 or 1.")
        return self.decoder(tuple((array == one).astype(int).tolist()))

    def to_hamiltonian(self, framework: str) -> Hamiltonian:
        """F for "qiskit", "cirq" or "pennylane", with bit i on qubit i, or as a model for "dimod".

        It is F itself, penalties included. So if `sense` is "max", negate it before a ground-state search.
        """
        if framework not in HAMILTONIANS:
            raise NbaaError(f"framework is {framework!r}. Use one of: {', '.join(HAMILTONIANS)}.")
        return HAMILTONIANS[framework]({(): 0.0} | self.terms, self.labels)

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}  # Without the caches.

    def _summary(self) -> dict[str, object]:
        function = self.function
        sizes: dict[str, object] = {"terms": len(function.terms)}
        if function.has_structure:
            sizes |= {"products": len(function.products), "sums": len(function.sums)}
        else:
            sizes["degree"] = int(function.terms.degrees.max(initial=0))
        return {"sense": self.sense, "variables": self.num_variables, **sizes}

    def __repr__(self) -> str:
        return f"<Problem: {self.kind}, " + ", ".join(f"{k}={v}" for k, v in self._summary().items()) + ">"

    def _repr_html_(self) -> str:
        names = ", ".join(map(name_of, self.labels[:12])) + (", ..." if self.num_variables > 12 else "")
        rows = {"problem": self.kind, **self._summary(), "bounds": "{:g} to {:g}".format(*self.bounds)}
        rows |= {"names": names} | ({"source": self.source} if self.source else {})
        cells = (f"<tr><th>{key}</th><td>{html.escape(str(value))}</td></tr>" for key, value in rows.items())
        return f"<table>{''.join(cells)}</table>"


def check_sense(sense: object) -> None:
    if sense not in ("min", "max"):
        raise NbaaError(f'sense is {sense!r}. Use "min" or "max".')
