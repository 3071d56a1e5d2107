"""From a problem to answers: build a program, compile it, run it, and rank what the shots returned."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any, Unpack

import numpy as np

from nbaa.algorithms.adaptive import search_round
from nbaa.algorithms.arguments import limited, scalable
from nbaa.algorithms.feasible.finding import EmptyFeasibleSet
from nbaa.algorithms.feasible.penalties import restate
from nbaa.algorithms.grid import Grid
from nbaa.algorithms.start import feasible_groups
from nbaa.algorithms.states import check_memory
from nbaa.algorithms.values import direction
from nbaa.compiling.compiled import Compiled
from nbaa.decoding.counts import Counts
from nbaa.decoding.results import rank
from nbaa.problems import Problem
from nbaa.problems.inputs import whole
from nbaa.problems.objects import ProblemLike
from nbaa.problems.problem import Bits
from nbaa.problems.slack import fill_slack
from nbaa.solving.auto import choose
from nbaa.solving.baseline import compare_with_feasible, compare_with_uniform
from nbaa.solving.methods import (
    COMPILE_OPTIONS,
    SolveArguments,
    build_program,
    check_options,
    method_name,
    simulated_qubits,
)
from nbaa.solving.report import Run
from nbaa.solving.runners import BUILT_IN, SIMULATORS, Runner, choose_runner
from nbaa.solving.search import exact_rounds, search
from nbaa.solving.simulation import TOO_LARGE
from nbaa.support.types import SamplerLike
from nbaa_ir import Program
from nbaa_passes.options import Progress

_MOST_SHOTS = 10**8

_PRICED_TOLERANCE = 1e-6  # It drops no term that matters, and Clifford+T needs some.


def solve(
    problem: ProblemLike,
    method: str = "auto",
    on: SamplerLike | None = None,
    shots: int = 1024,
    seed: int = 0,
    *,
    progress: Progress | None = None,
    **options: Unpack[SolveArguments],
) -> Run:
    """Run a method and rank what its shots returned. No value that was met in any other way is reported.

    Args:
        method: `"auto"` chooses the method, start, mixer and depth that need the fewest two-qubit gates for
            a good answer, and says why in `Run.reason`. The others are `"tuned_qaoa"`, `"qaoa"`, `"tuned"`
            (which `iterations` alone also selects), `"amplify"` (the paper's), `"adaptive"` and `"grover"`.
        on: `"qiskit"`, `"cirq"` or `"pennylane"` runs the gates on that framework's simulator, and by
            default the program is simulated exactly here. It may also be a Qiskit sampler or backend,
            a Cirq sampler, a PennyLane or Braket device, or a function of `(compiled, shots)` that
            returns a result. A Qiskit backend with a coupling map is the `device` to compile for.
        shots: How many to take. Adaptive search takes one in each round, or the fewest that the machine
            allows, and stops by itself. A run of several tasks is announced on the `nbaa` logger first.
        seed: Of everything but the user's own sampler.
        progress: Called with the work done and the work planned, from zero again for each stage.
        options: Those of the method's function, such as `iterations`, and those of `compile`.

    >>> import nbaa
    >>> nbaa.solve(nbaa.qubo([[1, 0], [0, -2]])).best.values
    {0: 0, 1: 1}
    """
    given: dict[str, Any] = dict(options)
    problem, method = scalable(problem), method_name(method, given)
    shots, seed = limited(shots, "shots", 1, _MOST_SHOTS), whole(seed, "seed")
    check_options(method, given)
    runner = choose_runner(on, progress)
    if runner.name in SIMULATORS:  # Before any time is spent.
        check_memory(simulated_qubits(problem, method, given, runner.name == BUILT_IN), TOO_LARGE)
    settings = {name: given.pop(name) for name in COMPILE_OPTIONS if name in given}
    rng = np.random.default_rng([seed, 1])  # Apart from the sample that a method draws with the seed itself.

    def build(program: Program, **changes: Any) -> Compiled:
        """The qubits that a program saves on slack bits may be work qubits."""
        if (saved := problem.num_variables - program.problem.num_variables) > 0:
            changes["workspace"] = whole(settings.get("workspace", 0), "workspace") + saved
        return runner.compile(program, **{"seed": seed, **settings, **changes})

    announced, reason = runner.announce(shots, in_rounds=method == "adaptive"), None
    if method == "adaptive":
        program = None
        counts, circuits, notes = _adaptive(
            problem, given.get("precision"), build, runner, shots, rng, progress
        )
    else:
        if method == "auto":
            price = partial(build, level=2) if settings.get("level") == 3 else build
            if settings.get("tolerance"):  # The chance of a good answer is reckoned with every term.
                price = partial(price, tolerance=_PRICED_TOLERANCE)
            method, program, reason = choose(problem, given, lambda p: price(p).stats, shots, seed, progress)
        else:
            program = build_program(method, problem, given, shots, seed, progress)
        circuits, notes = [build(program, progress=progress)], []
        if progress:
            progress(0, 1)
        counts = runner.counts(circuits[0], shots, _draw_seed(rng))

    if len(next(iter(counts))) == problem.num_variables:
        uniform = compare_with_uniform(problem, counts, _draw_seed(rng))
    else:  # Guessing is spared the slack bits too.
        spared = restate(problem, (), slack=False).problem
        uniform = compare_with_uniform(spared, fill_slack(spared, counts), _draw_seed(rng))
        counts = fill_slack(problem, counts)
    solutions, largest = rank(problem, counts), max(circuits, key=lambda c: c.stats.two_qubit_gates)
    gates = sum(compiled.stats.two_qubit_gates for compiled in circuits)
    if largest.phase_error:
        notes.append(f"The circuit is approximate, with a phase error of at most {largest.phase_error:.3g}.")
    if not solutions.best.feasible:
        notes.append(_why_infeasible(problem))
    return Run(
        solutions.outcomes,
        solutions.shots,
        method=method,
        on=runner.name,
        iterations=max(c.program.facts.get("layers") or c.program.facts["iterations"] for c in circuits),
        qubits=max(compiled.stats.qubits for compiled in circuits),
        two_qubit_gates=largest.stats.two_qubit_gates,
        total_two_qubit_gates=gates * runner.least_shots
        if program is None
        else gates * (solutions.shots or shots),
        uniform=uniform,
        feasible_guess=compare_with_feasible(problem, counts, _draw_seed(rng)),
        reason=reason,
        notes=(*largest.notes, *announced, *notes),
        problem=problem,
        program=program,
    )


def _adaptive(
    problem: Problem,
    precision: float | None,
    build: Callable[[Program], Compiled],
    runner: Runner,
    shots: int,
    rng: np.random.Generator,
    progress: Progress | None,
) -> tuple[Counts, list[Compiled], list[str]]:
    """The shots of a whole search, the circuit of each, and notes."""
    circuits: list[Compiled] = []
    exact = exact_rounds(rng) if runner.name == BUILT_IN else None

    counts = Counter[Bits]()

    def shoot(grid: Grid, cut: int, iterations: int) -> Bits:
        circuits.append(build(search_round(problem, grid, cut, iterations)))
        drawn: Counts
        if exact and not circuits[-1].phase_error:
            drawn = {exact(grid, cut, iterations): 1}
        else:
            drawn = runner.counts(circuits[-1], 1, _draw_seed(rng))  # A machine may insist on more shots.
        counts.update(drawn)
        rows = list(drawn)
        return rows[(direction(problem) * problem.function.evaluate(rows)).argmax()]

    most_rounds = max(shots // runner.least_shots, 1)
    rounds = list(islice(search(problem, precision, shoot, rng, progress), most_rounds))
    reached = circuits[-1].program.facts["precision"]
    notes = [f"The value register was rounded, to a precision of {reached:.3g}."] if reached else []
    if len(rounds) == most_rounds:
        notes.append("The search used up its shots. Give it more, so that it can stop by itself.")
    return counts, circuits, notes


def _why_infeasible(problem: Problem) -> str:
    try:
        feasible_groups(problem)
    except EmptyFeasibleSet as empty:
        return f"No shot met every constraint. {empty.cause} Check the limits."
    return "No shot met every constraint. Try more shots, more layers or iterations, or adaptive search."


def _draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))
