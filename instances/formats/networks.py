"""Read the graph formats whose nodes and edges have attributes: GraphML, GML and Pajek.

Each reader returns a `Network`. `network_listing` turns that into a `Listing`, the names, pairs and
scores from which a graph is built.
"""

import re
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from instances.columns.attributes import by_attribute, graph_listing
from instances.columns.cells import as_number, shown
from instances.flags import spell_flag
from instances.listing import Listing
from instances.messages import counted
from instances.options import ReadOptions
from solvers.model.graph import MAX_VERTICES

Attributes = dict[str, Any]


class Network(NamedTuple):
    """A graph as its file describes it: the attributes of each node by its id, and the edges."""

    nodes: dict[Hashable, Attributes]
    edges: list[tuple[Hashable, Hashable, Attributes]]
    name_attribute: str | None = None  # where the format keeps a node's name by convention
    warnings: tuple[str, ...] = ()


def network_listing(network: Network, options: ReadOptions) -> Listing:
    """Return a network's pairs, with names and scores taken from its attributes."""
    declared, edges, warnings = network.nodes, network.edges, network.warnings
    undeclared = dict.fromkeys(end for edge in edges for end in edge[:2] if end not in declared)
    if declared and undeclared:
        warnings += (f"edges name {shown(undeclared)}, which no node declares",)
    nodes = declared | {node: Attributes() for node in undeclared}
    index = {node: vertex for vertex, node in enumerate(nodes)}
    names, notes = _names(nodes, options.names, network.name_attribute)
    pairs = np.array([(index[tail], index[head]) for tail, head, _ in edges], np.int32)
    attributes = by_attribute([edge[2] for edge in edges])
    listing = graph_listing(names, pairs.reshape(-1, 2), attributes, options)
    return listing._replace(
        scores=listing.scores if edges else np.empty(0),
        notes=notes + listing.notes,
        warnings=warnings + listing.warnings,
    )


def _names(
    nodes: dict[Hashable, Attributes], wanted: str | None, default: str | None
) -> tuple[list[Hashable], tuple[str, ...]]:
    """Return a name for each node, and any note for the user.

    The names are the attribute that the user `wanted`, or else the format's `default` one, or else
    the ids. An attribute can serve only if every node has a different value for it.
    """
    ids, attributes = list(nodes), by_attribute(list(nodes.values()))
    usable: dict[str, list[Hashable]] = {
        key: list(map(str, cells))
        for key, cells in attributes.items()
        if None not in cells and len(set(map(str, cells))) == len(cells)
    }
    if wanted == "id" and wanted not in attributes:
        return ids, ()
    if wanted is not None and wanted not in usable:
        cause = (
            "is missing or repeated on some nodes" if wanted in attributes else "is no attribute"
        )
        raise ValueError(f"{wanted!r} {cause}; --names may be {shown(['id', *usable], 20)}")
    if (chosen := wanted or default) in usable:
        return usable[chosen], ()
    offers = [key for key in usable if re.search("(?i)name|label|^id$", key)]
    if not offers:
        return ids, ()
    advice = " or ".join(spell_flag("names", key) for key in offers)
    return ids, (f"the vertices go by their ids: for their names, pass {advice}",)


def read_graphml(data: bytes) -> Network:
    """Parse the first graph of a GraphML file, with any nested graphs flattened.

    NetworkX is not used, as it drops nested graphs and the defaults of keys declared `for="all"`,
    and refuses a mix of directed and undirected edges.
    """
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise ValueError("GraphML with entity declarations is not read")
    try:
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError) as error:
        raise ValueError(f"it is not valid GraphML ({error})") from None
    graphs, keys = root.findall("{*}graph"), {key.get("id"): key for key in root.findall("{*}key")}
    if not graphs:
        raise ValueError("it is not valid GraphML (it holds no graph)")
    if any(graphs[0].find(f".//{{*}}{tag}") is not None for tag in ("hyperedge", "locator")):
        raise ValueError("GraphML with hyperedges, or with parts in other files, is not read")

    def described(tag: str) -> Iterator[tuple[Any, Attributes]]:
        """Yield each node or each edge element with its attributes, defaults included."""
        defaults = {
            key.get("attr.name") or str(key.get("id")): text.strip()
            for key in keys.values()
            if key.get("for", "all") in (tag, "all") and (text := key.findtext("{*}default"))
        }
        for element in graphs[0].iterfind(f".//{{*}}{tag}"):
            values = dict(defaults)
            for each in element.iterfind("{*}data"):
                if (key := keys.get(each.get("key"))) is None:
                    raise ValueError(f"it is not valid GraphML (no key {each.get('key')!r})")
                if len(each) and (label := each.findtext(".//{*}NodeLabel")):  # as yEd writes it
                    values["label"] = label
                elif text := (each.text or "").strip():
                    values[key.get("attr.name") or str(key.get("id"))] = text
            yield element, values

    nodes: dict[Hashable, Attributes] = {
        node.get("id"): values for node, values in described("node")
    }
    edges = [(edge.get("source"), edge.get("target"), values) for edge, values in described("edge")]
    if None in nodes or any(None in edge[:2] for edge in edges):
        raise ValueError("it is not valid GraphML (a node has no id, or an edge no end)")
    warning = f"it holds {counted(len(graphs), 'graph')}, and only the first is read"
    return Network(nodes, edges, warnings=(warning,) if len(graphs) > 1 else ())


