"""What is to be proved, and the words for what is found."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.circuit import Circuit
from nbaa_ir.function import PhaseFunction
from nbaa_ir.polynomial import PhasePolynomial
from nbaa_ir.program import Phase, Prepare, Program, Repeat, leaves
from nbaa_ir.verify.budget import EPSILON, PARAMETER_RANGE, SNAP, ErrorBudget, wrap
from nbaa_ir.verify.forms import ONE, Form, bits
from nbaa_ir.verify.phases import Term, is_fraction_of_turn, simplify
from nbaa_ir.verify.tracker import Phases
from nbaa_ir.verify.verdict import Verdict

MARK = " "
"""A parameter that is 0, and that no circuit may have. An RZ by it marks a word of Clifford and T gates."""

_CANDIDATES, _TRIED = 2000, 24
_FEW_TERMS = 1 << 16


@dataclass(frozen=True)
class Obligation:
    """The circuit's layouts list the program's qubits and no others. `names` are theirs.

    `circuit` is within `distance` of the one that the user gave. If that has words of Clifford and T gates,
    this has rotations in their place. The factor of a `MARK` is the angle of one, and by the size of that
    angle, `tilts` says how much of the distance is from the word's axis being off.
    """

    program: Program
    circuit: Circuit
    names: Sequence[str]
    up_to_phase: bool
    tolerance: float
    distance: float = 0.0
    tilts: Mapping[float, float] = field(default_factory=dict)

    @property
    def is_state(self) -> bool:
        """Whether the program starts from all zeros. If not it stands for a unitary."""
        return isinstance(next(iter(self.program.blocks), None), Prepare)

    @property
    def is_symbolic(self) -> bool:
        return bool(self.program.parameters or self.circuit.parameters)

    @property
    def length(self) -> int:
        """The number of gates that the circuit runs."""
        return sum(len(gates) * count for gates, count in self.circuit.counted())

    @cached_property
    def has_structure(self) -> bool:
        return any(block.function.has_structure for block, _ in self._phase_blocks())

    @cached_property
    def can_expand(self) -> bool:
        """Whether the program's Walsh terms are few, or so many as the circuit could have."""
        functions = (block.function for block, _ in self._phase_blocks() if block.function.has_structure)
        return all(f.most_terms <= min(f.max_terms, _FEW_TERMS + 4 * self.length) for f in functions)

    @cached_property
    def error(self) -> float:
        """What every method neglects: the `distance`, and the rounding of each gate and each term."""
        scaled = (
            count * _size(block.function.terms) * _size(block.scale)
            for block, count in self._phase_blocks()
            if abs(math.frexp(_size(block.scale) / _range(block.scale))[0]) != 0.5  # Doubling is exact.
        )
        return self.distance + EPSILON * (self.length + sum(scaled) / 2)

    @cached_property
    def rounding(self) -> float:
        """What is lost where the program's functions are worked out in floats."""
        sizes = (count * _size(block.function) * _size(block.scale) for block, count in self._phase_blocks())
        return 2 * EPSILON * sum(sizes)

    @cached_property
    def margin(self) -> float:
        """No smaller deviation is called a difference, since rounding may have made it."""
        return self._allowed + self.error + self.rounding

    @property
    def _allowed(self) -> float:
        """The tolerance, and enough more that a circuit which uses all of it can be proved."""
        return self.tolerance * (1 + 1e-6) + 1e-12

    def has_negligible_terms(self) -> bool:
        """Whether the tolerance would let a circuit leave out a whole term or product."""
        sizes = (
            abs(part.coefficients * block.scale)
            for block, _ in self._phase_blocks()
            if not isinstance(block.scale, Parameter)
            for part in (block.function.terms, block.function.products.literals)
        )
        return any(((size > 0) & (size <= self.margin)).any() for size in sizes)

    def listed(self, qubits: Iterable[int], joint: str = " ") -> str:
        names = [self.names[qubit] for qubit in sorted(qubits)]
        return joint.join(names if len(names) <= 12 else [*names[:8], f"({len(names) - 8} more)"])

    def conclude(self, phases: dict[str, float], error: float, how: str, claimed: str = "") -> Verdict:
        """The verdict once the circuit is known to be the program times `exp(i * phases)`, within `error`.

        `claimed` words what was compared, if that was less than the state or the unitary.
        """
        errors = ErrorBudget(error + self.error, self.margin + error)
        for name, size in [] if self.up_to_phase else sorted(phases.items()):
            offset = size if name else wrap(size)
            if not (
                errors.neglects_factor(abs(offset), self._factors()) if name else errors.neglects(abs(offset))
            ):
                remedy = "All else is right. To accept that, pass up_to_phase=True (--up-to-phase)."
                unit = name and f"*{name}"
                return Verdict("different", f"the global phase is off by {offset:.6g}{unit}. {remedy}", ())
        if errors.error > self._allowed:
            bound = f"it agrees within {errors.error:.3g} radians, and the tolerance is {self.tolerance:g}."
            return Verdict("undecided", f"{bound} Give a larger one.")
        return Verdict("proved", f"{claimed or self._claimed()}, {how}.{self._caveats()}", error=errors.error)

    def _claimed(self) -> str:
        verb = "takes all zeros to the state of" if self.is_state else "implements"
        phase = " up to a global phase" if self.up_to_phase else ", global phase included"
        return f"the circuit {verb} {self.program.name}{phase}"

    def _caveats(self) -> str:
        sentences = []
        if not self.is_state and (spare := len(self.wires) - self.program.num_qubits):
            qubits = "other qubit must start" if spare == 1 else f"{spare} other qubits must start"
            sentences.append(f"The {qubits} in |0>, and will end there.")
        if self.is_symbolic:
            sentences.append("That holds for any values of the parameters, and `error` for those up to 2 pi.")
        if self.program.measured and not self.circuit.measured:
            sentences.append("It measures nothing.")
        return "".join(f" {sentence}" for sentence in sentences)

    @cached_property
    def wires(self) -> list[int]:
        """The qubits of the circuit that play a part."""
        circuit = self.circuit
        touched = (np.unique(gates.qubits).tolist() for gates, _ in circuit.counted())
        placed = {*circuit.initial_layout, *circuit.final_layout, *circuit.measured}
        return sorted(placed.union(*touched) - {-1})

    def _phase_blocks(self) -> Iterator[tuple[Phase, int]]:
        for outer in self.program.blocks:
            count = outer.count if isinstance(outer, Repeat) else 1
            yield from ((block, count) for block in leaves([outer]) if isinstance(block, Phase))

    def _factors(self) -> float:
        """The total size of the factors of parameters in the circuit."""
        in_gates = (n * np.abs(gates.angles[gates.symbols >= 0]).sum() for gates, n in self.circuit.counted())
        return float(sum(in_gates)) + sum(abs(term.factor) for term in self.circuit.symbolic_phase)


