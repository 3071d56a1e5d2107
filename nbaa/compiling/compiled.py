"""A finished circuit: its cost, its form in each framework, and the way back from a run's results."""

import json
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import IO, TYPE_CHECKING, Any

from nbaa.decoding.counts import Counts, Readout, read_counts
from nbaa.decoding.results import Solutions, rank
from nbaa.reporting.tables import html_table
from nbaa.support.extras import require
from nbaa.support.files import replacing
from nbaa.support.types import ResultLike
from nbaa_backends.common import match_values
from nbaa_backends.qasm.dialects import Dialect, find_dialect
from nbaa_backends.qasm.document import document
from nbaa_ir import Circuit, NbaaError, Program, Stats, circuit_stats
from nbaa_ir.device import Device, success_probability

if TYPE_CHECKING:
    import cirq
    import pennylane
    import qiskit
    from numpy.typing import ArrayLike

    Values = ArrayLike | Mapping[str, ArrayLike] | Mapping[qiskit.circuit.Parameter, ArrayLike]

Destination = str | os.PathLike[str] | IO[str]
_MAX_HELD, _MAX_STREAMED = 10**8, 10**9  # Gates, which take tens of bytes each once loops are unrolled.


@dataclass(frozen=True, repr=False)
class Compiled:
    """What `compile` returns. Every backend gets the same gates, and classical bit i is variable i.

    `notes` are warnings, as plain sentences. `phase_error` bounds, in radians, what a `tolerance`
    dropped, and `program` is then the program without those terms.

    >>> import nbaa
    >>> compiled = nbaa.compile(nbaa.qaoa(nbaa.families.maxcut([("a", "b")]), 1, symbolic=True), level=1)
    >>> compiled.parameters, compiled.stats.two_qubit_gates
    (('beta_0', 'gamma_0'), 2)
    >>> compiled.bind(gamma=[0.8], beta=[0.4]).write_qasm3("cut.qasm")
    >>> compiled.to_qiskit().num_parameters
    2
    >>> compiled.decode({"01": 90, "00": 10}).best.objective
    1.0
    """

    program: Program
    circuit: Circuit
    device: Device | None = None
    notes: tuple[str, ...] = ()
    phase_error: float = 0.0

    @cached_property
    def stats(self) -> Stats:
        """Counts of qubits and gates, both depths and, on a calibrated device, the chance of success."""
        success = success_probability(self.circuit, self.device) if self.device else None
        return replace(circuit_stats(self.circuit), success_probability=success)

    @property
    def initial_layout(self) -> tuple[int, ...]:
        """Entry i is the qubit on which logical qubit i starts."""
        return self.circuit.initial_layout

    @property
    def final_layout(self) -> tuple[int, ...]:
        """Entry i is the qubit on which logical qubit i ends."""
        return self.circuit.final_layout

    @property
    def measured(self) -> tuple[int, ...]:
        """Entry i is the qubit that is read into classical bit i. An oracle measures nothing."""
        return self.circuit.measured

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the symbolic angles, in the order in which every backend takes a list of values."""
        return tuple(sorted(self.circuit.parameters))

    def bind(self, values: "Values | None" = None, /, **named: "ArrayLike") -> "Compiled":
        """The same gates with numbers for the parameters. Nothing is compiled again.

        Give a list in the order of `parameters`, a mapping from their names, or a list for each
        series, as in `bind(gamma=[0.1, 0.2], beta=[0.4, 0.3])`.
        """
        numbers = {name: _number(name, v) for name, v in match_values(self.parameters, values, named).items()}
        return replace(self, program=self.program.bind(numbers), circuit=self.circuit.bind(numbers))

    def to_qiskit(self, *, measure: bool = True) -> "qiskit.QuantumCircuit":
        """A `QuantumCircuit`, measured into the register `c`. A routed one carries its `layout`.

        An Estimator takes the circuit with `measure=False`, and `to_hamiltonian("qiskit")`.
        """
        require("qiskit", "qiskit")
        from nbaa_backends.qiskit.emit import to_qiskit

        return to_qiskit(self._unrollable(measure), self.program.name, self.program.num_qubits)

    def to_cirq(self, *, measure: bool = True) -> "cirq.Circuit":
        """A `cirq.Circuit`, with one measurement under the key `"x"`, in variable order, if `measure`.

        It acts on line qubits. For a Cirq device it acts on the device's own, and has no global phase.
        """
        require("cirq", "cirq")
        from nbaa_backends.cirq.emit import to_cirq

        return to_cirq(self._unrollable(measure), self.device.coordinates if self.device else ())

    def to_pennylane(self) -> Callable[..., None]:
        """A function that queues the gates on integer wires, and takes parameters as `bind` does.

        It measures nothing: return `qp.counts(wires=compiled.measured)` after it.
        """
        require("pennylane", "pennylane")
        from nbaa_backends.pennylane.emit import to_pennylane

        return to_pennylane(self._unrollable())

    def to_hamiltonian(
        self, framework: str
    ) -> "qiskit.quantum_info.SparsePauliOp | cirq.PauliSum | pennylane.Hamiltonian":
        """The problem's F on the qubits where its variables end, for "qiskit", "cirq" or "pennylane".

        Its expectation value after the unmeasured circuit is the mean of F over the shots.

        >>> import nbaa
        >>> compiled = nbaa.compile(nbaa.qaoa(nbaa.ising({(0, 1): 0.5})), level=1)
        >>> compiled.to_hamiltonian("qiskit").to_list()[-1]
        ('ZZ', (0.5+0j))
        """
        if framework not in ("qiskit", "cirq", "pennylane"):
            raise NbaaError(f"framework is {framework!r}. Use one of: qiskit, cirq, pennylane.")
        if self.program.problem is None:
            raise NbaaError(f"{self.program.name} has no problem. Build the program from one, as qaoa does.")
        observable = self.program.problem.to_hamiltonian(framework)
        place = import_module(f"nbaa_backends.{framework}.emit").place_observable
        if framework == "cirq" and self.device:
            return place(observable, self.circuit, self.device.coordinates)
        return place(observable, self.circuit)

    def to_qasm3(
        self,
        dialect: str = "standard",
        *,
        global_phase: bool = False,
        verbatim: bool = False,
        measure: bool = True,
    ) -> str:
        """OpenQASM 3.

        Args:
            dialect: `"standard"` for Qiskit, Cirq and IBM hardware, `"pennylane"` or `"braket"`.
            global_phase: Write `gphase`, which some readers refuse. Otherwise a comment states the phase.
            verbatim: Put the gates of a routed circuit in Braket's verbatim box.
            measure: Whether to write the measurements.
        """
        return "".join(self._qasm(_MAX_HELD, find_dialect(dialect, 3), measure, global_phase, verbatim))

    def to_qasm2(self, dialect: str = "standard", *, measure: bool = True) -> str:
        """OpenQASM 2, in the dialect `"standard"` or `"quantinuum"`. A comment states the global phase."""
        return "".join(self._qasm(_MAX_HELD, find_dialect(dialect, 2), measure))

    def write_qasm3(
        self,
        file: Destination,
        dialect: str = "standard",
        *,
        global_phase: bool = False,
        verbatim: bool = False,
        measure: bool = True,
    ) -> None:
        """Stream the text of `to_qasm3` to an open file, or to a path, which is replaced atomically."""
        _write(file, self._qasm(_MAX_STREAMED, find_dialect(dialect, 3), measure, global_phase, verbatim))

    def write_qasm2(self, file: Destination, dialect: str = "standard", *, measure: bool = True) -> None:
        """Stream the text of `to_qasm2` to an open file, or to a path, which is replaced atomically."""
        _write(file, self._qasm(_MAX_STREAMED, find_dialect(dialect, 2), measure))

    def counts(self, result: ResultLike, *, bit_order: str | None = None) -> Counts:
        """A result, as `decode` takes it, as `{classical bits, bit 0 first: shots}`."""
        variables = self.final_layout[: dict(self.program.registers).get("variable")]
        measured = self.measured or variables
        return read_counts(result, Readout(len(measured), measured, self.circuit.num_qubits), bit_order)

    def decode(self, result: ResultLike, *, bit_order: str | None = None) -> Solutions:
        """Rank the outcomes in a result, as `nbaa.decode` does, with the circuit's layout to hand.

        So it also reads a result over all qubits. A plain `dict` of counts is read as Qiskit's.
        """
        problem = self.program.problem
        if self.program.measured not in ((), tuple(range(len(self.program.measured)))):
            raise NbaaError(
                f"{self.program.name} does not measure the variables of a problem. "
                "Read its bits with counts(result), or an estimated phase with nbaa.decode_phase."
            )
        if problem is None:
            raise NbaaError(
                f"{self.program.name} does not carry its problem. Call nbaa.decode(problem, result), or "
                "read the bits with counts(result)."
            )
        return rank(problem, self.counts(result, bit_order=bit_order))

    def __repr__(self) -> str:
        return f"<Compiled: {self._title()}>"

    def _repr_html_(self) -> str:
        costs = {name.replace("_", " "): v for name, v in asdict(self.stats).items() if v is not None}
        return html_table(["program", *costs], [[self._title(), *costs.values()]])

    def _title(self) -> str:
        return title(self.program.name, len(self.initial_layout), self.device)

    def _unrollable(self, measure: bool = True, limit: int = _MAX_HELD) -> Circuit:
        size = sum(len(gates) * count for gates, count in self.circuit.counted())
        if size > limit:
            fewer = "bits of phase" if self.program.name == "phase_estimation" else "iterations or layers"
            raise NbaaError(
                f"Written out in full this circuit has {size:,} gates, and the limit is {limit:,}. "
                f"Choose fewer {fewer}. Its cost is in stats, and in nbaa inspect."
            )
        return self.circuit if measure else replace(self.circuit, measured=())

    def _qasm(
        self, limit: int, dialect: Dialect, measure: bool, global_phase: bool = False, verbatim: bool = False
    ) -> Iterator[str]:
        heading = [f"Compiled by nbaa: {self._title()}."]
        if self.phase_error:
            heading.append(f"Approximate: the phase error is at most {self.phase_error!r} radians.")
        return document(
            self._unrollable(measure, limit),
            dialect,
            title=heading,
            labels=self._labels(),
            global_phase=global_phase,
            verbatim=verbatim,
            operations=self.device.operations if self.device else (),
        )

    def _labels(self) -> list[str]:
        """What each logical qubit is."""
        names = getattr(self.program.problem, "names", ())
        work = ("work qubit", len(self.initial_layout) - self.program.num_qubits)
        labels = []
        for register, size in (*self.program.registers, work):
            if register == "variable" and len(names) == size:
                labels += [f"variable {index} {json.dumps(name)}" for index, name in enumerate(names)]
            else:
                labels += [register] if size == 1 else [f"{register} {index}" for index in range(size)]
        return labels


def title(program: str, qubits: int, device: Device | None) -> str:
    return f"{program} on {qubits:,} qubit{'s' * (qubits != 1)}" + (f", for {device.name}" if device else "")


def _write(file: Destination, chunks: Iterable[str]) -> None:
    if isinstance(file, str | os.PathLike):
        with replacing(file) as stream:
            stream.writelines(chunks)
    else:
        file.writelines(chunks)


def _number(name: str, value: Any) -> float:
    try:
        number = math.nan if isinstance(value, complex) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise NbaaError(f"The value for {name} is {value!r}. Give a finite number of radians.")
    return number
