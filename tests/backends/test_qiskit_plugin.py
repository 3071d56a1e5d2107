import itertools
import pickle
import subprocess
import sys

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter, ParameterVector, library
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig

from nbaa.qiskit import OptimizeDiagonals
from nbaa_backends.qiskit.plugin import priced
from nbaa_passes.lifting.nodes import node_of
from support import random_terms, steps_matrix, walsh_table

pytestmark = pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
optimize = OptimizeDiagonals(routed=False)


def cnots(circuit, level=0):
    flat = transpile(
        circuit, basis_gates=["cx", "rz", "sx", "x"], optimization_level=level, seed_transpiler=0
    )
    return flat.count_ops().get("cx", 0)


def assert_same(first, second):
    assert list(first.parameters) == list(second.parameters)
    values = np.random.default_rng(0).uniform(-4, 4, first.num_parameters)
    matrices = [Operator(circuit.assign_parameters(values)).data for circuit in (first, second)]
    np.testing.assert_allclose(*matrices, atol=1e-10)


def hamiltonian(terms, n):
    return SparsePauliOp.from_sparse_list([("Z" * len(s), s, c) for s, c in terms.items()], n)


def dense_qubo(n):
    rng = np.random.default_rng(n)
    return hamiltonian({s: rng.normal() for k in (1, 2) for s in itertools.combinations(range(n), k)}, n)


def labs(n):
    terms = {}
    for lag in range(1, n):
        for i, j in itertools.combinations(range(n - lag), 2):
            support = tuple(sorted({i, i + lag} ^ {j, j + lag}))
            terms[support] = terms.get(support, 0) + 2
    return hamiltonian(terms, n)


def triangle(circuit, qubits=(0, 1, 2), angle=0.7):
    """Six CNOTs that five can replace."""
    for weight, pair in enumerate(itertools.combinations(qubits, 2), 1):
        circuit.rzz(weight * angle, *pair)
    return circuit


def liftable_gates(rng):
    def angle():
        return rng.uniform(-7, 7)

    custom = QuantumCircuit(2, global_phase=angle(), name="own")
    custom.cx(0, 1)
    custom.t(1)
    names = "x y z s sdg t tdg cx cz cs csdg swap ccz p u1 rz rzz cp cu1 crz global_phase"
    kinds = map(library.get_standard_gate_name_mapping().get, names.split())
    return [
        *(kind.base_class(*(angle() for _ in kind.params)) for kind in kinds),
        library.CXGate(ctrl_state=0),
        library.CZGate(ctrl_state=0),
        library.MCPhaseGate(angle(), 3, ctrl_state=0b011),
        library.RZGate(angle()).control(2, ctrl_state=1, annotated=True).inverse(annotated=True),
        library.RZZGate(angle()).control(1, annotated=False),
        library.DiagonalGate(np.exp(1j * rng.uniform(-9, 9, 8))),
        library.PauliEvolutionGate(hamiltonian(random_terms(rng, 4, 3, 4), 4), angle()),
        library.PauliEvolutionGate([SparseObservable("Z01"), SparseObservable("IZZ")], angle()),
        library.PhaseOracleGate("(a & b) ^ (~a & b & c)"),
        custom.to_gate(),
    ]


OTHER_GATES = [
    library.HGate(),
    library.SXGate(),
    library.RXXGate(0.3),
    library.CCXGate(),
    library.CRYGate(1.1),
    library.CUGate(0.0, 0.0, 0.3, 0.2),
    library.SwapGate().control(1),
    library.PauliEvolutionGate(SparsePauliOp(["XZ"]), 0.4),
    library.UnitaryGate(np.eye(2)[::-1]),
]


def test_every_liftable_gate_has_its_matrix_and_no_more_than_qiskits_cost():
    for gate in liftable_gates(np.random.default_rng(1)):
        n = max(1, gate.num_qubits)
        circuit = QuantumCircuit(n).compose(gate, range(gate.num_qubits))
        node = node_of(priced(gate, range(gate.num_qubits)))
        np.testing.assert_allclose(
            steps_matrix(node.steps, n), Operator(circuit).data, atol=1e-12, err_msg=gate.name
        )
        assert node.cost <= cnots(circuit), gate.name


def test_other_gates_are_not_lifted():
    for gate in [*OTHER_GATES, library.MCPhaseGate(0.3, 30), library.QFTGate(40)]:
        assert not node_of(priced(gate, range(gate.num_qubits))).steps, gate.name


