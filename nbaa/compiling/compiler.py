"""From a Program to a Compiled circuit."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypedDict, Unpack

from nbaa.compiling.compiled import Compiled
from nbaa.devices import as_device
from nbaa.support.extras import require
from nbaa.support.types import DeviceLike
from nbaa_ir import NbaaError, Program
from nbaa_passes import interpreter
from nbaa_passes.options import Options, Progress
from nbaa_passes.pipeline import run_pipeline
from nbaa_passes.target import Target, Word
from nbaa_passes.trace import Trace

if TYPE_CHECKING:
    import distributed


class CompileArguments(TypedDict, total=False):
    """The arguments of `compile` that other functions pass on to it."""

    level: int
    device: DeviceLike | None
    objective: str
    ancillas: int
    workspace: int
    gates: str | Iterable[str] | None
    tolerance: float


class BatchArguments(CompileArguments, total=False):
    seed: int
    progress: Progress | None


def compile(
    program: Program,
    level: int = 2,
    device: DeviceLike | None = None,
    objective: str = "count",
    ancillas: int = 2,
    seed: int = 0,
    *,
    gates: str | Iterable[str] | None = None,
    tolerance: float = 0.0,
    progress: Progress | None = None,
    workspace: int = 0,
) -> Compiled:
    """Place and optimise the gates of a program. The same arguments always give the same circuit.

    Args:
        level: 0 is the paper's circuit, 1 shares CNOT ladders, 2 synthesises parity networks,
            and 3 searches longer, on all cores.
        device: A coupling graph, a framework's device, a device file or a name such as `"grid:4x5"`.
        objective: Minimise the `"count"` of two-qubit gates, or their `"depth"`.
        ancillas: The most clean work qubits that a whole program may add, for its reflections or oracles.
        seed: Another seed gives another search, which may be a little better or worse.
        gates: The native gate set, by name or as a list of gates, in place of the device's own.
            With `"clifford+t"`, T gates are minimised first.
        tolerance: Drop the smallest terms for as long as the phase error of the whole program stays
            within this many radians. `Compiled.phase_error` is the bound that was reached.
            For Clifford+T it bounds the error of the approximated rotations instead.
        progress: Called with the number of searches done and the number planned.
        workspace: The most clean work qubits that oracles may compute into. They take only those that pay.

    >>> import nbaa
    >>> oracle = nbaa.phase_oracle(nbaa.ising({(0, 1, 3): 0.5, (0, 1, 2, 3): 0.2}))
    >>> [nbaa.compile(oracle, level).stats.two_qubit_gates for level in (0, 1)]
    [16, 6]
    """
    if not isinstance(program, Program):
        raise NbaaError(
            f"compile takes a program, and was given a {type(program).__name__}. "
            "Choose one for the problem, as in nbaa.amplify(problem) or nbaa.phase_oracle(problem)."
        )
    options = Options(level, objective, ancillas, seed, workspace, tolerance, progress)
    return compile_traced(program, device, gates, options)


def compile_traced(
    program: Program,
    device: object,
    gates: str | Iterable[str] | None,
    options: Options,
    trace: Trace | None = None,
) -> Compiled:
    """`compile`, with a call of `trace` after each pass."""
    target = target_for(device, gates)
    kept, circuit, notes, phase_error = run_pipeline(program, target, options, trace)
    interpreter.stop()
    return Compiled(kept, circuit, target.device, notes, phase_error)


def _gridsynth(angle: float, error: float) -> Word:
    """Only a circuit with an inexact rotation needs Qiskit."""
    require("qiskit", "qiskit")
    from nbaa_backends.qiskit.gridsynth import gridsynth

    return gridsynth(angle, error)


def target_for(device: object, gates: str | Iterable[str] | None) -> Target:
    return replace(Target.of(None if device is None else as_device(device), gates), gridsynth=_gridsynth)


def compile_batch(
    programs: Iterable[Program],
    executor: "Executor | distributed.Client | None" = None,
    **options: Unpack[BatchArguments],
) -> list[Compiled]:
    """Compile each program with the options of `compile`, and return the results in order.

    `executor` is a Dask `Client` or any `concurrent.futures.Executor`. Without one the programs are
    compiled here, one after another. The circuits are the same either way.

    >>> import nbaa
    >>> programs = [nbaa.qaoa(nbaa.ising({(0, 1): 1.0}), layers) for layers in (1, 2)]
    >>> [compiled.stats.two_qubit_gates for compiled in nbaa.compile_batch(programs, level=1)]
    [2, 4]
    """
    job = partial(compile, **options)
    if executor is None:
        return list(map(job, programs))
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)  # Dask would otherwise hash every program.
    if not hasattr(executor, "submit"):
        raise NbaaError(f"executor is {executor!r:.60}. Give an Executor, or distributed.Client(address).")
    return [future.result() for future in [executor.submit(job, program) for program in programs]]
