"""What each language can say beyond the gates that we emit, to be put into circuits.

Many are a construct and then what would undo it under a careless reading. Each takes three qubits in some
order, and an angle.
"""

import cirq
import numpy as np
import pennylane as qp
import sympy
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Clifford, Kraus, Pauli, SparseObservable, SparsePauliOp, random_unitary
from qiskit.synthesis import SuzukiTrotter

X = np.array([[0, 1], [1, 0]])


def wrapped(name, *gates, phase=0.0):
    circuit = QuantumCircuit(max(gate.num_qubits for gate in gates), name=name, global_phase=phase)
    for gate in gates:
        circuit.append(gate, range(gate.num_qubits))
    return circuit.to_gate()


def renamed(gate, name):
    gate = gate.to_mutable()
    gate.name = name
    return gate


class TwoFaced(Gate):
    """Its matrix is X, and its definition does nothing."""

    def __init__(self):
        super().__init__("two_faced", 1, [])
        self.definition = QuantumCircuit(1)

    def __array__(self, dtype=None, copy=None):
        return X.astype(complex)


class FalseRZ(library.RZGate):
    def __array__(self, dtype=None, copy=None):
        return X.astype(complex)


class HandyRZ(library.RZGate):
    def halved(self):
        return HandyRZ(self.params[0] / 2)


def redefined_rzz(angle, factor=1):
    """An RZZ with a definition of its own, which is right for the factor 1."""

    class Redefined(library.RZZGate):
        def _define(self):
            self.definition = QuantumCircuit(2)
            self.definition.rzz(self.params[0] * factor, 1, 0)

    return Redefined(angle)


def standard_gate(t):
    gates = [g for g in library.get_standard_gate_name_mapping().values() if isinstance(g, Gate)]
    gate = (small := [gate for gate in gates if gate.num_qubits <= 3])[int(abs(t) * 1e4) % len(small)]
    return gate.base_class(*(t * (k + 1) for k in range(len(gate.params))))


QISKIT_GATES = [
    *[standard_gate] * 8,
    lambda t: library.UnitaryGate(random_unitary(2, seed=int(abs(t) * 99))),
    lambda t: library.UnitaryGate(random_unitary(4, seed=int(abs(t) * 99))),
    lambda t: library.DiagonalGate(np.exp(1j * t * np.arange(8) ** 2)),
    lambda t: library.PauliEvolutionGate(SparsePauliOp(["ZZI", "IZZ", "III"], [0.3, -2, 1]), t),
    lambda t: library.PauliEvolutionGate(SparsePauliOp(["XY", "XI"]), t, synthesis=SuzukiTrotter()),
    lambda t: library.PauliEvolutionGate(SparsePauliOp(["XI", "ZZ"]), t),
    lambda t: library.PauliEvolutionGate(SparseObservable("Z01"), t),
    lambda t: library.RYGate(t).control(2, ctrl_state=1, annotated=True),
    lambda t: library.UGate(t, 0.2, -t).control(2, annotated=False),
    lambda t: library.CUGate(t, 0.3, 0.4, t, ctrl_state=0),
    lambda t: library.SXGate().power(3, annotated=True).control(1, annotated=True),
    lambda t: library.SGate().power(0.5, annotated=True),
    lambda t: library.CXGate(ctrl_state=0),
    lambda t: library.MCPhaseGate(t, 2, ctrl_state=2),
    lambda t: library.QFTGate(3),
    lambda t: library.PauliProductRotationGate(Pauli("XIZ"), t),
    lambda t: renamed(library.CRZGate(t, ctrl_state=0), "own"),
    HandyRZ,
    redefined_rzz,
    lambda t: library.PermutationGate([1, 2, 0]),
    lambda t: library.PauliGate("XY"),
    lambda t: library.UCRYGate([t, 0.3]),
    lambda t: library.PhaseOracleGate("a & ~b"),
    lambda t: wrapped("cz", library.CXGate(), library.RZGate(t), phase=t),
    lambda t: wrapped("own", library.RZZGate(t), phase=0.4).control(1, annotated=False),
    lambda t: wrapped("barrier", library.XGate()),
    lambda t: wrapped("id", library.RXGate(t)),
    lambda t: renamed(library.XGate(), "z"),
    lambda t: FalseRZ(t),
    lambda t: TwoFaced(),
    lambda t: Gate("x", 1, []),
]


