"""GraphML, through NetworkX."""

import io

import numpy as np

from instances.read.fields import as_number
from instances.read.layout import SCORE_NAME
from instances.read.listing import Listing


def read_graphml(data: bytes) -> Listing:
    import networkx as nx

    if b"<!ENTITY" in data:
        raise ValueError("GraphML with entity declarations is not read")
    try:
        graph = nx.read_graphml(io.BytesIO(data), force_multigraph=True)
    except Exception as error:  # NetworkX lets through whatever its XML and type parsers raise.
        raise ValueError(f"it is not valid GraphML ({type(error).__name__}: {error})") from None
    index, edges = {name: vertex for vertex, name in enumerate(graph)}, list(graph.edges(data=True))
    pairs = np.array([(index[tail], index[head]) for tail, head, _ in edges], np.int32).reshape(
        -1, 2
    )
    defaults = graph.graph.get("edge_default", {})
    attributes = {str(key) for *_, values in edges for key in values} | set(map(str, defaults))
    score = min(filter(SCORE_NAME.search, attributes), default=None)
    ignored = sorted(attributes - {score, "id"})
    notes = (f"ignored the edge attributes {ignored}",) * bool(ignored)
    if score is None:
        return Listing(list(index), pairs, None, notes)
    scores = np.array([as_number(str((defaults | values).get(score))) for *_, values in edges])
    for tail, head, _ in (edges[edge] for edge in np.flatnonzero(~np.isfinite(scores))):
        raise ValueError(f"the edge from {tail!r} to {head!r} has no number as its {score!r}")
    return Listing(list(index), pairs, scores, notes)
