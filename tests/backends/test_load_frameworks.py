from functools import partial, reduce

import cirq
import numpy as np
import pennylane as qp
import pytest
import qiskit.qasm3
import sympy
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit import Parameter, library
from qiskit.quantum_info import SparsePauliOp, Statevector, random_unitary
from qiskit.transpiler import CouplingMap
from qiskit_aer.library import SaveStatevector, SetStatevector

import nbaa
from constructs import (
    RX,
    FalseRZOperation,
    HandyMultiRZ,
    HandyRZ,
    HandyZZ,
    Homemade,
    RedefinedZZ,
    TwoFaced,
    redefined_rzz,
    renamed,
    reversed_results,
    without_last_gates,
    wrapped,
)
from frameworks import cirq_unitary, compiled_from, lopsided_circuit, pennylane_unitary, qiskit_unitary
from nbaa.verifying.verification import read_circuit
from nbaa_ir import NbaaError
from nbaa_ir.gate_sets import GATE_SETS
from support import final_state, unitary

ANGLES = [-4.1, 0.7, 3.6, 1.9]
STANDARD = {
    name: gate
    for name, gate in library.get_standard_gate_name_mapping().items()
    if isinstance(gate, QiskitGate)
}


def alone(gate):
    circuit = QuantumCircuit(max(1, gate.num_qubits), global_phase=0.3)
    circuit.append(gate, circuit.qubits[::-1][: gate.num_qubits])
    return circuit


@pytest.mark.parametrize("backend", ["to_qiskit", "to_cirq", "to_pennylane"])
def test_our_own_gates_come_back(backend):
    circuit = lopsided_circuit()
    read = read_circuit(getattr(compiled_from(circuit), backend)())
    assert np.allclose(unitary(read.circuit), unitary(circuit))
    assert {"ecr", "rzz", "cz", "cx", "sx"} <= {name for name, _, _ in read.calls}


@pytest.mark.parametrize("name", STANDARD)
def test_each_standard_gate_of_qiskit_keeps_its_matrix_with_symbols_too(name):
    circuit = alone(STANDARD[name])
    values = dict(zip(circuit.parameters, ANGLES, strict=False))
    expected = qiskit_unitary(circuit.assign_parameters(values))
    assert np.allclose(unitary(read_circuit(circuit.assign_parameters(values)).circuit), expected)
    bound = read_circuit(circuit).circuit.bind({symbol.name: value for symbol, value in values.items()})
    assert np.allclose(unitary(bound), expected)


@pytest.mark.parametrize(
    "gate",
    [
        library.UnitaryGate(random_unitary(2, seed=1)),
        library.UnitaryGate(random_unitary(4, seed=1)),
        library.DiagonalGate(np.exp(1j * np.arange(8) ** 2)),
        library.PauliEvolutionGate(SparsePauliOp(["ZZI", "IZZ"], [0.3, -2.0]), 1.1),
        library.CXGate(ctrl_state=0),
        library.RYGate(0.4).control(3, annotated=True),
        QuantumCircuit(2, name="cx").to_gate(),
    ],
    ids=lambda gate: gate.name,
)
def test_other_gates_of_qiskit_are_decomposed(gate):
    assert np.allclose(unitary(read_circuit(alone(gate)).circuit), qiskit_unitary(alone(gate)))


def test_qiskit_layouts_measurements_and_resets():
    circuit = QuantumCircuit(3, 2)
    circuit.cx([0, 1, 0], [1, 2, 2])
    circuit.measure([2, 0], [0, 1])
    routed = transpile(
        circuit, coupling_map=CouplingMap.from_line(5), initial_layout=[4, 0, 2], seed_transpiler=1
    )
    read = read_circuit(routed).circuit
    assert read.initial_layout == (4, 0, 2)
    assert read.measured == (read.final_layout[2], read.final_layout[0])
    prepared = alone(library.Initialize([0.6, 0, 0, 0.8j]))
    assert read_circuit(prepared).resets
    assert np.allclose(final_state(read_circuit(prepared).circuit), Statevector(prepared).data)


