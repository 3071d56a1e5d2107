"""What makes one network or circuit cheaper than another."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from nbaa_ir import Circuit, Program, circuit_stats
from nbaa_ir.arrays import Floats, Ints
from nbaa_passes.native.translation import with_rotations_of
from nbaa_passes.network import CnotNetwork
from nbaa_passes.options import Options
from nbaa_passes.target import ALL_TO_ALL, Target

Cost = tuple[float, float]
"""The objective, and then the other measure, which breaks ties. The least is the best."""


@dataclass(frozen=True)
class CostModel:
    """Ranks by the `"count"` of the target's two-qubit gates, or by their `"depth"`.

    The angles are `symbolic` if the program has parameters. For Clifford+T, a finished circuit is ranked
    by its T gates first, of which an inexact `rotation` is expected to take so many.
    """

    objective: str
    target: Target = ALL_TO_ALL
    symbolic: bool = False
    rotation: float = 0.0

    @classmethod
    def of(cls, program: Program, target: Target, options: Options) -> "CostModel":
        return cls(options.objective, target, bool(program.parameters))

    @property
    def zz_rotations(self) -> bool:
        """Whether a CNOT, a term and the same CNOT are one gate. IBM's takes no parameter."""
        return self.target.has_zz_rotation and not (self.symbolic and self.target.gates == "rzz")

    def rank(self, count: float, depth: float) -> Cost:
        """On a calibrated device the count may weigh each gate by the price of its coupling."""
        return (depth, count) if self.objective == "depth" else (count, depth)

    def of_network(self, network: CnotNetwork, uses: int, prices: Floats) -> Cost:
        """For one of the body's `uses`, with its share of the entry. A gate costs `prices[a, b]`."""
        entry, body = ((prices[part[:, 0], part[:, 1]].sum(dtype=float), _depth(part)) for part in network)
        return self.rank(body[0] + entry[0] / uses, body[1] + entry[1] / uses)

    def of_circuit(self, circuit: Circuit) -> Cost:
        if self.target.gate_set is not None:
            circuit = circuit.map_gates(partial(with_rotations_of, gate_set=self.target.gate_set))
        return self.of_native(circuit)

    def of_native(self, circuit: Circuit) -> Cost:
        """For a circuit that is already in the target's gates."""
        stats = circuit_stats(circuit)
        cost = self.rank(stats.two_qubit_gates, stats.two_qubit_depth)
        return (stats.t_gates + self.rotation * stats.rotations, cost[0]) if self.rotation else cost


def earliest_layers(pairs: Ints) -> Ints:
    """For gates on these pairs of wires, in their order, how many layers must come before each."""
    clocks, layers = [0] * (int(pairs.max(initial=0)) + 1), []
    for a, b in pairs.tolist():
        layers.append(max(clocks[a], clocks[b]))
        clocks[a] = clocks[b] = layers[-1] + 1
    return np.array(layers, np.int64)


def _depth(pairs: Ints) -> int:
    return int(earliest_layers(pairs).max(initial=-1)) + 1
