"""What each vendor returns or saves, decoded with the circuit, without it, and by the command."""

import json
import random
from collections import Counter
from dataclasses import replace

import cirq
import cirq_ionq
import numpy as np
import pytest
from braket.circuits import Circuit as BraketCircuit
from braket.circuits import FreeParameter
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program as BraketProgram
from braket.program_sets import CircuitBinding, ProgramSet
from pytket.backends.backendresult import BackendResult
from pytket.utils.outcomearray import OutcomeArray
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.primitives import PrimitiveResult, StatevectorSampler
from qiskit.result import QuasiDistribution
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import RuntimeEncoder, SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import nbaa
from nbaa import NbaaError
from nbaa.cli import main

MATRIX = [[-1, 0, 0], [0, -2, 0], [0, 0, 4]]
PROBLEM = nbaa.qubo(MATRIX)
BEST = 1, 1, 0  # Every result below holds this outcome alone.
SHOTS = 4


def qiskit_circuit(register="c"):
    circuit = QuantumCircuit(QuantumRegister(3), ClassicalRegister(3, register))
    circuit.x([0, 1])
    circuit.measure(range(3), range(3))
    return circuit


def encoded(result):
    """IBM's encoder cannot write the metadata that its own client-side Sampler adds."""
    if isinstance(result, PrimitiveResult):
        result = PrimitiveResult(list(result))
    return json.loads(json.dumps(result, cls=RuntimeEncoder))


def ibm(register):
    return SamplerV2(AerSimulator()).run([qiskit_circuit(register)], shots=SHOTS).result()


def google():
    qubits = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(cirq.X.on_each(qubits[:2]), cirq.measure(qubits, key="x"))
    return cirq.Simulator().run(circuit, repetitions=SHOTS)


def braket(saved=False):
    """The bits come from qubits 7, 2 and 4."""
    source = "bit[3] c;\nx $7;\nx $2;\ni $4;\nc[0] = measure $7;\nc[1] = measure $2;\nc[2] = measure $4;"
    result = LocalSimulator().run(BraketProgram(source=source), shots=SHOTS).result()
    if not saved:
        return result
    order = np.argsort(result.measured_qubits)  # A machine may list the qubits by their numbers.
    return {
        "measurements": result.measurements[:, order].tolist(),
        "measuredQubits": sorted(result.measured_qubits),
        "taskMetadata": json.loads(result.task_metadata.json()),
        "additionalMetadata": json.loads(result.additional_metadata.json()),
    }


def tket(counted=False):
    shots = OutcomeArray.from_readouts([BEST] * SHOTS)
    return (
        BackendResult(counts=Counter({OutcomeArray.from_readouts([BEST]): SHOTS}))
        if counted
        else BackendResult(shots=shots)
    )


AZURE = {"Histogram": [{"Outcome": BEST, "Display": "[1, 1, 0]", "Count": SHOTS}], "Shots": [BEST] * SHOTS}
# Each is what to decode, and the bit order that has to be stated.
SAVED = {
    **{f"ibm {name}": (lambda name=name: encoded(ibm(name)), None) for name in ("c", "meas", "counts")},
    "ibm pub": (lambda: encoded(ibm("meas")[0]), None),
    "ibm rest": (lambda: {"results": [{"data": {"m": {"samples": ["0x3"], "num_bits": 3}}}]}, None),
    "qiskit backend": (lambda: encoded(AerSimulator().run(qiskit_circuit(), shots=SHOTS).result()), None),
    "google": (lambda: json.loads(cirq.to_json(google())), None),
    "braket": (lambda: braket(saved=True), None),
    "braket probabilities": (lambda: {"110": 1.0}, "braket"),
    "tket shots": (lambda: tket().to_dict(), None),
    "tket counts": (lambda: tket(counted=True).to_dict(), None),
    "quantinuum": (lambda: {"c": ["011"] * SHOTS}, "quantinuum"),
    "ionq": (lambda: {"3": 1.0}, "ionq"),
    "ionq histogram": (lambda: {"histogram": {"3": 1.0}}, None),
    "ionq shots": (lambda: [3] * SHOTS, "ionq"),
    "ionq registers": (lambda: {"shots": [{"registers": {"output_all": BEST}}]}, "big"),
    "azure": (lambda: {"[1, 1, 0]": 1.0}, "azure"),
    "azure counts": (lambda: {"[1, 1, 0]": {"outcome": BEST, "count": SHOTS}}, "azure"),
    "azure v1": (lambda: {"Histogram": ["[1, 1, 0]", 1.0]}, "azure"),
    "azure v2": (lambda: {"DataFormat": "microsoft.quantum-results.v2", "Results": [AZURE]}, "azure"),
    "mitigated": (lambda: {"011": 1.02, "110": -0.02}, "qiskit"),
}
RETURNED = {
    "ibm": lambda: ibm("meas"),
    "google": google,
    "google measurements": lambda: google().measurements,
    "braket": braket,
    "tket": tket,
    "ionq machine": lambda: cirq_ionq.QPUResult({0b1100: SHOTS}, 4, {"x": [1, 0, 3]}),
    "ionq simulator": lambda: cirq_ionq.SimulatorResult({0b110: 1.0}, 3, {"x": [0, 1, 2]}, SHOTS),
    "mitigated": lambda: QuasiDistribution({0b011: 1.02, 0b110: -0.02}),
}