def conditional(circuit, a, b, c, t):
    with circuit.if_test((0, 0)):
        circuit.x(a)


def looped(circuit, a, b, c, t):
    with circuit.for_loop(range(2)):
        circuit.rx(t, a)
    circuit.rx(-t, a)


def boxed(circuit, a, b, c, t):
    with circuit.box():
        circuit.x(a)


QISKIT_STATEMENTS = [
    conditional,
    looped,
    boxed,
    lambda circuit, a, b, c, t: circuit.barrier(a, b),
    lambda circuit, a, b, c, t: circuit.delay(10, a),
    lambda circuit, a, b, c, t: circuit.reset(a),
    lambda circuit, a, b, c, t: circuit.measure(a, b),
    lambda circuit, a, b, c, t: circuit.store(circuit.clbits[a], expr.lift(True)),
    lambda circuit, a, b, c, t: circuit.initialize([0.6, 0.8], [a]),
    lambda circuit, a, b, c, t: circuit.append(Kraus([X * 0.6, np.eye(2) * 0.8]), [a]),
    lambda circuit, a, b, c, t: circuit.append(Clifford(library.XGate()), [a]),
    lambda circuit, a, b, c, t: setattr(circuit, "global_phase", circuit.global_phase + t),
]


class TwoFacedCirq(cirq.Gate):
    """Its matrix is X, and its decomposition does nothing."""

    def _num_qubits_(self):
        return 2

    def _unitary_(self):
        return np.kron(X, np.eye(2))

    def _decompose_(self, qubits):
        return []


class FalseZ(cirq.ZPowGate):
    def _eigen_components(self):
        return cirq.X._eigen_components()

    def _apply_unitary_(self, args):
        return NotImplemented


class HandyZZ(cirq.ZZPowGate):
    def halved(self):
        return self**0.5


def power(family):
    exponents = 1, -1, 0.5, -0.5, 0.25, 3, 2, 0.37

    def gate(a, b, c, t):
        pick = int(abs(t) * 1e4)
        made = family(exponent=exponents[pick % 8], global_shift=(0, -0.5, 0.3)[pick % 3])
        return made.on(*(a, b, c)[: made.num_qubits()])

    return gate


def subcircuit(*operations, **options):
    return cirq.CircuitOperation(cirq.FrozenCircuit(operations), **options)