@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_keep_their_unitary_and_never_gain_a_cnot(seed):
    rng = np.random.default_rng(seed)
    circuit, liftable = QuantumCircuit(5, global_phase=1.0), liftable_gates(rng)
    for _ in range(40):
        pool = OTHER_GATES if rng.random() < seed / 16 else liftable
        gate = pool[rng.integers(len(pool))]
        circuit.append(gate, rng.permutation(5)[: gate.num_qubits].tolist())
    result = optimize(circuit)
    assert_same(circuit, result)
    assert cnots(result) <= cnots(circuit)
    assert all(result.count_ops().get(name) == circuit.count_ops().get(name) for name in ("h", "ccx", "rxx"))


@pytest.mark.parametrize("cost", [dense_qubo(5), labs(6)], ids=["qubo", "labs"])
def test_small_qaoa_circuits_are_equivalent(cost):
    circuit = library.qaoa_ansatz(cost, reps=2)
    result = OptimizeDiagonals()(circuit)
    assert_same(circuit, result)
    assert cnots(result) < cnots(circuit)


@pytest.mark.parametrize("cost", [dense_qubo(20), labs(16)], ids=["qubo", "labs"])
def test_qaoa_needs_at_most_60_percent_of_the_cnots_that_level_3_leaves(cost):
    circuit = library.qaoa_ansatz(cost, reps=2)
    result = PassManager([OptimizeDiagonals()]).run(circuit)
    assert list(result.parameters) == list(circuit.parameters)
    assert cnots(result) <= 0.6 * cnots(circuit, level=3)


def test_expressions_survive_in_angles_and_in_the_phase():
    a, b = ParameterVector("t", 2)
    circuit = QuantumCircuit(3, global_phase=b)
    circuit.cp(a * b, 0, 1)
    circuit.crz(a.sin() + 1, 1, 2)
    circuit.x(0)
    circuit.cp(b / 3, 0, 2)
    circuit.rzz(0.25, 0, 1)
    result = optimize(circuit)
    assert_same(circuit, result)
    assert cnots(result) < cnots(circuit)


def test_a_parameter_whose_terms_cancel_can_still_be_bound():
    circuit = QuantumCircuit(2)
    circuit.append(library.PauliEvolutionGate(SparsePauliOp(["ZZ", "ZZ"], [1, -1]), Parameter("t")), [0, 1])
    result = optimize(circuit)
    assert cnots(result) == 0
    assert_same(circuit, result)


def test_registers_metadata_barriers_and_measurements_survive():
    left, right, bits = QuantumRegister(2, "left"), QuantumRegister(2, "right"), ClassicalRegister(2, "out")
    circuit = triangle(QuantumCircuit(left, right, bits, name="mine", metadata={"run": 7}))
    circuit.barrier(label="wall")
    triangle(circuit).measure(left[1], bits[1])
    triangle(circuit)
    result = optimize(circuit)
    assert (result.qregs, result.cregs, result.name, result.metadata) == (
        [left, right],
        [bits],
        "mine",
        {"run": 7},
    )
    walls = [step for step in result.data if step.name in ("barrier", "measure")]
    assert walls == [step for step in circuit.data if step.name in ("barrier", "measure")]
    assert walls[0].label == "wall"
    assert 10 < result.count_ops()["cx"] + 2 * result.count_ops().get("rzz", 0) <= 15


def test_control_flow_is_entered_and_keeps_its_order():
    circuit = QuantumCircuit(4, 1)
    flag = circuit.add_var("flag", False)
    circuit.rzz(0.3, 0, 1)
    circuit.measure(3, 0)
    circuit.store(flag, circuit.clbits[0])
    with circuit.if_test(expr.lift(flag)) as otherwise:
        triangle(circuit)
    with otherwise:
        circuit.h(0)
    with circuit.for_loop(range(3)) as index:
        triangle(circuit, angle=index)
    with circuit.box():
        triangle(circuit)
    result = optimize(circuit)
    assert [step.name for step in result.data if step.name != "rzz"] == [
        step.name for step in circuit.data if step.name != "rzz"
    ]
    for old, new in zip(circuit.data[-3:], result.data[-3:], strict=True):
        assert old.qubits == new.qubits
        assert_same(old.operation.blocks[0], new.operation.blocks[0])
        assert cnots(new.operation.blocks[0]) == (6 if new.name == "box" else 5)


@pytest.mark.parametrize("entangler", ["cx", "cz", "ecr"])
@pytest.mark.parametrize(
    "run", [OptimizeDiagonals(), PassManager([OptimizeDiagonals()]).run], ids=["call", "manager"]
)
def test_a_transpiled_circuit_stays_on_its_device(entangler, run):
    line = CouplingMap.from_line(5, bidirectional=False)
    backend = GenericBackendV2(5, [entangler, "rz", "sx", "x"], coupling_map=line, seed=1)
    routed = transpile(library.qaoa_ansatz(dense_qubo(5)), backend, optimization_level=0, seed_transpiler=1)
    result = run(routed)
    assert_same(routed, result)
    for step in result.data:
        assert backend.target.instruction_supported(step.name, tuple(map(result.qubits.index, step.qubits)))


