"""What runs a circuit: the built-in simulation, a framework's simulator, or the user's own object."""

import logging
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from nbaa.algorithms.states import check_memory
from nbaa.compiling.compiled import Compiled
from nbaa.compiling.compiler import compile
from nbaa.decoding.counts import Counts
from nbaa.reporting.tables import amount
from nbaa.solving.providers import provider_for, run_on_backend, run_on_cirq, run_on_pennylane
from nbaa.solving.simulation import TOO_LARGE, sample
from nbaa.support.extras import require
from nbaa_ir import NbaaError, Program
from nbaa_passes.options import Progress

BUILT_IN = "built-in"
SIMULATORS = (BUILT_IN, "qiskit", "cirq", "pennylane")


@dataclass(frozen=True)
class Runner:
    """`run(compiled, shots, seed)` gives a result that `Compiled.counts` reads.

    A user's object may bring its own `device` to compile for, or a fixed number of `qubits`. One task on
    it takes from `least_shots` to `most_shots`.
    """

    name: str
    run: Callable[[Compiled, int, int], Any]
    device: Any = None
    qubits: int | None = None
    least_shots: int = 1
    most_shots: int = sys.maxsize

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
        return compile(program, **{**options, "ancillas": self.qubits - program.num_qubits, "workspace": 0})

    def tasks(self, shots: int) -> list[int]:
        """The shots of each task: as few tasks as can be, of nearly equal size, and none too small."""
        count = -(-shots // self.most_shots)
        return [max((shots + task) // count, self.least_shots) for task in range(count)]

    def announce(self, shots: int, in_rounds: bool = False) -> list[str]:
        """Say what a run will submit, if that is not one task of these shots, and return what was said.

        A search `in_rounds` submits the smallest task that there is in each round.
        """
        tasks = self.tasks(shots)
        if self.name in SIMULATORS or (tasks == [shots] and not in_rounds):
            return []
        if in_rounds:
            rounds = max(shots // self.least_shots, 1)
            plan = f"up to {amount(rounds, 'task')} of {amount(self.least_shots, 'shot')}"
            remedy = "The search takes one a round and may stop sooner; fewer shots allow fewer tasks."
        else:
            plan = f"{amount(len(tasks), 'task')} and {amount(sum(tasks), 'shot')} in all"
            remedy = f"One task there takes from {self.least_shots:,} to {self.most_shots:,} shots."
        sentence = f"This run submits {plan}, to {self.name}. A provider may charge for each task. {remedy}"
        logging.getLogger("nbaa").warning(sentence)
        return [sentence]

    def counts(self, compiled: Compiled, shots: int, seed: int) -> Counts:
        total = Counter[tuple[int, ...]]()
        for size in self.tasks(shots):
            counts = compiled.counts(self.run(compiled, size, seed))
            if not isinstance(sum(counts.values()), int):
                raise NbaaError(
                    f"{self.name} returned probabilities. Return the counts or samples of its shots."
                )
            total.update(counts)
        return total


def choose_runner(on: Any, progress: Progress | None) -> Runner:
    if on is not None and not isinstance(on, str):
        run, device, qubits, shots = provider_for(on)
        name = getattr(on, "__name__", type(on).__name__)
        return Runner(name, lambda compiled, size, _: run(compiled, size), device, qubits, *shots)
    if on in (None, BUILT_IN):
        return Runner(BUILT_IN, partial(_built_in, progress))
    if on not in SIMULATORS:
        raise NbaaError(
            f"on is {on!r}. Choose one of: {', '.join(SIMULATORS)}. In Python it may also be a sampler or a "
            "machine, as an object. To compile for a machine by name, use device= (--device)."
        )
    require("qiskit_aer" if on == "qiskit" else on, on)
    return Runner(on, partial(_framework, on))


def _built_in(progress: Progress | None, compiled: Compiled, shots: int, seed: int) -> Counts:
    return sample(compiled.program, shots, seed, progress)


def _framework(name: str, compiled: Compiled, shots: int, seed: int) -> Any:
    check_memory(compiled.stats.qubits, TOO_LARGE)
    if name == "qiskit":
        return run_on_backend(require("qiskit_aer", name).AerSimulator(seed_simulator=seed), compiled, shots)
    if name == "cirq":
        return run_on_cirq(require(name, name).Simulator(seed=seed), compiled, shots)
    return run_on_pennylane(require(name, name).device("lightning.qubit", seed=seed), compiled, shots)
