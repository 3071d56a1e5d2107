"""`nbaa decode`: a provider's counts in, ranked solutions out."""

import json
from typing import Annotated, Any

from typer import Argument, Option

from nbaa.cli.options import Json, ProblemOptions, Top, bundled
from nbaa.cli.output import print_json
from nbaa.counts import BIT_ORDERS, read_counts
from nbaa.formats.source import read_text
from nbaa.results import rank
from nbaa_ir import NbaaError

_WRAPPERS = ("counts", "measurementCounts", "measurement_counts", "measurements", "measurementProbabilities")


@bundled
def decode(
    source: ProblemOptions,
    counts: Annotated[str, Argument(metavar="COUNTS", help='A JSON file such as {"0110": 17, "1001": 3}.')],
    bit_order: Annotated[
        str | None, Option(help=f"Where the counts come from, or their endianness: {', '.join(BIT_ORDERS)}.")
    ] = None,
    top: Top = 10,
    as_json: Json = False,
) -> None:
    """Turn a provider's counts into ranked, named solutions."""
    if bit_order not in BIT_ORDERS:
        raise NbaaError(
            (
                "Counts do not show which end is variable 0. "
                if bit_order is None
                else f"--bit-order is {bit_order!r}. "
            )
            + "Give --bit-order qiskit if it is the last character (IBM; little-endian), "
            "or --bit-order braket, cirq or pennylane if it is the first (big-endian)."
        )
    problem = source.load()
    text = read_text(counts)
    try:
        solutions = rank(
            problem, read_counts(_parse(text), range(problem.num_variables), bit_order=bit_order)
        )
    except NbaaError as error:
        raise NbaaError(f"{counts}: {error}") from error
    if as_json:
        print_json(solutions.to_dict(top))
    else:
        print(solutions.table(top))


def _parse(text: str) -> Any:
    """Counts or a list of shots, which providers save bare or under one of a few keys."""
    remedy = 'Save the counts as JSON, as in {"0110": 17, "1001": 3}.'
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise NbaaError(f"This is not JSON ({error}). {remedy}") from error
    if isinstance(data, dict):
        data = next((data[key] for key in _WRAPPERS if data.get(key)), data)
    if not isinstance(data, dict | list):
        raise NbaaError(f"This holds {data!r:.40}, and no counts. {remedy}")
    return data
