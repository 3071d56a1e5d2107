"""Each vendor's machines, as its own validators and offline devices see our circuits. None is contacted."""

import inspect
import json
import logging
from math import pi
from pathlib import Path

import cirq
import cirq_google
import cirq_ionq
import networkx as nx
import numpy as np
import pytest
from braket.circuits import Circuit as BraketCircuit
from braket.devices import LocalSimulator
from braket.emulation.emulator import Emulator
from braket.emulation.local_emulator import LocalEmulator
from braket.ir.openqasm import Program as BraketProgram
from braket.schema_common import BraketSchemaBase
from pytket import OpType
from pytket.qasm import circuit_from_qasm_str
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CXGate, CZGate, RGate, RXGate, RZGate, RZZGate, SXGate, UGate, XGate
from qiskit.primitives import BackendSamplerV2, StatevectorEstimator
from qiskit.transpiler import Target
from qiskit_aer import primitives as aer
from qiskit_ibm_runtime import Batch, IBMBackend, SamplerV2, fake_provider, server_side

import nbaa
from frameworks import cirq_distribution, qiskit_distribution
from nbaa import NbaaError
from nbaa.devices import as_device
from nbaa.solving.runners import choose_runner
from support import amplified_distribution, walsh_table

TERMS = {(0,): -3.6, (0, 2): 0.7, (1, 2): -0.2, (0, 1): 4.5}
PROGRAM = nbaa.amplify(nbaa.ising(TERMS), 2, "none")
EXPECTED = amplified_distribution(walsh_table(TERMS, 3), 2)
LOPSIDED = nbaa.qubo([[1, 0], [0, -2]])
PUBLISHED = Path(__file__).parents[3] / "shared" / "machines"
FAILED = "2-3"


def capabilities(native=("cz", "prx"), shots=(10, 200)):
    """A ring of six qubits, numbered from 1, in which one coupler has failed."""

    def header(name):
        return {"braketSchemaHeader": {"name": f"braket.device_schema.{name}", "version": "1"}}

    def figure(kind, fidelity, error=0.001):
        return {"fidelityType": {"name": kind}, "fidelity": fidelity, "standardError": error}

    ring, seconds = nx.cycle_graph(range(1, 7)), {"value": 1e-5, "unit": "S"}
    qubit = [figure("RANDOMIZED_BENCHMARKING", 0.9999), figure("READOUT", 0.99)]
    couplers = {f"{a}-{b}": (0.5, 1.0) if f"{a}-{b}" == FAILED else (0.998,) for a, b in ring.edges}
    programs = "braket.ir.openqasm.program"
    return header("iqm.iqm_device_capabilities") | {
        "service": {"executionWindows": [], "shotsRange": shots},
        "deviceParameters": {},
        "action": {
            programs: {
                "version": ["1"],
                "actionType": programs,
                "supportedOperations": ["h", "x", "rx", "ry", "rz", "cnot"],
                "supportedResultTypes": [{"name": "Sample", "minShots": shots[0], "maxShots": shots[1]}],
            }
        },
        "paradigm": {
            "qubitCount": 6,
            "nativeGateSet": native,
            "connectivity": {
                "fullyConnected": False,
                "connectivityGraph": {str(q): list(map(str, ring[q])) for q in ring},
            },
        },
        "standardized": header("standardized_gate_model_qpu_device_properties")
        | {
            "oneQubitProperties": {
                str(q): {"T1": seconds, "T2": seconds, "oneQubitFidelity": qubit} for q in ring
            },
            "twoQubitProperties": {
                pair: {"twoQubitGateFidelity": [figure("RB", *known) | {"gateName": native[0].upper()}]}
                for pair, known in couplers.items()
            },
        },
    }


def braket_distribution(compiled, **options):
    """Exact, from Braket's own reading of the file."""
    source = compiled.to_qasm3("braket", measure=False, **options)
    steps = BraketCircuit.from_ir(source).instructions
    circuit = BraketCircuit([step for step in steps if step.target]).probability(compiled.measured[::-1])
    return LocalSimulator().run(circuit, shots=0).result().values[0]


