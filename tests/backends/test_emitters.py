"""Every backend gets the same gates, and its own simulator agrees with ours."""

import math
import sys
from dataclasses import replace

import cirq
import numpy as np
import pennylane as qp
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector

import nbaa
from frameworks import (
    DISTRIBUTIONS,
    UNITARIES,
    cirq_unitary,
    compiled_from,
    lopsided_circuit,
    pennylane_unitary,
    qiskit_distribution,
    qiskit_unitary,
)
from nbaa_ir import Circuit, Gate, Gates, Loop, NbaaError, Parameter, Section
from nbaa_ir.device import Device
from support import (
    PAPER_QUBO,
    all_bits,
    amplified_distribution,
    measured_distribution,
    random_terms,
    unitary,
    walsh_table,
)

pytestmark = pytest.mark.filterwarnings("ignore:This is an experimental native version")
every_backend = pytest.mark.parametrize("backend", DISTRIBUTIONS)
every_level = pytest.mark.parametrize("level", [0, 1, 2])
PLAIN = (Gate.H, Gate.X, Gate.RY, Gate.RZ, Gate.CX, Gate.CZ)


@every_backend
@every_level
@pytest.mark.parametrize(
    ("span", "sense", "best", "probability"),
    [
        (math.pi / 4, "max", 0b1111, 0.118354),
        (math.pi / 4, "min", 0b1001, 0.088104),
        (math.pi / 2, "max", 0b1111, 0.116136),
        (math.pi / 2, "min", 0b1001, 0.086643),
    ],
)
def test_the_papers_table(backend, level, span, sense, best, probability):
    program = nbaa.amplify(nbaa.qubo(PAPER_QUBO, sense=sense), span=span)
    distribution = DISTRIBUTIONS[backend](nbaa.compile(program, level))
    assert distribution.argmax() == best
    assert distribution[best] == pytest.approx(probability, abs=1e-6)


@every_backend
@every_level
def test_oracles_are_exact_with_an_idle_variable(backend, level):
    terms = {
        tuple(i + (i > 0) for i in s): c for s, c in random_terms(np.random.default_rng(level), 3, 6).items()
    }
    compiled = nbaa.compile(nbaa.phase_oracle(nbaa.ising(terms)), level)
    assert np.allclose(UNITARIES[backend](compiled), np.diag(np.exp(1j * walsh_table(terms, 4))), atol=1e-12)


@every_backend
@every_level
def test_programs_follow_the_closed_form(backend, level):
    terms = {(): 0.4, (0,): -3.6, (0, 3): 0.7, (2, 3): -0.2, (0, 2, 3): 4.5}
    compiled = nbaa.compile(nbaa.amplify(nbaa.ising(terms), 3, "none"), level)
    assert np.allclose(DISTRIBUTIONS[backend](compiled), amplified_distribution(walsh_table(terms, 4), 3))


@every_backend
def test_every_gate_has_its_matrix_and_its_phase(backend):
    circuit = lopsided_circuit()
    assert np.allclose(UNITARIES[backend](compiled_from(circuit)), unitary(circuit), atol=1e-12)


@every_backend
def test_loops_are_unrolled_with_their_phase(backend):
    first, second = (Section("gates", lopsided_circuit(PLAIN[2:5], seed=s).flatten()) for s in (1, 2))
    loops = Loop((first,)), Loop((second, first), 3), Loop((second,), 0)
    circuit = Circuit(3, loops, (0, 1, 2), (0, 1, 2))
    assert np.allclose(UNITARIES[backend](compiled_from(circuit)), unitary(circuit))


@every_backend
def test_each_bit_comes_from_the_qubit_that_is_named(backend):
    circuit = lopsided_circuit(PLAIN, 4, measured=(3, 0, 2))
    assert np.allclose(DISTRIBUTIONS[backend](compiled_from(circuit)), measured_distribution(circuit))


def test_a_routed_qiskit_circuit_carries_its_layout():
    swap = [(Gate.CX, pair, 0.0) for pair in ((3, 2), (2, 3), (3, 2))]
    gates = Gates.of([(Gate.X, (3,), 0.0), *swap])
    circuit = replace(Circuit.of(gates, 5), initial_layout=(3, 1), final_layout=(2, 1), physical=True)
    routed = compiled_from(circuit).to_qiskit()
    assert routed.layout.initial_index_layout(filter_ancillas=True) == [3, 1]
    assert routed.layout.final_index_layout() == [2, 1]
    assert Statevector(routed).expectation_value(SparsePauliOp("IZ").apply_layout(routed.layout)) == -1
    assert np.flatnonzero(Operator.from_circuit(routed).data[:, 0]).tolist() == [1]


def test_a_cirq_device_gets_its_own_qubits_and_no_global_phase():
    circuit = replace(lopsided_circuit([Gate.CZ, Gate.SX], 2, measured=(1, 0)), physical=True)
    device = Device("pair", 2, ((0, 1),), coordinates=((4, 5), (4, 6)))
    *gates, measurement = compiled_from(circuit, device=device).to_cirq().all_operations()
    assert measurement == cirq.measure(cirq.GridQubit(4, 6), cirq.GridQubit(4, 5), key="x")
    assert {step.gate for step in gates} == {cirq.CZ, cirq.X**0.5}


@pytest.mark.parametrize("framework", ["qiskit", "cirq", "pennylane"])
def test_a_missing_framework_names_its_extra(monkeypatch, framework):
    monkeypatch.setitem(sys.modules, framework, None)
    with pytest.raises(NbaaError, match=rf"pip install .*\[{framework}\]"):
        getattr(compiled_from(lopsided_circuit()), f"to_{framework}")()