@pytest.mark.parametrize(
    "gate",
    [
        cirq.Y**0.3,
        cirq.H**-1.2,
        cirq.H**3,
        cirq.X**2.5,
        cirq.rx(np.pi),
        cirq.PhasedXZGate(x_exponent=0.2, z_exponent=-0.7, axis_phase_exponent=0.4),
        cirq.ZZ**0.3,
        cirq.XX**1.7,
        cirq.YYPowGate(exponent=0.4, global_shift=0.2),
        cirq.CZPowGate(exponent=-0.6, global_shift=0.3),
        cirq.CXPowGate(exponent=0.3, global_shift=0.3),
        cirq.ISWAP**0.5,
        cirq.FSimGate(0.3, 0.9),
        cirq.SWAP,
        cirq.CCZ**0.4,
        cirq.CSWAP,
        cirq.DiagonalGate([0.1, -2.0, 4.0, 0.3, 1.0, 1.5, 2.5, -1.0]),
        cirq.ry(0.7).controlled(2, control_values=[0, 1]),
        cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=1)),
    ],
    ids=lambda gate: type(gate).__name__,
)
def test_gates_of_cirq_keep_their_matrix(gate):
    circuit = cirq.Circuit(gate.on(*cirq.LineQubit.range(cirq.num_qubits(gate))).with_tags("tag"))
    assert np.allclose(unitary(read_circuit(circuit).circuit), cirq_unitary(circuit))


def test_symbols_and_subcircuits_of_cirq():
    a, b = cirq.NamedQubit.range(2, prefix="q")
    t = sympy.Symbol("t")
    inner = cirq.FrozenCircuit(cirq.rx(2 * t + 1).on(a), cirq.CZ(a, b) ** t)
    phase = cirq.global_phase_operation(sympy.exp(1j * (0.4 - 3 * t)))
    circuit = cirq.Circuit(cirq.CircuitOperation(inner, repetitions=2), phase)
    expected = cirq_unitary(cirq.resolve_parameters(circuit, {"t": 0.7}))
    read = read_circuit(circuit + cirq.measure(b, a)).circuit
    assert np.allclose(unitary(read.bind({"t": 0.7})), expected)
    assert read.measured == (1, 0)


def test_operations_of_pennylane_keep_their_matrix():
    def function():
        qp.Rot(0.1, -4.0, 0.3, wires=0)
        qp.MultiRZ(0.7, wires=[0, 1, 2])
        qp.Toffoli([2, 0, 1])
        qp.adjoint(qp.IsingXX(0.4, [1, 2]))
        qp.ctrl(qp.RY(0.3, 0), control=[1, 2], control_values=[0, 1])
        qp.DiagonalQubitUnitary(np.exp(1j * np.arange(4) ** 2), wires=[2, 0])
        qp.Barrier([0, 1])
        qp.GlobalPhase(0.2)
        return qp.probs(wires=[2, 0])

    for circuit in (
        function,
        qp.QNode(function, qp.device("default.qubit")),
        qp.tape.make_qscript(function)(),
    ):
        read = read_circuit(circuit).circuit
        assert np.allclose(unitary(read), pennylane_unitary(function, 3))
        assert read.measured == (2, 0)


def measured_early():
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0)
    circuit.x(0)
    return circuit


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (measured_early(), "a gate follows the measurement"),
        (alone(QiskitGate("mystery", 1, [])), "mystery has no definition"),
        (alone(library.RZGate(Parameter("a") ** 2)), "must be linear in the parameters"),
        (cirq.Circuit(cirq.depolarize(0.1).on(cirq.LineQubit(0))), "cannot be decomposed"),
        (cirq.Circuit(cirq.rz(sympy.Symbol("a") ** 2).on(cirq.LineQubit(0))), "must be linear"),
        (lambda angle: qp.RX(angle, 0), "Bind its arguments first"),
        (lambda: qp.BitFlip(0.1, 0), "BitFlip cannot be decomposed"),
        ([1, 2], "A list is not a circuit"),
    ],
    ids=range(8),
)
def test_what_is_no_unitary_circuit_is_refused(circuit, message):
    with pytest.raises(NbaaError, match=message):
        read_circuit(circuit)


@pytest.mark.parametrize("backend", ["to_qiskit", "to_cirq", "to_pennylane"])
@pytest.mark.parametrize("gates", GATE_SETS)
def test_native_gates_are_known_by_their_own_names(backend, gates):
    program = nbaa.qaoa(nbaa.ising({(0,): 0.7, (0, 1): 0.25}), 1)
    compiled = nbaa.compile(program, gates=gates, level=1, tolerance=0.1 if gates == "clifford+t" else 0.0)
    read = read_circuit(getattr(compiled, backend)())
    assert np.allclose(unitary(read.circuit), unitary(compiled.circuit))
    pulses = {"prx"} if gates == "gpi" and backend != "to_qiskit" else set()  # They have no GPI.
    assert {name for name, _, _ in read.calls} <= {k.name.lower() for k in GATE_SETS[gates].kinds} | pulses


def test_a_gate_keeps_a_standard_name_only_if_it_is_that_gate():
    def names(gate):
        return {name for name, _, _ in read_circuit(alone(gate)).calls}

    assert names(wrapped("cz", library.CXGate())) == {"custom cz"}
    assert names(wrapped("cz", library.CPhaseGate(np.pi))) == {"cz"}


