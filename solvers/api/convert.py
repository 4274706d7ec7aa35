"""Whatever a caller passes, as a `Graph`. Each public function converts once."""

import sys
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np

from solvers.api.constraints import under
from solvers.api.framing import Framing, Pairs, doubts_about
from solvers.model.graph import Graph, constraints_of
from solvers.model.queries import GraphQueries, read_whole
from solvers.runtime.arrays import Bools, Floats

_PLAIN = Framing()


def as_graph(source: Any, framing: Framing = _PLAIN) -> Graph:
    if isinstance(source, GraphQueries):
        source = read_whole(source)
    if isinstance(source, Graph):
        graph = framing.reframed(source)
        if graph is source:
            return graph
        if constraints := constraints_of(source):
            graph = under(graph, constraints)
    else:
        pairs = _pairs_of(source, framing)
        if framing == _PLAIN and pairs.scores is not None:
            pairs = Pairs(pairs.names, pairs.ends[_positive(pairs.scores)])
        graph = framing.graph(pairs)
    for doubt in doubts_about(graph):
        warnings.warn(doubt, stacklevel=3)
    return graph


def as_graph_or_queries(source: Any, framing: Framing = _PLAIN) -> Graph | GraphQueries:
    """For the sublinear method, which leaves queries unread."""
    stays_unread = isinstance(source, GraphQueries) and framing == _PLAIN
    return source if stays_unread else as_graph(source, framing)


def _pairs_of(source: Any, framing: Framing) -> Pairs:
    is_networkx = _is_a(source, "networkx", "Graph")
    if is_networkx or _is_a(source, "igraph", "Graph"):
        pairs = _from_networkx(source) if is_networkx else _from_igraph(source)
        if framing.objective and source.is_directed():
            warnings.warn(
                f"directions are ignored: {framing.objective} is undirected", stacklevel=4
            )
        if framing.objective and pairs.scores is None and framing.threshold is None:
            return pairs._replace(scores=np.ones(len(pairs.ends)))  # Parallel edges count.
        return pairs
    if _is_a(source, "pandas", "DataFrame"):
        return _from_frame(source, framing)
    if _is_a(source, "scipy.sparse", "sparray") or _is_a(source, "scipy.sparse", "spmatrix"):
        return matrix_pairs(source.tocsr(), framing)
    if isinstance(source, np.ndarray):
        if _holds_pairs(source, framing):
            return _from_rows(_with_whole_ids(source), framing)
        return matrix_pairs(np.asarray(source), framing)
    if isinstance(source, Iterable) and not isinstance(source, str | bytes | Mapping):
        return _from_rows(source, framing)
    hint = "; read a file with clusterlp.read_graph" * isinstance(source, str | PathLike)
    raise TypeError(
        f"expected a graph, an adjacency matrix or pairs, not {type(source).__name__}{hint}"
    )


def _is_a(source: Any, module: str, kind: str) -> bool:
    """Without importing anything: an object of a library's type means that it is imported."""
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], kind))