CIRQ_GATES = [
    *map(power, (cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.HPowGate, cirq.CXPowGate, cirq.CZPowGate)),
    *map(power, (cirq.XXPowGate, cirq.YYPowGate, cirq.ZZPowGate, cirq.SwapPowGate, cirq.ISwapPowGate)),
    *map(power, (cirq.CCXPowGate, cirq.CCZPowGate, FalseZ, HandyZZ)),
    lambda a, b, c, t: cirq.PhasedXPowGate(exponent=t, phase_exponent=-t, global_shift=0.2).on(a),
    lambda a, b, c, t: cirq.PhasedXZGate(x_exponent=t, z_exponent=0.3, axis_phase_exponent=-t).on(a),
    lambda a, b, c, t: cirq.FSimGate(t, 0.9).on(a, b),
    lambda a, b, c, t: cirq.ms(t).on(a, b),
    lambda a, b, c, t: cirq.CSWAP(a, b, c),
    lambda a, b, c, t: cirq.DiagonalGate([t * k * k for k in range(8)]).on(a, b, c),
    lambda a, b, c, t: cirq.TwoQubitDiagonalGate([t, 0.1, 2.0, -t]).on(a, b),
    lambda a, b, c, t: cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=1)).on(a, b),
    lambda a, b, c, t: cirq.ry(t).on(a).controlled_by(b, c, control_values=[0, 1]),
    lambda a, b, c, t: cirq.rz(t).on(a).controlled_by(b, control_values=[(0, 1)]),
    lambda a, b, c, t: cirq.PauliStringPhasor(-cirq.X(a) * cirq.Y(b), exponent_neg=t, exponent_pos=0.2),
    lambda a, b, c, t: cirq.PauliStringPhasor(cirq.Z(a) * cirq.Z(b), qubits=[a, b, c], exponent_neg=t),
    lambda a, b, c, t: 1j * cirq.X(a) * cirq.Z(b),
    lambda a, b, c, t: cirq.qft(a, b, c),
    lambda a, b, c, t: cirq.QubitPermutationGate([1, 2, 0]).on(a, b, c),
    lambda a, b, c, t: cirq.global_phase_operation(np.exp(1j * t)),
    lambda a, b, c, t: cirq.rx(t).on(a).with_tags(cirq.VirtualTag()),
    lambda a, b, c, t: subcircuit(cirq.rx(t).on(a), cirq.CZ(a, b), repetitions=-2, qubit_map={a: c}),
    lambda a, b, c, t: subcircuit(cirq.X(a) ** sympy.Symbol("s"), param_resolver={"s": t}),
    lambda a, b, c, t: TwoFacedCirq().on(a, b),
]
CIRQ_STATEMENTS = [
    lambda a, b, c, t: cirq.measure(a, key="early"),
    lambda a, b, c, t: [cirq.measure(a, key="m"), cirq.X(b).with_classical_controls("m")],
    lambda a, b, c, t: cirq.measure_single_paulistring(cirq.X(a), key="pauli"),
    lambda a, b, c, t: subcircuit(cirq.measure(a, key="inner")),
    lambda a, b, c, t: cirq.reset(a),
    lambda a, b, c, t: cirq.wait(a, nanos=5),
    lambda a, b, c, t: cirq.bit_flip(0.4).on(a),
    lambda a, b, c, t: cirq.X(a).with_probability(0.5),
    lambda a, b, c, t: cirq.I(a),
]
CIRQ_READOUTS = [
    lambda a, b, c, t: cirq.measure(a, b, c, key="x"),
    lambda a, b, c, t: cirq.measure(*sorted((a, b, c)), key="x", invert_mask=(False, True)),
    lambda a, b, c, t: cirq.measure(*sorted((a, b, c)), key="x", confusion_map={(0,): X * 1.0}),
]


class FalseRZOperation(qp.RZ):
    @staticmethod
    def compute_matrix(theta):
        return X.astype(complex)


class HandyMultiRZ(qp.MultiRZ):
    def halved(self):
        return HandyMultiRZ(self.data[0] / 2, self.wires)


class RedefinedZZ(qp.IsingZZ):
    @staticmethod
    def compute_decomposition(phi, wires):
        return [qp.MultiRZ(phi, wires)]


class RX(qp.RZ):
    """An RZ under another's name."""


class CZ(qp.operation.Operation):
    """A CNOT under another's name."""

    @staticmethod
    def compute_decomposition(wires):
        return [qp.CNOT(wires)]


class Homemade(CZ):
    """The same under a name of its own."""


class TwoFacedOperation(qp.operation.Operation):
    @staticmethod
    def compute_matrix():
        return np.kron(X, np.eye(2))

    @staticmethod
    def compute_decomposition(wires):
        return []


def named_operation(a, b, c, t):
    names = (
        "Hadamard PauliY S T SX RX RY PhaseShift U1 U2 U3 Rot CY CH SWAP ISWAP SISWAP ECR CRX CRZ CRot "
        "ControlledPhaseShift CPhaseShift00 CPhaseShift01 CPhaseShift10 IsingXX IsingXY IsingZZ PSWAP "
        "SingleExcitation Toffoli CCZ CSWAP"
    )
    kinds = [getattr(qp, name) for name in names.split()]
    kind = kinds[int(abs(t) * 1e4) % len(kinds)]
    return kind(*(t * (k + 1) for k in range(kind.num_params)), wires=[a, b, c][: kind.num_wires])