def check_verbatim(text):
    emulator = LocalEmulator.from_json(text)
    compiled = nbaa.compile(PROGRAM, device=text, level=1)
    emulator.validate(BraketCircuit.from_ir(compiled.to_qasm3("braket", verbatim=True)))
    np.testing.assert_allclose(braket_distribution(compiled, verbatim=True), EXPECTED, atol=1e-9)

    supported = json.loads(text)["action"]["braket.ir.openqasm.program"]["supportedOperations"]
    plain = BraketCircuit.from_ir(compiled.to_qasm3("braket", measure=False))
    assert {step.operator.name.lower() for step in plain.instructions} <= set(supported)

    device, emulated = compiled.device, as_device(emulator)
    for field in "couplings", "gates", "dead_qubits", "shots", "operations":
        assert getattr(emulated, field) == getattr(device, field)
    for field in "coupling_errors", "qubit_errors", "readout_errors":
        assert getattr(emulated, field) == pytest.approx(getattr(device, field))
    return device


@pytest.mark.parametrize("native", [("cz", "prx"), ("cz", "rx", "rz"), ("zz", "gpi", "gpi2")], ids="-".join)
def test_a_braket_machine_accepts_the_file_and_gives_the_right_distribution(native):
    device = check_verbatim(json.dumps(capabilities(native)))
    assert device.couplings == ((1, 2), (1, 6), (3, 4), (4, 5), (5, 6))
    assert (device.dead_qubits, device.dead_couplings, device.shots) == ((0,), ((2, 3),), (10, 200))
    assert device.coupling_errors == pytest.approx([0.002] * 5)


@pytest.mark.parametrize(
    ("name", "gates", "couplings", "shots"),
    [("ionq-forte", "gpi", 630, 100), ("iqm-garnet", "prx", 30, 1), ("rigetti-cepheus", "rx", 165, 10)],
)
def test_the_published_machines(name, gates, couplings, shots):
    if not PUBLISHED.exists():
        pytest.skip("The published capabilities are not beside this checkout.")
    device = check_verbatim((PUBLISHED / f"{name}.json").read_text())
    assert (device.gates, len(device.couplings), device.shots[0]) == (gates, couplings, shots)


def test_capabilities_are_read_in_every_form_and_saved_whole(tmp_path):
    text = json.dumps(capabilities())
    (tmp_path / "device.json").write_text(text)
    parsed = BraketSchemaBase.parse_raw_schema(text)
    forms = (
        text,
        json.loads(text),
        tmp_path / "device.json",
        parsed,
        LocalEmulator.from_device_properties(parsed),
    )
    assert len({(d.couplings, d.coupling_errors, d.shots, d.operations) for d in map(as_device, forms)}) == 1
    nbaa.save_device(text, tmp_path / "saved.json")
    assert as_device(tmp_path / "saved.json") == as_device(text)
    assert json.loads((tmp_path / "saved.json").read_text())["version"] == 2


@pytest.mark.parametrize(
    ("device", "message"),
    [
        (LocalSimulator(), "no gate-based machine"),
        (capabilities(("iswap", "rx", "rz")), "native gates iswap, rx, rz, and nbaa needs"),
        (capabilities() | {"standardized": {"twoQubitProperties": [1]}}, "not as Braket publishes"),
        ({"paradigm": {"nativeGateSet": ["cz", "prx"], "qubitCount": 10**12}}, "below 100,000"),
        (
            {"paradigm": {"nativeGateSet": ["cz", "prx"], "qubitCount": 10**4}},
            "limit for such a device is 500",
        ),
    ],
)
def test_capabilities_that_cannot_be_served_are_refused(device, message):
    with pytest.raises(NbaaError, match=message):
        as_device(device)


ANGLE = Parameter("t")
IBM_LIKE = [RZGate(ANGLE), SXGate(), XGate()]


def line_target(pair, singles, missing=None, bounds=None):
    """Five qubits in a directed line. Qubit 0 lacks the operation called `missing`."""
    target = Target(num_qubits=5)
    for gate in *singles, Measure():
        target.add_instruction(gate, dict.fromkeys((q,) for q in range(gate.name == missing, 5)))
    target.add_instruction(pair, dict.fromkeys((q, q + 1) for q in range(4)), angle_bounds=bounds)
    return target


