"""Dicts from tuples of variables to coefficients, as JSON or as Python prints them."""

import json
import re
from collections.abc import Hashable
from typing import Any

from nbaa.formats.documents import label, number, read_object, read_printed, without_repeats
from nbaa.formats.source import Source
from nbaa.problems.functions import ising
from nbaa.problems.objects import from_dimod_terms
from nbaa.problems.problem import Problem
from nbaa_ir import NbaaError

# The start of a printed dict, perhaps as `Q = {`, `defaultdict(<class 'int'>, {` or `({...}, offset)`.
PRINTED = re.compile(r"\s*+(?:\w++\s*+[=:]\s*+)?(\(?)\s*+(?:\w+\((?:<[^\n{]*>,\s*)?(?=\{))?(?=\{\s*+[(\d])")

_Terms = dict[tuple[Hashable, ...], float]


def read_qubo_dict(source: Source) -> Problem:
    """`{(0, 3): 0.5}` in 0/1 variables."""
    return from_dimod_terms(_read_terms(source), "BINARY", "min", source.max_terms)


def read_spin_json(source: Source) -> Problem:
    """`{"(0, 3)": 0.5}` in spins `s = 1 - 2x`."""
    return ising(_read_terms(source), max_terms=source.max_terms)


def dict_format(source: Source) -> str:
    """A QUBO has only pairs, with its linear terms on the diagonal, where a spin would cancel."""
    keys = [key for key in _read_terms(source) if key]
    pairs, repeats = all(len(key) == 2 for key in keys), any(len(set(key)) < len(key) for key in keys)
    numbered = all(isinstance(name, int) for key in keys for name in key)
    if pairs and repeats:
        return "qubo-dict"
    if numbered and not repeats and not PRINTED.match(source.text) and not _is_nested(read_object(source)):
        source.notes.append("spins s = 1 - 2x: for 0/1 variables, use --format qubo-dict")
        return "spin-json"
    raise NbaaError(
        "nothing says whether its variables are 0/1 or spins. Choose one: --format qubo-dict or spin-json."
    )


def _read_terms(source: Source) -> _Terms:
    terms: _Terms = {}
    for key, value in _printed_items(source) if PRINTED.match(source.text) else _json_items(source):
        terms[key] = terms.get(key, 0.0) + number(value, f"The coefficient of {key!r:.60}")
    return terms


def _json_items(source: Source) -> list[tuple[tuple[Hashable, ...], Any]]:
    """An object of objects, as pandas writes a frame, has one variable in each of its two keys."""
    content = read_object(source)
    if _is_nested(content):
        stray = {key for row in content.values() for key in row} - content.keys()
        if stray and not all(map(str.isdecimal, [*stray, *content])):
            raise _no_tuple(next(iter(content)))
        return [((_name(i), _name(j)), value) for i, row in content.items() for j, value in row.items()]
    return [(_key(key), value) for key, value in content.items()]


def _is_nested(content: dict[str, Any]) -> bool:
    return bool(content) and all(isinstance(row, dict) for row in content.values())


def _key(text: str) -> tuple[Hashable, ...]:
    """`(0, 3)`, `('a', 'b')` or `0,3`, and `()` for the constant."""
    inside = text.strip()
    if inside.startswith(("(", "[")) and inside.endswith((")", "]")):
        inside = inside[1:-1]
    if re.fullmatch(r"[\d\s,]*|\s*\w+\s*,\s*\w+\s*", inside):
        return tuple(map(_name, re.findall(r"\w+", inside)))
    try:
        return tuple(map(label, read_printed(f"({inside})")))
    except json.JSONDecodeError:
        raise _no_tuple(text) from None


def _name(word: str) -> Hashable:
    return int(word) if word.isdecimal() and len(word) < 19 else word


def _no_tuple(key: str) -> NbaaError:
    return NbaaError(
        f'the key {key!r:.60} is no tuple of variable numbers or names. Write it as "(0, 3)". '
        "Other JSON must be dimod's, BQPJSON, a node-link graph or an edge list of IBM's QAOA tools."
    )


def _printed_items(source: Source) -> list[tuple[tuple[Hashable, ...], Any]]:
    text, start = source.text, PRINTED.match(source.text)
    assert start
    body, brace, rest = text[start.end() :].rpartition("}")
    ending = re.fullmatch(r"\)?(?:\s*,(.+)\))?", rest.strip())
    if not brace or not ending or bool(ending[1]) != bool(start[1]):
        raise NbaaError("the dict does not end in `}`. The file may be cut short, or hold more than a dict.")
    try:
        flat = read_printed("\n" * start[0].count("\n") + body + brace)
        offset = [((), read_printed(ending[1]))] if ending[1] else []
    except json.JSONDecodeError as error:
        raise NbaaError(
            f"line {error.lineno}: expected entries such as `(0, 3): 0.5`, and nothing is evaluated. "
            "Write plain numbers and strings."
        ) from None
    if len(flat) % 2 or ":" not in body:
        raise NbaaError("a key has no coefficient. Write each entry as `(0, 3): 0.5`.")
    keys = (tuple(map(label, key if isinstance(key, list) else [key])) for key in flat[::2])
    return [*without_repeats(list(zip(keys, flat[1::2], strict=True))).items(), *offset]
