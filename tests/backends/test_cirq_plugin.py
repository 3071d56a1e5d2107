import itertools

import cirq
import cirq_google
import numpy as np
import pytest
import sympy

from nbaa.cirq import optimize_diagonals

QUBITS = cirq.LineQubit.range(5)
A, B, C, D, _ = QUBITS


def cnots(circuit):
    """Two for a two-qubit gate, but for those that a single CNOT is equivalent to."""
    pieces = cirq.decompose(circuit, keep=lambda op: len(op.qubits) <= 2, on_stuck_raise=None)
    costs = {cirq.CNOT: 1, cirq.CZ: 1, cirq.SWAP: 3}
    return sum(costs.get(op.gate, 2) for op in pieces if len(op.qubits) == 2)


def assert_same(first, second):
    names = sorted(cirq.parameter_names(first))
    values = dict(zip(names, np.random.default_rng(0).uniform(-4, 4, len(names)), strict=True))
    assert first.all_qubits() == second.all_qubits()
    matrices = [cirq.unitary(cirq.resolve_parameters(circuit, values)) for circuit in (first, second)]
    np.testing.assert_allclose(*matrices, atol=1e-10)


def triangle(qubits=(A, B, C), turns=0.3):
    """Six CNOTs that five can replace."""
    return [cirq.ZZ(*pair) ** (turns + k / 7) for k, pair in enumerate(itertools.combinations(qubits, 2))]


def liftable_gates(rng):
    def turns():
        return rng.uniform(-3, 3)

    powers = cirq.ZPowGate, cirq.CZPowGate, cirq.ZZPowGate, cirq.CCZPowGate
    return [
        *(
            cirq.X,
            cirq.Y,
            cirq.Z,
            cirq.T,
            cirq.CNOT,
            cirq.CZ,
            cirq.SWAP,
            cirq.CCZ,
            cirq.rx(np.pi),
            cirq.Y**-1,
        ),
        *(kind(exponent=turns(), global_shift=turns()) for kind in powers),
        cirq.rz(turns()),
        cirq.GlobalPhaseGate(np.exp(1j * turns())),
        cirq.DiagonalGate(rng.uniform(-9, 9, 8)),
        cirq.TwoQubitDiagonalGate(rng.uniform(-9, 9, 4)),
        cirq.ThreeQubitDiagonalGate(rng.uniform(-9, 9, 8)),
        cirq.PauliStringPhasorGate(-cirq.DensePauliString("ZZZ"), exponent_neg=turns(), exponent_pos=turns()),
        cirq.ControlledGate(cirq.rz(turns()), control_values=[0, 1]),
        cirq.ControlledGate(cirq.X, control_values=[0]),
    ]


OTHER_GATES = [
    *(cirq.H, cirq.X**0.5, cirq.CNOT**0.3, cirq.ISWAP, cirq.CCX, cirq.SWAP**0.5),
    cirq.PauliStringPhasorGate(cirq.DensePauliString("XZ"), exponent_neg=0.3),
    cirq.ControlledGate(cirq.Z**0.3, control_values=cirq.SumOfProducts([[0, 1], [1, 0]])),
]


def test_every_liftable_gate_is_absorbed_with_its_matrix():
    for gate in liftable_gates(np.random.default_rng(1)):
        wasted = [cirq.CNOT(a, b) for a, b in itertools.pairwise(QUBITS) for _ in range(4)]
        circuit = cirq.Circuit(wasted, gate.on(*QUBITS[: gate.num_qubits()][::-1]), wasted)
        result = optimize_diagonals(circuit, routed=False)
        assert_same(circuit, result)
        kinds = {type(op.gate) for op in result.all_operations() if op.qubits}
        assert kinds <= set(map(type, (cirq.CNOT, cirq.CZ, cirq.X, cirq.I, cirq.rz(1)))), gate