TARGETS = {
    **{f"no {name} on a qubit": line_target(CZGate(), IBM_LIKE, name) for name in ("rz", "x", "measure")},
    "no x": line_target(CXGate(), IBM_LIKE[:2]),
    "rx by pi/2": line_target(RZZGate(ANGLE), [RZGate(ANGLE), RXGate(pi / 2)]),
    "rzz by pi/2": line_target(RZZGate(pi / 2), IBM_LIKE),
    "rzz in a range": line_target(RZZGate(ANGLE), [RZGate(ANGLE), RXGate(ANGLE)], bounds=[(0, pi / 2)]),
    "r": line_target(CZGate(), [RGate(ANGLE, Parameter("axis"))]),
}


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_supports_every_instruction(name):
    layer = nbaa.compile(nbaa.qaoa(nbaa.ising(TERMS), 1, symbolic=True), device=TARGETS[name], level=1)
    circuit = nbaa.compile(PROGRAM, device=TARGETS[name], level=1).to_qiskit()
    for checked in circuit, layer.bind([-2.9, 7.3]).to_qiskit():
        for step in checked.data:
            qubits = tuple(checked.find_bit(qubit).index for qubit in step.qubits)
            assert TARGETS[name].instruction_supported(step.name, qubits, parameters=step.params or None)
    np.testing.assert_allclose(qiskit_distribution(circuit), EXPECTED, atol=1e-9)


@pytest.mark.parametrize(
    ("pair", "singles", "listed"),
    [
        (RZZGate(0.3), IBM_LIKE, r"rzz\(0.3\)"),
        (CZGate(), [RZGate(pi / 4), SXGate()], r"rz\(0.7854\)"),
        (CZGate(), [UGate(*map(Parameter, "abc"))], "cz, measure, u"),
    ],
)
def test_a_target_that_cannot_be_served_is_refused_with_its_gates(pair, singles, listed):
    target = line_target(pair, singles)
    with pytest.raises(NbaaError, match=f"{listed}.*Give its coupling map"):
        as_device(target)
    assert as_device(target.build_coupling_map()).num_qubits == 5


def test_the_layout_fits_an_observable_on_the_programs_own_qubits():
    problem = nbaa.qubo(np.triu(np.random.default_rng(0).integers(-3, 4, (5, 5))))
    compiled = nbaa.compile(nbaa.tuned_amplify(problem, 1), device="line:7", level=1)
    assert len(compiled.final_layout) > 5
    moved = problem.to_hamiltonian("qiskit").apply_layout(compiled.to_qiskit().layout)
    assert moved == compiled.to_hamiltonian("qiskit")


def test_cirqs_ionq_device_accepts_the_circuit():
    device = cirq_ionq.IonQAPIDevice(5)
    circuit = nbaa.compile(PROGRAM, device=device, level=1).to_cirq()
    device.validate_circuit(circuit)
    cirq_ionq.Serializer().serialize_single_circuit(circuit)
    assert any(isinstance(step.gate, cirq.ZZPowGate) for step in circuit.all_operations())
    np.testing.assert_allclose(cirq_distribution(circuit), EXPECTED, atol=1e-5)


@pytest.mark.parametrize("gates", ["zz", ["U1q", "Rz", "RZZ"], ["U1q", "RZZ"]], ids=str)
def test_tket_reads_one_native_gate_for_each_zz_rotation(gates):
    compiled = nbaa.compile(nbaa.phase_oracle(nbaa.ising(TERMS)), gates=gates)
    circuit = circuit_from_qasm_str(compiled.to_qasm2("quantinuum"))
    assert circuit.n_gates_of_type(OpType.ZZPhase) == circuit.n_2qb_gates() == 3
    phases = circuit.get_unitary().diagonal().reshape(2, 2, 2).T.ravel()
    expected = np.exp(1j * walsh_table(TERMS, 3))
    np.testing.assert_allclose(phases / phases[0], expected / expected[0], atol=1e-9)


def test_quantinuums_zz_has_no_angle():
    compiled = nbaa.compile(nbaa.phase_oracle(nbaa.ising(TERMS)), gates=["U1q", "Rz", "ZZ"], level=1)
    steps = circuit_from_qasm_str(compiled.to_qasm2("quantinuum")).get_commands()
    assert {step.op.params[0] for step in steps if len(step.qubits) == 2} == {0.5}