def _range(scale: Angle) -> float:
    return PARAMETER_RANGE if isinstance(scale, Parameter) else 1.0


def _size(value: Angle | PhasePolynomial | PhaseFunction) -> float:
    if isinstance(value, PhasePolynomial | PhaseFunction):
        return max(map(abs, value.bounds))
    return abs(value.factor if isinstance(value, Parameter) else value) * _range(value)


def expansion_rounding(function: PhaseFunction, scale: Angle) -> float:
    """What is lost where products and sums are expanded into Walsh terms and scaled."""
    return 2 * EPSILON * _size(function.expansion) * _size(scale) if function.has_structure else 0.0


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
    goal: Obligation,
    surplus: list[Term],
    claimed: list[Term] | None,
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
        return not simplify([term for term in varying if term[0] != form], ErrorBudget())

    large = [entry for entry in ranked if abs(entry[3]) > 2 * goal.tolerance] or ranked
    certain = (entry for entry in large if parameter or not is_fraction_of_turn(entry[3], len(varying)))
    sufficient = (entry for entry in large[:_TRIED] if explains(entry[2]))
    _, support, form, angle = next(certain, None) or next(sufficient, large[0])
    unit = parameter and f"*{parameter}"
    if claimed is None:
        return f"the term on {goal.listed(support)} is off by {-angle / 2:.9g}{unit}", support
    expected = -math.fsum(size for other, size in claimed if other == form) / 2 + 0.0
    found = expected - angle / 2
    if abs(found if parameter else math.remainder(found, math.pi)) < SNAP:
        found = 0.0
    return (
        f"the term on {goal.listed(support)} is {found:.9g}{unit}, and should be {expected:.9g}{unit}",
        support,
    )
