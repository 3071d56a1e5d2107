import itertools

import numpy as np
import pennylane as qp
import pytest
from pennylane import numpy as trainable

from nbaa.pennylane import optimize_diagonals
from support import random_terms

WIRES = ["a", 3, 0, "b", 7]


def optimized(operations, **options):
    (tape,), _ = optimize_diagonals(qp.tape.QuantumScript(operations), **options)
    return tape.operations


def matrix(operations):
    return qp.matrix(qp.tape.QuantumScript(operations), wire_order=WIRES)


def cnots(operations):
    def cost(operation):
        if len(operation.wires) < 2 or isinstance(operation, qp.CNOT | qp.CZ):
            return len(operation.wires) // 2
        return cnots(operation.decomposition())

    return sum(map(cost, operations))


def hamiltonian(terms, wires):
    words = [
        qp.prod(*(qp.Z(wires[at]) for at in support)) if support else qp.I(wires[0]) for support in terms
    ]
    return qp.Hamiltonian(list(terms.values()), words)


def liftable_gates(rng):
    a, b, c, d, _ = (WIRES[at] for at in rng.permutation(5))
    cost = hamiltonian(random_terms(rng, 3, 3), [a, b, c])
    fixed = [qp.X(a), qp.Y(a), qp.Z(a), qp.S(a), qp.adjoint(qp.T(a)), qp.CCZ([a, b, c])]
    pairs = qp.IsingZZ, qp.CRZ, qp.ControlledPhaseShift, qp.CPhaseShift00, qp.CPhaseShift01, qp.CPhaseShift10
    return [
        *fixed,
        *(kind([a, b]) for kind in (qp.CNOT, qp.CZ, qp.SWAP)),
        *(kind(rng.uniform(-7, 7), a) for kind in (qp.RZ, qp.PhaseShift, qp.U1)),
        *(kind(rng.uniform(-7, 7), [a, b]) for kind in pairs),
        qp.GlobalPhase(rng.uniform(-7, 7)),
        qp.MultiRZ(rng.uniform(-7, 7), [a, b, c, d]),
        qp.PauliRot(rng.uniform(-7, 7), "ZIZ", [a, b, c]),
        qp.ctrl(qp.PhaseShift(rng.uniform(-7, 7), a), [b, c], control_values=[0, 1]),
        qp.ctrl(qp.GlobalPhase(rng.uniform(-7, 7)), [b, c]),
        qp.DiagonalQubitUnitary(np.exp(1j * rng.uniform(-7, 7, 8)), [a, b, c]),
        qp.ApproxTimeEvolution(cost, rng.uniform(-7, 7), 2),
        qp.CommutingEvolution(cost, rng.uniform(-7, 7)),
        qp.TrotterProduct(cost, rng.uniform(-7, 7), order=2),
        qp.evolve(1.5 * qp.Z(a) @ qp.Z(b), rng.uniform(-7, 7)),
    ]


def other_gates(rng):
    a, b, c, *_ = (WIRES[at] for at in rng.permutation(5))
    return [
        qp.H(a),
        qp.RY(0.4, a),
        qp.Toffoli([a, b, c]),
        qp.CRX(0.3, [a, b]),
        qp.PauliRot(0.2, "XZ", [a, b]),
    ]


def test_every_liftable_gate_is_absorbed_with_its_matrix():
    wasted = [qp.CNOT(pair) for pair in itertools.pairwise(WIRES) for _ in range(2)]
    for gate in liftable_gates(np.random.default_rng(1)):
        result = optimized([*wasted, gate, *wasted], routed=False)
        np.testing.assert_allclose(matrix(result), matrix([gate]), atol=1e-10, err_msg=gate.name)
        assert {step.name for step in result} <= {"CNOT", "CZ", "PauliX", "RZ", "GlobalPhase", "Identity"}


@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_keep_their_unitary_and_never_gain_a_cnot(seed):
    rng = np.random.default_rng(seed)
    pools = [other_gates(rng) if rng.random() < seed / 16 else liftable_gates(rng) for _ in range(20)]
    operations = [pool[rng.integers(len(pool))] for pool in pools]
    result = optimized(operations)
    np.testing.assert_allclose(matrix(result), matrix(operations), atol=1e-10)
    assert cnots(result) <= cnots(operations)


