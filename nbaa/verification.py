"""Prove that a circuit implements a program."""

import os
import re
from typing import Any

from nbaa.compiled import Compiled
from nbaa.extras import require
from nbaa.formats.source import name_of_file, read_text
from nbaa_backends.reading import Reading
from nbaa_ir import Circuit, NbaaError
from nbaa_ir.device import Device

__all__: list[str] = []

_QASM_TEXT = re.compile(r"[;\n]")


def read_circuit(circuit: Any, device: Device | None = None) -> Reading:
    """Read whatever `verify` takes. A Cirq device numbers the qubits of a Cirq circuit."""
    frameworks = {kind.__module__.partition(".")[0] for kind in type(circuit).__mro__}
    if isinstance(circuit, Compiled | Circuit):
        return Reading(circuit.circuit if isinstance(circuit, Compiled) else circuit, frozenset())
    if isinstance(circuit, str | os.PathLike) or hasattr(circuit, "read"):
        from nbaa_backends.qasm.read import read_qasm

        if isinstance(circuit, str) and _QASM_TEXT.search(circuit) and not os.path.isfile(circuit):
            return read_qasm(circuit)
        return read_qasm(read_text(circuit), name_of_file(circuit))
    if "qiskit" in frameworks and hasattr(circuit, "global_phase"):
        from nbaa_backends.qiskit.read import read_qiskit

        return read_qiskit(circuit)
    if "cirq" in frameworks and hasattr(circuit, "all_operations"):
        from nbaa_backends.cirq.read import read_cirq

        return read_cirq(circuit, device.coordinates if device else ())
    if callable(circuit) or ("pennylane" in frameworks and hasattr(circuit, "operations")):
        require("pennylane", "pennylane")
        from nbaa_backends.pennylane.read import read_pennylane

        return read_pennylane(circuit)
    raise NbaaError(
        f"A {type(circuit).__name__} is not a circuit that can be read. Give a compiled program, a circuit "
        "of Qiskit, Cirq or PennyLane, or OpenQASM as text or as a path."
    )