PENNYLANE_GATES = [
    *[named_operation] * 8,
    lambda a, b, c, t: qp.MultiRZ(t, [a, b, c]),
    lambda a, b, c, t: qp.PauliRot(t, "XIY", [a, b, c]),
    lambda a, b, c, t: qp.GlobalPhase(t, wires=a),
    lambda a, b, c, t: qp.ctrl(qp.GlobalPhase(t), a),
    lambda a, b, c, t: qp.ctrl(qp.RY(t, a), [b, c], control_values=[0, 1]),
    lambda a, b, c, t: qp.MultiControlledX([a, b, c], control_values=[0, 1]),
    lambda a, b, c, t: qp.adjoint(qp.SX(a)),
    lambda a, b, c, t: qp.pow(qp.RX(t, a), 0.5),
    lambda a, b, c, t: qp.pow(qp.CRZ(t, [a, b]), 0.5),
    lambda a, b, c, t: qp.prod(qp.S(a), qp.Hadamard(a), qp.CNOT([a, b])),
    lambda a, b, c, t: qp.s_prod(-1, qp.Z(a)),
    lambda a, b, c, t: qp.exp(qp.Z(a) @ qp.X(b), 1j * t),
    lambda a, b, c, t: qp.evolve(qp.Z(a) @ qp.Z(b) + 0.4 * qp.I(a), t),
    lambda a, b, c, t: qp.TrotterProduct(qp.Z(a) @ qp.Z(b) + 0.4 * qp.Z(c), t, n=2),
    lambda a, b, c, t: qp.TrotterProduct(qp.Z(a) @ qp.Z(b) + qp.X(a), t, n=2),
    lambda a, b, c, t: qp.ApproxTimeEvolution(qp.Hamiltonian([1, 2], [qp.Z(a) @ qp.Z(b), qp.I(a)]), t, 1),
    lambda a, b, c, t: qp.CommutingEvolution(qp.Hamiltonian([1, 2], [qp.X(a) @ qp.Z(b), qp.I(a)]), t),
    lambda a, b, c, t: qp.DiagonalQubitUnitary(np.exp(1j * t * np.arange(4) ** 2), [a, b]),
    lambda a, b, c, t: qp.QubitUnitary(random_unitary(4, seed=2).data, [a, b]),
    lambda a, b, c, t: qp.QFT([a, b, c]),
    lambda a, b, c, t: qp.GroverOperator([a, b, c]),
    lambda a, b, c, t: qp.Permute([b, c, a], [a, b, c]),
    lambda a, b, c, t: qp.pow(qp.CRZ(t, [a, b]), 3),
    lambda a, b, c, t: HandyMultiRZ(t, [a, b, c]),
    lambda a, b, c, t: RedefinedZZ(t, [a, b]),
    lambda a, b, c, t: RX(t, a),
    lambda a, b, c, t: FalseRZOperation(t, a),
    lambda a, b, c, t: CZ(wires=[a, b]),
    lambda a, b, c, t: Homemade(wires=[a, b]),
    lambda a, b, c, t: TwoFacedOperation(wires=[a, b]),
]
PENNYLANE_STATEMENTS = [
    lambda a, b, c, t: qp.Barrier([a, b]),
    lambda a, b, c, t: qp.Snapshot(),
    lambda a, b, c, t: qp.WireCut(a),
    lambda a, b, c, t: qp.measure(a),
    lambda a, b, c, t: qp.measure(a, reset=True),
    lambda a, b, c, t: qp.measure(a, postselect=1),
    lambda a, b, c, t: qp.cond(qp.measure(a), qp.X)(b),
    lambda a, b, c, t: qp.BasisState(np.array([0]), [a]),
    lambda a, b, c, t: qp.BasisState(np.array([1]), [a]),
    lambda a, b, c, t: qp.StatePrep(np.array([0.6, 0.8]), [a]),
    lambda a, b, c, t: qp.Projector([0], [a]),
    lambda a, b, c, t: qp.RX(np.array([0.0, t]), a),
]
PENNYLANE_READOUTS = [
    lambda a, b, c, t: qp.probs(wires=[a, b, c]),
    lambda a, b, c, t: qp.probs(),
    lambda a, b, c, t: qp.probs(op=qp.X(0) @ qp.Z(1) @ qp.Z(2)),
]