@pytest.mark.parametrize("method", ["backprop", "parameter-shift", "adjoint"])
@pytest.mark.parametrize("degree", [2, 4], ids=["qubo", "quartic"])
def test_qaoa_has_the_same_value_and_gradient(method, degree):
    rng = np.random.default_rng(degree)
    cost = hamiltonian({s: rng.normal() for s in itertools.combinations(range(5), degree)}, WIRES)

    @qp.qnode(qp.device("default.qubit"), diff_method=method)
    def energy(angles):
        for wire in WIRES:
            qp.RY(0.9, wire)
        qp.qaoa.cost_layer(angles[0], cost)
        qp.ControlledPhaseShift(angles[1] * trainable.sin(angles[0]), ["a", 7])
        qp.CRZ(angles[2], [0, 3])
        for wire in WIRES:
            qp.RX(angles[3], wire)
        return qp.expval(cost)

    shorter = optimize_diagonals(energy)
    angles = trainable.array([0.4, -3.5, 0.0, 0.8])  # An angle of zero still has a gradient.
    gradient = qp.grad(energy)(angles)
    assert np.abs(gradient).min() > 1e-3
    np.testing.assert_allclose(shorter(angles), energy(angles), atol=1e-10)
    np.testing.assert_allclose(qp.grad(shorter)(angles), gradient, atol=1e-8)
    before, after = (qp.workflow.construct_tape(node)(angles).operations for node in (energy, shorter))
    assert cnots(after) <= 0.75 * cnots(before)


def test_trainable_coefficients_and_batches_of_angles_flow_through():
    @qp.qnode(qp.device("default.qubit"))
    def value(weights, time):
        for wire in range(3):
            qp.RY(1.0, wire)
        words = [qp.Z(a) @ qp.Z(b) for a, b in itertools.combinations(range(3), 2)]
        qp.ApproxTimeEvolution(qp.Hamiltonian(weights, words), 0.7, 1)
        qp.ControlledPhaseShift(time, [0, 1])
        return qp.expval(qp.X(0) @ qp.Y(1))

    shorter, weights = optimize_diagonals(value), trainable.array([0.3, -1.2, 0.0])
    assert cnots(qp.workflow.construct_tape(shorter)(weights, 0.2).operations) == 5
    np.testing.assert_allclose(qp.grad(shorter)(weights, 0.2), qp.grad(value)(weights, 0.2), atol=1e-10)
    times = np.array([0.1, -4.0])
    np.testing.assert_allclose(shorter(weights, times), value(weights, times), atol=1e-10)


def test_results_keep_their_order_on_a_device_without_wires():
    @qp.qnode(qp.device("default.qubit"))
    def state():
        qp.StatePrep(np.array([0.6, 0.8]), "first")
        qp.CNOT(["first", "idle"])
        qp.CNOT(["first", "idle"])
        qp.RX(0.3, "last")
        return qp.state()

    shorter = optimize_diagonals(state)
    assert cnots(qp.workflow.construct_tape(shorter)().operations) == 0
    np.testing.assert_allclose(shorter(), state(), atol=1e-12)


def test_barriers_snapshots_and_mid_circuit_measurements_hold_their_place():
    def gates():
        qp.X(0)
        for wall in (qp.Barrier, qp.Snapshot):
            qp.CNOT([0, 1])
            wall()
        for _ in range(3):
            qp.CNOT([0, 2])
        qp.cond(qp.measure(2), qp.X)(3)
        return qp.probs(wires=[0, 1, 3])

    shorter = qp.QNode(optimize_diagonals(gates), qp.device("default.qubit"))
    names = [step.name for step in qp.workflow.construct_tape(shorter)().operations]
    assert names[:6] == ["PauliX", "CNOT", "Barrier", "CNOT", "Snapshot", "CNOT"]
    assert names.count("CNOT") == 3
    assert shorter()[0b101] == pytest.approx(1)
