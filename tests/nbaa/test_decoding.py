"""The way back: every framework's results, read in the problem's own terms."""

import json
import pickle
from collections import Counter
from dataclasses import replace

import cirq
import numpy as np
import pennylane as qp
import pytest
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program as BraketProgram
from qiskit import qasm3
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

import nbaa
from nbaa.compiling.compiled import Compiled
from nbaa_ir import Circuit, Gate, Gates, Measure, NbaaError, Program

SHOTS = 50


def aer(compiled):
    return AerSimulator(seed_simulator=0).run(compiled.to_qiskit(), shots=SHOTS, memory=True).result()


def sampler(compiled):
    return StatevectorSampler(seed=0).run([compiled.to_qiskit()], shots=SHOTS).result()


def state(compiled):
    return Statevector(compiled.to_qiskit().remove_final_measurements(inplace=False))


def cirq_run(compiled):
    return cirq.Simulator(seed=0).run(compiled.to_cirq(), repetitions=SHOTS)


def pennylane(compiled, measurement, **options):
    @qp.set_shots(SHOTS)
    @qp.qnode(qp.device("default.qubit", wires=compiled.circuit.num_qubits, seed=0))
    def run():
        compiled.to_pennylane()()
        return measurement(**{"wires": compiled.measured} | options)

    return run()


def braket(compiled):
    return LocalSimulator().run(BraketProgram(source=compiled.to_qasm3("braket")), shots=SHOTS).result()


RESULTS = {
    "aer": aer,
    "aer counts": lambda c: aer(c).get_counts(),
    "aer hex counts": lambda c: aer(c).data()["counts"],
    "qasm on aer": lambda c: AerSimulator().run(qasm3.loads(c.to_qasm3()), shots=SHOTS).result(),
    "sampler": sampler,
    "sampler pub": lambda c: sampler(c)[0],
    "sampler bits": lambda c: sampler(c)[0].data.c,
    "sampler counts": lambda c: sampler(c)[0].data.c.get_counts(),
    "sampler integers": lambda c: sampler(c)[0].data.c.get_int_counts(),
    "statevector": state,
    "statevector counts": lambda c: state(c).sample_counts(SHOTS, c.measured),
    "statevector probabilities": lambda c: state(c).probabilities_dict(),
    "cirq": cirq_run,
    "cirq sweep": lambda c: cirq.Simulator().run_sweep(c.to_cirq(), None, SHOTS),
    "cirq histogram": lambda c: cirq_run(c).histogram(key="x"),
    "cirq samples": lambda c: cirq_run(c).measurements["x"],
    "pennylane counts": lambda c: pennylane(c, qp.counts),
    "pennylane all outcomes": lambda c: pennylane(c, qp.counts, all_outcomes=True),
    "pennylane all wires": lambda c: pennylane(c, qp.counts, wires=None),
    "pennylane samples": lambda c: pennylane(c, qp.sample),
    "pennylane probabilities": lambda c: pennylane(c, qp.probs),
    "braket": braket,
}


@pytest.fixture(scope="module")
def compiled():
    return nbaa.compile(nbaa.amplify(nbaa.polynomial({(0,): 1, (1,): -2})))


def certain(measured, physical=False):
    """A circuit that always reads 1, 1, 0 from three of its five qubits."""
    gates = Gates.layer(Gate.X, [*measured[:2], measured[2], measured[2]])
    circuit = replace(Circuit.of(gates, 5, measured), physical=physical)
    program = Program("test", (("variable", 3),), (Measure((0, 1, 2)),))
    return Compiled(program, replace(circuit, initial_layout=measured, final_layout=measured))


@pytest.mark.parametrize("run", RESULTS)
def test_the_lopsided_minimum_decodes_from_every_result(compiled, run):
    solutions = compiled.decode(RESULTS[run](compiled))
    assert solutions.best.values == {0: 0, 1: 1}
    assert solutions.best.objective == -2