@pytest.mark.parametrize("seed", range(6))
def test_random_circuits_keep_their_unitary_and_never_gain_a_cnot(seed):
    rng = np.random.default_rng(seed)
    circuit, liftable = cirq.Circuit(), liftable_gates(rng)
    for _ in range(30):
        pool = OTHER_GATES if rng.random() < seed / 12 else liftable
        gate = pool[rng.integers(len(pool))]
        circuit.append(gate.on(*(QUBITS[at] for at in rng.permutation(5)[: gate.num_qubits()])))
    result = optimize_diagonals(circuit)
    assert_same(circuit, result)
    assert cnots(result) <= cnots(circuit)


@pytest.mark.parametrize("degree", [2, 4], ids=["qubo", "quartic"])
def test_symbolic_qaoa_is_equivalent_and_cheaper(degree):
    rng = np.random.default_rng(degree)
    terms = {s: rng.normal() for s in itertools.combinations(QUBITS, degree)}
    circuit = cirq.Circuit(cirq.H.on_each(QUBITS))
    for gamma, beta in (sympy.symbols("g0 b0"), sympy.symbols("g1 b1")):
        for support, weight in terms.items():
            paulis = cirq.PauliString(cirq.Z.on_each(support))
            circuit.append(cirq.PauliStringPhasor(paulis, exponent_neg=weight * gamma))
        circuit.append([cirq.rz(sympy.sin(gamma) * beta).on(A), cirq.rx(beta).on_each(QUBITS)])
    result = optimize_diagonals(circuit)
    assert cirq.parameter_names(result) == {"g0", "g1", "b0", "b1"}
    assert "g1" in result.to_text_diagram()
    assert_same(circuit, result)
    assert cnots(result) <= 0.75 * 2 * len(terms) * 2 * (degree - 1)


def test_a_circuit_with_nothing_to_gain_keeps_its_moments():
    circuit = cirq.FrozenCircuit(cirq.Moment(cirq.H(A)), cirq.Moment(), cirq.Moment(cirq.CZ(B, C) ** 0.2))
    assert optimize_diagonals(circuit).moments == list(circuit.moments)


def test_feed_forward_still_follows_its_measurement():
    circuit = cirq.Circuit(
        cirq.X(A),
        cirq.CNOT(A, B),
        [cirq.CNOT(A, C)] * 3,
        cirq.measure(C, key="seen"),
        cirq.X(D).with_classical_controls("seen"),
        cirq.measure(D, key="copy"),
    )
    result = optimize_diagonals(circuit)
    assert cnots(result) == 2
    assert cirq.Simulator(seed=0).run(result).measurements["copy"].tolist() == [[1]]


def test_the_context_names_tags_to_skip_and_opens_sub_circuits():
    first, *rest = triangle()
    tagged = cirq.Circuit(first.with_tags("keep"), rest)
    assert optimize_diagonals(tagged, context=cirq.TransformerContext(tags_to_ignore=("keep",))) == tagged

    nested = cirq.Circuit(cirq.CircuitOperation(cirq.FrozenCircuit(triangle()), repetitions=2))
    assert optimize_diagonals(nested) == nested
    opened = optimize_diagonals(nested, context=cirq.TransformerContext(deep=True))
    assert_same(nested, opened)
    assert cnots(cirq.unroll_circuit_op(opened, tags_to_check=None)) == 10


def test_qudits_are_left_alone():
    qutrit = cirq.LineQid(9, dimension=3)
    circuit = cirq.Circuit(triangle(), cirq.ControlledGate(cirq.ZPowGate(dimension=3)).on(A, qutrit))
    assert_same(circuit, optimize_diagonals(circuit))


def test_a_circuit_that_willow_accepts_still_is():
    device = cirq_google.engine.create_device_from_processor_id("willow_pink")
    a, b, c = cirq.GridQubit(4, 4), cirq.GridQubit(4, 5), cirq.GridQubit(5, 5)
    circuit = cirq.Circuit(cirq.CZ(a, b), cirq.T(b), cirq.CZ(b, c), cirq.X(a), cirq.CZ(a, b))
    result = optimize_diagonals(circuit)
    device.validate_circuit(result)
    assert_same(circuit, result)
    assert cnots(result) == 1
