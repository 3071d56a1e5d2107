"""Price each product and sum of a function both ways, given the Walsh terms that are there anyway."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import Phase, PhaseFunction, Products, Program, Sum
from nbaa_ir.arrays import Bools, Floats, Ints
from nbaa_ir.program import counted_leaves
from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.structure.prices import Prices
from nbaa_passes.structure.products import compute_products, product_price
from nbaa_passes.structure.sums import sum_price
from nbaa_passes.structure.thresholds import simplify_thresholds

Hashes = NDArray[np.uint64]

_LISTED_TERMS = 2**21  # Terms that are listed to see which the parts share, shortest parts first.
_MOST_PER_VARIABLE = 70  # No part costs more CNOTs for each of its variables to compute, but a wide sum.
_ROUNDS = 16
_GATES_PER_TERM = 2  # Computing may take this many two-qubit gates for each term that the limit allows.
_SAMPLED_LITERALS = 4096
_NONE = np.empty(0, np.intp)

Uses = Mapping["Parts", int]
"""The parts of each function that has some, and how many times the program runs it."""


class Pricing(NamedTuple):
    """The prices of terms and gates, and those of computing a product and a sum, all in one currency."""

    prices: Prices
    product: Callable[[int, int, int, Prices], float] = product_price
    sum: Callable[[Sum, int, Prices], float] = sum_price


def two_qubit_parts(program: Program, cost: CostModel, options: Options) -> Uses:
    return find_parts(program, lambda f: Pricing(Prices.of(f.multiplier, cost, options)), options)


def find_parts(program: Program, pricing: Callable[[PhaseFunction], Pricing], options: Options) -> Uses:
    """Nothing is priced yet. A block that is never run has no parts, nor from level 1 one of scale 0."""
    found: dict[PhaseFunction, Parts] = {}
    uses: Counter[Parts] = Counter()
    for block, count in counted_leaves(program.blocks):
        if not isinstance(block, Phase) or not block.function.has_structure:
            continue
        if count and (block.scale != 0 or not options.level):
            function = block.function
            if function not in found:
                found[function] = Parts(simplify_thresholds(function), pricing(function))
            found[function].sources.append(function)
            uses[found[function]] += count
    return uses


def select_parts(function: PhaseFunction, which: Bools) -> PhaseFunction:
    """The function with only some of its parts, which are numbered products first."""
    products, sums = np.split(which, [len(function.products)])
    kept = Products(function.products.literals.select(products))
    return replace(function, products=kept, sums=tuple(compress(function.sums, sums)))


class Parts:
    """The products of a function and then its sums, numbered in that order."""

    def __init__(self, function: PhaseFunction, pricing: Pricing) -> None:
        self.function, self._pricing, self._prices = function, pricing, pricing.prices
        self.sources: list[PhaseFunction] = []
        self.computed = cache(self._computed)
        self._sizes = np.append(
            function.products.literals.degrees, [len(part.variables) for part in function.sums]
        ).astype(int)
        self._squares = np.array(
            [False] * len(function.products) + [part.shape == "square" for part in function.sums]
        )

    def __len__(self) -> int:
        return len(self._sizes)

    @cached_property
    def expanded(self) -> Floats:
        """The price of each part's Walsh terms, if it shared none."""
        sizes, which = np.unique(self._sizes, return_inverse=True)
        pairs, tables = (
            np.array([(self._prices.pairs(k), self._prices.table(k)) for k in sizes.tolist()])
            .reshape(-1, 2)
            .T
        )
        return np.asarray(np.where(self._squares, pairs[which], tables[which]))

    def _computed(self, room: int) -> Floats:
        """The price of computing each part with so many work qubits, or infinity if they are too few."""
        function = self.function
        if not self._is_computable:
            return np.full(len(self._sizes), math.inf)
        sizes, which = np.unique(function.products.literals.degrees, return_inverse=True)
        products = [
            self._pricing.product(size, room, function.num_variables, self._prices) for size in sizes.tolist()
        ]
        sums = [self._pricing.sum(part, room, self._prices) for part in function.sums]
        return np.append(np.array(products)[which], sums)

    def worth_computing(self, room: int) -> Bools:
        """The parts that would be cheaper computed if they shared no term."""
        return self.computed(room) < self.expanded

    def choose(self, room: int) -> Bools:
        """Which parts to compute.

        The expanded parts that hold a term split its price, and a term that the function has anyway is free.
        At first all are expanded. A part whose share is more than computing would cost drops out, which
        raises the shares of the others, until none does.
        """
        computed, worth = self.computed(room), self.worth_computing(room)
        if not worth.any():
            return worth
        chosen = np.zeros(len(computed), np.bool_)
        for _ in range(_ROUNDS):
            dropping = ~chosen & (computed < self.expanded * self._shares(~chosen))
            chosen |= dropping
            if not dropping.any():
                break
        return chosen if self.fits(chosen, room) else worth

    def price(self, computed: Bools, room: int) -> float:
        """The price of all the parts, if these are computed and the others expanded."""
        return float(np.where(computed, self.computed(room), self.expanded * self._shares(~computed)).sum())

    def sharing(self, computed: Bools, room: int) -> float:
        """What sharing ANDs takes off `price`, going by an even sample of the computed products."""
        function, chosen = self.function, np.flatnonzero(computed[: len(self.function.products)])
        if not room or len(chosen) < 2:
            return 0.0
        sample = chosen[:: 1 + int(self._sizes[chosen].sum()) // _SAMPLED_LITERALS]
        products = Products(function.products.literals.select(sample))
        work = range(function.num_variables, function.num_variables + room)
        gates, short = compute_products(products, replace(function.multiplier, constant=0.0), work)
        alone = self.computed(room)
        return float(alone[chosen].sum() * (1 - self._prices.built(gates, short) / alone[sample].sum()))

    def fits(self, computed: Bools, room: int) -> bool:
        """Whether the term limit allows these parts to be computed, and the others to be expanded."""
        gates = self.computed(room)[computed].sum() if computed.any() else 0
        return (
            max(gates / _GATES_PER_TERM, select_parts(self.function, ~computed).most_terms)
            <= self.function.max_terms
        )

    def describe_largest(self, computed: Bools, room: int) -> str:
        index = int(np.where(computed, self.computed(room), self.expanded).argmax())
        if index < len(self.function.products):
            return f"a product of {self._sizes[index]:,} literals"
        return f"a sum of {self._sizes[index]:,} variables"

    def expand_others(self, kept: Bools) -> PhaseFunction:
        """The same function, with every part but the kept ones among its Walsh terms."""
        if not kept.any():
            return PhaseFunction(self.function.expansion)
        return replace(select_parts(self.function, kept), terms=select_parts(self.function, ~kept).expansion)

    @cached_property
    def _is_computable(self) -> bool:
        """Whether the multiplier is a constant, or else a sum of spins that no part holds."""
        multiplier = self.function.multiplier
        if not len(multiplier):
            return True
        held = replace(
            self.function, terms=self.function.terms.select(_NONE), multiplier=multiplier.select(_NONE)
        ).variables
        return bool((multiplier.degrees == 1).all()) and not np.isin(multiplier.indices, held).any()

    def _shares(self, expanded: Bools) -> Floats:
        """The share of its terms' price that falls to each part, if these parts are expanded."""
        listed, owners, terms, is_new = self._shared_terms
        holders = np.bincount(terms[expanded[owners]], minlength=len(is_new))
        spared = np.bincount(owners, (1 - is_new / np.maximum(holders, 1))[terms], len(expanded))
        return np.asarray(1 - spared / np.maximum(listed, 1))

    @cached_property
    def _shared_terms(self) -> tuple[Ints, Ints, Ints, Bools]:
        """How many terms each part lists, pairs of a part and a term that it shares, and which are new.

        A term is new if the function's own terms lack it. It is named by the XOR of a random key for each
        variable. A clash could only misprice a part.
        """
        function = self.function
        keys = np.random.default_rng(0).integers(2**64, size=function.num_variables, dtype=np.uint64)
        pieces = [(np.empty(0, np.intp), np.empty(0, np.uint64)), *self._hashes(keys)]
        owners, hashes = map(np.concatenate, zip(*pieces, strict=True))
        names, terms, holders = np.unique(hashes, return_inverse=True, return_counts=True)
        there = np.bitwise_xor.reduceat(keys[function.terms.indices], function.terms.offsets[:-1])
        is_new = ~np.isin(names, there ^ np.bitwise_xor.reduce(keys[function.multiplier.indices[:1]]))
        is_shared = (holders > 1) | ~is_new
        kept, numbers = is_shared[terms], np.cumsum(is_shared) - 1
        return np.bincount(owners, minlength=len(self)), owners[kept], numbers[terms[kept]], is_new[is_shared]

    def _hashes(self, keys: Hashes) -> Iterator[tuple[Ints, Hashes]]:
        """The terms on two variables or more, of the parts that might share enough of them."""
        function, sizes = self.function, self._sizes
        counts = np.where(self._squares, sizes * (sizes - 1) / 2, 2.0 ** np.minimum(sizes, 64))
        hopeful = np.flatnonzero(counts <= 2 * len(function.terms) + _MOST_PER_VARIABLE * sizes * len(sizes))
        order = hopeful[np.argsort(counts[hopeful], kind="stable")]
        listed = order[np.cumsum(counts[order]) <= _LISTED_TERMS + 2 * len(function.terms)]
        summed = [variable for part in function.sums for variable in part.variables]
        variables = np.append(function.products.literals.indices >> 1, summed).astype(int)
        starts = np.cumsum(sizes) - sizes
        for size, is_square in sorted(
            set(zip(sizes[listed].tolist(), self._squares[listed].tolist(), strict=True))
        ):
            parts = listed[(sizes[listed] == size) & (self._squares[listed] == is_square)]
            rows = keys[variables[starts[parts, None] + np.arange(size)]]
            if is_square:
                first, second = np.triu_indices(size, 1)
                hashes = rows[:, first] ^ rows[:, second]
            else:
                hashes = np.zeros((len(parts), 1), np.uint64)
                for column in rows.T:
                    hashes = np.hstack((hashes, hashes ^ column[:, None]))
                hashes = hashes[:, np.bitwise_count(np.arange(1 << size)) > 1]
            yield parts.repeat(hashes.shape[1]), hashes.ravel()
