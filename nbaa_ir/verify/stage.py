"""One stage of a block: claims that only permute basis states and give them phases.

The circuit's gates are undone while the claims' phases are put back, so what remains must be constant.
One-qubit rotations need not be: they stay in the frame, for earlier gates to undo.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

from nbaa_ir.function import PhaseFunction
from nbaa_ir.gates import Gate, Operation
from nbaa_ir.polynomial import PhasePolynomial
from nbaa_ir.products import Products
from nbaa_ir.program import Phase
from nbaa_ir.verify import one_qubit
from nbaa_ir.verify.budget import SNAP, ErrorBudget, wrap
from nbaa_ir.verify.claims import Basis, Claim, Cnot, ZeroReflection
from nbaa_ir.verify.forms import ONE, Atoms, Form, Logic, Span, Substitution, bits, cone, union, variable
from nbaa_ir.verify.frame import Frame, rebase
from nbaa_ir.verify.obligation import Obligation, claim, expansion_rounding, first_term
from nbaa_ir.verify.outcome import Difference, Outcome
from nbaa_ir.verify.path_sums.balance import Phased, balance
from nbaa_ir.verify.path_sums.state import Stalled
from nbaa_ir.verify.phases import Counterexample, Term, compare, merge, simplify, slopes
from nbaa_ir.verify.tracker import Phases, Tracker
from nbaa_ir.verify.verdict import Inconclusive

UNFINISHED = "its gates do not come to the end of a step of the block"

Method = Callable[["Stage", Sequence[Operation], int, bool], tuple[Outcome, int]]
"""Undoes the operations from a given one on, all of them in the last stage, and says where it ended."""

_FEW_TERMS, _FEW_QUBITS = 64, 12
_TINY = 1e-11
_SEARCH = 1_000_000  # The wires and terms that all attempts to close one stage may look at.


class Stage:
    """The `steps` come last first, and the `changes` of basis lie ahead of them. It serves one method."""

    def __init__(
        self, goal: Obligation, frame: Frame, steps: Sequence[Claim], changes: Sequence[Basis]
    ) -> None:
        self.goal, self.frame, self.changes = goal, frame, changes
        self.tracker, self.logical = Tracker(frame.forms, frame.pending), list(frame.logical)
        self.phased: list[Phased] = []
        self.reflections: list[tuple[ZeroReflection, list[Form]]] = []
        for step in steps:
            if isinstance(step, Cnot):
                self.logical[step.target] ^= self.logical[step.control]
            elif isinstance(step, Phase):
                self.phased.append(Phased(step.function, step.scale, self.logical.copy()))
            elif isinstance(step, ZeroReflection):
                self.reflections.append((step, self.logical.copy()))
        self.alone = len(steps) == 1
        self.unsettled = self.reflections  # Those that the tracker's phases do not allow for.
        # Tiny terms all count: a reflection without work qubits is built from them, and frames carry them.
        self.errors = ErrorBudget(limit=_TINY)

    def methods(self, is_last: bool, has_marks: bool) -> list[Method]:
        """Those that apply, the likeliest first."""
        if has_marks:
            return [Stage.sum_paths]
        if any(claim.function.has_structure for claim in self.phased):
            return [Stage.sum_paths, Stage.track] if self.goal.can_expand else [Stage.sum_paths]
        if is_last and any(len(reflection.qubits) > _FEW_QUBITS for reflection, _ in self.reflections):
            return [Stage.sum_paths, Stage.track]
        return [Stage.track, Stage.sum_paths]

    @cached_property
    def claimed(self) -> Phases:
        phases: Phases = defaultdict(list)
        for function, scale, logical in self.phased:
            claim(phases, function.expansion, scale, logical)
        return phases

    def track(self, operations: Sequence[Operation], start: int, is_last: bool) -> tuple[Outcome, int]:
        for name, terms in self.claimed.items():
            self.tracker.phases[name] += terms
        self.errors.error += sum(expansion_rounding(function, scale) for function, scale, _ in self.phased)
        if not is_last:
            return self._seek(operations, start)
        self.tracker.apply(operations[start:])
        return self._close(), len(operations)

    def sum_paths(self, operations: Sequence[Operation], start: int, is_last: bool) -> tuple[Outcome, int]:
        """Unless it is the last, the stage ends where a superposition begins that never comes back."""
        claims, resting = list(self.phased), 0
        for reflection, logical in self.reflections:
            claims.append(_as_product(reflection, logical))
            if reflection.symmetry and self._is_uniform(reflection):
                resting = self.frame.without(self.changes[:1]).resting(reflection.qubits, reflection.symmetry)
        # Going backwards, the circuit's adders come in the opposite order.
        claims = [c._replace(function=replace(c.function, sums=c.function.sums[::-1])) for c in claims]
        run = partial(
            balance,
            self.frame.forms,
            self.frame.pending,
            claims=claims,
            goal=self.goal,
            zeros=resting,
        )
        try:
            self.tracker, end = run(operations[start:]), len(operations)
        except Stalled as stalled:
            if is_last:
                raise
            self.tracker, end = run(operations[start : start + stalled.place]), start + stalled.place
        self.unsettled = []
        return self._close(), end

    def _is_uniform(self, reflection: ZeroReflection) -> bool:
        """Whether the stage is one reflection about the uniform state, and nothing else."""
        return self.alone and self.changes[:1] == [Basis(reflection.qubits)]

    def _seek(self, operations: Sequence[Operation], end: int) -> tuple[Outcome, int]:
        """Try to close after each gate that could complete the stage, once every term has been on a wire."""
        tracker = self.tracker
        terms = [term for terms in self.claimed.values() for term in terms if term[0] != ONE]
        unseen = {form for form, angle in terms if abs(wrap(2 * angle)) > SNAP and len(terms) > _FEW_TERMS}
        unseen -= set(tracker.forms).intersection(form for form, _ in self.claimed[""])
        needs_atoms = any(len(reflection.qubits) > _FEW_QUBITS for reflection, _ in self.reflections)
        budget, ready = _SEARCH, True
        while budget > 0:
            if ready and not unseen and (tracker.logic.atoms or not needs_atoms) and tracker.holds_parities():
                try:
                    if not (outcome := self._close(explain=False)).difference:
                        return outcome, end
                except Inconclusive:
                    pass
                budget -= 100 + len(tracker.forms) + 10 * (len(tracker.phases[""]) + len(tracker.logic.atoms))
            if end == len(operations):
                break
            operation, end = operations[end], end + 1
            tracker.apply([operation])
            kind, qubits, angle = operation
            ready = kind.arity == 2 or not isinstance(angle, float)
            first, last = tracker.forms[qubits[0]] & ~ONE, tracker.forms[qubits[-1]] & ~ONE
            unseen -= {first, last, first ^ last} if ready else set()
        raise Inconclusive(UNFINISHED)

    def _close(self, explain: bool = True) -> Outcome:
        frame, renaming = rebase(self.tracker, self.logical)
        ahead = frame.without(self.changes)
        errors, constants = replace(self.errors, error=0.0), dict[str, float]()
        difference = None
        for name in sorted({"", *self.tracker.phases}):
            merged = self.tracker.phases[name] = merge(self.tracker.phases[name], self.errors, not name)
            terms = [(renaming(form), angle) for form, angle in merged]
            if name:
                constant, surplus = sum(angle for form, angle in terms if form == ONE), terms
                differs = any(form != ONE for form, _ in terms)
            else:
                rest, atoms, owed = self._without_rotations(terms, renaming, frame, ahead, errors)
                result = compare(rest, atoms, self.goal.margin, errors.limit)
                if isinstance(result, Counterexample) and abs(result.size) <= 2 * (
                    self.goal.margin + self.tracker.errors.error
                ):
                    raise Inconclusive("it differs by about as much as the tolerance")
                constant, differs = (
                    (0.0, True) if isinstance(result, Counterexample) else (result.constant, False)
                )
                errors.error += 0.0 if isinstance(result, Counterexample) else result.error
                surplus = merge([*terms, *((form, -angle) for form, angle in owed)], ErrorBudget())
                turns = ((form.bit_length() - 2, one_qubit.matrix_of(Gate.P, angle)) for form, angle in owed)
                frame = frame.before(turns)
            constants[name] = -constant
            if differs and not difference:
                difference = self._explain(surplus, name, frame, renaming) if explain else Difference("")
        error = self.tracker.errors.error + self.errors.error + errors.error
        return Outcome(frame.without(self.changes), constants, error, difference)

    def _without_rotations(
        self, terms: list[Term], renaming: Substitution, frame: Frame, ahead: Frame, errors: ErrorBudget
    ) -> tuple[list[Term], Atoms, list[Term]]:
        """What must be constant, its atoms, and the rotations of single wires that were taken out of it."""
        terms, width = simplify(terms, errors), len(frame.forms)
        singles = [(f, angle) for f, angle in terms if f.bit_count() == 1 and ONE < f < variable(width)]
        terms = [term for term in terms if not (term[0].bit_count() == 1 and ONE < term[0] < variable(width))]
        used, atoms = cone(union(form for form, _ in terms), renaming.atoms)
        if not self.unsettled and not atoms:
            return terms, atoms, singles

        # The claim's own ANDs come after the circuit's, and are never taken for them.
        logic, resting = Logic(width + len(self.tracker.logic.atoms)), 0
        for reflection, logical in self.unsettled:
            if reflection.symmetry and self._is_uniform(reflection):
                before = ahead if len(self.changes) == 1 else frame.without(self.changes[:1])
                resting = before.resting(reflection.qubits, reflection.symmetry)
            forms = [renaming(logical[qubit]) for qubit in reflection.qubits]
            if (wires := union(forms)).bit_count() == len(forms):
                forms = [1 << bit for bit in bits(wires & ~(resting & ~used))]
            control = ONE if reflection.control is None else renaming(logical[reflection.control])
            inside = logic.conjoin(control, logic.conjoin_all([form ^ ONE for form in forms]))
            terms += (control, reflection.angle), (inside, -reflection.angle)
        atoms |= logic.atoms
        linear = merge(slopes(terms, atoms), errors)
        terms += [(form, -angle) for form, angle in linear]
        fix = Substitution(dict.fromkeys(bits(resting), 0), atoms)
        return [(fix(form), angle) for form, angle in terms], fix.atoms, merge([*singles, *linear], errors)

    def _explain(self, shortfall: list[Term], name: str, frame: Frame, renaming: Substitution) -> Difference:
        if self.reflections and self.goal.has_negligible_terms():  # Without them, more wires may rest.
            raise Inconclusive("it may reflect as the program does without its smallest terms")
        if self.reflections:
            return Difference("it is not the reflection that it should be")
        if renaming.atoms:
            raise Inconclusive("it gives a phase to an AND of qubits")
        span = Span((form, variable(qubit)) for qubit, form in enumerate(frame.logical))
        claimed = None
        if self.goal.can_expand:
            claimed = [(renaming(form), angle) for form, angle in self.claimed[name] if form != ONE]
        surplus = [(form, -angle) for form, angle in shortfall]
        return Difference(*first_term(self.goal, surplus, claimed, name, span.express))


def _as_product(reflection: ZeroReflection, logical: Sequence[Form]) -> Phased:
    """`control * (1 - product of the negated qubits)`. Parities that span some wires are 0 with those."""
    forms = [logical[qubit] for qubit in reflection.qubits]
    if (wires := union(forms)).bit_count() == len(forms):
        forms = [1 << bit for bit in bits(wires)]
    control = ONE if reflection.control is None else logical[reflection.control]
    size = len(forms)
    terms = PhasePolynomial.from_terms({(): 0.5, (size,): -0.5})
    inside = Products.from_terms({(*range(1, 2 * size, 2), 2 * size): -1.0}, size + 1)
    return Phased(PhaseFunction(terms, inside), reflection.angle, [*forms, control])
