"""The first full adders of a Hamming weight, chosen so that their sums cancel other terms.

For three spins, `a + b + c = abc + 2 majority(a, b, c)`. The majority costs an AND. But `abc` is a parity
like the others, and where the terms depend on each other it is one that is there already: the fourth side
of a square in a graph, or the constant, for a triangle. One AND then does away with up to four terms, where
it otherwise does away with two.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from nbaa_passes.clifford_t.scratch import NOT, ZERO, Form

Triple = tuple[Form, Form, Form]

# How many terms one search looks at: neighbours, of which it keeps the nearest as partners.
_NEIGHBOURS, _PARTNERS, _CLOSE_PARTNERS = 64, 24, 6


class Reduced(NamedTuple):
    """For each level, the triples whose majority has weight `2 ** (level + 1)`, and at most two other forms.

    `rest` has the integer weights that lie beyond those levels, and the constant under `ZERO`.
    """

    levels: list[tuple[list[Triple], list[Form]]]
    rest: dict[Form, int]


def reduce_terms(weights: Mapping[Form, int], most_levels: int) -> Reduced:
    """Split integer weights into signed binary digits, and add up each digit's terms in threes."""
    levels: list[tuple[list[Triple], list[Form]]] = []
    constant = 0
    while weights and len(levels) < most_levels:
        column = _Column(weights)
        column.reduce()
        constant += column.constant << len(levels)
        levels.append((column.triples, [column.signed(form) for form in column.signs]))
        weights = {form: weight for form, weight in column.above.items() if weight}
    return Reduced(
        levels, {form: weight << len(levels) for form, weight in weights.items()} | {ZERO: constant}
    )


def signed_digits(weight: int) -> Iterator[tuple[int, int]]:
    """The fewest places and signs whose powers of two add up to it.

    >>> list(signed_digits(15)), list(signed_digits(-6))
    ([(0, -1), (4, 1)], [(1, -1), (2, -1)])
    """
    for place in range(weight.bit_length() + 1):
        if digit := _lowest_digit(weight):
            yield place, digit
        weight = (weight - digit) // 2


def _lowest_digit(weight: int) -> int:
    if weight % 2 == 0:
        return 0
    return weight // 3 if abs(weight) == 3 else 2 - weight % 4


class _Column:
    """The terms of odd weight, each with a sign. `above` has half of what is left of every weight."""

    def __init__(self, weights: Mapping[Form, int]) -> None:
        self.signs: dict[Form, int] = {}
        self.above: dict[Form, int] = {}
        self.triples: list[Triple] = []
        self.constant = 0
        self._holders: dict[int, dict[Form, None]] = defaultdict(dict)
        for form, weight in weights.items():
            digit = _lowest_digit(weight)
            self.above[form] = (weight - digit) // 2
            if digit:
                self._put(form, digit)

    def signed(self, form: Form) -> Form:
        return form if self.signs[form] > 0 else form ^ NOT

    def reduce(self) -> None:
        """First the sums that cancel a term, then those that double one or are constant, and then any."""
        for cancelling in (True, False):
            for form in list(self.signs):
                if form in self.signs and (triple := self._closing(form, cancelling)):
                    self._add(triple)
        waiting = deque(self.signs)
        while len(self.signs) > 2:
            if (form := waiting.popleft()) in self.signs:
                waiting.append(self._add(self._closing(form, False) or self._nearest(form, waiting)))

    def _closing(self, a: Form, cancelling: bool) -> Triple | None:
        signs, found = self.signs, None
        for b in self._partners(a, _PARTNERS):
            gap = a ^ b
            if gap in signs and not found:
                found = a, b, gap
            # Of two terms that make up the gap, exactly one holds any given variable of it.
            rarest = min(gap, key=self._rarity)
            for c in islice(self._holders[rarest], _NEIGHBOURS):
                if (fourth := signs.get(gap ^ c)) and c not in (a, b):
                    if signs[a] * signs[b] * signs[c] != fourth:
                        return a, b, c
                    found = found or (a, b, c)
        return None if cancelling else found

    def _nearest(self, a: Form, waiting: deque[Form]) -> Triple:
        """The triple with the shortest sum, which takes the fewest CNOTs to read later."""
        strangers = list(islice(_distinct(form for form in waiting if form in self.signs and form != a), 2))
        triples = (
            (a, b, c)
            for b in self._partners(a, _CLOSE_PARTNERS) or strangers[:1]
            for c in (*self._partners(a ^ b, _CLOSE_PARTNERS), *strangers)
            if c not in (a, b)
        )
        return min(triples, key=lambda triple: len(triple[0] ^ triple[1] ^ triple[2]))

    def _partners(self, form: Form, count: int) -> list[Form]:
        holders = chain.from_iterable(self._holders[wire] for wire in sorted(form, key=self._rarity))
        others = dict.fromkeys(other for other in islice(holders, _NEIGHBOURS) if other != form)
        return sorted(others, key=lambda other: len(form ^ other))[:count]

    def _rarity(self, wire: int) -> tuple[int, int]:
        return len(self._holders[wire]), wire

    def _add(self, triple: Triple) -> Form:
        a, b, c = triple
        self.triples.append((self.signed(a), self.signed(b), self.signed(c)))
        total, sign = a ^ b ^ c, self._take(a) * self._take(b) * self._take(c)
        if total == ZERO:
            self.constant += sign
        elif total not in self.signs:
            self._put(total, sign)
        elif self._take(total) == sign:
            self.above[total] = self.above.get(total, 0) + sign
        return total

    def _put(self, form: Form, sign: int) -> None:
        self.signs[form] = sign
        for wire in form:
            self._holders[wire][form] = None

    def _take(self, form: Form) -> int:
        for wire in form:
            del self._holders[wire][form]
        return self.signs.pop(form)


def _distinct(forms: Iterator[Form]) -> Iterator[Form]:
    seen = set()
    for form in forms:
        if form not in seen:
            seen.add(form)
            yield form