NAMES = [f"gamma_{layer}" for layer in range(11)]
VALUES = np.random.default_rng(3).uniform(-4, 4, 11)


def layered(angles):
    """Layers that do not commute, so that the order of binding shows."""
    steps = [(Gate.H, (0,), 0.0), (Gate.CX, (0, 1), 0.0)]
    gates = Gates.of(step for angle in angles for step in (*steps, (Gate.RZ, (1,), angle * -0.5)))
    return Circuit.of(gates.with_phase(0.3).with_phase(angles[2] * 1.5), 2)


@pytest.fixture
def symbolic():
    return compiled_from(layered([Parameter(name) for name in NAMES]))


def test_eleven_layers_bind_in_the_right_order(symbolic):
    named = dict(zip(NAMES, VALUES, strict=True))
    listed = [named[name] for name in symbolic.parameters]
    loaded = qasm3.loads(symbolic.to_qasm3(global_phase=True))
    matrices = [
        qiskit_unitary(symbolic.to_qiskit().assign_parameters(listed)),
        qiskit_unitary(loaded.assign_parameters(listed)),
        cirq_unitary(cirq.resolve_parameters(symbolic.to_cirq(), named)),
        pennylane_unitary(symbolic.to_pennylane(), 2, listed),
        pennylane_unitary(symbolic.to_pennylane(), 2, {"gamma": VALUES}),
        unitary(symbolic.bind(listed).circuit),
        unitary(symbolic.bind(named).circuit),
        unitary(symbolic.bind(gamma=VALUES).circuit),
    ]
    assert np.allclose(matrices, unitary(layered(VALUES)))


def test_a_series_of_one_takes_a_bare_number():
    layer = nbaa.compile(nbaa.qaoa(nbaa.ising({(0, 1): 1.0}), 1, symbolic=True), level=1)
    assert layer.bind(gamma=0.1, beta=0.2).circuit == layer.bind([0.2, 0.1]).circuit


def test_cirq_can_print_a_symbolic_circuit(symbolic):
    assert "gamma_10" in str(symbolic.to_cirq())


@pytest.mark.filterwarnings("ignore:Casting complex values")
def test_gradients_flow_through_pennylane(symbolic):
    @qp.qnode(qp.device("default.qubit"))
    def parity(gamma):
        symbolic.to_pennylane()(gamma=gamma)
        return qp.expval(qp.Z(0) @ qp.Z(1))

    def reference(gamma):
        return np.abs(unitary(layered(gamma))[:, 0]) ** 2 @ (1 - 2 * all_bits(2)).prod(axis=1)

    slopes = [(reference(VALUES + step) - reference(VALUES - step)) / 2e-6 for step in 1e-6 * np.eye(11)]
    assert np.abs(slopes).max() > 0.01
    assert np.allclose(qp.grad(parity)(qp.numpy.array(VALUES)), slopes, atol=1e-7)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1.0, 2.0], "list of 11 values.*found 2"),
        (0.5, "list of 11 values.*found 0.5"),
        ({"delta": 1}, "no parameter 'delta'"),
        ({"gamma_0": 1}, "No value was given for gamma_1"),
        ([math.nan] * 11, "gamma_0 is nan"),
        (["one"] * 11, "gamma_0 is 'one'"),
        (np.full(11, 1j), "gamma_0 is .*1j"),
    ],
)
def test_bad_values_are_refused(symbolic, values, message):
    with pytest.raises(NbaaError, match=message):
        symbolic.bind(values)


@every_backend
@pytest.mark.parametrize("gates", ["cx", "ecr"])
def test_a_routed_program_runs_on_every_backend(backend, gates):
    terms = {(0,): -3.6, (0, 2): 0.7, (1, 2): -0.2, (0, 1): 4.5}
    compiled = nbaa.compile(nbaa.amplify(nbaa.ising(terms), 1, "none"), device="line:5", gates=gates)
    if backend == "qasm":  # The fast loader has no physical qubits.
        distribution = qiskit_distribution(qasm3.loads(compiled.to_qasm3()))
    else:
        distribution = DISTRIBUTIONS[backend](compiled)
    assert np.allclose(distribution, amplified_distribution(walsh_table(terms, 3), 1), atol=1e-6)


def test_clifford_and_t_gates_are_written_as_themselves():
    kinds = Gate.H, Gate.S, Gate.SDG, Gate.T, Gate.TDG, Gate.X, Gate.Z
    compiled = compiled_from(Circuit.of(Gates.of((kind, (0,), 0.0) for kind in kinds), 1))
    names = ["h", "s", "sdg", "t", "tdg", "x", "z"]
    assert [step.name for step in compiled.to_qiskit().data] == names
    for text in compiled.to_qasm3(), compiled.to_qasm3("pennylane"), compiled.to_qasm2("quantinuum"):
        assert text.splitlines()[-7:] == [f"{name} q[0];" for name in names]
    in_cirq = [cirq.H, cirq.S, cirq.S**-1, cirq.T, cirq.T**-1, cirq.X, cirq.Z]
    assert [step.gate for step in compiled.to_cirq().all_operations()] == in_cirq
    queued = qp.tape.make_qscript(compiled.to_pennylane())().operations
    assert [step.name for step in queued[1:5]] == ["S", "Adjoint(S)", "T", "Adjoint(T)"]