@pytest.mark.parametrize("name", ["cz", "barrier", "own"])
def test_a_gate_that_a_simulator_would_run_by_its_name_is_not_proved(name):
    cnot, circuit = wrapped(name, library.CXGate()), QuantumCircuit(2)
    circuit.append(cnot, [0, 1])
    circuit.rz(0.5, 1)
    circuit.append(cnot, [0, 1])
    verdict = nbaa.verify(nbaa.phase_oracle(nbaa.ising({(0, 1): -0.25})), circuit)
    assert verdict.status == ("proved" if name == "own" else "undecided")
    circuit.append(cnot, [0, 1])
    assert (nbaa.optimize(circuit, level=1).count_ops().get(name, 0) < 3) == (name == "own")


@pytest.mark.parametrize(("factor", "status"), [(-0.5, "proved"), (1.0, "undecided")])
def test_a_symbolic_gate_is_held_to_the_gate_whose_name_it_has(factor, status):
    gamma, circuit = Parameter("gamma"), QuantumCircuit(2)
    gate = QiskitGate("rzz", 2, [factor * gamma])
    gate.definition = QuantumCircuit(2)
    gate.definition.rzz(-0.5 * gamma, 0, 1)
    circuit.append(gate, [0, 1])
    oracle = nbaa.phase_oracle(nbaa.ising({(0, 1): 0.25}), scale="gamma")
    assert nbaa.verify(oracle, circuit).status == status


def test_our_symbolic_native_gates_are_proved_after_qiskit_loads_their_file():
    program = nbaa.qaoa(nbaa.ising({(0,): 0.7, (0, 1): 0.25}), 1)
    text = nbaa.compile(program, gates="zz", level=1).to_qasm3()
    assert nbaa.verify(program, qiskit.qasm3.loads(text))


def test_a_subclass_that_only_fills_in_the_angles_is_its_base():
    class Coupling(library.RZZGate):
        def __init__(self, weight):
            super().__init__(-2 * weight)

    assert np.allclose(
        unitary(read_circuit(alone(Coupling(0.4))).circuit), qiskit_unitary(alone(Coupling(0.4)))
    )


def test_subclasses_that_keep_their_meaning_are_read():
    for gate in (HandyRZ(T), redefined_rzz(T), renamed(library.CRZGate(T, ctrl_state=0), "own")):
        expected = qiskit_unitary(alone(gate).assign_parameters([-4.1]))
        assert np.allclose(unitary(read_circuit(alone(gate)).circuit.bind({"t": -4.1})), expected)
    circuit = cirq.Circuit(HandyZZ(exponent=sympy.Symbol("t")).on(A, B))
    assert np.allclose(unitary(read_circuit(circuit).circuit.bind({"t": 0.3})), cirq.unitary(cirq.ZZ**0.3))
    for kind, width in ((RedefinedZZ, 2), (HandyMultiRZ, 9)):
        oracle = nbaa.phase_oracle(nbaa.ising({tuple(range(width)): 2.05}))
        assert nbaa.verify(oracle, qp.tape.QuantumScript([kind(-4.1, range(width))]))


def test_only_a_program_that_measures_needs_a_readout_of_bits():
    problem = nbaa.ising({(0, 1): 0.25})
    oracle, qaoa = nbaa.phase_oracle(problem), nbaa.qaoa(problem, 1)

    def ending(program, readout):
        gates = qp.tape.make_qscript(nbaa.compile(program, level=1).to_pennylane())().operations
        return qp.tape.QuantumScript(gates, [readout])

    assert "state" in nbaa.verify(qaoa, ending(qaoa, qp.expval(qp.X(0)))).message
    assert nbaa.verify(oracle, ending(oracle, qp.expval(qp.X(0))))
    assert "measurements were left out" in nbaa.verify(oracle, ending(oracle, qp.sample(qp.X(0)))).message
    assert nbaa.verify(nbaa.phase_oracle(problem, 0.0), measured_into(1, 2))
    for circuit, remedy in (
        (ending(qaoa, qp.sample(qp.X(0))), "Return qp.probs"),
        (measured_into(1, 2), "Read variable i into bit i"),
    ):
        with pytest.raises(NbaaError, match=remedy):
            nbaa.verify(qaoa, circuit)


def test_aer_may_save_the_state_and_may_not_set_it():
    assert np.allclose(unitary(read_circuit(alone(SaveStatevector(1))).circuit), np.exp(0.3j) * np.eye(2))
    with pytest.raises(NbaaError, match="set_statevector has no definition"):
        read_circuit(alone(SetStatevector([0, 1])))


