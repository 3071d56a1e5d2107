"""Run a circuit on a framework's or a vendor's object, as one task."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from nbaa.compiling.compiled import Compiled
from nbaa.devices import braket
from nbaa.support.extras import packages_of, require
from nbaa_ir import NbaaError
from nbaa_ir.device import Device
from nbaa_ir.gate_sets import gate_set

_IBM_EXECUTIONS = 10_000_000  # The most that one Sampler job may hold. IBM does not enforce `max_shots`.


class Provider(NamedTuple):
    """`run(compiled, shots)` gives a result that `Compiled.counts` reads.

    It may bring a `device` to compile for, a fixed number of `qubits`, and the fewest and most `shots` of
    one task.
    """

    run: Callable[[Compiled, int], Any]
    device: Any = None
    qubits: int | None = None
    shots: tuple[int, ...] = ()


def provider_for(on: Any) -> Provider:
    if isinstance(on, type):
        raise NbaaError(f"on is the class {on.__name__}. Give an instance, as in {on.__name__}().")
    packages = packages_of(on)
    if any(package.startswith("qiskit") for package in packages) and hasattr(on, "run"):
        return _qiskit(on)
    if hasattr(on, "get_sampler"):  # Google's engines and processors
        raise NbaaError(f"on is {type(on).__name__}, which is no sampler. Give what its get_sampler returns.")
    if any(package.startswith("cirq") for package in packages) and hasattr(on, "run"):
        processor = getattr(on, "processor", None)  # Google's samplers know their machine.
        return Provider(partial(run_on_cirq, on), processor.get_device() if processor else None)
    if "pennylane" in packages and hasattr(on, "execute"):
        return Provider(partial(run_on_pennylane, on), qubits=len(on.wires) if on.wires else None)
    if "braket" in packages and hasattr(on, "run"):
        machine = braket.from_braket(on) if braket.has_usable_gates(on) else None
        return Provider(partial(_run_on_braket, on, machine), machine, shots=braket.shots_range(on))
    if callable(on):
        return Provider(on)
    raise NbaaError(
        f"on cannot take an object of type {type(on).__name__}. Give a Qiskit sampler or backend, a Cirq "
        "sampler, a PennyLane or Braket device, or a function (compiled, shots) that returns a result."
    )


def _qiskit(on: Any) -> Provider:
    if any("Estimator" in kind.__name__ or kind.__name__ == "Executor" for kind in type(on).__mro__):
        raise NbaaError(f"on is {type(on).__name__}, which is no sampler. Give a Sampler, or the backend.")
    is_backend = hasattr(on, "target")
    backend = on if is_backend else getattr(on, "backend", getattr(on, "_backend", None))
    backend = backend() if callable(backend) else backend
    device = backend if getattr(backend, "coupling_map", None) is not None else None
    if "qiskit_ibm_runtime" not in packages_of(backend):
        most = getattr(backend, "max_shots", None)
        run = partial(run_on_backend if is_backend else _run_on_sampler, on)
        return Provider(run, device, shots=(1, most) if most else ())
    # A live IBM backend has no run() that works, and takes its jobs from a Sampler.
    sampler = require("qiskit_ibm_runtime", "ibm").SamplerV2(on) if is_backend else on
    return Provider(partial(_run_on_sampler, sampler), device, shots=(1, _IBM_EXECUTIONS))


def run_on_backend(backend: Any, compiled: Compiled, shots: int) -> Any:
    return backend.run(compiled.to_qiskit(), shots=shots).result()


def _run_on_sampler(sampler: Any, compiled: Compiled, shots: int) -> Any:
    result = sampler.run([compiled.to_qiskit()], shots=shots).result()
    if hasattr(result, "quasi_dists"):  # The first version of the interface divides its counts by the shots.
        return {int(key): round(share * shots) for key, share in result.quasi_dists[0].items()}
    return result


def run_on_cirq(sampler: Any, compiled: Compiled, shots: int) -> Any:
    # The global phase is an operation on no qubits, on which Cirq's density-matrix simulator fails.
    circuit = compiled.to_cirq().map_operations(lambda operation: operation if operation.qubits else [])
    return sampler.run(circuit, repetitions=shots)


def run_on_pennylane(device: Any, compiled: Compiled, shots: int) -> Any:
    qp, gates = require("pennylane", "pennylane"), compiled.to_pennylane()

    def circuit() -> Any:
        gates()
        return qp.counts(wires=compiled.measured)

    if device.wires and not compiled.circuit.physical:
        circuit = qp.map_wires(circuit, dict(enumerate(device.wires)))
    return qp.set_shots(qp.QNode(circuit, device, diff_method=None), shots)()


def _run_on_braket(on: Any, machine: Device | None, compiled: Compiled, shots: int) -> Any:
    """A circuit in the machine's own gates goes verbatim. An emulator takes it only as an object."""
    from braket.circuits import Circuit
    from braket.ir.openqasm import Program

    verbatim = braket.is_emulator(on) and compiled.circuit.physical  # For one that names no gates.
    if machine and machine.gates:
        native = gate_set(machine.gates).kinds
        verbatim = all(set(gates.kinds.tolist()) <= set(native) for gates, _ in compiled.circuit.counted())
        compiled = replace(compiled, device=machine)  # Outside a box the file keeps to its operations.
    source = compiled.to_qasm3("braket", verbatim=verbatim)
    if not braket.is_emulator(on):
        return on.run(Program(source=source), shots=shots).result()
    if machine and not verbatim:
        raise NbaaError(
            "An emulator runs only its machine's own gates, and this circuit has others. "
            "Leave out gates= and device=, or run it on Braket's LocalSimulator."
        )
    return on.run(Circuit.from_ir(source), shots=shots).result()
