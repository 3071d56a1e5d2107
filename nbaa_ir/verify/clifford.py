"""Follow oracles whose wires hold Pauli strings rather than bits, as those of Rustiq and TKET do.

The circuit so far is `pending * C * D`: one-qubit unitaries, after a Clifford, after a diagonal. For each
wire we keep `C^-1 X C` and `C^-1 Z C`. A rotation about a Pauli that is a string of Zs there joins D.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce

from nbaa_ir.gates import Gate, Gates
from nbaa_ir.verify import one_qubit
from nbaa_ir.verify.budget import ErrorBudget
from nbaa_ir.verify.forms import ONE, Form, bits, variable
from nbaa_ir.verify.one_qubit import IDENTITY, Cz, H, Matrix, S, Unitary, X, adjoint, times
from nbaa_ir.verify.tracker import Phases, rotate, sign_of_both
from nbaa_ir.verify.verdict import Inconclusive

Pauli = tuple[Form, Form, int]
"""`i**k` times X on the first set of variables, times Z on the second."""


def follow_clifford(gates: Gates, starts: Sequence[Form], errors: ErrorBudget) -> tuple[list[Form], Phases]:
    """What each wire ends with and the phases, up to a global one. Wire w starts with `starts[w]`.

    That is a variable, or 0 for a wire in `|0>`.
    """
    spare = max(starts).bit_length()
    tableau = _Tableau([start or variable(spare + wire) for wire, start in enumerate(starts)], errors)
    for operation in gates:
        for step in one_qubit.expand(*operation):
            if isinstance(step, Unitary):
                tableau.pending[step.wire] = times(step.matrix, tableau.pending[step.wire])
            elif isinstance(step, Cz):
                tableau.cz(*step)
            else:
                rotate(tableau.phases, tableau.parity(step.wire), step.angle)
    ends = [tableau.parity(wire) for wire in range(len(starts))]
    tableau.add_own_phases(sum(starts))
    real = sum(starts) | ONE
    phases = {name: [(form & real, angle) for form, angle in terms] for name, terms in tableau.phases.items()}
    return [form & real for form in ends], defaultdict(list, phases)


def _product(left: Pauli, right: Pauli) -> Pauli:
    swaps = (left[1] & right[0]).bit_count()
    return left[0] ^ right[0], left[1] ^ right[1], (left[2] + right[2] + 2 * swaps) % 4


class _Tableau:
    def __init__(self, variables: Sequence[Form], errors: ErrorBudget) -> None:
        self.xs: list[Pauli] = [(form, 0, 0) for form in variables]
        self.zs: list[Pauli] = [(0, form, 0) for form in variables]
        self.pending = [IDENTITY] * len(variables)
        self.phases: Phases = defaultdict(list)
        self.errors = errors

    def cz(self, first: int, second: int) -> None:
        self._align(first)
        self._align(second)
        self.xs[first] = _product(self.xs[first], self.zs[second])
        self.xs[second] = _product(self.xs[second], self.zs[first])

    def parity(self, wire: int) -> Form:
        """The form that the wire holds in the standard basis."""
        self._align(wire)
        if self.zs[wire][0]:
            raise Inconclusive(f"it leaves qubit {wire} in superposition")
        return self._form(wire)

    def add_own_phases(self, variables: Form) -> None:
        """C has become `|x> -> exp(i q(x)) |Mx + c>`. Flipping column i of M shows how q depends on x_i."""
        flips: dict[int, list[Pauli]] = defaultdict(list)
        for x, z in zip(self.xs, self.zs, strict=True):
            for bit in bits(z[1] & variables):
                flips[bit].append(x)
        for bit, paulis in flips.items():
            _, partners, quarters = reduce(_product, paulis)
            self.phases[""].append((1 << bit, -quarters * math.pi / 2))
            self.phases[""] += sign_of_both(1 << bit, partners & (1 << bit) - 1)

    def _align(self, wire: int) -> None:
        """Move what is pending into C and D, but for a Z rotation, which commutes with a CZ."""
        x, z = self.xs[wire][0], self.zs[wire][0]
        if x and z and x != z:  # No Pauli of this wire is diagonal, so only a Clifford can be pending.
            for turns in ((), (H,), (S, H)):
                undone = reduce(times, map(adjoint, turns), self.pending[wire])
                if monomial := one_qubit.as_monomial(undone, self.errors):
                    self._absorb(wire, *turns, *[X] * monomial[0])
                    self.pending[wire] = one_qubit.matrix_of(
                        Gate.P, (-1) ** monomial[0] * (monomial[2] - monomial[1])
                    )
                    return
            raise Inconclusive(f"it rotates qubit {wire} about an axis that is not diagonal")
        self._absorb(wire, *(() if not z else (H,) if not x else (S, H)))
        if monomial := one_qubit.as_monomial(self.pending[wire], self.errors):
            flip, at_zero, at_one = monomial
            self.phases[""].append((self._form(wire), at_one - at_zero))
            self._absorb(wire, *[X] * flip)
            self.pending[wire] = IDENTITY
        elif hadamard := one_qubit.as_hadamard(self.pending[wire], self.errors):
            self.phases[""].append((self._form(wire), hadamard[1]))
            self._absorb(wire, H)
            self.pending[wire] = hadamard[0]
        else:
            raise Inconclusive(f"it rotates qubit {wire} about an axis that is not diagonal")

    def _absorb(self, wire: int, *turns: Matrix) -> None:
        """Move each of H, S or X from the start of what is pending to the end of C."""
        for turn in turns:
            x, z = self.xs[wire], self.zs[wire]
            if turn is H:
                self.xs[wire], self.zs[wire] = z, x
            elif turn is S:
                self.xs[wire] = _product(_product(x, z), (0, 0, 3))
            else:
                self.zs[wire] = _product(z, (0, 0, 2))
            self.pending[wire] = times(self.pending[wire], adjoint(turn))

    def _form(self, wire: int) -> Form:
        _, form, quarters = self.zs[wire]
        return form | quarters // 2
