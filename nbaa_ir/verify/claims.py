"""What each block means, in the few kinds of step that the verifier can hold a circuit to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from nbaa_ir.angle import Angle
from nbaa_ir.function import PhaseFunction
from nbaa_ir.gates import Gate, Gates, Operation
from nbaa_ir.polynomial import PhasePolynomial
from nbaa_ir.program import (
    Apply,
    Block,
    Fourier,
    Measure,
    Mix,
    Phase,
    Prepare,
    Program,
    Reflect,
    Repeat,
    leaves,
)
from nbaa_ir.verify import one_qubit
from nbaa_ir.verify.one_qubit import H, Matrix


@dataclass(frozen=True)
class Basis:
    """A one-qubit unitary on one qubit, or H on each of several."""

    qubits: tuple[int, ...]
    matrix: Matrix = H


@dataclass(frozen=True)
class Cnot:
    control: int
    target: int


@dataclass(frozen=True)
class Symmetry:
    """What the program has done so far, which shows the symmetries of its state.

    Flipping a set of qubits leaves the state as it is if they are all among `uniform`, and leaves each
    of the functions as it is.
    """

    uniform: frozenset[int]
    functions: tuple[PhaseFunction, ...] = ()


@dataclass(frozen=True)
class ZeroReflection:
    """The phase `angle` on every state but the one in which all of `qubits` are 0, where `control` is 1.

    With a `symmetry`, this stands between Hadamards on those qubits.
    """

    qubits: tuple[int, ...]
    angle: float
    control: int | None
    symmetry: Symmetry | None


_NO_SYMMETRY = Symmetry(frozenset())

Claim = Basis | Cnot | Phase | ZeroReflection


@dataclass(frozen=True, eq=False)
class BlockClaims:
    """The claims of one block, in the order in which they run."""

    block: Block
    claims: tuple[Claim, ...]

    def claims_as(self, block: Block) -> tuple[Claim, ...]:
        """The same, from a block that has the same given gates in another order."""
        own = len(tuple(_claims(self.block, _NO_SYMMETRY)))  # The uniform qubits of a start may follow.
        return (*_claims(block, _NO_SYMMETRY), *self.claims[own:])


def block_claims(program: Program) -> list[tuple[tuple[BlockClaims, ...], int]]:
    """The blocks of each `Repeat` with its count, and every other block with the count 1."""
    leading = [
        b for b in takewhile(lambda b: isinstance(b, Prepare), program.blocks) if isinstance(b, Prepare)
    ]
    uniform = tuple(qubit for block in leading if block.state is None for qubit in block.qubits)
    # A frame may span several uniform registers, so the last opening block answers for all of them.
    runs = [
        ((BlockClaims(b, (*_prepare(b, uniform=False), *[Basis(uniform)] * (at == len(leading)))),), 1)
        for at, b in enumerate(leading, 1)
    ]
    symmetry, known = Symmetry(frozenset(uniform)), dict[tuple[int, Symmetry], BlockClaims]()
    result: list[tuple[tuple[BlockClaims, ...], int]] = [*runs]
    for outer in program.blocks[len(leading) :]:
        blocks = [block for block in leaves([outer]) if not isinstance(block, Measure)]
        symmetry = _after(symmetry, blocks)
        for block in blocks:
            if (id(block), symmetry) not in known:
                known[id(block), symmetry] = BlockClaims(block, tuple(_claims(block, symmetry)))
        body = tuple(known[id(block), symmetry] for block in blocks)
        result.append((body, outer.count if isinstance(outer, Repeat) else 1))
    return result


def _after(symmetry: Symmetry, blocks: Sequence[Block]) -> Symmetry:
    """A flip commutes with a mixer, and with a uniform reflection whose control it leaves alone."""
    uniform, functions = set(symmetry.uniform), dict.fromkeys(symmetry.functions)
    for block in blocks:
        match block:
            case Phase(function):
                functions[function] = None
            case Reflect(about, _, control):
                uniform -= {control, *(() if about.state is None else about.qubits)}
            case Prepare(qubits) | Fourier(qubits) | Apply(qubits):
                uniform -= set(qubits)
    return Symmetry(frozenset(uniform), tuple(functions))


def _claims(block: Block, symmetry: Symmetry) -> Iterator[Claim]:
    match block:
        case Phase():
            yield block
        case Prepare():
            yield from _prepare(block)
        case Apply(qubits, gates):
            yield from _prepare(Prepare(qubits, gates))
        case Mix(qubits, angle):
            yield from (Basis(qubits), Phase(_spins({(q,): -1.0 for q in qubits}), angle), Basis(qubits))
        case Reflect(Prepare(qubits, None), angle, control):
            yield from (Basis(qubits), ZeroReflection(qubits, angle, control, symmetry), Basis(qubits))
        case Reflect(Prepare(qubits, Gates() as state), angle, control):
            yield from _gates(state.on(qubits), backwards=True)
            yield ZeroReflection(qubits, angle, control, None)
            yield from _gates(state.on(qubits), backwards=False)
        case Fourier(qubits):
            yield from _prepare(Prepare(qubits, fourier_gates(block)))


def _prepare(block: Prepare, uniform: bool = True) -> Iterator[Claim]:
    if block.state is not None:
        yield Phase(_spins({(): block.state.phase}))
        yield from (Phase(_spins({(): 1.0}), phase) for phase in block.state.symbolic_phase)
        yield from _gates(block.state.on(block.qubits), backwards=False)
    elif uniform:
        yield Basis(block.qubits)


def fourier_gates(block: Fourier) -> Gates:
    """From the top down, a qubit becomes `|0> + exp(2 pi i (j mod 2**(b+1)) / 2**(b+1)) |1>`."""
    operations: list[Operation] = []
    phase = 0.0
    for high in reversed(range(len(block.qubits))):
        operations.append((Gate.H, (high,), 0.0))
        for low in reversed(range(high)):
            half = math.ldexp(math.pi, low - high - 1)  # Of the phase where both are 1.
            operations += (Gate.RZ, (high,), half), (Gate.RZ, (low,), half), (Gate.RZZ, (low, high), -half)
            phase += half / 2
    gates = Gates.of(operations, phase)
    return gates.inverse() if block.inverse else gates


def _gates(gates: Gates, backwards: bool) -> Iterator[Claim]:
    for kind, qubits, angle in one_qubit.operations(gates, backwards):
        if kind is Gate.CX:
            yield Cnot(*qubits)
        elif kind in (Gate.RZ, Gate.RZZ, Gate.P):
            yield _rotation(qubits, angle, 0.5 if kind is Gate.P else 0.0)
        else:
            for step in one_qubit.expand(kind, qubits, angle):
                if isinstance(step, one_qubit.Unitary):
                    yield Basis((step.wire,), step.matrix)
                elif isinstance(step, one_qubit.Cz):
                    yield _sign(*step)
                else:
                    yield _rotation(qubits, step.angle)


def _rotation(qubits: tuple[int, ...], angle: Angle, phase: float = 0.0) -> Phase:
    return Phase(_spins({(): phase, tuple(sorted(qubits)): -0.5}), angle)


def _sign(first: int, second: int) -> Phase:
    """The phase pi where both qubits are 1."""
    pair = min(first, second), max(first, second)
    return Phase(_spins({(): 1.0, (first,): -1.0, (second,): -1.0, pair: 1.0}), math.pi / 4)


_spins = PhasePolynomial.from_terms
