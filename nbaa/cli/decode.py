"""`nbaa decode`: a provider's counts in, ranked solutions out."""

import json
from collections import Counter
from typing import Annotated, Any

from typer import Argument, Option

from nbaa.cli.options import Json, ProblemOptions, Top, bundled
from nbaa.cli.output import print_json
from nbaa.decoding.counts import BIT_ORDERS, read_counts
from nbaa.decoding.results import rank
from nbaa.formats.source import name_of_file, naming, read_text
from nbaa_ir import NbaaError

_WRAPPERS = (
    *("results", "data", "c", "counts", "samples"),  # Qiskit
    *("measurementCounts", "measurement_counts", "measurements", "measurementProbabilities"),  # Braket
)
_REMEDY = 'Save the counts as JSON, as in {"0110": 17, "1001": 3}.'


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
        fault = f"--bit-order is {bit_order!r}" if bit_order else "Counts do not show which end is variable 0"
        raise NbaaError(
            f"{fault}. Give --bit-order qiskit if it is the last character (IBM; little-endian), "
            "or --bit-order braket, cirq or pennylane if it is the first (big-endian)."
        )
    problem, text = source.load(), read_text(counts)
    with naming(name_of_file(counts)):
        solutions = rank(problem, read_counts(_parse(text), range(problem.num_variables), None, bit_order))
    if as_json:
        print_json(solutions.to_dict(top))
    else:
        print(solutions.table(top))


def _parse(text: str) -> Any:
    """Counts or a list of shots, bare or inside a provider's whole result."""
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except (json.JSONDecodeError, RecursionError) as error:
        raise NbaaError(f"it is not JSON ({error}). {_REMEDY}") from error
    while True:
        if isinstance(data, list) and len(data) == 1 and isinstance(data[0], dict):
            data = data[0]
        elif isinstance(data, dict) and (inner := next(filter(None, map(data.get, _WRAPPERS)), None)):
            data = inner
        elif isinstance(data, dict | list):
            return data
        else:
            raise NbaaError(f"it holds {data!r:.40}, and no counts. {_REMEDY}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, times in Counter(key for key, _ in pairs).most_common(1):
        if times > 1:
            raise NbaaError(f"The key {key!r} stands {times} times. Add its counts together.")
    return dict(pairs)