@qp.transform
def without_last_gates(tape):
    return [tape.copy(operations=tape.operations[:-2])], lambda results: results[0]


@qp.transform
def reversed_results(tape):
    return [tape], lambda results: results[0][::-1]


PENNYLANE_TRANSFORMS = [
    without_last_gates,
    reversed_results,
    qp.transforms.cancel_inverses,
    qp.transforms.merge_rotations,
    lambda qnode: qp.map_wires(qnode, {0: 1, 1: 0}),
    lambda qnode: qp.noise.insert(qnode, qp.RX, 0.3, position="end"),
]

# In these, A, B and C are qubits, T is an angle, and CX is the dialect's CNOT. Bits are in the register c.
QASM = """\
x A;
y A; z A; x A;
s A; t A; t A; z A;
rz(T) A; rz(-(T)) A;
rx(T) A; h A; rz(-(T)) A; h A;
swap A, B; CX A, B; CX B, A; CX A, B;
cz A, B; h B; CX A, B; h B;
cy A, B; cy A, B;
cswap A, B, C; cswap A, C, B;
U(T, 0.2, 0.3) A; rz(-0.2) A; ry(-(T)) A; rz(-0.3) A;
h q;
h q; h q[0]; h q[1]; h q[2];
rz(1/2) A; rz(-0.5) A;
rz(1/2) A;
rz(4/2) A; rz(-2.0) A;
rz(2^3) A; rz(-8.0) A;
rz(-2.0^2) A; rz(4.0) A;
rz(2**-1) A; rz(-0.5) A;
rz(-7 % 4) A; rz(-1.0) A;
rz(pi/2*3 - sin(0.0)) A; s A;
rz(ln(2.0)) A; rz(-0.6931471805599453) A;
gate own(x0, x1) u, v { rx(x0) u; ry(x1) v; } own(T, 0.3) A, B; rx(-(T)) A; ry(-0.3) B;
gate own(y0, x1) u, v { rx(y0) u; ry(x1) v; } own(T, 0.3) A, B; rx(-(T)) A; ry(-0.3) B;
gate own(n) u { rx(n/2) u; } own(1) A; rx(-0.5) A;
gate swap u, v { x u; } swap A, B; x A;
gate rxx(n) u, v { x u; } rxx(T) A, B; x A;
gate ecr u, v { x u; } ecr A, B; x A;
opaque magic u; magic A;
barrier A, B;
reset A;
measure A -> c[1];
if (c == 0) x A;
// x A;
/* x A; */
/* // */ x A;
// /*\\nx A; // */
include "other.inc";"""
QASM3 = """\
gphase(T);
gphase(T); gphase(-(T));
gphase(T) A;
ctrl @ gphase(T) A; rz(-(T)) A; gphase(-(T)/2);
ctrl @ x A, B; CX A, B;
negctrl @ x A, B; CX A, B; x B;
ctrl(2) @ rz(T) A, B, C; inv @ ctrl @ ctrl @ rz(T) A, B, C;
ctrl @ U(T, 0.0, 0.0) A, B; ctrl @ ry(-(T)) A, B;
inv @ s A; s A;
pow(2) @ t A; inv @ s A;
pow(-3) @ rx(T) A; rx(3.0*(T)) A;
pow(0.5) @ z A; inv @ s A;
pow(1/2) @ z A;
const int n = 1; rz(n/2) A; rz(-0.5) A;
const float n = 1; rz(n/2) A; rz(-0.5) A;
const int n = 2.7; rz(n) A; rz(-2.7) A;
const uint[2] n = 5; rz(n) A; rz(-5.0) A;
const float[16] n = 0.7; rz(100.0*n) A; rz(-70.0) A;
const angle[3] n = 0.7; rz(n) A; rz(-0.7) A;
const float[32] n = T; rz(n) A; rz(-(T)) A;
const float[16] n = 0.7; rz(n) A; rz(-0.7001953125) A;
const angle n = T; rz(n) A; rz(-(T)) A;
const angle n = -0.5; rz(n) A; rz(0.5 - 2*pi) A;
float n = 0.0; n += 1.0; rx(n) A;
for int i in [0:1] { rx(T) A; } rx(-2.0*(T)) A;
for int i in [1:1] { rz(i/2) A; } rz(-0.5) A;
for int i in {0, 2} { x q[i]; } x q[0]; x q[2];
for int i in [2:-1:1] x q[i]; x q[1]; x q[2];
for int i in [0:1] { x A; break; }
while (false) { x A; }
if (true) { x A; }
if (false) { x A; } else { x B; }
switch (1) { case 1 { x A; } }
def flip(qubit u) { x u; } flip(A);
let pair = q[0:1]; x pair; x q[0]; x q[1];
let pair = q[{2, 0}]; x pair[0]; x q[2];
x q[0:2:2]; x q[0]; x q[2];
x q[-1]; x q[2];
x q[1:]; x q[1]; x q[2];
x q[-2:-1]; x q[1]; x q[2];
x q[-3:-2]; x q[0]; x q[1];
x q[2:-1:1]; x q[2]; x q[1];
x q[1:-1:0]; x q[1]; x q[0];
box { x A; }
box { x A; } x A;
{ x A; }
delay[10ns] A;
end;
c[0] = 1;
c = "101";
c[1] = measure A;
measure A;
bit[1] d = "1";
bit[1] d = "0";
@noise x\\nh A; h A;
#pragma braket unitary([[0, 1], [1, 0]]) A
#pragma braket noise bit_flip(0.4) A
#pragma braket result sample x(A)
defcal x $0 { }"""
BRAKET = """\
v A; vi A; si A; s A; ti A; t A; i A;
ccnot A, B, C; ctrl(2) @ x A, B, C;
cv A, B; cv A, B; CX A, B;
cphaseshift00(T) A, B; cphaseshift01(T) A, B; cphaseshift10(T) A, B; cphaseshift(T) A, B; gphase(-(T));
cphaseshift01(T) A, B; x A; cphaseshift(-(T)) A, B; x A;
xy(T) A, B; xx(0.5*(T)) A, B; yy(0.5*(T)) A, B;
iswap A, B; xy(-pi) A, B;
ecr A, B; x A; CX A, B; vi B; rz(-pi/2) A;
zz(T) A, B; CX A, B; rz(-(T)) B; CX A, B;
prx(T, 0.4) A; rz(-0.4) A; rx(-(T)) A; rz(0.4) A;
gpi(T) A; rz(-2.0*(T)) A; x A;
gpi2(T) A; prx(-pi/2, T) A;
ms(T, 0.4, 0.9) A, B; rz(-(T)) A; rz(-0.4) B; xx(-0.9) A, B; rz(T) A; rz(0.4) B;
pswap(T) A, B; swap A, B;"""
QUANTINUUM = """\
U1q(T, 0.4) A; Rz(-0.4) A; rx(-(T)) A; Rz(0.4) A;
RZZ(T) A, B; CX A, B; Rz(-(T)) B; CX A, B;
ZZ A, B; RZZ(-pi/2) A, B;
c[0] = 1;"""