@pytest.mark.parametrize("measured", [(0, 1, 2), (4, 1, 3)])
@pytest.mark.parametrize("run", RESULTS)
def test_bit_i_is_variable_i_wherever_its_qubit_ends(run, measured):
    circuit = certain(measured)
    assert list(circuit.counts(RESULTS[run](circuit))) == [(1, 1, 0)]


def test_a_state_on_a_full_device_is_read_through_the_layout():
    circuit = certain((2, 0, 1))
    circuit = replace(circuit, circuit=replace(circuit.circuit, num_qubits=3))
    assert list(circuit.counts(state(circuit))) == [(1, 1, 0)]


def test_braket_reads_physical_qubits_in_variable_order():
    circuit = certain((4, 1, 3), physical=True)
    result = braket(circuit)
    assert circuit.counts(result) == {(1, 1, 0): SHOTS}
    assert circuit.counts(result.measurement_counts, bit_order="braket") == {(1, 1, 0): SHOTS}


@pytest.mark.parametrize("counts", [Counter({"01": 3}), ["01", "01"], {"01": 1.0}, np.array([[False, True]])])
def test_an_unknown_bit_order_is_asked_for(compiled, counts):
    with pytest.raises(NbaaError, match="bit_order="):
        compiled.decode(counts)
    assert compiled.decode(counts, bit_order="braket").best.bits == (0, 1)
    assert compiled.decode(counts, bit_order="qiskit").best.bits == (1, 0)


def test_outcomes_are_ranked_by_objective_and_then_by_frequency():
    problem = nbaa.polynomial({("a",): 1, ("b",): 1, ("a", "b"): -5}, sense="max")
    solutions = nbaa.compile(nbaa.amplify(problem)).decode({"11": 90, "01": 3, "10": 7, "00": 0})
    assert [(str(s), s.objective, s.count) for s in solutions] == [
        ("a=0 b=1", 1, 7),
        ("a=1 b=0", 1, 3),
        ("a=1 b=1", -3, 90),
    ]
    assert (solutions.shots, solutions[2].probability) == (100, 0.9)
    assert json.loads(json.dumps(solutions.to_dict(1)))["solutions"][0]["values"] == {"a": 0, "b": 1}
    assert solutions.table(1).splitlines()[1].split() == ["1", "1", "7", "7.00%", "a=0", "b=1"]
    assert pickle.loads(pickle.dumps(solutions)).best.bits == (0, 1)


def test_a_notebook_table_escapes_names():
    solutions = nbaa.compile(nbaa.amplify(nbaa.polynomial({("<b>",): 1}))).decode({"0": 1})
    assert "<td>&lt;b&gt;=0</td>" in solutions._repr_html_()


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ({"0101010": 1}, "has 7 bits, and 2 were expected"),
        ({"0a": 1}, "not a row of bits"),
        ({-1: 1}, "not a row of bits"),
        ({"01": -2}, "count of '01' is -2"),
        ({"01": "many"}, "count of '01' is 'many'"),
        ({"01": float("nan")}, "count of '01' is nan"),
        ({}, "no shots"),
        ([], "no shots"),
        (None, "NoneType is not the result"),
        ([{"01": 1}, {"10": 1}], "results of 2 runs"),
        ([[0, 1], [1]], "differ in length"),
        (np.array([[1, -1]]), "not a row of bits"),
        (np.zeros((2, 2, 2)), r"shape \(2, 2, 2\)"),
    ],
)
def test_what_is_not_a_result_is_refused(compiled, result, message):
    with pytest.raises(NbaaError, match=message):
        compiled.decode(result)


def test_a_program_that_measures_no_variables_is_not_decoded(compiled):
    program = replace(compiled.program, blocks=(Measure((2, 1)),))
    with pytest.raises(NbaaError, match="does not measure the variables"):
        replace(compiled, program=program).decode({"01": 1})
