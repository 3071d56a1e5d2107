"""Write phases on ANDs as phases on cubes, and cancel those against the program's products.

A cube is a set of XORs that must all be 1, and mostly they are literals. An AND is split off a term by
`[p ^ r] = [r] + [p] (1 - 2 [r])`, and what multiplies `[p]` is simplified by all that `p = 1` implies. That
is how a conditionally clean qubit comes to hold what it should. Every step is an identity, so the choices
below only decide how much cancels.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from itertools import count

from nbaa_ir.verify.budget import wrap
from nbaa_ir.verify.path_sums.ands import negations
from nbaa_ir.verify.path_sums.xors import ONE, ZERO, PhaseSum, Terms, Xor, plain, times_bit, xor_all
from nbaa_ir.verify.verdict import Inconclusive

Cube = frozenset[Xor]
Operands = Mapping[int, tuple[Xor, Xor]]
Neglect = Callable[[Terms, bool], Terms]
"""The terms without those that are noise. With `True`, nothing will cancel them, so more may go."""

EVERYWHERE: Cube = frozenset()

_STEPS_PER_TERM, _SPARE_STEPS = 16, 4000
_FEW_TERMS = 1 << 12


class Assumptions:
    """XORs that are 1, as the `values` of single elements and the `others` that do not come apart."""

    def __init__(self, operands: Operands, values: Mapping[int, bool], others: Iterable[Xor] = ()) -> None:
        self.operands, self.values, self.others = operands, dict(values), list(others)
        self._atoms: dict[int, Xor] = {}

    @property
    def cube(self) -> Cube:
        literals = (
            frozenset((element,) if value else (0, element)) for element, value in self.values.items()
        )
        return frozenset((*literals, *self.others))

    def given(self, forms: Iterable[Xor]) -> "Assumptions | None":
        """These and more, by unit propagation. None if they contradict each other."""
        result, waiting = Assumptions(self.operands, self.values), [*self.others, *forms]
        while waiting:
            known, stuck = len(result.values), []
            while waiting:
                form = waiting.pop()
                if operands := result._as_and(form, lambda operand: operand):
                    waiting += operands
                elif len(plain(form)) == 1 and not result._has_ands(form):
                    if result.values.setdefault(max(form), 0 not in form) == (0 in form):
                        return None
                elif not form:
                    return None
                elif form != ONE:
                    stuck.append(form)
            result._atoms.clear()
            for form in stuck:
                waiting += result._as_and(short := result.restrict(form), result.restrict) or [short]
            if waiting == stuck and known == len(result.values):
                parities = [form for form in stuck if not result._has_ands(form)]
                result.others += dict.fromkeys(parities or stuck)
                result.others.sort(key=len, reverse=True)
                waiting = [form for form in stuck if form not in result.others]
        result._atoms.clear()
        return result

    def restrict(self, form: Xor) -> Xor:
        """The XOR without what is known. An AND goes only if one of its operands is known."""
        if not (self.values or self.others):
            return form
        waiting = [atom for atom in form if atom in self.operands and atom not in self._atoms]
        needed = set(waiting)
        while waiting:
            left, right = self.operands[waiting.pop()]
            more = [
                a for a in left | right if a in self.operands and a not in self._atoms and a not in needed
            ]
            needed.update(more)
            waiting += more
        for atom in sorted(needed):
            left, right = map(self._substitute, self.operands[atom])
            if not (left and right):
                self._atoms[atom] = ZERO
            else:
                self._atoms[atom] = right if left == ONE else left if right == ONE else frozenset({atom})
        return self._substitute(form)

    def _substitute(self, form: Xor) -> Xor:
        for other in self.others:
            if plain(other) <= form and (plain(other) == plain(form) or self._has_ands(form)):
                form ^= other ^ ONE
        result: set[int] = set()
        for element in form:
            if element not in self.values:
                result.symmetric_difference_update(self._atoms.get(element, (element,)))
            elif self.values[element]:
                result ^= ONE
        return frozenset(result)

    def _has_ands(self, form: Xor) -> bool:
        return any(element in self.operands for element in form)

    def _as_and(self, form: Xor, view: Callable[[Xor], Xor]) -> tuple[Xor, Xor] | None:
        if (atom := max(filter(self.operands.__contains__, form), default=None)) is None:
            return None
        rest = form - {atom}
        return next((way[:2] for way in negations(*map(view, self.operands[atom])) if way[2] == rest), None)


class Cubes:
    """A sum of phases, as what each cube is multiplied by. Atoms without `operands` are not split."""

    def __init__(self, terms: Terms, periodic: bool, start: Assumptions, neglect: Neglect) -> None:
        self._start, self._operands, self._neglect, self._periodic = start, start.operands, neglect, periodic
        self._sums: dict[Cube, PhaseSum] = defaultdict(lambda: PhaseSum(periodic))
        self._steps = _SPARE_STEPS + _STEPS_PER_TERM * len(terms)
        waiting = [(start, terms)]
        while waiting:
            waiting += self._split(*waiting.pop())
        self._by_top: dict[Xor, list[Cube]] = defaultdict(list)
        for cube, part in self._sums.items():
            if cube:
                top = _top(cube)
                for form in (ZERO, *part.angles):
                    self._by_top[top ^ form].append(cube)
        self._left: list[tuple[Cube, Terms]] = []

    def add(self, forms: Iterable[Xor], terms: Terms) -> None:
        """Add the terms, where all of the XORs are 1."""
        if (assumed := self._start.given(forms)) is not None:
            cube, terms = self._key(assumed), [(assumed.restrict(form), angle) for form, angle in terms]
            if cube in self._sums:
                self._sums[cube].extend(terms)
            else:
                self._lower(cube, terms)

    def settle(self, simplify: Callable[[Terms], Terms]) -> tuple[Terms, list[tuple[Cube, Terms]]]:
        """Lower each cube into a smaller one. Gives the terms that need none, and the cubes that are left."""
        for cube in sorted(filter(None, self._sums), key=len, reverse=True):
            terms = self._neglect(list(self._sums.pop(cube)), False)
            if terms := simplify(terms) if len(terms) > 1 else terms:
                self._lower(cube, terms)
        return list(self._sums[EVERYWHERE]), self._left

    def _key(self, assumed: Assumptions) -> Cube:
        return assumed.cube - self._start.cube if self._start.values else assumed.cube

    def _split(self, assumed: Assumptions, given: Terms) -> list[tuple[Assumptions, Terms]]:
        """Keep the terms without ANDs, and give what each AND is multiplied by."""
        terms = PhaseSum(self._periodic)
        terms.extend((assumed.restrict(form), angle) for form, angle in self._neglect(given, False))
        parts: dict[tuple[Xor, Xor], PhaseSum] = defaultdict(lambda: PhaseSum(self._periodic))
        heap: list[tuple[int, int, Xor]] = []
        ticket = count()

        def enqueue(form: Xor) -> None:
            if atoms := sum(map(self._operands.__contains__, form)):
                heapq.heappush(heap, (-atoms, next(ticket), form))

        for form in terms.angles:
            enqueue(form)
        while heap:
            form = heapq.heappop(heap)[2]
            if not (angle := terms.angles.pop(form, 0.0)) or not self._neglect([(form, angle)], False):
                continue
            misfit, operands, rest = self._pivot(form, angle, terms, assumed)
            if misfit > 1 and not self._neglect([(form, angle)], True):
                continue
            if (steps := self._steps - (1 + len(assumed.others)) ** 2) < 0:
                raise Inconclusive("its phases split into too many cases")
            self._steps = steps
            terms.add(rest, angle)
            enqueue(plain(rest))
            parts[operands].extend([(ONE, angle), (rest, -2 * angle)])
        self._sums[self._key(assumed)].extend(terms)
        return [(inner, list(part)) for operands, part in parts.items() if (inner := assumed.given(operands))]

    def _pivot(
        self, form: Xor, angle: float, terms: PhaseSum, assumed: Assumptions
    ) -> tuple[int, tuple[Xor, Xor], Xor]:
        """The AND to split off, and the rest. At best, the rest cancels another term."""
        choices: list[tuple[int, int, int, int, tuple[Xor, Xor], Xor]] = []
        for atom in filter(self._operands.__contains__, form):
            without = form - {atom}
            for left, right, extra in negations(*map(assumed.restrict, self._operands[atom])):
                rest = without ^ extra
                if self._operands.keys().isdisjoint(rest):
                    misfit = 1
                elif (other := terms.angles.get(plain(rest))) is None:
                    misfit = 2
                else:
                    misfit = int(abs(wrap(other - angle if 0 in rest else other + angle)) > abs(angle) / 8)
                choices.append((misfit, len(plain(rest)), -atom, len(choices), (left, right), rest))
        best = min(choices)
        return best[0], best[4], best[5]

    def _lower(self, cube: Cube, terms: Terms) -> None:
        """Multiply literals into the terms, down to a cube where they may cancel."""
        target = self._cancelling(cube, terms)
        if target is None and not (terms := self._neglect(terms, True)):
            return
        target = target or EVERYWHERE
        if len(terms) << len(cube) - len(target) > max(_FEW_TERMS, 8 * len(self._sums[target].angles)):
            self._left.append((cube, terms))
        else:
            self._sums[target].extend(reduce(times_bit, cube - target, terms))

    def _cancelling(self, cube: Cube, terms: Terms) -> Cube | None:
        """The largest part of the cube that has the longest of these terms, or else one nearly as long."""
        top = _top(cube) ^ plain(max((form for form, _ in terms), key=lambda form: len(plain(form))))
        for tops in [top], (top ^ plain(literal) for literal in cube):
            found = [EVERYWHERE] if tops == [top] and top in self._sums[EVERYWHERE].angles else []
            found += (part for key in tops for part in self._by_top.get(key, ()) if part < cube)
            if found:
                return max(found, key=len)
        return None


def _top(cube: Cube) -> Xor:
    """The longest of its Walsh terms."""
    elements = [element for form in cube for element in form if element]
    return top if len(top := frozenset(elements)) == len(elements) else plain(xor_all(cube))