@pytest.fixture(scope="module")
def compiled():
    return nbaa.compile(nbaa.qaoa(PROBLEM, 1, symbolic=True), level=1)


@pytest.mark.parametrize("name", RETURNED)
def test_a_vendors_object_shows_its_bit_order(compiled, name):
    result = RETURNED[name]()
    for solutions in nbaa.decode(PROBLEM, result), compiled.decode(result):
        assert [(outcome.bits, outcome.probability) for outcome in solutions] == [(BEST, 1)]


@pytest.mark.parametrize("name", SAVED)
def test_what_a_vendor_saves_is_read_or_its_bit_order_is_asked_for(compiled, name, tmp_path, capsys):
    make, order = SAVED[name]
    path, problem = tmp_path / "result.json", tmp_path / "problem.csv"
    path.write_text(json.dumps(make()))
    np.savetxt(problem, MATRIX, delimiter=",")
    command = ["decode", str(problem), str(path), "--json"]
    for result in path, json.loads(path.read_text()):
        assert [outcome.bits for outcome in nbaa.decode(PROBLEM, result, order)] == [BEST]
        assert [outcome.bits for outcome in compiled.decode(result, bit_order=order)] == [BEST]
        if order:
            with pytest.raises(NbaaError, match="bit_order="):
                nbaa.decode(PROBLEM, result)
    if order:
        assert main(command) == 2
        assert "--bit-order" in capsys.readouterr().err
    assert main(command + (["--bit-order", order] if order else [])) == 0
    assert json.loads(capsys.readouterr().out)["solutions"][0]["objective"] == -3


def test_only_a_circuit_reads_a_plain_dict_as_qiskits(compiled):
    assert compiled.decode({"011": 1}).best.bits == BEST
    with pytest.raises(NbaaError, match="bit_order="):
        nbaa.decode(PROBLEM, {"011": 1})


def test_ionqs_keys_are_decimal_even_if_they_look_binary():
    problem = nbaa.qubo(np.eye(4))
    solutions = nbaa.decode(problem, {"10": 0.75, "11": 0.25}, "ionq")
    assert [outcome.bits for outcome in solutions] == [(0, 1, 0, 1), (1, 1, 0, 1)]


@pytest.mark.parametrize("gates", [None, "zz", "gpi"])
@pytest.mark.parametrize("build", [nbaa.qaoa, nbaa.tuned_amplify])
def test_without_a_device_variable_i_ends_on_qubit_i_as_ionqs_keys_need(build, gates):
    problem = nbaa.qubo(np.triu(np.random.default_rng(0).normal(size=(6, 6))))
    assert nbaa.compile(build(problem, 2), gates=gates).measured == tuple(range(6))


def test_ionqs_keys_are_read_through_a_devices_layout():
    routed = nbaa.compile(nbaa.amplify(PROBLEM), device="line:6", level=1)
    key = sum(bit << qubit for bit, qubit in zip(BEST, routed.measured, strict=True))
    assert routed.decode({str(key): 1.0}, bit_order="ionq").best.bits == BEST


