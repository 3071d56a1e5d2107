"""Our synthesis inside Qiskit's transpiler: a pass, and the plugins that pyproject.toml lists."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qiskit.circuit import BoxOp, QuantumCircuit
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit import Instruction as QiskitInstruction
from qiskit.circuit.library import CXGate, CZGate, PauliEvolutionGate, RZGate, XGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, PropertySet, TransformationPass
from qiskit.transpiler.passes import ElidePermutations
from qiskit.transpiler.passes.synthesis.hls_plugins import PauliEvolutionSynthesisDefault
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin, PassManagerStagePluginManager

from nbaa_backends.qiskit.load import angle, commuting_terms, load
from nbaa_ir import Gate
from nbaa_ir.instructions import Instruction, as_expression, total
from nbaa_passes.lifting import Settings, rewrite
from nbaa_passes.lifting.nodes import count_cnots, node_of

_FIXED: dict[Any, QiskitGate] = {Gate.CX: CXGate(), Gate.CZ: CZGate(), Gate.X: XGate()}
_MAX_PRICED_TERMS = 2000  # Qiskit's search takes time that grows faster than the terms.


class OptimizeDiagonals(TransformationPass):  # type: ignore[misc]
    """Synthesise the diagonal stretches of a circuit again, wherever that takes fewer CNOTs.

    The unitary is kept exactly, with its parameters and global phase. The options are those of
    `nbaa.optimize`. Run the pass before layout: after it, the circuit counts as routed.

    >>> from qiskit import QuantumCircuit
    >>> from qiskit.transpiler import PassManager
    >>> from nbaa.qiskit import OptimizeDiagonals
    >>> circuit = QuantumCircuit(3)
    >>> for pair in (0, 1), (1, 2), (0, 2):
    ...     _ = circuit.rzz(0.3, *pair)  # Two CNOTs each.
    >>> PassManager([OptimizeDiagonals(routed=False)]).run(circuit).count_ops()["cx"]
    5
    """

    def __init__(
        self, *, level: int = 2, objective: str = "count", seed: int = 0, routed: bool | None = None
    ) -> None:
        super().__init__()
        self._settings = Settings(level, objective, seed, routed)

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        """Run the pass on a circuit, which keeps its layout. Qiskit alone would drop it."""
        properties = PropertySet() if property_set is None else property_set
        if circuit.layout is not None:
            circuit.layout.write_into_property_set(properties)
        return super().__call__(circuit, properties)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        laid_out = self._settings.routed is None and self.property_set["layout"] is not None
        return _optimized(dag, replace(self._settings, routed=True) if laid_out else self._settings)


class Synthesis(HighLevelSynthesisPlugin):  # type: ignore[misc]
    """The method "nbaa" for `DiagonalGate` and `PauliEvolutionGate`, with `level`, `objective` and `seed`.

    It declines a gate that is not diagonal, that it cannot improve, or that is already on a device's qubits.
    """

    def run(
        self,
        high_level_object: Any,
        coupling_map: Any = None,
        target: Any = None,
        qubits: Any = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        if coupling_map is not None and qubits is not None:
            return None
        circuit = QuantumCircuit(high_level_object.num_qubits)
        circuit.append(high_level_object, circuit.qubits, copy=False)
        ours = {name: options[name] for name in ("level", "objective", "seed") if name in options}
        result = _optimized_circuit(circuit, Settings(**ours, routed=False))
        return None if high_level_object.name in result.count_ops() else result


class InitStage(PassManagerStagePlugin):  # type: ignore[misc]
    """`transpile(circuit, init_method="nbaa")`: our pass, and then Qiskit's own first stage."""

    def pass_manager(self, pass_manager_config: Any, optimization_level: int | None = None) -> PassManager:
        stages = PassManagerStagePluginManager()
        usual = stages.get_passmanager_stage("init", "default", pass_manager_config, optimization_level)
        tasks = usual.to_flow_controller().tasks if usual else ()
        # A SWAP that Qiskit is about to remove for nothing must not be built into a stretch as CNOTs.
        elision = [task for task in tasks if isinstance(task, ElidePermutations)]
        return PassManager([*elision, OptimizeDiagonals(routed=False), *tasks])


def _optimized(dag: DAGCircuit, settings: Settings) -> DAGCircuit:
    qubits = dag.qubits
    numbers = {qubit: number for number, qubit in enumerate(qubits)}
    steps = list(dag.topological_op_nodes())
    operations, instructions = [], []
    for step in steps:
        operation = step.op
        instruction = priced(operation, [numbers[qubit] for qubit in step.qargs], range(len(step.cargs)))
        if step.is_control_flow():
            operation = _with_optimized_blocks(operation, settings)
        elif not node_of(instruction).steps:
            operation = _with_optimized_definition(operation, settings)
        operations.append(operation)
        instructions.append(instruction)

    result, phases = dag.copy_empty_like(), [angle(dag.global_phase)]
    for item in rewrite(instructions, settings):
        if isinstance(item, int):
            result.apply_operation_back(operations[item], steps[item].qargs, steps[item].cargs, check=False)
            continue
        phases.append(item.phase)
        for kind, wires, value in item.gates:
            gate = RZGate(as_expression(value)) if kind is Gate.RZ else _FIXED[kind]
            result.apply_operation_back(gate, [qubits[wire] for wire in wires], check=False)
    result.global_phase = as_expression(total(phases))
    return result


def priced(operation: Any, qubits: Sequence[int], bits: Sequence[int] = ()) -> Instruction:
    """Qiskit's own synthesis of an evolution often beats a ladder for each term, so it is the one to beat."""
    instruction = load(operation, qubits, bits)
    if not isinstance(operation, PauliEvolutionGate) or not (cost := node_of(instruction).cost):
        return instruction
    if not 1 < len(commuting_terms(operation) or ()) <= _MAX_PRICED_TERMS:
        return instruction
    usual = PauliEvolutionSynthesisDefault().run(PauliEvolutionGate(operation.operator, operation.time))
    parts = (load(step.operation, range(len(step.qubits))) for step in usual.data if len(step.qubits) > 1)
    usual_cost = sum(count_cnots(part.steps) if part.steps else 1 for part in parts)
    return instruction._replace(saving=max(0, cost - usual_cost))


def _with_optimized_blocks(operation: Any, settings: Settings) -> Any:
    """A box is left alone, since it is there to keep its contents as they are."""
    if isinstance(operation, BoxOp) or not operation.blocks:
        return operation
    return operation.replace_blocks([_optimized_circuit(block, settings) for block in operation.blocks])


def _with_optimized_definition(operation: Any, settings: Settings) -> Any:
    """Only a circuit that was wrapped up is entered. A subclass means what it is, whatever its definition."""
    if type(operation) not in (QiskitGate, QiskitInstruction) or operation.definition is None:
        return operation
    result = operation.copy()
    result.definition = _optimized_circuit(operation.definition, settings)
    return result


def _optimized_circuit(circuit: QuantumCircuit, settings: Settings) -> QuantumCircuit:
    return dag_to_circuit(_optimized(circuit_to_dag(circuit), settings), copy_operations=False)