class WithoutRun(fake_provider.FakeManilaV2):
    """An offline backend whose run() fails as a live one's does, but for Qiskit's own local mode."""

    def run(self, *arguments, **options):
        if inspect.stack()[1].frame.f_globals["__name__"].startswith("nbaa"):
            IBMBackend.run(self)
        return super().run(*arguments, **options)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda backend: backend,
        SamplerV2,
        server_side.SamplerV2,
        lambda backend: SamplerV2(Batch(backend)),
        lambda backend: BackendSamplerV2(backend=backend),
        aer.SamplerV2.from_backend,
    ],
)
def test_solve_compiles_for_an_ibm_backend_however_it_is_given(make):
    run = nbaa.solve(LOPSIDED, "amplify", on=make(WithoutRun()), shots=100, level=1)
    assert (run.shots, run.best.bits) == (100, (0, 1))
    assert run.two_qubit_gates == nbaa.compile(run.program, 1, WithoutRun()).stats.two_qubit_gates


def test_solve_compiles_for_the_machine_of_a_google_sampler():
    sampler = cirq_google.engine.create_default_noisy_quantum_virtual_machine(
        "rainbow", simulator_class=cirq.Simulator, seed=0
    ).get_sampler("rainbow")
    run = nbaa.solve(LOPSIDED, "amplify", on=sampler, shots=10, level=1)
    assert (run.shots, run.best.bits) == (10, (0, 1))


def test_an_ibm_job_holds_at_most_ten_million_shots():
    assert choose_runner(WithoutRun(), None).tasks(24_000_000) == [8_000_000] * 3


def test_an_estimator_is_no_sampler():
    with pytest.raises(NbaaError, match="Give a Sampler"):
        nbaa.solve(LOPSIDED, on=StatevectorEstimator())


@pytest.fixture
def emulator(monkeypatch, caplog):
    """Braket's emulator, which notes the shots of each task and what had been announced by then."""
    device = LocalEmulator.from_json(json.dumps(capabilities()))
    device.tasks, run = [], device.run

    def noting(circuit, shots):
        device.tasks.append((shots, caplog.text))
        return run(circuit, shots)

    monkeypatch.setattr(device, "run", noting)
    caplog.set_level(logging.WARNING, "nbaa")
    return device


@pytest.mark.parametrize(
    ("shots", "tasks", "said"),
    [(200, [200], ""), (3, [10], "1 task and 10 shots"), (401, [133, 134, 134], "3 tasks")],
)
def test_solve_keeps_to_a_machines_range_of_shots(emulator, shots, tasks, said):
    run = nbaa.solve(LOPSIDED, "amplify", on=emulator, shots=shots, level=1)
    assert [size for size, _ in emulator.tasks] == tasks
    assert said in emulator.tasks[0][1]
    assert run.shots == sum(tasks)
    assert shots < 100 or max(run, key=lambda outcome: outcome.count).bits == (0, 1)


def test_adaptive_search_says_beforehand_how_many_tasks_it_may_submit(emulator):
    run = nbaa.solve(nbaa.qubo([[-1]]), "adaptive", on=emulator, shots=35, level=1)
    assert "up to 3 tasks of 10 shots" in emulator.tasks[0][1]
    assert run.shots == 10 * len(emulator.tasks) <= 30
    assert run.best.bits == (1,)


def test_an_emulator_refuses_gates_that_its_machine_lacks(emulator):
    with pytest.raises(NbaaError, match="Leave out gates="):
        nbaa.solve(LOPSIDED, "amplify", on=emulator, level=1, gates="cx")
    assert not emulator.tasks


def test_an_emulator_that_names_no_gates_runs_those_of_the_device_given():
    run = nbaa.solve(LOPSIDED, "amplify", on=Emulator(LocalSimulator()), device="line:4", shots=50, level=1)
    assert run.best.bits == (0, 1)


def test_a_machine_gets_a_verbatim_program():
    class Machine(LocalSimulator):
        properties = BraketSchemaBase.parse_raw_schema(json.dumps(capabilities()))

        def run(self, program, shots):
            assert isinstance(program, BraketProgram)
            LocalEmulator.from_device_properties(self.properties).validate(BraketCircuit.from_ir(program))
            return LocalSimulator().run(program, shots=shots)

    assert nbaa.solve(LOPSIDED, "amplify", on=Machine(), shots=50, level=1).best.bits == (0, 1)
