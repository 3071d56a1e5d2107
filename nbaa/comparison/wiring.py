"""A peer's circuit while it is put together from pieces that may leave their wires permuted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nbaa_ir import Circuit, Gates, concatenate


class Wiring:
    """Gates so far, on `width` qubits, and the wire that each qubit is on after them."""

    def __init__(self, width: int) -> None:
        self._wires = np.arange(width)
        self._runs: list[Gates] = []

    def add(self, gates: Gates, qubits: Sequence[int] | None = None) -> None:
        """Gates that number their qubits by position in `qubits`, or else as this circuit does."""
        self._runs.append(gates.on(self._wires if qubits is None else self._wires[list(qubits)]))

    def run(self, piece: Circuit, qubits: Sequence[int]) -> None:
        used = np.array(qubits[: len(piece.final_layout)])
        self.add(piece.flatten(), qubits)
        self._wires[used] = self._wires[used[list(piece.final_layout)]]

    def undo(self, piece: Circuit, qubits: Sequence[int]) -> None:
        used = np.array(qubits[: len(piece.final_layout)])
        self._wires[used[list(piece.final_layout)]] = self._wires[used]
        self.add(piece.flatten().inverse(), qubits)

    def finish(self, least_width: int) -> Circuit:
        """The circuit, without the last qubits if nothing used them."""
        gates = concatenate(self._runs)
        final = tuple(self._wires[: max(least_width, int(gates.qubits.max(initial=0)) + 1)].tolist())
        return replace(Circuit.of(gates, len(final)), final_layout=final)
