"""Compute, phase, uncompute for products of literals."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain, islice
from typing import NamedTuple

from nbaa_ir import Angle, Gate, Gates, Operation, PhasePolynomial, Products, concatenate
from nbaa_passes.conjunction import conjoin, conjugate, toggle
from nbaa_passes.structure.controlled import controlled_rotation, controlled_spin, shorten_product
from nbaa_passes.structure.prices import Prices
from nbaa_passes.structure.sharing import Reduced, share_ands, spread_over_lanes
from nbaa_passes.structure.writer import ANGLE, Writer


class Template(NamedTuple):
    """Gates for `ANGLE` times a product, less `share` of that on its first `kept` operands alone."""

    gates: Gates
    kept: int = 0
    share: float = 0.0


@lru_cache(maxsize=1024)
def product_template(
    operands: int, variables: int, spins: tuple[float, ...], clean: int, dirty: int
) -> Template:
    """The phase of a product, times a weighted sum of spins if there are any.

    The qubits are the operands, the spins, the clean qubits and the borrowed ones. The first `variables`
    operands are the program's own, so a phase on those alone can be left to its Walsh terms. Of several
    spins, all but the first must come with the first added to them.

    With a clean qubit, k operands cost `6k - 12` CNOTs, and with one spin and two clean qubits `6k - 8`.
    """
    qubits = list(range(operands + len(spins) + clean + dirty))
    controls, register, spare = (
        qubits[:operands],
        qubits[operands:][: len(spins)],
        qubits[operands + len(spins) :],
    )
    if not clean:
        return _borrowing(controls, variables, register, spins, spare)
    compute, results = conjoin(
        controls, dict.fromkeys(spare[:clean], 0), keep=last_operands(bool(spins), clean)
    )
    inner = _borrowing(results, 0, register, spins, [qubit for qubit in controls if qubit not in results])
    return inner._replace(gates=conjugate(inner.gates, compute))


def product_price(size: int, room: int, width: int, prices: Prices) -> float:
    """The price of one product on its own, with `room` work qubits and `width` wires to borrow from."""
    clean = min(room, 2) if size > last_operands(bool(prices.spins), room) else 0
    dirty = 0 if clean else max(0, min(size - 2, width - size - prices.spins))
    template = product_template(size, size, (1.0,) * prices.spins, clean, dirty)
    return prices.gates(template.gates) + (prices.table(template.kept) if template.kept else 0)


def last_operands(has_spins: bool, clean: int) -> int:
    """How many operands are phased as they are. A further AND would cost more than it saves."""
    return 2 if has_spins and clean > 1 else 3


def compute_products(
    products: Products, spins: PhasePolynomial, work: range, *, lanes: bool = False
) -> tuple[Gates, Products]:
    """A template for `products * spins`, and the short products, times `spins`, that it leaves to expand.

    `spins` has terms of one variable each, or none for the products alone. Every wire below `work` may be
    borrowed. With `lanes`, products run side by side on separate work qubits, and share nothing.
    """
    weights, register = tuple(spins.coefficients.tolist()), spins.indices.tolist()
    writer, left = Writer(), defaultdict[tuple[int, ...], float](float)
    rows, coefficients = list(products.literals.supports()), products.literals.coefficients.tolist()
    keep = last_operands(bool(register), len(work))
    reduced: Iterator[Reduced] = (
        spread_over_lanes(rows, work, keep) if lanes or not work else share_ands(rows, work, keep, writer)
    )
    for index, operands, clean in reduced:
        variables = sum(operand >> 1 < work.start for operand in operands)
        dirty = [] if clean else _borrowable(operands, register, work.start)
        template = product_template(len(operands), variables, weights, len(clean), len(dirty))
        others = map(writer.as_it_is, (*register, *clean, *dirty))
        writer.add(template.gates, [*operands, *others], coefficients[index])
        left[tuple(operands[: template.kept])] += template.share * coefficients[index]
    fan_out = Gates.of((Gate.CX, (register[0], spin), 0.0) for spin in register[1:])
    return conjugate(writer.gates(), fan_out), Products.from_terms(left, work.start)


def _borrowable(operands: Sequence[int], register: Sequence[int], width: int) -> list[int]:
    """As many other wires as the product can use. Wires with nearby numbers tend to lie close on a device."""
    if len(operands) < 3:
        return []
    taken, start = {*(operand >> 1 for operand in operands), *register}, min(operands[0] >> 1, width)
    others = (wire for wire in chain(range(start, width), reversed(range(start))) if wire not in taken)
    return list(islice(others, len(operands) - 2))


def _borrowing(
    controls: Sequence[int],
    variables: int,
    register: Sequence[int],
    spins: Sequence[float],
    dirty: Sequence[int],
) -> Template:
    if not register:
        kept = min(variables, 3)
        return Template(shorten_product(controls, kept, ANGLE, dirty), kept, 0.5 ** (len(controls) - kept))
    if len(register) == 1:
        return Template(controlled_spin(controls, register[0], ANGLE * spins[0], dirty))
    rotation = partial(_rotate_register, register, spins)
    if len(controls) - 2 > len(dirty):
        return Template(controlled_rotation(controls, register[0], rotation, ANGLE, dirty))
    # The half of the rotation that lies outside the toggles is the same for all products.
    return Template(conjugate(rotation(ANGLE * -0.5), toggle(controls, register[0], dirty)), 0, 0.5)


def _rotate_register(register: Sequence[int], spins: Sequence[float], angle: Angle) -> Gates:
    """`exp(i * angle * weighted sum of spins)`, in the frame in which an X on the first flips them all."""
    parts = []
    for qubit, weight in zip(register, spins, strict=True):
        read: list[Operation] = [] if qubit == register[0] else [(Gate.CX, (register[0], qubit), 0.0)]
        parts.append(Gates.of([*read, (Gate.RZ, (qubit,), angle * (-2 * weight)), *read]))
    return concatenate(parts)
