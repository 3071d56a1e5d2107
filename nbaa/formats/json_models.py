"""Models in JSON: dimod's, and dicts from tuples of spins to coefficients."""

import json
import re
from collections import Counter
from collections.abc import Hashable
from typing import Any

from nbaa.formats.source import Source
from nbaa.formats.triplets import read_dimod_coo
from nbaa.problems.expressions import collect
from nbaa.problems.functions import ising
from nbaa.problems.inputs import real
from nbaa.problems.objects import from_dimod_terms
from nbaa.problems.problem import Problem
from nbaa_ir import NbaaError

_SPINS = re.compile(r"\d{1,18}(?:\s*,\s*\d{1,18})*(?:\s*,)?|")
_LISTS = ("variable_labels", "linear_biases", "quadratic_head", "quadratic_tail", "quadratic_biases")


def read_spin_json(source: Source) -> Problem:
    """`{"(0, 3)": 0.5}`, in spins `s = 1 - 2x`. A coefficient may be a string, and `"()"` is the constant."""
    terms = []
    for key, value in _read_object(source).items():
        inside = key.strip().strip("()[]").strip()
        if not _SPINS.fullmatch(inside):
            raise NbaaError(f'the key {key!r:.60} is no tuple of variable numbers. Write it as "(0, 3)".')
        spins = tuple(map(int, re.findall(r"\d+", inside)))
        terms.append((spins, real(_unquoted(value), f"The coefficient of {key}")))
    return ising({spins: 0.0 for spins, _ in terms} | collect(terms), max_terms=source.max_terms)


def read_dimod(source: Source) -> Problem:
    """What `BinaryQuadraticModel.to_serializable` gives, in version 3 of its schema, or else COO text."""
    if not source.text.lstrip().startswith("{"):
        return read_dimod_coo(source)
    model = _read_object(source)
    version = model.get("version")
    schema = version.get("bqm_schema") if isinstance(version, dict) else version
    if model.get("type") != "BinaryQuadraticModel" or not str(schema).startswith("3."):
        raise NbaaError(
            f"its type is {model.get('type')!r:.40} and its schema {schema!r:.20}. "
            "Save a BinaryQuadraticModel with to_serializable, in schema 3."
        )
    for key in _LISTS:
        if not isinstance(model.get(key), list):
            raise NbaaError(f"{key} is {model.get(key)!r:.40}. It must be a list: save with use_bytes=False.")
    names, linear, heads, tails, quadratic = (model[key] for key in _LISTS)
    labels = [_label(name) for name in names]
    variables = {
        "distinct variable_labels": len(set(labels)),
        "variable_labels": len(labels),
        "linear_biases": len(linear),
    }
    couplers = {key: len(model[key]) for key in _LISTS[2:]}
    for counts in (
        variables | _stated(model, "num_variables"),
        couplers | _stated(model, "num_interactions"),
    ):
        if any(count != next(iter(counts.values())) for count in counts.values()):
            raise NbaaError(f"these counts disagree: {counts!s:.200}. Save the model again.")
    for index in heads + tails:
        if not isinstance(index, int) or not 0 <= index < len(labels):
            raise NbaaError(
                f"an interaction names the variable {index!r:.40} of {len(labels)}. Save the model again."
            )
    keys = [
        (),
        *((label,) for label in labels),
        *((labels[i], labels[j]) for i, j in zip(heads, tails, strict=True)),
    ]
    terms: dict[tuple[Hashable, ...], float] = {}
    for term, bias in zip(keys, [model.get("offset", 0), *linear, *quadratic], strict=True):
        terms[term] = terms.get(term, 0.0) + real(bias, f"The bias of {term}" if term else "The offset")
    vartype = str(model.get("variable_type")).upper()
    if vartype not in ("SPIN", "BINARY"):
        raise NbaaError(f"variable_type is {model.get('variable_type')!r:.40}. Use SPIN or BINARY.")
    source.notes.extend(["spins s = 2x - 1"] * (vartype == "SPIN"))
    return from_dimod_terms(terms, vartype, "min", source.max_terms)


def _read_object(source: Source) -> dict[str, Any]:
    try:
        content = json.loads(source.text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise NbaaError(
            f"line {error.lineno}: not JSON at column {error.colno} ({error.msg}). Is it whole?"
        ) from None
    except NbaaError:
        raise
    except (RecursionError, ValueError):
        raise NbaaError("the JSON is nested too deeply, or has a number too long. Save it again.") from None
    if not isinstance(content, dict):
        raise NbaaError(f"it holds a JSON {type(content).__name__}. Give an object, in braces.")
    return content


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise NbaaError(f"the key {key!r:.60} appears twice. Keep one.")
    return content


def _unquoted(value: Any) -> Any:
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _label(name: Any, depth: int = 0) -> Hashable:
    """JSON has no tuples, so dimod writes them as lists."""
    if isinstance(name, dict) or depth > 20:
        raise NbaaError("a variable's label is a JSON object, or nested too deeply. Use strings or numbers.")
    label: Hashable = tuple(_label(part, depth + 1) for part in name) if isinstance(name, list) else name
    return label


def _stated(model: dict[str, Any], key: str) -> dict[str, Any]:
    return {key: model[key]} if key in model else {}
