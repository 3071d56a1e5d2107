"""What runs a circuit: the built-in simulation, a framework's simulator, or the user's own object."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from nbaa.algorithms.states import check_memory
from nbaa.compiling.compiled import Compiled
from nbaa.compiling.compiler import compile
from nbaa.decoding.counts import Counts
from nbaa.solving.simulation import TOO_LARGE, simulate
from nbaa.support.extras import require
from nbaa_ir import NbaaError, Program

BUILT_IN = "built-in"
SIMULATORS = (BUILT_IN, "qiskit", "cirq", "pennylane")

Progress = Callable[[int, int], object]


@dataclass(frozen=True)
class Runner:
    """`run(compiled, shots, seed)` gives a result that `Compiled.counts` reads.

    A user's object may bring its own `device` to compile for, or a fixed number of `qubits`.
    """

    name: str
    run: Callable[[Compiled, int, int], Any]
    device: Any = None
    qubits: int | None = None

    def compile(self, program: Program, **options: Any) -> Compiled:
        if options.get("device") is None:
            options["device"] = self.device
        compiled = compile(program, **options)
        if self.qubits is None or compiled.stats.qubits <= self.qubits:
            return compiled
        if program.num_qubits > self.qubits:
            raise NbaaError(
                f"{program.name} needs {program.num_qubits} qubits, and {self.name} has {self.qubits}. "
                "Give it more wires."
            )
        return compile(program, **{**options, "ancillas": self.qubits - program.num_qubits})

    def counts(self, compiled: Compiled, shots: int, seed: int) -> Counts:
        counts = compiled.counts(self.run(compiled, shots, seed))
        if not isinstance(sum(counts.values()), int):
            raise NbaaError(f"{self.name} returned probabilities. Return the counts or samples of its shots.")
        return counts


def choose_runner(on: Any, progress: Progress | None) -> Runner:
    if on is not None and not isinstance(on, str):
        return _from_object(on)
    if on in (None, BUILT_IN):
        return Runner(BUILT_IN, partial(_built_in, progress))
    if on not in SIMULATORS:
        raise NbaaError(f"on is {on!r}. Choose one of: {', '.join(SIMULATORS)}.")
    require("qiskit_aer" if on == "qiskit" else on, on)
    return Runner(on, partial(_framework, on))


def bits_of(index: int, width: int) -> tuple[int, ...]:
    return tuple(index >> bit & 1 for bit in range(width))


def _built_in(progress: Progress | None, compiled: Compiled, shots: int, seed: int) -> Counts:
    cumulative = np.cumsum(simulate(compiled.program, progress))
    draws = np.searchsorted(cumulative, np.random.default_rng(seed).random(shots) * cumulative[-1], "right")
    outcomes, counts = np.unique(draws, return_counts=True)
    return {bits_of(int(x), len(compiled.measured)): int(k) for x, k in zip(outcomes, counts, strict=True)}


def _framework(name: str, compiled: Compiled, shots: int, seed: int) -> Any:
    check_memory(compiled.stats.qubits, TOO_LARGE)
    if name == "qiskit":
        return _qiskit_backend(require("qiskit_aer", name).AerSimulator(seed_simulator=seed), compiled, shots)
    if name == "cirq":
        return _cirq(require(name, name).Simulator(seed=seed), compiled, shots)
    return _pennylane(require(name, name).device("lightning.qubit", seed=seed), compiled, shots)


def _from_object(on: Any) -> Runner:
    """Recognise an object by the package of one of its classes, so that no other framework is imported."""
    packages = {kind.__module__.partition(".")[0] for kind in type(on).__mro__}
    run: Callable[[Any, Compiled, int], Any]
    backend, qubits = None, None
    if isinstance(on, type):
        raise NbaaError(f"on is the class {on.__name__}. Give an instance, as in {on.__name__}().")
    if "qiskit" in packages and hasattr(on, "target") and hasattr(on, "run"):
        run, backend = _qiskit_backend, on
    elif any(package.startswith("qiskit") for package in packages) and hasattr(on, "run"):
        backend = getattr(on, "backend", None)
        run, backend = _qiskit_sampler, backend() if callable(backend) else backend
    elif "cirq" in packages and hasattr(on, "run"):
        run = _cirq
    elif "pennylane" in packages and hasattr(on, "execute"):
        run, qubits = _pennylane, len(on.wires) if on.wires else None
    elif "braket" in packages and hasattr(on, "run"):
        run = _braket
    elif callable(on):
        run = _function
    else:
        raise NbaaError(
            f"on cannot take an object of type {type(on).__name__}. Give a Qiskit sampler or backend, a Cirq "
            "sampler, a PennyLane or Braket device, or a function (compiled, shots) that returns a result."
        )
    device = backend if getattr(backend, "coupling_map", None) is not None else None
    name = getattr(on, "__name__", type(on).__name__)
    return Runner(name, lambda compiled, shots, _: run(on, compiled, shots), device, qubits)


def _qiskit_backend(backend: Any, compiled: Compiled, shots: int) -> Any:
    return backend.run(compiled.to_qiskit(), shots=shots).result()


def _qiskit_sampler(sampler: Any, compiled: Compiled, shots: int) -> Any:
    return sampler.run([compiled.to_qiskit()], shots=shots).result()


def _cirq(sampler: Any, compiled: Compiled, shots: int) -> Any:
    # The global phase is an operation on no qubits, on which Cirq's density-matrix simulator fails.
    circuit = compiled.to_cirq().map_operations(lambda operation: operation if operation.qubits else [])
    return sampler.run(circuit, repetitions=shots)


def _pennylane(device: Any, compiled: Compiled, shots: int) -> Any:
    qp, gates = require("pennylane", "pennylane"), compiled.to_pennylane()

    def circuit() -> Any:
        gates()
        return qp.counts(wires=compiled.measured)

    if device.wires and not compiled.circuit.physical:
        circuit = qp.map_wires(circuit, dict(enumerate(device.wires)))
    return qp.set_shots(qp.QNode(circuit, device, diff_method=None), shots)()


def _braket(device: Any, compiled: Compiled, shots: int) -> Any:
    from braket.ir import openqasm

    return device.run(openqasm.Program(source=compiled.to_qasm3("braket")), shots=shots).result()


def _function(function: Callable[[Compiled, int], Any], compiled: Compiled, shots: int) -> Any:
    return function(compiled, shots)