@pytest.mark.parametrize(
    ("circuit", "phase"),
    [
        (
            cirq.Circuit((cirq.Z ** (0.3 / np.pi)).controlled(8, [0] + [1] * 7).on(*cirq.LineQubit.range(9))),
            0.3,
        ),
        (lambda: qp.ctrl(qp.PhaseShift(0.3, 8), range(8), [0] + [1] * 7), 0.3),
        (lambda: qp.FlipSign([0] + [1] * 8, range(9)), np.pi),
    ],
    ids=["cirq", "pennylane", "flip"],
)
def test_a_controlled_phase_that_is_too_wide_for_its_matrix_is_proved(circuit, phase):
    assert nbaa.verify(nbaa.phase_oracle(nbaa.truth_table(phase * (np.arange(512) == 510))), circuit)


def test_samples_of_z_read_their_wires_in_order():
    read = read_circuit(qnode(readout=lambda: [qp.sample(qp.Z(1)), qp.sample(qp.Z(0))]))
    assert read.circuit.measured == (1, 0)
    assert read_circuit(qnode(readout=lambda: qp.density_matrix([0, 1]))).circuit.measured == ()


def test_a_matrix_that_is_not_quite_its_decomposition_is_charged():
    almost = library.UnitaryGate(np.diag([1, 1, 1, np.exp(1e-5j)]))
    read = read_circuit(alone(almost))
    missed = np.linalg.norm(unitary(read.circuit) - qiskit_unitary(alone(almost)), 2)
    assert missed <= read.error + 1e-14 < 1e-4


def qnode(*transforms, readout=lambda: qp.probs(wires=[0, 1])):
    @qp.qnode(qp.device("default.qubit"))
    def circuit():
        qp.Hadamard(0)
        qp.CNOT([0, 1])
        qp.T(1)
        return readout()

    return reduce(lambda node, transform: transform(node), transforms, circuit)


def test_the_transforms_of_a_qnode_are_applied():
    assert len(read_circuit(qnode(without_last_gates)).circuit.flatten()) == 1


def measured_into(*bits):
    circuit = QuantumCircuit(2, 3)
    circuit.measure([0, 1], bits)
    return circuit


A, B = cirq.LineQubit.range(2)
T = Parameter("t")


@pytest.mark.parametrize(
    ("refused", "remedy", "mended"),
    [
        (alone(redefined_rzz(T, 2)), "Extend Gate instead", lambda _: alone(redefined_rzz(T))),
        (alone(library.RZGate(T.sign())), "Bind them first", lambda c: c.assign_parameters([0.3])),
        (alone(library.RZGate(T * T)), "Bind them first", lambda c: c.assign_parameters([0.3])),
        (alone(renamed(library.XGate(), "z")), "Keep its name", lambda _: alone(library.XGate())),
        (alone(TwoFaced()), "Write the gate in standard gates", lambda _: alone(library.XGate())),
        (
            alone(library.PauliEvolutionGate(SparsePauliOp(["XI", "ZZ"]), T)),
            "Transpile the circuit first",
            lambda circuit: transpile(circuit, basis_gates=["cx", "rz", "sx"]),
        ),
        (
            cirq.Circuit(cirq.rz(sympy.sin(sympy.Symbol("t"))).on(B)),
            "Bind them first",
            lambda circuit: cirq.resolve_parameters(circuit, {"t": 0.3}),
        ),
        (
            cirq.Circuit(cirq.rx(0.3).controlled(13).on(*cirq.LineQubit.range(14))),
            "Decompose the circuit first",
            lambda circuit: cirq.Circuit(cirq.decompose(circuit)),
        ),
        (
            cirq.Circuit(cirq.measure(A, invert_mask=(True,))),
            "plain gate or measurement",
            lambda _: cirq.Circuit(cirq.X(A), cirq.measure(A)),
        ),
        (lambda: FalseRZOperation(0.3, 0), "extend Operation", lambda _: lambda: Homemade(wires=[0, 1])),
        (qnode(reversed_results), "Give a QNode without it", lambda _: qnode()),
        (lambda: RX(0.3, 0), "Rename it", lambda _: lambda: HandyMultiRZ(0.3, [0])),
        (lambda angle: qp.RX(angle, 0), "functools.partial", lambda function: partial(function, 0.3)),
        (
            qp.tape.QuantumScript([qp.ctrl(qp.RX(0.3, 13), range(13))]),
            "Decompose it",
            lambda tape: qp.decompose(tape, gate_set={"CNOT", "RZ", "RY", "RX", "GlobalPhase"})[0][0],
        ),
    ],
    ids=range(14),
)
def test_a_refusal_names_a_remedy_that_works(refused, remedy, mended):
    with pytest.raises(NbaaError, match=remedy):
        read_circuit(refused)
    assert read_circuit(mended(refused)).circuit.num_qubits
