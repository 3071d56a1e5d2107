"""What makes one network or circuit cheaper than another."""

from dataclasses import dataclass
from functools import partial

from nbaa_ir import Circuit, circuit_stats
from nbaa_passes.native.translation import with_rotations_of
from nbaa_passes.target import ALL_TO_ALL, Target

Cost = tuple[float, float]
"""The objective, and then the other measure, which breaks ties. The least is the best."""


@dataclass(frozen=True)
class CostModel:
    """Ranks by the `"count"` of the target's two-qubit gates, or by their `"depth"`."""

    objective: str
    target: Target = ALL_TO_ALL

    def rank(self, count: float, depth: float) -> Cost:
        """On a calibrated device the count may weigh each gate by the price of its coupling."""
        return (depth, count) if self.objective == "depth" else (count, depth)

    def of_circuit(self, circuit: Circuit) -> Cost:
        if self.target.gates is not None:
            circuit = circuit.map_gates(partial(with_rotations_of, gate_set=self.target.gates))
        stats = circuit_stats(circuit)
        return self.rank(stats.two_qubit_gates, stats.two_qubit_depth)
