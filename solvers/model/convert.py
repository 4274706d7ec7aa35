"""Other libraries' graphs, as a `Graph`."""

import sys
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from solvers.model.graph import Graph, adjacency_of
from solvers.model.queries import CountedQueries, GraphQueries, StoredQueries


def as_graph(source: Any) -> Graph:
    if isinstance(source, Graph):
        return source
    if isinstance(source, GraphQueries):
        return _from_queries(source)
    # An object of a library's type means that the library is imported already.
    networkx, sparse = sys.modules.get("networkx"), sys.modules.get("scipy.sparse")
    if networkx and isinstance(source, networkx.Graph):
        return _from_networkx(source)
    if sparse and sparse.issparse(source):
        return _from_sparse(source)
    raise TypeError(
        f"expected a Graph, a NetworkX graph or a SciPy sparse matrix, not {type(source).__name__}"
    )


def as_queries(source: Any) -> GraphQueries:
    if isinstance(source, GraphQueries):
        return source
    graph = as_graph(source)
    return StoredQueries(adjacency_of(graph), graph.names)


def names_of(source: Graph | GraphQueries) -> Sequence[Hashable]:
    return getattr(source, "names", range(source.n))


def _from_queries(source: GraphQueries) -> Graph:
    queries, vertices = CountedQueries(source), np.arange(source.n, dtype=np.int32)
    edges = [
        np.column_stack([batch[lists.owners], lists.items])
        for batch, lists in queries.read_lists(vertices, queries.degree(vertices))
    ]
    return Graph.from_edges(source.n, np.vstack(edges), names=names_of(source))


def _from_networkx(source: Any) -> Graph:
    index = {name: vertex for vertex, name in enumerate(source)}
    if any(weight != 1 for *_, weight in source.edges(data="weight", default=1)):
        _warn_of_weights()
    edges = [(index[tail], index[head]) for tail, head in source.edges()]
    return Graph.from_edges(len(index), edges, names=list(index))


def _from_sparse(source: Any) -> Graph:
    if source.ndim != 2 or source.shape[0] != source.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {source.shape}")
    entries = source.tocsr().tocoo()
    if not np.isin(entries.data, (0, 1)).all():
        _warn_of_weights()
    return Graph.from_edges(source.shape[0], np.column_stack(entries.coords)[entries.data > 0])


def _warn_of_weights() -> None:
    warnings.warn("edge weights are ignored: each edge counts as 1", stacklevel=5)
