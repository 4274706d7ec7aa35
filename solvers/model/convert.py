"""Other libraries' graphs, as a `Graph`."""

import sys
import warnings
from typing import Any

import numpy as np

from solvers.model.graph import Graph


def as_graph(source: Any) -> Graph:
    if isinstance(source, Graph):
        return source
    # An object of a library's type means that the library is imported already.
    networkx, sparse = sys.modules.get("networkx"), sys.modules.get("scipy.sparse")
    if networkx and isinstance(source, networkx.Graph):
        return _from_networkx(source)
    if sparse and sparse.issparse(source):
        return _from_sparse(source)
    raise TypeError(
        f"expected a Graph, a NetworkX graph or a SciPy sparse matrix, not {type(source).__name__}"
    )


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