def read_gml(text: bytes) -> Network:
    """Parse GML with NetworkX, after rewriting what its parser would refuse."""
    import networkx as nx

    # NetworkX takes only ASCII, a repeated edge only in a multigraph, and 1e5 only as 1.e5.
    unflagged = re.sub(r"(?m)^\s*multigraph\s+\d", "", text.decode())
    plain = unflagged.encode("ascii", "xmlcharrefreplace")
    plain = re.sub(rb"(?i)\bgraph\s*\[", b"graph [ multigraph 1 ", plain, count=1)
    plain = re.sub(rb"(?m)(?<=[ \t])([+-]?\d+)([eE][+-]?\d+)(?=\s*(\]|$))", rb"\1.\2", plain)
    try:
        graph = nx.parse_gml(plain.decode(), label=None)
    except Exception as error:  # NetworkX lets through whatever its parser raises.
        raise ValueError(f"it is not valid GML ({error})") from None
    return Network(dict(graph.nodes(data=True)), list(graph.edges(data=True)), "label")


def read_pajek(text: bytes) -> Network:
    """Parse a Pajek .net file.

    NetworkX is not used, as it needs a line for each vertex and reads only one section of edges.
    As in Infomap, `#` starts a comment, and without a count the vertices are those that it names.
    """
    nodes: dict[Hashable, Attributes] = {}
    edges: list[tuple[Hashable, Hashable, Attributes]] = []
    section, matrix_row, is_counted = "", 0, False

    def vertex(cell: str) -> int:
        if not (cell.isdecimal() and (int(cell) in nodes or not is_counted)):
            wanted = f"from 1 to {len(nodes):,}" if is_counted else "a whole number"
            raise ValueError(f"a vertex must be {wanted}, not {shown([cell])}")
        nodes.setdefault(int(cell), {})
        return int(cell)

    for number, line in enumerate(text.decode().split("\n"), 1):
        tokens = re.findall(r'"[^"]*"|\S+', line)
        # An unquoted label may start with #.
        start = 2 if section == "*vertices" and tokens and tokens[0].isdecimal() else 0
        end = next((k for k, each in enumerate(tokens) if k >= start and each[0] == "#"), None)
        cells = [cell.strip('"') for cell in tokens[:end]]
        try:
            if not cells or line.lstrip().startswith("%"):
                continue
            if line.lstrip().startswith("*"):
                section, matrix_row = cells[0].lower(), 0
                if section == "*vertices" and cells[1:]:
                    size, is_counted = cells[1], True
                    if nodes or not size.isdecimal() or int(size) > MAX_VERTICES // 10:
                        raise ValueError("expected one line '*Vertices N', for at most 10 million")
                    nodes = {k: {} for k in range(1, int(size) + 1)}
            elif section == "*vertices":
                nodes[vertex(cells[0])] = {"label": cells[1]} if cells[1:] else {}
            elif section in ("*edges", "*arcs", "*links") and cells[1:]:
                weight = cells[2] if cells[2:] and not cells[2][0].isalpha() else 1
                edges.append((vertex(cells[0]), vertex(cells[1]), {"weight": weight}))
            elif section in ("*edgeslist", "*arcslist"):
                edges += [(vertex(cells[0]), vertex(cell), {"weight": 1}) for cell in cells[1:]]
            elif section == "*matrix" and len(cells) == len(nodes):
                tail = vertex(str(matrix_row := matrix_row + 1))
                edges += [(tail, k, {"weight": c}) for k, c in enumerate(cells, 1) if as_number(c)]
            else:
                raise ValueError(f"{shown(cells)} does not fit the section {shown([section])}")
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    if any(nodes.values()):
        nodes = {k: values or {"label": k} for k, values in nodes.items()}
    return Network(nodes, edges, "label")
