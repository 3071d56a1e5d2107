"""Prove that a circuit implements a program."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import IO, Any, TypeAlias

import numpy as np

from nbaa.compiling.compiled import Compiled
from nbaa.devices import as_device
from nbaa.devices.qiskit import in_every_gate_set
from nbaa.formats.source import name_of_file, read_text
from nbaa.support.extras import require
from nbaa.support.types import DeviceLike, FrameworkCircuit
from nbaa_backends.reading import Reading
from nbaa_ir import Circuit, Gate, NbaaError, Prepare, Program
from nbaa_ir.checks import at, check_circuit, check_program, check_qubits, check_tolerance
from nbaa_ir.device import Device
from nbaa_ir.verify.hardware import Call, device_fault
from nbaa_ir.verify.verdict import Verdict

CircuitLike: TypeAlias = Compiled | Circuit | FrameworkCircuit | str | os.PathLike[str] | IO[str]

_MAX_QUBITS = 1 << 20
_QASM_TEXT = re.compile(r"[;\n]|^$")
_READERS_DISAGREE = Verdict(
    "undecided", "it is proved only for readers that round and wrap a constant to its type. Use const float."
)


def verify(
    program: Program,
    circuit: CircuitLike,
    *,
    device: DeviceLike | None = None,
    initial_layout: Sequence[int] | None = None,
    final_layout: Sequence[int] | None = None,
    up_to_phase: bool = False,
    tolerance: float = 1e-6,
) -> Verdict:
    """Prove that a circuit implements a program, or say where it differs. The result is true for a proof.

    Args:
        circuit: A `Compiled`, a circuit of Qiskit, Cirq or PennyLane, or OpenQASM as text or as a path.
        device: Also require that this device has every qubit, coupling and gate that the circuit uses.
        initial_layout: Entry i is the qubit on which logical qubit i starts. By default it is what the
            circuit states, or else i.
        final_layout: Where they end. By default it is what the circuit states, or else where they start.
        up_to_phase: Ignore the global phase. It is ignored anyway where the program ends in a
            measurement, and where the circuit's format states none.
        tolerance: The most that a proof may neglect, in radians over the whole circuit.

    >>> import nbaa
    >>> oracle = nbaa.phase_oracle(nbaa.ising({(0, 1): 0.25, (1, 2): -1.5}))
    >>> text = nbaa.compile(oracle, level=1).to_qasm3()
    >>> nbaa.verify(oracle, text).status
    'proved'
    >>> nbaa.verify(oracle, text.replace("rz(3.0)", "rz(3.1)")).term
    (1, 2)
    """
    from nbaa_ir.verify.decision import decide  # The provers are many modules, which compiling never needs.
    from nbaa_ir.verify.obligation import Obligation

    if not isinstance(program, Program):
        raise NbaaError(
            f"verify takes a program first, and was given a {type(program).__name__}. "
            "Say what the circuit should do, as in verify(nbaa.phase_oracle(problem), circuit)."
        )
    check_tolerance(tolerance)
    check_program(program)
    target = None if device is None else as_device(device)
    reading = read_circuit(circuit, target)
    if reading.other_readout and program.measured:
        raise NbaaError(reading.other_readout)
    placed = _place(reading.circuit, program, initial_layout, final_layout)
    if not all(map(str.strip, placed.parameters)):
        raise NbaaError("The circuit has a parameter whose name is blank. Give it the program's name for it.")
    if reading.resets and not isinstance(next(iter(program.blocks), None), Prepare):
        raise NbaaError(f"The circuit resets a qubit, and {program.name} is unitary. Remove the reset.")
    if 0 < len(placed.measured) < len(program.measured):
        return Verdict("different", f"it reads {len(placed.measured)} bits, not {len(program.measured)}.")

    up_to_phase = up_to_phase or not reading.has_phase or bool(program.measured)
    obligation = Obligation(program, placed, _names(program), up_to_phase, float(tolerance), reading.error)
    verdict = decide(obligation)
    if verdict and reading.alternative:
        untyped = _place(reading.alternative, program, initial_layout, final_layout)
        second = decide(replace(obligation, circuit=untyped))
        verdict = max(verdict, second, key=lambda proof: proof.error or 0.0) if second else _READERS_DISAGREE
    if verdict and reading.doubt:
        verdict = Verdict("undecided", reading.doubt)
    if verdict and (reading.other_readout or len(reading.circuit.measured) > len(program.measured)):
        left_out = "further measurements" if program.measured else "final measurements"
        verdict = replace(verdict, message=f"{verdict.message} Its {left_out} were left out.")
    if target is None or verdict.status == "different":
        return verdict
    views = [target, *_other_gate_sets(device)]
    if fault := device_fault(reading.calls or _calls(placed), reading.circuit.measured, views):
        return Verdict("different", f"it has {fault}.")
    return replace(verdict, message=f"{verdict.message} It fits {target.name}.")


def read_circuit(circuit: Any, device: Device | None = None) -> Reading:
    """Read whatever `verify` takes. A Cirq device numbers the qubits of a Cirq circuit."""
    frameworks = {kind.__module__.partition(".")[0] for kind in type(circuit).__mro__}
    if isinstance(circuit, Compiled | Circuit):
        check_circuit(own := circuit.circuit if isinstance(circuit, Compiled) else circuit)
        return Reading(own, frozenset())
    if isinstance(getattr(circuit, "__self__", None), Compiled):
        raise NbaaError(f"The circuit is the method {circuit.__name__} itself. Call it, and give its result.")
    if isinstance(circuit, str | os.PathLike) or hasattr(circuit, "read"):
        from nbaa_backends.qasm.load import read_qasm

        if isinstance(circuit, str) and _QASM_TEXT.search(circuit) and not os.path.isfile(circuit):
            return read_qasm(circuit)
        return read_qasm(read_text(circuit), name_of_file(circuit))
    if "qiskit" in frameworks and hasattr(circuit, "global_phase"):
        from nbaa_backends.qiskit.load import read_qiskit

        return read_qiskit(circuit)
    if "cirq" in frameworks and hasattr(circuit, "all_operations"):
        from nbaa_backends.cirq.load import read_cirq

        return read_cirq(circuit, device.coordinates if device else ())
    if callable(circuit) or ("pennylane" in frameworks and hasattr(circuit, "operations")):
        require("pennylane", "pennylane")
        from nbaa_backends.pennylane.load import read_pennylane

        return read_pennylane(circuit)
    raise NbaaError(
        f"A {type(circuit).__name__} is not a circuit that can be read. Give a compiled program, a circuit "
        "of Qiskit, Cirq or PennyLane, or OpenQASM as text or as a path."
    )


def _place(
    circuit: Circuit, program: Program, initial: Iterable[int] | None, final: Iterable[int] | None
) -> Circuit:
    """The circuit with layouts and measured bits for the program's qubits alone.

    It is widened to hold them, since frameworks forget the qubits that no gate touches.
    """
    n, measured = program.num_qubits, circuit.measured[: len(program.measured)]
    with at("the measurements"):
        check_qubits(measured, circuit.num_qubits)
    unmoved = circuit.initial_layout == circuit.final_layout == tuple(range(circuit.num_qubits))
    stated = initial is None and not unmoved
    start = _layout("initial_layout", initial, circuit.initial_layout if stated else range(n), n)
    end = _layout("final_layout", final, circuit.final_layout if stated else start, n)
    if initial is final is None and not stated and measured != program.measured[: len(measured)]:
        start = end = _layout_from_bits(circuit, program)
    width = max(circuit.num_qubits, max((*start, *end), default=0) + 1)
    return replace(circuit, num_qubits=width, initial_layout=start, final_layout=end, measured=measured)


def _layout_from_bits(circuit: Circuit, program: Program) -> tuple[int, ...]:
    """Where a routed circuit states no layout, its measurements show where the measured qubits end."""
    read = {
        qubit: wire for wire, qubit in dict(zip(circuit.measured, program.measured, strict=False)).items()
    }
    touched = sorted(
        {wire for gates, _ in circuit.counted() for wire in np.unique(gates.qubits).tolist()} - {-1}
    )
    others = (
        wire for wire in dict.fromkeys([*touched, *range(program.num_qubits)]) if wire not in read.values()
    )
    return tuple(read[qubit] if qubit in read else next(others) for qubit in range(program.num_qubits))


def _layout(name: str, given: Any, default: Iterable[int], size: int) -> tuple[int, ...]:
    if given is not None and (not isinstance(given, Iterable) or isinstance(given, Mapping | str)):
        raise NbaaError(f"{name} is {given!r:.60}. Give a list in which entry i is the place of qubit i.")
    layout = tuple(default if given is None else given)
    with at(name):
        check_qubits(layout, _MAX_QUBITS)
        if len(layout) < size:
            raise NbaaError(
                f"it places {len(layout)} qubits, and the program has {size}. Is it the right program?"
            )
    return tuple(map(int, layout[:size]))


def _other_gate_sets(device: Any) -> list[Device]:
    """A Qiskit Target may have several, such as one with CZ and one with RZZ."""
    if not hasattr(device, "operation_names"):
        return []
    return in_every_gate_set(getattr(device, "target", device), "")


def _calls(circuit: Circuit) -> Iterator[Call]:
    for gates, _ in circuit.counted():
        limited = np.isin(gates.kinds, [Gate.RZZ, Gate.RX, Gate.PRX])
        angles = np.where(limited, np.where(gates.symbols < 0, gates.angles, np.inf), 0.0)
        for *integers, angle in np.unique(
            np.column_stack((gates.kinds, gates.qubits, angles)), axis=0
        ).tolist():
            kind, *qubits = map(int, integers)
            yield Gate(kind).name.lower(), tuple(qubits[: Gate(kind).arity]), angle


def _names(program: Program) -> list[str]:
    """What messages call each of the program's qubits."""
    known = getattr(program.problem, "names", ())
    names: list[str] = []
    for register, size in program.registers:
        if register == "variable":
            names += known if len(known) == size else (f"x{index}" for index in range(size))
        else:
            names += [register] if size == 1 else [f"{register}[{index}]" for index in range(size)]
    return names
