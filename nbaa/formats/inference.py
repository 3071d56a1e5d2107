"""Telling a file's format from what it declares, or from its name."""

import re
from itertools import islice

from nbaa.formats.arrays import array_format
from nbaa.formats.classics import PISINGER
from nbaa.formats.dimacs import PACE_PROBLEMS
from nbaa.formats.dimod_files import DIMOD_MAGIC
from nbaa.formats.documents import read_object
from nbaa.formats.matrix import BRACKETS
from nbaa.formats.networks import GML, graph6_size
from nbaa.formats.source import Source
from nbaa.formats.term_dicts import PRINTED, dict_format
from nbaa.formats.triplets import OFFSET, QBSOLV, VARTYPE
from nbaa_ir import NbaaError

_HEAD = 2**18  # A format declares itself within this many characters.


def _line(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"^[ \t]*(?:{pattern})", re.I | re.M)


_DECLARATIONS = {
    "matrix": _line("%%?MatrixMarket"),
    "dimod": VARTYPE,
    "qs": OFFSET,
    "qbsolv": QBSOLV,
    "cnf": _line(r"p[ \t]+x?cnf\b"),
    "wcnf": _line(r"p[ \t]+wcnf\b"),
    "dimacs-graph": _line(r"p[ \t]+(edges?|col)[ \t]+\d"),
    "pace": _line(rf"p[ \t]+({PACE_PROBLEMS})[ \t]+\d"),
    "stp": _line(r"SECTION[ \t]+Graph\s+Nodes\b"),
    "tsplib": _line(r"(EDGE_WEIGHT_TYPE|EDGE_DATA_FORMAT)[ \t]*:|NODE_COORD_SECTION"),
    "graphml": re.compile(r"<graphml[\s>]"),
    "gml": GML,
    "pajek": _line(r"\*vertices[ \t]+\d"),
    "graph6": _line(">>(graph|sparse)6<<"),
    "wbo": _line(r"soft[ \t]*:[ \t\d]*;"),
    "knapsack": PISINGER,
}
_SUFFIXES = {
    **{f".{name}": name for name in ("cnf", "wcnf", "opb", "wbo", "lp", "mps", "qs", "gml", "graphml")},
    **{f".{name}": name for name in ("adjlist", "metis")},
    **dict.fromkeys((".tsp", ".atsp", ".hcp"), "tsplib"),
    **dict.fromkeys((".col", ".clq", ".gph"), "dimacs-graph"),
    **dict.fromkeys((".edgelist", ".edges", ".mc", ".rud"), "edgelist"),
    **dict.fromkeys((".npy", ".mtx"), "matrix"),
    **dict.fromkeys((".g6", ".s6"), "graph6"),
    ".sparse": "biqmac",
    ".coo": "dimod",
}
_UNREAD = {
    ".qplib": "Use the same instance in the LP format, which QPLIB also offers.",
    **dict.fromkeys((".pkl", ".pickle", ".gpickle"), "Load it yourself, and pass it to nbaa.as_problem."),
}
_HINTS = {  # A table's labels could look like these, so they yield to the name.
    "mps": _line(r"ROWS\s*\n[ \t]*[NELG][ \t]"),
    "opb": _line(r"\*[ \t]*#variable=|(min|max):[^;:]*;|[-+]?\d+[ \t]+~?x\d[^;=\n]*=[^;=\n]*;"),
    "lp": _line(r"(min|max)(imi[sz]e|imum)?[ \t]*($|\w+:)|subject to\b"),
    "edgelist": _line(r"\S+ \S+ \{('.*)?\}$|#[ \t]*FromNodeId"),  # networkx's attributes, SNAP's header.
    "adjlist": _line(r"(\d+[ \t]*:([ \t][ \t\d,\[\]]*+)?$\s*+){2}|# GMT \w{3} \w{3} "),  # Or networkx's date.
}
_JSON_KEYS = {
    "linear_biases": "dimod",
    "variable_domain": "bqpjson",
    "edge list": "qaoa-json",
    "nodes": "node-link",
    "type": "dimod",
}


def declared_format(source: Source) -> str | None:
    """The format that a file's first bytes, its keywords or its extension name, if any."""
    if kind := array_format(source.data):
        return "matrix" if kind == "npy" else kind
    if source.data.startswith(DIMOD_MAGIC):
        return "dimod"
    if source.suffix in _UNREAD:
        raise NbaaError(f"{source.suffix} files are not read. {_UNREAD[source.suffix]}")
    if BRACKETS.match(source.text):
        return "matrix"
    if PRINTED.match(source.text):
        return dict_format(source)
    head = source.text[:_HEAD]
    if head.lstrip().startswith("{") or source.suffix == ".json":
        return _json_format(source)
    known = _first_match(_DECLARATIONS, head) or _SUFFIXES.get(source.suffix) or _first_match(_HINTS, head)
    return known or ("graph6" if all(graph6_size(text) for _, text in islice(source.lines(), 3)) else None)


def _first_match(patterns: dict[str, re.Pattern[str]], text: str) -> str | None:
    return next((name for name, pattern in patterns.items() if pattern.search(text)), None)


def _json_format(source: Source) -> str:
    content = read_object(source)
    known = next((name for key, name in _JSON_KEYS.items() if key in content), None)
    return known or ("adjlist" if _lists_neighbours(content) else dict_format(source))


def _lists_neighbours(content: dict[str, object]) -> bool:
    """Whether every value is a list, and names only nodes that are keys. A matrix of 0s and 1s is not one."""
    lists = [value for value in content.values() if isinstance(value, list)]
    if len(lists) < len(content) or all(len(nodes) == len(lists) for nodes in lists):
        return False
    return all(str(node) in content for nodes in lists for node in nodes)
