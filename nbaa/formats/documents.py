"""Nested data as JSON holds it or as Python prints it, and checked access to its fields."""

import json
import re
from collections import Counter
from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from nbaa.formats.source import Source, some
from nbaa.problems.inputs import real
from nbaa_ir import NbaaError

MAX_DEPTH = 100

# A quote that is never closed takes the rest of its line, so that the line is scanned only once.
_STRING = r""""(?:[^"\\\n]|\\.)*+"?+|'(?:[^'\\\n]|\\.)*+'?+"""
_PYTHON = re.compile(  # What differs from JSON: strings, NumPy's scalars, numbers such as `1.`, and marks.
    rf"""(?P<string>{_STRING})|(?:np|numpy)\.\w+\((?P<scalar>{_STRING}|[^()]*)\)"""
    r"""|(?P<whole>(?<![\w.])\d++)\.(?!\d)|,(?=\s*+[)}\]])|[(){}:]"""
)
_MARKS = {"(": "[", "{": "[", ")": "]", "}": "]", ":": ",", ",": ""}


def read_object(source: Source) -> dict[str, Any]:
    """The JSON object that a file holds."""
    try:
        content = _loads(source.text)
    except json.JSONDecodeError as error:
        raise NbaaError(
            f"line {error.lineno}: not JSON at column {error.colno} ({error.msg}). Check that it is whole."
        ) from None
    if not isinstance(content, dict):
        raise NbaaError(f"it holds a JSON {type(content).__name__}. Give an object, in braces.")
    return content


def read_printed(text: str) -> Any:
    """Numbers, strings and tuples as Python prints them, respelled as JSON so that nothing is evaluated.

    A tuple becomes a list, and a dict a list of its keys and values in turn. Raises `JSONDecodeError`.
    """
    return _loads(_PYTHON.sub(_respelled, text))


def check_depth(text: str) -> None:
    """Refuse brackets that are nested more deeply than a parser can follow."""
    marks = np.frombuffer(re.sub(rf"{_STRING}|[^][{{}}\"']+", "", text).encode(), np.uint8)
    steps = np.isin(marks, list(b"[{")).astype(np.int32) - np.isin(marks, list(b"]}"))
    if steps.cumsum().max(initial=0) > MAX_DEPTH:
        raise NbaaError(f"its brackets are nested more than {MAX_DEPTH} deep. Save it again, less nested.")


def fields(item: Any, place: str, *keys: str) -> list[Any]:
    """The values of an object that must have these keys."""
    for key in keys:
        if not isinstance(item, dict) or key not in item:
            raise NbaaError(f'{place} has no "{key}". Add it, or check that the file is whole.')
    return [item[key] for key in keys]


def entries(item: Any, key: str) -> list[Any]:
    """The list that an object must have under a key."""
    (found,) = fields(item, "an object", key)
    if not isinstance(found, list):
        raise NbaaError(f'"{key}" is {found!r:.40}. It must be a list.')
    return found


def note_keys(found: Iterable[str], known: Iterable[str], source: Source) -> None:
    if unused := sorted(set(found) - set(known)):
        source.notes.append(f"keys not used: {some(unused)}")


def label(name: Any) -> Hashable:
    """JSON has no tuples, so they are written as lists."""
    if isinstance(name, dict) or name is None:
        raise NbaaError(f"a label is {name!r:.40}. Use strings or numbers.")
    result: Hashable = tuple(map(label, name)) if isinstance(name, list) else name
    return result


def number(value: Any, place: str) -> float:
    """A finite number, which may be in quotes."""
    with suppress(ValueError):
        value = float(value) if isinstance(value, str) and "_" not in value else value
    return real(value, place)


def _loads(text: str) -> Any:
    if text.count("[") + text.count("{") > MAX_DEPTH:
        check_depth(text)
    return json.loads(text, object_pairs_hook=without_repeats, parse_int=_integer)


def _integer(digits: str) -> float:
    return int(digits) if len(digits) < 400 else float(digits)


def without_repeats(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise NbaaError(f"the key {key!r:.60} appears twice. Keep one.")
    return content


def _respelled(match: re.Match[str]) -> str:
    word = match["string"] or match["scalar"] or match["whole"]
    if not word:
        return _MARKS.get(match[0], "?")
    if word.startswith("'") and word[1:].endswith("'"):
        return json.dumps(re.sub(r"\\(['\\])", r"\1", word[1:-1]))
    return word
