"""From a Program to a Compiled circuit."""

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from functools import partial
from numbers import Real
from typing import Any

from nbaa.compiled import Compiled
from nbaa_ir import Circuit, NbaaError, Program
from nbaa_passes.approximation import drop_small_terms
from nbaa_passes.merge import merge_terms
from nbaa_passes.options import Options, Progress
from nbaa_passes.pipeline import lower

__all__ = ["compile", "compile_batch"]


def compile(
    program: Program,
    level: int = 2,
    device: object = None,
    objective: str = "count",
    ancillas: int = 2,
    seed: int = 0,
    *,
    gates: str | None = None,
    tolerance: float = 0.0,
    progress: Progress | None = None,
) -> Compiled:
    """Place and optimise the gates of a program. The same arguments always give the same circuit.

    Args:
        level: 0 is the paper's circuit, 1 shares CNOT ladders, 2 synthesises parity networks,
            and 3 searches longer, on all cores.
        device: A coupling graph, a framework's device, a device file or a name such as `"grid:4x5"`.
        objective: Minimise the `"count"` of two-qubit gates, or their `"depth"`.
        ancillas: The most clean work qubits that reflections may add.
        gates: The native gate set, where the device does not say or there is no device.
        tolerance: Drop the smallest terms for as long as the phase error of the whole program stays
            within this many radians. `Compiled.phase_error` is the bound that was reached.
        progress: Called with the number of searches done and the number planned.
    """
    if not isinstance(program, Program):
        raise NbaaError(
            f"compile takes a program, and was given a {type(program).__name__}. "
            "Choose one for the problem, as in nbaa.amplify(problem) or nbaa.phase_oracle(problem)."
        )
    if not isinstance(tolerance, Real) or not 0 <= tolerance < math.inf:
        raise NbaaError(f"tolerance is {tolerance!r}. Give a finite number of radians, 0 or more.")
    options = Options(level, objective, ancillas, seed, progress)
    program, error = drop_small_terms(program, tolerance) if tolerance else (program, 0.0)
    if device is not None:
        from nbaa.devices import as_device
        from nbaa_passes.routing import route

        target = as_device(device)
        circuit, notes = route(program, target, options, gates)
        return Compiled(program, circuit, target, tuple(notes), error)
    if gates is not None:
        from nbaa_passes.native import lower_native

        return Compiled(program, lower_native(program, options, gates), phase_error=error)
    return Compiled(program, lower(program, options), phase_error=error)


def compile_batch(
    programs: Iterable[Program], executor: Executor | None = None, **options: Any
) -> list[Compiled]:
    """Compile each program with the options of `compile`, and return the results in order.

    Any `concurrent.futures.Executor` will do, over threads, processes or machines.
    Without one the programs are compiled here, one after another.
    """
    job = partial(compile, **options)
    if executor is None:
        return list(map(job, programs))
    return [future.result() for future in [executor.submit(job, program) for program in programs]]


def stages(program: Program, **options: Any) -> Iterator[tuple[str, Program | Circuit]]:
    """The IR as it is given and after each pass, for the options of `compile`."""
    compiled = compile(program, **options)
    yield "input", program
    if options.get("tolerance"):
        yield "drop_small_terms", compiled.program
    if options.get("level") != 0:
        yield "merge_terms", merge_terms(compiled.program)
    yield "assemble" if compiled.device is None else "route", compiled.circuit
