"""A few wires in superposition, as a table of state vectors: one for each value of a few forms.

This is how the tracker gets through a Toffoli, a SWAP of two tilted wires or a resynthesised pair of
qubits. A wire leaves as soon as it holds a bit again, in some basis of its own.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from nbaa_ir.arrays import Ints
from nbaa_ir.verify.budget import ErrorBudget
from nbaa_ir.verify.forms import ONE, Form, Logic, Span, bits
from nbaa_ir.verify.one_qubit import Matrix
from nbaa_ir.verify.phases import Term
from nbaa_ir.verify.verdict import Inconclusive
from nbaa_ir.walsh import walsh_hadamard

_MAX_INPUTS, _MAX_SIZE = 9, 1 << 14


@cache
def _parities(inputs: int, used: int, constant: int) -> Ints:
    return np.asarray(np.bitwise_count(np.arange(1 << inputs) & used) & 1 ^ constant, np.int64)


class Cluster:
    """`states[row]` has an axis for each of `wires`. Bit j of the row is the value of `inputs[j]`."""

    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self.wires: list[int] = []
        self.inputs: list[Form] = []
        self.states: NDArray[np.complex128] = np.ones(1, np.complex128)
        self._span, self._reach = Span(), 0  # Of the inputs, and all the bits that they have.
        self._held: list[Form] = []  # What wires held as they entered and as they left.

    def enter(self, wire: int, form: Form) -> None:
        held = self._read(form)
        self.states = np.einsum("r...,rb->r...b", self.states, np.eye(2)[held])
        self.wires.append(wire)
        self._held.append(form)
        self._check_size(self.states.size)

    def absorb(self, other: "Cluster") -> None:
        self._check_size(self.states.size * other.states.size)
        for form in other.inputs:
            self._read(form)
        theirs = other.states[self._rows(other.inputs)]
        product = self.states.reshape(len(theirs), -1, 1) * theirs.reshape(len(theirs), 1, -1)
        self.wires += other.wires
        self._held += other._held
        self.states = product.reshape(-1, *[2] * len(self.wires))

    def unitary(self, wire: int, matrix: Matrix) -> None:
        self.states = (np.reshape(matrix, (2, 2)) @ self._around(wire)).reshape(self.states.shape)

    def cz(self, first: int, second: int) -> None:
        """A CZ."""
        both = (1 if wire in (first, second) else slice(None) for wire in self.wires)
        self.states[(slice(None), *both)] *= -1

    def z_where(self, wire: int, form: Form) -> None:
        """A Z where the form is 1."""
        held = self._read(form)
        halves = self._around(wire)
        halves[held == 1, :, 1] *= -1
        self.states = halves.reshape(self.states.shape)

    def leave(self, wire: int, errors: ErrorBudget) -> tuple[Form, Matrix] | None:
        """Take the wire out if its state is `matrix |form>`."""
        halves = self._around(wire).swapaxes(1, 2).reshape(len(self.states), 2, -1)
        a, c = halves[0, :, np.abs(halves[0]).sum(axis=0).argmax()].tolist()
        norm = abs(complex(abs(a), abs(c)))
        basis = a / norm, -c.conjugate() / norm, c / norm, a.conjugate() / norm
        turned = np.reshape(basis, (2, 2)).conj().T @ halves
        weights = np.sqrt((np.abs(turned) ** 2).sum(axis=2))
        if not errors.neglects(float(np.linalg.norm(weights.min(axis=1)))):
            return None
        held = weights.argmax(axis=1)
        self.wires.remove(wire)
        self.states = turned[np.arange(len(held)), held].reshape(-1, *[2] * len(self.wires))
        self._held.append(self.logic.from_table(held.tolist(), self.inputs))
        return self._held[-1], basis

    def phases(self) -> Iterator[Term]:
        """What is left when the last wire has gone."""
        angles = np.angle(self.states)
        for form in self._held:
            # A rotation of a wire that holds an AND may fall inside this cluster, and its inverse outside
            # of the one that undoes the AND. Writing both on the wire's form lets them cancel.
            if (corners := self._corners(form)) is not None and (held := self._table(form)) is not None:
                share = angles[corners] @ (1, -1, -1, 1) / (held[corners] @ (1, -1, -1, 1))
                angles = angles - share * held
                yield form, float(share)
        parities = [0]
        for form in self.inputs:
            parities += [parity ^ form for parity in parities]
        yield ONE, float(angles[0])
        yield from zip(parities, (walsh_hadamard(angles) * (-2 / len(angles))).tolist(), strict=True)

    def _corners(self, form: Form) -> list[int] | None:
        """If the form is an AND of the inputs plus a parity, a row for each value of the AND's operands."""
        for atom in self.logic.atoms_in(form):
            forms = (*self.logic.atoms[atom], (form ^ 1 << atom) & ~ONE)
            left, right, rest = map(self._table, forms)
            if left is not None and right is not None and rest is not None:
                rows = [int(np.argmin(2 * (2 * left + right != corner) + rest)) for corner in range(4)]
                held = (left & right ^ rest)[rows]
                return rows if abs(held @ (1, -1, -1, 1)) == 1 else None
        return None

    def _read(self, form: Form) -> Ints:
        """The form's value in each row, after making it an input if the rows do not determine it."""
        if (table := self._table(form)) is not None:
            return table
        self._add_input(form & ~ONE)
        self.states = np.concatenate([self.states, self.states])
        self._check_size(self.states.size)
        while atoms := [a for a in self.logic.atoms_in(self._reach) if self._atom(a) is not None]:
            self._eliminate(atoms[0])
        return self._known(form)

    def _eliminate(self, atom: int) -> None:
        """Stop treating an atom as free once the rows determine it."""
        before, self.inputs, self._span, self._reach = self.inputs, [], Span(), 0
        for form in before:
            self._add_input(form & ~(1 << atom))
        self.states = self.states[self._rows(before)]

    def _rows(self, forms: list[Form]) -> Ints:
        """For each row, the number whose bit j is `forms[j]`."""
        start = np.zeros(1 << len(self.inputs), np.int64)
        return sum((self._known(form) << j for j, form in enumerate(forms)), start)

    def _known(self, form: Form) -> Ints:
        if (table := self._table(form)) is None:
            raise Inconclusive("its ANDs depend on each other in a way that cannot be tabulated")
        return table

    def _table(self, form: Form, depth: int = _MAX_INPUTS) -> Ints | None:
        """The form's value in each row, if the rows determine it."""
        if (used := self._span.express(form & self._reach)) is None:
            return None
        table = _parities(len(self.inputs), used, form & ONE)
        for atom in bits(form & ~self._reach & ~ONE):
            if atom not in self.logic.atoms or not depth or (held := self._atom(atom, depth - 1)) is None:
                return None
            table = table ^ held
        return table

    def _atom(self, atom: int, depth: int = _MAX_INPUTS) -> Ints | None:
        operands = self.logic.atoms[atom]
        if (operands[0] | operands[1]) & ~self._reach & (2 << self.logic.width) - 2:
            return None
        left = self._table(operands[0], depth)
        return None if left is None or (right := self._table(operands[1], depth)) is None else left & right

    def _add_input(self, form: Form) -> None:
        if self._span.express(form) is None:
            self._span.add(form, 1 << len(self.inputs))
            self._reach |= form
            self.inputs.append(form)

    def _around(self, wire: int) -> NDArray[np.complex128]:
        """The states with the axes: row, earlier wires, this wire, later wires."""
        return self.states.reshape(len(self.states), 1 << self.wires.index(wire), 2, -1)

    def _check_size(self, size: int) -> None:
        if size > _MAX_SIZE or len(self.inputs) > _MAX_INPUTS:
            raise Inconclusive("it puts many qubits in superposition at once")
