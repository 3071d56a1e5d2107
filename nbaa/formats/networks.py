"""The graph formats that networkx reads: GraphML, GML, graph6 and sparse6, and node-link JSON."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import accumulate
from typing import Any

from nbaa.families.graphs import Graph
from nbaa.formats.documents import check_depth, entries, fields, label, note_keys, number, read_object
from nbaa.formats.edgelist import listed_graph, node_names, note_attributes
from nbaa.formats.numerals import is_number
from nbaa.formats.rows import Row, without_titles
from nbaa.formats.source import Source, parsing
from nbaa_ir import NbaaError
from nbaa_ir.limits import check_variables

GML = re.compile(r"^[ \t]*graph\s*\[(?![^\s\]]+\])", re.I | re.M)  # Not an LP file's `graph[1]`.

_GRAPH6 = re.compile(r"(?:>>(?:graph|sparse)6<<)?(:?)([?-~]+)")


def read_graphml(source: Source) -> Graph:
    import networkx as nx

    text = re.sub(r"^\s*<\?xml[^>]*>", "", source.text)  # It may name an encoding that is no longer true.
    if "<!ENTITY" in text:
        raise NbaaError("it defines XML entities, which are not expanded. Remove its DOCTYPE.")
    depths = accumulate(
        -1 if closing else 1 for closing in re.findall(r"<(/?)graph(?:\s[^<>]*+)?(?<!/)>", text)
    )
    if max(depths, default=0) > 1:
        raise NbaaError("it has a graph inside a node. Save one flat graph.")
    with parsing("GraphML"):
        text = re.sub(r"<graphml\s*>", f'<graphml xmlns="{nx.GraphMLReader.NS_GRAPHML}">', text)
        graphs = list(nx.GraphMLReader()(string=text))
    if len(re.findall(r"<graph[\s>]", text)) > len(graphs):
        raise NbaaError("its graph is not in the namespace of GraphML. Start with a plain <graphml>.")
    graph = source.choose(graphs)
    declared = len(re.findall(r"<node\s", text))
    if len(graphs) == 1 and declared < len(graph):
        source.notes.append(f"nodes that only an edge names ({len(graph) - declared:,}) added")
    return _from_networkx(graph, {node: node for node in graph}, source)


def read_gml(source: Source) -> Graph:
    """Nodes are named by their labels if those are distinct, and otherwise by their ids."""
    import networkx as nx

    start = GML.search(source.text)
    if not start:
        raise NbaaError("there is no line `graph [`. Add it, or name another format (--format).")
    head, text = source.text[: start.start()], source.text[start.end() :]
    titles = [Row(k, line.split()) for k, line in enumerate(head.split("\n"), 1) if line.strip()]
    without_titles(titles, len(titles), source)
    check_depth(text.replace("'", ""))
    text = re.sub(r'"[^"]*"|([A-Z]\w*)', lambda word: word[0].lower() if _is_key(word[1]) else word[0], text)
    text = re.sub(r"(?<!\S)multigraph\s+\d", "", text)  # Many files repeat an edge without saying so.
    with parsing("GML"):
        text = "\n" * len(head.splitlines()) + "graph [ multigraph 1 " + text
        graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label="id")
    names = {node: str(data.pop("label", node)) for node, data in graph.nodes(data=True)}
    if len(set(names.values())) < len(names):
        names = {node: str(node) for node in graph}
    return _from_networkx(graph, names, source)


def read_graph6(source: Source) -> Graph:
    """One graph to a line. A line that starts with a colon is sparse6."""
    import networkx as nx

    line, text = source.choose(list(source.lines("#")))
    size = graph6_size(text)
    if size is None:
        raise Row(line, []).error(f"`{text:.40}` is no graph in graph6 or sparse6. It may be cut short.")
    check_variables(size, source.max_terms, f"line {line}: the graph")
    with parsing("graph6"):
        parse = nx.from_sparse6_bytes if ":" in text else nx.from_graph6_bytes
        graph = parse(text.strip().encode())
    return _from_networkx(graph, {node: node for node in graph}, source)


def graph6_size(text: str) -> int | None:
    """How many nodes a line declares. None if it is not graph6 of that length, nor sparse6."""
    match = _GRAPH6.fullmatch(text.strip())
    if not match:
        return None
    start, stop = (2, 8) if match[2].startswith("~~") else (1, 4) if match[2].startswith("~") else (0, 1)
    size = sum(ord(digit) - 63 << 6 * k for k, digit in enumerate(reversed(match[2][start:stop])))
    return size if match[1] or len(match[2]) == stop + (size * (size - 1) // 2 + 5) // 6 else None


def read_node_link(source: Source) -> Graph:
    """As networkx and D3 write it. Where nodes have no ids, a link gives their positions."""
    import networkx as nx

    content = read_object(source)
    key = "links" if "links" in content else "edges"
    note_keys(content, ("nodes", key, "directed", "multigraph", "graph"), source)
    graph = nx.MultiDiGraph() if content.get("directed") else nx.MultiGraph()
    nodes = [node if isinstance(node, dict) else {"id": node} for node in entries(content, "nodes")]
    graph.add_nodes_from((label(node.pop("id", k)), node) for k, node in enumerate(nodes))
    if len(graph) < len(nodes):
        raise NbaaError("two nodes have the same id. List each node once.")
    for k, link in enumerate(entries(content, key)):
        ends = list(map(label, fields(link, f"{key}[{k}]", "source", "target")))
        for end in ends:
            if end not in graph:
                raise NbaaError(f'{key}[{k}] names the node {end!r:.40}. Add it to "nodes".')
        data = {name: value for name, value in link.items() if name not in ("source", "target", "key")}
        graph.add_edges_from([(*ends, k, data)])
    return _from_networkx(graph, {node: node for node in graph}, source, content.get("multigraph") is True)


def _is_key(word: str | None) -> bool:
    return word is not None and word not in ("INF", "NAN") and not re.fullmatch(r"E\d*", word)


def _from_networkx(
    graph: Any, names: Mapping[Any, Hashable], source: Source, parallel: bool = False
) -> Graph:
    """The attribute `weight`, in any letter case, weighs nodes and edges."""
    names = dict(zip(names, node_names(list(names.values())), strict=True))
    attributes: set[str] = set()

    def weigh(data: dict[str, Any], kind: str, name: object) -> float:
        default = graph.graph.get(f"{kind}_default")  # GraphML has these.
        stated = {str(key).lower(): value for key, value in ((default or {}) | data).items()}
        attributes.update(key for key, value in stated.items() if _is_numeric(value) and key != "id")
        return number(stated.get("weight", 1), f"The weight of the {kind} {name!r:.60}")

    with parsing("a graph"):
        edges = [
            (0, names[u], names[v], weigh(data, "edge", (u, v))) for u, v, data in graph.edges(data=True)
        ]
        sizes = {names[node]: weigh(data, "node", node) for node, data in graph.nodes(data=True)}
    note_attributes(attributes, source)
    result = listed_graph(edges, names.values(), graph.is_directed(), source, parallel)
    return replace(result, node_weights={k: sizes[node] for k, node in enumerate(result.nodes)})


def _is_numeric(value: Any) -> bool:
    return isinstance(value, int | float) or (isinstance(value, str) and is_number(value))