def test_hexadecimal_keys_over_all_qubits_are_read_through_the_layout():
    compiled = nbaa.compile(nbaa.amplify(PROBLEM), level=1)
    compiled = replace(compiled, circuit=replace(compiled.circuit, num_qubits=5, measured=(2, 0, 1)))
    circuit = QuantumCircuit(5)
    circuit.x([2, 0])
    circuit.measure_all()
    saved = json.loads(json.dumps(AerSimulator().run(circuit, shots=SHOTS).result().to_dict(), default=str))
    for result in saved, {"samples": ["0x5"] * SHOTS, "num_bits": 5}:
        assert compiled.counts(result) == {BEST: SHOTS}


def test_the_distribution_nearest_to_mitigated_weights_shows_its_bit_order():
    nearest = QuasiDistribution({0b011: 1.02, 0b000: -0.02}).nearest_probability_distribution()
    assert nbaa.decode(PROBLEM, nearest).best.bits == BEST


def test_a_missing_file_is_named_once():
    with pytest.raises(NbaaError, match=r"^absent\.json: it cannot be read"):
        nbaa.decode(PROBLEM, "absent.json")


def test_a_sweep_is_never_pooled(compiled):
    values = [[0.1, 0.2], [0.7, 0.4], [-0.7, 0.4]]
    swept = StatevectorSampler(seed=1).run([(compiled.to_qiskit(), values)], shots=SHOTS).result()
    pubs = StatevectorSampler(seed=1).run([qiskit_circuit()] * 3, shots=SHOTS).result()
    angles = cirq.Zip(cirq.Points("beta_0", [1, 2, 3]), cirq.Points("gamma_0", [1, 2, 3]))
    by_cirq = cirq.Simulator().run_sweep(compiled.to_cirq(), angles, SHOTS)
    turned = BraketCircuit().rx(0, FreeParameter("a")).i([1, 2])
    programs = ProgramSet(CircuitBinding(turned, {"a": [1.0, 2.0, 3.0]}))
    by_braket = LocalSimulator().run(programs, shots=3 * SHOTS).result()
    rest = {"results": [{"data": {"c": {"samples": [["0x3"]] * 3, "num_bits": 3}}}]}
    sweeps = [swept, swept[0].data.c, pubs, by_cirq, by_braket, rest, {"Results": [AZURE] * 3}]
    for result in *sweeps, encoded(swept), encoded(pubs), json.loads(cirq.to_json(by_cirq)):
        with pytest.raises(NbaaError, match="results of 3 runs"):
            nbaa.decode(PROBLEM, result)
    with pytest.raises(NbaaError, match="Give one run"):
        nbaa.decode(PROBLEM, {"job-1": {"3": 1.0}, "job-2": {"2": 1.0}}, "ionq")
    for run in swept[0].data.c[0], pubs[0], by_cirq[0], by_braket[0][0]:
        assert compiled.decode(run).shots == SHOTS


def test_the_result_of_an_offline_ibm_machine_survives_its_file():
    backend = FakeManilaV2()
    routed = nbaa.compile(nbaa.amplify(PROBLEM), device=backend, level=1)
    result = SamplerV2(backend).run([routed.to_qiskit()], shots=50).result()
    assert nbaa.decode(PROBLEM, encoded(result)).to_dict() == routed.decode(result).to_dict()


def damaged(value, rng):
    """The same JSON with one part replaced or left out."""
    if not (isinstance(value, dict | list) and value) or rng.random() < 0.15:
        return rng.choice([None, -1, 3, 2.5, 10**30, True, "", "x", "01", [], {}, [[]], [None], {"a": {}}])
    copy, key = value.copy(), rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    copy[key] = damaged(value[key], rng)
    if rng.random() < 0.1:
        del copy[key]
    return copy


@pytest.mark.parametrize("name", SAVED)
def test_a_damaged_result_is_read_or_refused(name):
    whole, rng, refused = json.loads(json.dumps(SAVED[name][0]())), random.Random(0), 0
    for _ in range(150):
        try:
            nbaa.decode(PROBLEM, damaged(whole, rng), SAVED[name][1])
        except NbaaError:
            refused += 1
    assert refused