def test_a_layout_is_kept_and_marks_any_coupling_map_as_routed():
    bow_tie = CouplingMap([(0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4)])
    bow_tie.make_symmetric()
    ansatz = library.qaoa_ansatz(dense_qubo(5))
    routed = transpile(ansatz, coupling_map=bow_tie, basis_gates=["cx", "rz", "sx"], seed_transpiler=1)
    same_pass = OptimizeDiagonals()
    result = same_pass(routed)
    assert result.layout.final_index_layout() == routed.layout.final_index_layout()
    assert {tuple(map(result.qubits.index, step.qubits)) for step in result.get_instructions("cx")} <= set(
        bow_tie
    )
    assert same_pass(ansatz).layout is None


def test_the_synthesis_plugins_are_found_by_name():
    terms = random_terms(np.random.default_rng(3), 5, 15, 2)
    circuit = QuantumCircuit(5)
    circuit.append(library.DiagonalGate(np.exp(1j * walsh_table(terms, 5))), [3, 0, 4, 1, 2])
    circuit.append(library.PauliEvolutionGate(labs(5), Parameter("t")), range(5))
    circuit.append(library.PauliEvolutionGate(SparsePauliOp(["XZ"]), 0.3), [0, 1])
    config = HLSConfig(diagonal=["nbaa"], PauliEvolution=[("nbaa", {"level": 1, "seed": 4}), "default"])
    result = HighLevelSynthesis(hls_config=config)(circuit)
    assert_same(circuit, result)
    assert not {"diagonal", "PauliEvolution"} & set(result.count_ops())
    assert cnots(result) <= cnots(circuit) - 10


@pytest.mark.parametrize("level", [0, 3])
def test_transpile_takes_the_pass_as_its_first_stage(level):
    circuit = library.qaoa_ansatz(dense_qubo(5))
    result = transpile(circuit, basis_gates=["cx", "rz", "sx"], init_method="nbaa", optimization_level=level)
    assert_same(circuit, result)
    assert result.count_ops()["cx"] <= 15


def test_the_pass_can_be_sent_to_another_process():
    assert cnots(pickle.loads(pickle.dumps(optimize))(triangle(QuantumCircuit(3)))) == 5


def test_loading_the_plugins_does_not_slow_qiskit_with_numba():
    code = "import sys, nbaa_backends.qiskit.plugin; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("state", [0, 1])
@pytest.mark.parametrize("value", [lambda t: 0.7, lambda t: 2 * t], ids=["number", "expression"])
def test_a_controlled_composite_is_read_with_the_values_that_were_bound(value, state):
    t, circuit = Parameter("t"), triangle(QuantumCircuit(3))
    body = QuantumCircuit(2)
    body.rzz(t, 0, 1)
    circuit.append(body.to_gate().control(1, ctrl_state=state), range(3))
    circuit = circuit.assign_parameters([value(t)])
    assert_same(circuit, optimize(circuit))


@pytest.mark.parametrize("wrap", [QuantumCircuit.to_gate, QuantumCircuit.to_instruction])
def test_a_wrapped_circuit_is_optimised_inside_its_gate(wrap):
    circuit = QuantumCircuit(4)
    circuit.append(wrap(library.qaoa_ansatz(dense_qubo(4), reps=2)), [2, 0, 3, 1])
    before, result = cnots(circuit), optimize(circuit)
    assert result.count_ops() == circuit.count_ops()
    assert cnots(result) < cnots(circuit) == before
    assert_same(circuit, result)


@pytest.mark.parametrize("couplings", [None, CouplingMap.from_line(4)])
def test_the_init_stage_leaves_swaps_for_qiskit_to_remove(couplings):
    circuit, inner = QuantumCircuit(4), QuantumCircuit(3)
    inner.h(0)
    inner.swap(0, 2)
    circuit.swap(0, 1)
    circuit.swap(1, 3)
    triangle(circuit).append(inner.to_gate(), [1, 2, 3])
    options = {"basis_gates": ["cx", "rz", "sx"], "qubits_initially_zero": False, "seed_transpiler": 0}
    result = transpile(circuit, coupling_map=couplings, init_method="nbaa", **options)
    assert Operator.from_circuit(result) == Operator(circuit)
    assert couplings or result.count_ops()["cx"] == 5


@pytest.mark.parametrize("seed", range(3))
def test_on_a_random_circuit_qiskits_level_3_saves_more(seed):
    circuit = random_circuit(6, 30, max_operands=2, seed=seed)
    flat = transpile(circuit, basis_gates=["cx", "rz", "sx", "x"], optimization_level=0)
    assert cnots(flat, level=3) < cnots(optimize(flat)) < cnots(flat)
