"""Whatever a caller passes, as a `Graph`. Each public function converts once."""

import sys
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np

from solvers.model.graph import Graph
from solvers.model.queries import GraphQueries, read_whole
from solvers.runtime.arrays import Bools


def as_graph(source: Any) -> Graph:
    if isinstance(source, Graph):
        return source
    if isinstance(source, GraphQueries):
        return read_whole(source)
    if _is_a(source, "networkx", "Graph"):
        edges = list(source.edges(data=True))
        weights = [values.get("weight", values.get("sign", 1)) for *_, values in edges]
        return _from_pairs((edge[:2] for edge in edges), weights, names=source)
    if _is_a(source, "igraph", "Graph"):
        weights = (
            source.es["weight"] if "weight" in source.es.attributes() else [1] * source.ecount()
        )
        names = source.vs["name"] if "name" in source.vs.attributes() else None
        ends = np.array(source.get_edgelist(), np.int64).reshape(-1, 2)
        return Graph.from_edges(source.vcount(), ends[_positive(weights)], names=names)
    if _is_a(source, "pandas", "DataFrame"):
        return _from_frame(source)
    if _is_a(source, "scipy.sparse", "sparray") or _is_a(source, "scipy.sparse", "spmatrix"):
        return _from_matrix(source.tocsr())
    if isinstance(source, np.ndarray):
        is_pairs = (
            source.ndim == 2
            and source.shape[1] == 2
            and (len(source) != 2 or not np.isin(source, (0, 1)).all())
        )
        return _from_pairs(source.tolist()) if is_pairs else _from_matrix(source)
    if isinstance(source, Iterable) and not isinstance(source, str | bytes | Mapping):
        return _from_pairs(source)
    hint = "; read a file with clusterlp.read_graph" * isinstance(source, str | PathLike)
    raise TypeError(
        f"expected a graph, an adjacency matrix or pairs, not {type(source).__name__}{hint}"
    )


def as_graph_or_queries(source: Any) -> Graph | GraphQueries:
    """For the sublinear method, which leaves queries unread."""
    return source if isinstance(source, GraphQueries) else as_graph(source)


def _is_a(source: Any, module: str, kind: str) -> bool:
    """Without importing anything: an object of a library's type means that it is imported."""
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], kind))


def _positive(weights: Any) -> Bools:
    """Signs and zeros are understood. Any other weight is lost, and the caller is told."""
    try:
        values = np.asarray(weights, np.float64)
    except (TypeError, ValueError):
        raise ValueError("edge weights must be numbers") from None
    if np.isnan(values).any():
        raise ValueError("an edge weight is missing (NaN)")
    if not np.isin(values, (-1, 0, 1)).all():
        message = (
            "weights are ignored: each pair of positive weight is an edge; apply a threshold first"
        )
        warnings.warn(message, stacklevel=2)
    return values > 0


def _from_matrix(matrix: Any, names: Sequence[Hashable] | None = None) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    ends = np.column_stack(matrix.nonzero())
    ends = ends[ends[:, 0] != ends[:, 1]]
    weights: Any = np.asarray(matrix[ends[:, 0], ends[:, 1]]).ravel() if len(ends) else []
    return Graph.from_edges(matrix.shape[0], ends[_positive(weights)], names=names)


def _from_frame(frame: Any) -> Graph:
    if frame.index.equals(frame.columns) and frame.shape != (2, 2):
        return _from_matrix(frame.to_numpy(), frame.index.tolist())
    if frame.shape[1] not in (2, 3) or frame.isna().to_numpy().any():
        raise ValueError(
            "a frame of pairs needs two columns, or a third of signs, and no missing value"
        )
    first, second, *weights = (frame.iloc[:, column].tolist() for column in range(frame.shape[1]))
    return _from_pairs(zip(first, second, strict=True), *weights)


def _from_pairs(pairs: Iterable[Any], weights: Any = None, names: Iterable[Hashable] = ()) -> Graph:
    index, ends = {name: vertex for vertex, name in enumerate(names)}, []
    for pair in pairs:
        if isinstance(pair, str | bytes) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise ValueError(f"expected a pair of vertices, not {pair!r}")
        ends.append([index.setdefault(name, len(index)) for name in pair])
    edges = np.array(ends, np.int64).reshape(-1, 2)
    return Graph.from_edges(
        len(index), edges if weights is None else edges[_positive(weights)], names=list(index)
    )
