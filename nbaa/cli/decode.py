"""`nbaa decode`: a provider's result in, ranked solutions out."""

from typing import Annotated

from typer import Argument, Option

from nbaa.cli.bundles import bundled
from nbaa.cli.options import Json, ProblemOptions, Top
from nbaa.cli.output import print_json
from nbaa.cli.progress import progress_bar
from nbaa.decoding import results
from nbaa.decoding.counts import BIT_ORDERS, UnknownBitOrderError
from nbaa_ir import NbaaError

_ORDERS = (
    "Give --bit-order qiskit if it is the last character (IBM, Quantinuum; little-endian), "
    "--bit-order braket, cirq, pennylane or azure if it is the first (big-endian), "
    "or --bit-order ionq for IonQ's decimal keys."
)


@bundled
def decode(
    source: ProblemOptions,
    counts: Annotated[
        str, Argument(metavar="COUNTS", help='A provider\'s JSON result, or counts such as {"0110": 17}.')
    ],
    bit_order: Annotated[
        str | None, Option(help=f"Where the counts come from, or their endianness: {', '.join(BIT_ORDERS)}.")
    ] = None,
    top: Top = 10,
    as_json: Json = False,
) -> None:
    """Turn a provider's counts into ranked, named solutions."""
    if bit_order is not None and bit_order not in BIT_ORDERS:
        raise NbaaError(f"--bit-order is {bit_order!r}, and must say which end is variable 0. {_ORDERS}")
    problem = source.load()
    try:
        with progress_bar("Decoding"):
            solutions = results.decode(problem, counts, bit_order)
    except UnknownBitOrderError:
        raise NbaaError(f"{counts} does not show which end of a key is variable 0. {_ORDERS}") from None
    if as_json:
        print_json({"file": source.file, "counts": counts} | solutions.to_dict(top))
    else:
        print(solutions.table(top))
