"""Set a circuit's phases against the program's, so that only phases on parities are left to compare."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.function import PhaseFunction
from nbaa_ir.gates import Operation
from nbaa_ir.verify.budget import ErrorBudget
from nbaa_ir.verify.forms import Form, Logic, bits
from nbaa_ir.verify.obligation import Obligation
from nbaa_ir.verify.one_qubit import Matrix
from nbaa_ir.verify.path_sums.account import Account, Scaled
from nbaa_ir.verify.path_sums.ands import Ands
from nbaa_ir.verify.path_sums.cubes import Cube
from nbaa_ir.verify.path_sums.digits import Digits
from nbaa_ir.verify.path_sums.peephole import Peephole, compose
from nbaa_ir.verify.path_sums.state import PathSum
from nbaa_ir.verify.path_sums.xors import PhaseSum, Terms, Xor
from nbaa_ir.verify.phases import Term
from nbaa_ir.verify.tracker import Tracker
from nbaa_ir.verify.verdict import Inconclusive

_FEWEST_DIGITS, _MOST_DIGITS = 5, 42  # Of an angle over pi: enough for a Toffoli, and all that a float has.
_CLOSE = 1e-9
_MOST_LEFT = 5000  # Literals.


class Phased(NamedTuple):
    """`scale * function`, where variable i is `logical[i]`."""

    function: PhaseFunction
    scale: Angle
    logical: Sequence[Form]


def balance(
    forms: Sequence[Form],
    pending: Sequence[Matrix | None],
    operations: Iterable[Operation],
    claims: Sequence[Phased],
    goal: Obligation,
    zeros: Form = 0,
) -> Tracker:
    """A tracker that has run the gates and added the claims. Terms under the margin may have been charged.

    The variables in `zeros` are known to be 0. Rotations of those alone are kept all the same.
    """
    reaches = (part.reach for claim in claims for part in claim.function.sums)
    widest = max((max(-low, high, high - low).bit_length() for low, high in reaches), default=0)
    digits = Digits(Ands(len(forms)), min(max(widest + 3, _FEWEST_DIGITS), _MOST_DIGITS))
    errors = ErrorBudget(limit=min(_CLOSE, math.pi / digits.pi / 4))
    peephole = Peephole(operations, len(forms), errors)
    state = PathSum(list(map(_sparse, forms)), pending, digits, errors)
    state.run(peephole.nodes)
    state.pending = list(map(compose, peephole.pending, state.pending))
    state.finish()
    if any(max(form, default=0) > len(forms) for form in state.forms):
        raise Inconclusive("it does not leave every qubit holding a parity")

    tracker = Tracker(
        [_packed(state.forms[wire]) for wire in peephole.wires],
        [state.pending[wire] for wire in peephole.wires],
    )
    by_name = defaultdict[str, list[Scaled]](list)
    for function, scale, logical in claims:
        name, factor = (scale.name, scale.factor) if isinstance(scale, Parameter) else ("", scale)
        by_name[name].append((function, factor, list(map(_sparse, logical))))
    for name in sorted({*state.phases, *by_name}):
        phases, words = state.phases.get(name) or PhaseSum(periodic=False), {} if name else state.words
        account = Account(phases, words, digits, errors, goal, by_name[name])
        tracker.phases[name] += _as_forms(account.settle(bits(zeros)), tracker.logic)
    for term in peephole.symbolic_phase:
        tracker.phases[term.name].append((1, term.factor))
    tracker.errors.error = errors.error
    return tracker


def _as_forms(parts: list[tuple[Cube, Terms]], logic: Logic) -> list[Term]:
    """What did not cancel, in the tracker's terms, for a search for an input on which it matters."""
    if sum(len(cube) * len(terms) for cube, terms in parts) > _MOST_LEFT:
        raise Inconclusive("many of its products are not the program's")
    result = []
    for cube, terms in parts:
        if any(max(form, default=0) > logic.width for form in (*cube, *(form for form, _ in terms))):
            raise Inconclusive("it has phases on computed bits that the program has not")
        inside = logic.conjoin_all(sorted(map(_packed, cube)))
        result += [(logic.conjoin(inside, _packed(form)), angle) for form, angle in terms]
    return result


def _sparse(form: Form) -> Xor:
    return frozenset(bits(form))


def _packed(form: Xor) -> Form:
    return sum(1 << element for element in form)
