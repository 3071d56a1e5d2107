"""What each way of building a product or a sum is expected to cost. Every choice is priced here."""

from collections.abc import Mapping
from dataclasses import dataclass

from nbaa_ir import Gates, PhasePolynomial, Products
from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.structure.adder import adder_cnots


@dataclass(frozen=True)
class Prices:
    """Prices in two-qubit gates, where all qubits are coupled, for parts that multiply so many `spins`.

    `per_term` is what a term of a dense quadratic costs: 1 in a parity network, and 2 in ladders.
    """

    spins: int = 0
    per_term: int = 1

    @classmethod
    def of(cls, multiplier: PhasePolynomial, cost: CostModel, options: Options) -> "Prices":
        return cls(len(multiplier), 1 if options.level > 1 or cost.zz_rotations else 2)

    def table(self, size: int) -> float:
        """All the Walsh terms on so many variables."""
        terms = 2.0 ** min(size, 512)
        return self.spins * terms if self.spins else max(0.0, terms - 2)

    def pairs(self, size: int, others: int = 0) -> float:
        """The terms on every pair of `size` variables, and on each of those with each of the `others`."""
        terms = size * (size - 1) // 2 + size * others
        if self.spins:
            return self.spins * self.per_term * (terms + size) + 2 * (size + others)
        return self.per_term * terms + (max(0, size + others - 1) if self.per_term == 1 else 0)

    def adder(self, weights: Mapping[int, int], width: int) -> float:
        """Adding up so many bits of each weight into `width` bits, and undoing that."""
        return 2 * adder_cnots(weights, width)

    def gates(self, gates: Gates) -> float:
        return int((gates.qubits[:, 1] >= 0).sum())

    def built(self, gates: Gates, short: Products) -> float:
        """Gates, and the short products that they leave to be expanded."""
        return self.gates(gates) + sum(map(self.table, short.literals.degrees.tolist()))
