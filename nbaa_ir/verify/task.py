"""What is to be proved, and the words for what is found."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.circuit import Circuit
from nbaa_ir.polynomial import PhasePolynomial
from nbaa_ir.program import Phase, Prepare, Program, leaves
from nbaa_ir.verify.forms import ONE, Form, bits
from nbaa_ir.verify.phases import Term, is_fraction_of_turn, simplify, wrap
from nbaa_ir.verify.tracker import Phases
from nbaa_ir.verify.verdict import ROUNDING, SNAP, Slack, Verdict

_CANDIDATES, _TRIED = 2000, 24


@dataclass(frozen=True)
class Task:
    """The circuit's layouts list the program's qubits and no others. `names` are theirs."""

    program: Program
    circuit: Circuit
    names: Sequence[str]
    up_to_phase: bool
    tolerance: float

    @property
    def is_state(self) -> bool:
        """Whether the program starts from all zeros. If not it stands for a unitary."""
        return isinstance(next(iter(self.program.blocks), None), Prepare)

    @property
    def length(self) -> int:
        """The number of gates that the circuit runs."""
        return sum(len(gates) * count for gates, count in self.circuit.counted())

    def has_negligible_terms(self) -> bool:
        """Whether the tolerance would let a circuit leave out a whole term."""
        phases = (block for block in leaves(self.program.blocks) if isinstance(block, Phase))
        sizes = (
            abs(p.polynomial.coefficients * p.scale) for p in phases if not isinstance(p.scale, Parameter)
        )
        return any(((size > 0) & (size <= self.tolerance + ROUNDING)).any() for size in sizes)

    def listed(self, qubits: Iterable[int], joint: str = " ") -> str:
        names = [self.names[qubit] for qubit in sorted(qubits)]
        return joint.join(names if len(names) <= 12 else [*names[:8], f"({len(names) - 8} more)"])

    def conclude(self, phases: dict[str, float], error: float, how: str) -> Verdict:
        """The verdict once the circuit is known to be the program times `exp(i * phases)`, within `error`."""
        if error > self.tolerance + ROUNDING:
            bound = f"it agrees within {error:.3g} radians, and the tolerance is {self.tolerance:g}."
            return Verdict("undecided", f"{bound} Give a larger one.")
        if self.up_to_phase:
            return Verdict(
                "proved",
                f"the circuit implements {self.program.name} up to a global phase, {how}.",
                error=error,
            )
        remedy = "All else is right. To accept that, pass up_to_phase=True (--up-to-phase)."
        for name, size in sorted(phases.items()):
            offset = size if name else wrap(size)
            if abs(offset) > self.tolerance + error + ROUNDING:
                return Verdict(
                    "different", f"the global phase is off by {offset:.6g}{name and '*' + name}. {remedy}", ()
                )
            error += abs(offset)
        if error > self.tolerance + ROUNDING:
            return self.conclude({}, error, how)
        exact = f"the circuit implements {self.program.name}, global phase included, {how}."
        return Verdict("proved", exact, error=error)


def claim(phases: Phases, polynomial: PhasePolynomial, scale: Angle, logical: Sequence[Form]) -> None:
    """Add `scale * polynomial`, where variable i is the form `logical[i]`. A spin is `1 - 2 [form]`."""
    name, factor = (scale.name, scale.factor) if isinstance(scale, Parameter) else ("", scale)
    coefficients = (polynomial.coefficients * factor).tolist()
    terms = phases[name]
    for support, coefficient in zip(polynomial.supports(), coefficients, strict=True):
        form = 0
        for index in support:
            form ^= logical[index]
        terms += (form, -2 * coefficient), (ONE, coefficient)
    terms.append((ONE, polynomial.constant * factor))


def first_term(
    task: Task,
    surplus: list[Term],
    claimed: list[Term],
    parameter: str,
    express: Callable[[Form], Form | None],
) -> tuple[str, tuple[int, ...] | None]:
    """Words for the first term, by degree and support, that the circuit has too much of, and its support.

    `express` gives a form over the program's qubits. A term that may be part of a multiple of 2 pi is
    named only if nothing else explains the difference.
    """
    varying = [term for term in surplus if term[0] != ONE]
    lightest = heapq.nsmallest(_CANDIDATES, varying, key=lambda term: term[0].bit_count())
    supports = [(express(form), form, angle) for form, angle in lightest]
    ranked = sorted(
        (logical.bit_count(), tuple(sorted(bit - 1 for bit in bits(logical))), form, angle)
        for logical, form, angle in supports
        if logical
    )
    if not ranked:
        return "its phases differ", None

    def explains(form: Form) -> bool:
        return not simplify([term for term in varying if term[0] != form], Slack())

    large = [entry for entry in ranked if abs(entry[3]) > 2 * task.tolerance] or ranked
    certain = (entry for entry in large if parameter or not is_fraction_of_turn(entry[3], len(varying)))
    sufficient = (entry for entry in large[:_TRIED] if explains(entry[2]))
    _, support, form, angle = next(certain, None) or next(sufficient, large[0])
    expected = -math.fsum(size for other, size in claimed if other == form) / 2 + 0.0
    found = expected - angle / 2
    if abs(found if parameter else math.remainder(found, math.pi)) < SNAP:
        found = 0.0
    unit = parameter and f"*{parameter}"
    return (
        f"the term on {task.listed(support)} is {found:.9g}{unit}, and should be {expected:.9g}{unit}",
        support,
    )