def _numbers(weights: Any) -> Floats:
    try:
        values = np.asarray(weights, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("edge weights must be numbers") from None
    if np.isnan(values).any():
        raise ValueError("an edge weight is missing (NaN)")
    return values


def _positive(weights: Floats) -> Bools:
    """Signs and zeros are understood. Any other weight is lost, and the caller is told."""
    if not np.isin(weights, (-1, 0, 1)).all():
        warnings.warn(
            "weights are ignored: each pair of positive weight is an edge; pass weights= to use "
            "them, or threshold=",
            stacklevel=4,
        )
    return weights > 0


def _from_networkx(graph: Any) -> Pairs:
    edges = list(graph.edges(data=True))
    pairs = _named((edge[:2] for edge in edges), names=graph)
    if edges and not any("weight" in values or "sign" in values for *_, values in edges):
        return pairs
    weights = [values.get("weight", values.get("sign", 1)) for *_, values in edges]
    return pairs._replace(scores=_numbers(weights))


def _from_igraph(graph: Any) -> Pairs:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    found = [name for name in ("weight", "sign") if name in graph.es.attributes()]
    return Pairs(_distinct(names), ends, _numbers(graph.es[found[0]]) if found else None)


def _distinct(names: Sequence[Hashable]) -> Sequence[Hashable]:
    if len(set(names)) != len(names):
        raise ValueError(f"names must hold {len(names)} distinct values, one for each vertex")
    return names


def _holds_pairs(array: Any, framing: Framing) -> bool:
    """A square array is a matrix, unless only its rows make sense."""
    if array.ndim != 2 or array.shape[1] not in ((2,) if framing == _PLAIN else (2, 3)):
        return False
    if len(array) != array.shape[1] or array.dtype.kind not in "biuf":
        return True
    if framing == _PLAIN:
        return not np.isin(array, (0, 1)).all()
    ids = array[:, :2]
    are_ids = (ids % 1 == 0).all() and (ids >= 0).all() and not np.isin(ids, (0, 1)).all()
    return bool(are_ids and (ids[:, 0] != ids[:, 1]).all() and (array != array.T).any())


def _with_whole_ids(array: Any) -> list[Any]:
    """Beside a column of scores, NumPy turns the ids into floats."""
    if array.shape[1] == 3 and array.dtype.kind == "f" and (array[:, :2] % 1 == 0).all():
        return [(int(first), int(second), score) for first, second, score in array.tolist()]
    return list(array.tolist())


def matrix_pairs(matrix: Any, framing: Framing, names: Sequence[Hashable] | None = None) -> Pairs:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    zero_is_a_score = framing.weights not in (None, "signed") or framing.threshold is not None
    if not isinstance(matrix, np.ndarray):
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        is_listed = (entries.data != 0) | zero_is_a_score
        tails, heads, scores = (
            each[is_listed] for each in (entries.row, entries.col, entries.data)
        )
    else:
        tails, heads = np.nonzero(_filled(matrix) if zero_is_a_score else matrix)
        scores = matrix[tails, heads]
    kept = (tails != heads) | bool(framing.objective)
    names = range(matrix.shape[0]) if names is None else _distinct(names)
    return Pairs(names, np.column_stack([tails, heads])[kept], _numbers(scores[kept]), True)


def _filled(matrix: Any) -> Bools:
    """Every entry, but for a triangle that was left at 0."""
    below = np.tri(len(matrix), k=-1, dtype=bool)
    halves = [half for half in (below, below.T) if matrix[half].any()]
    return halves[0] if len(halves) == 1 else np.ones_like(below)


def _from_frame(frame: Any, framing: Framing) -> Pairs:
    is_square = frame.index.equals(frame.columns) and frame.shape != (2, 2)
    if is_square and not _holds_pairs(frame.to_numpy(), framing):
        return matrix_pairs(frame.to_numpy(), framing, frame.index.tolist())
    if frame.shape[1] not in (2, 3) or frame.isna().to_numpy().any():
        raise ValueError(
            "a frame of pairs needs two columns, or a third of scores, and no missing value (NaN)"
        )
    first, second, *scores = (frame.iloc[:, column].tolist() for column in range(frame.shape[1]))
    return _named(zip(first, second, strict=True), *scores)


def _from_rows(rows: Iterable[Any], framing: Framing) -> Pairs:
    rows = list(rows)
    widths = {
        len(row) if hasattr(row, "__len__") else 0 for row in rows if not isinstance(row, str)
    }
    if framing == _PLAIN or widths - {3} or any(isinstance(row, str) for row in rows):
        return _named(rows)
    return _named(((first, second) for first, second, _ in rows), [row[2] for row in rows])


def _named(pairs: Iterable[Any], scores: Any = None, names: Iterable[Hashable] = ()) -> Pairs:
    index, ends = {name: vertex for vertex, name in enumerate(names)}, []
    for pair in pairs:
        width = 0 if isinstance(pair, str | bytes) or not hasattr(pair, "__len__") else len(pair)
        if width != 2:
            hint = "; for scores, give each pair one and pass weights=" * (width == 3)
            raise ValueError(f"expected a pair of vertices, not {pair!r}{hint}")
        ends.append([index.setdefault(name, len(index)) for name in pair])
    edges = np.array(ends, np.int64).reshape(-1, 2)
    return Pairs(list(index), edges, None if scores is None else _numbers(scores))
