"""Turn a Python object into a graph: a NetworkX or igraph graph, a frame, a matrix, or rows of pairs.

The object is recognised by its type and shape, and becomes a `Listing` of pairs, from which
`instances.build` makes the graph. No library is imported in order to recognise its objects.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import islice
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np

from instances.assembly import assembled
from instances.build import Loaded
from instances.columns.attributes import by_attribute, graph_listing
from instances.columns.cells import are_whole
from instances.columns.frames import as_table, is_a
from instances.columns.matrix import lists_pairs, matrix_listing, require_distinct
from instances.columns.roles import table_listing
from instances.columns.score import scores_in
from instances.columns.table import SAMPLED_ROWS, Column, Table
from instances.columns.vertices import NumberedPairs, with_sides
from instances.gaps import without_gaps
from instances.listing import Listing
from instances.messages import warn_caller
from instances.neighbours import as_neighbours, neighbour_listing
from instances.options import NO_KEYWORDS, ProblemOptions, ReadOptions
from solvers.model.graph import Graph
from solvers.model.queries import GraphQueries, read_whole

_ONLY_FOR_TABLES = "columns, sources and bipartite are for tables, and this is {}"


def load_object(source: Any, options: ReadOptions) -> Loaded[Graph]:
    """Return whatever a caller passed as a whole `Graph`, with its constraints."""
    return assembled(object_pairs(source, options), options)


def object_pairs(source: Any, options: ReadOptions) -> Listing | Graph:
    """Return the listing of whatever a caller passed, or the `Graph` if it is one already."""
    if isinstance(source, GraphQueries):
        source = read_whole(source)
    if not isinstance(source, Graph):
        return without_gaps(object_listing(source, options), options)
    if options.picks_roles:
        raise ValueError("a Graph has no columns or attributes to pick: pass them to read_graph")
    return source


def as_graph(source: Any, options: ReadOptions = NO_KEYWORDS) -> Graph:
    """Return the graph of `load_object`, and raise its warnings."""
    loaded = load_object(source, options)
    warn_caller(loaded.warnings)
    return loaded.graph


def is_dask_frame(source: Any) -> bool:
    """Return whether the object is a Dask data frame."""
    return is_a(source, "dask.dataframe", "DataFrame")


def object_listing(source: Any, options: ReadOptions) -> Listing:
    """Return the pairs that an object lists, with any scores."""
    if is_dask_frame(source):
        source = source.compute()
    if is_a(source, "networkx.classes.reportviews", "OutEdgeView"):
        source = source(data=True)
    if is_a(source, "pandas", "DataFrame") and not options.needs_table and _is_matrix(source):
        return matrix_listing(source.to_numpy(), options, source.index.tolist())
    if (table := as_table(source)) is not None:
        return table_listing(table, options)
    if is_a(source, "networkx", "Graph") or is_a(source, "igraph", "Graph"):
        if options.needs_table or options.bipartite:
            raise ValueError(_ONLY_FOR_TABLES.format("a graph"))
        return _from_graph(source, options)
    if neighbours := as_neighbours(source):
        return neighbour_listing(*neighbours, options)
    if hasattr(source, "__array__") and len(getattr(source, "shape", ())) == 2:  # such as a tensor
        source = np.asarray(source)
    if isinstance(source, np.ndarray) and _is_edge_index(source, options):
        source = source.T
    is_sparse = any(is_a(source, "scipy.sparse", kind) for kind in ("sparray", "spmatrix"))
    if is_sparse or (isinstance(source, np.ndarray) and not _holds_pairs(source, options)):
        if options.picks_roles:
            raise ValueError(_ONLY_FOR_TABLES.format("a matrix"))
        return matrix_listing(source.tocsr() if is_sparse else np.asarray(source), options)
    if isinstance(source, np.ndarray) and source.shape[1] == 2 and not options.picks_roles:
        pairs, names = Column("", source[:, 0]).numbered_with(Column("", source[:, 1]))
        return Listing(names, pairs)
    if isinstance(source, np.ndarray):
        listing = _from_rows(_with_whole_ids(source), options)
        if source.shape == (2, 3) and source.dtype.kind in "iu" and not options.needs_scores:
            warning = "the array is read as two pairs with scores; for three pairs, pass its .T"
            return listing._replace(warnings=(*listing.warnings, warning))
        return listing
    if isinstance(source, Mapping) and source and all(map(_is_scored_pair, source.items())):
        source = source.items()
    if isinstance(source, Iterable) and not isinstance(source, str | bytes | Mapping):
        return _from_rows(list(source), options)
    hint = "; read a file with clusterlp.read_graph" if isinstance(source, str | PathLike) else ""
    raise TypeError(
        f"expected a graph, an adjacency matrix or pairs, not {type(source).__name__}{hint}"
    )


def _from_graph(graph: Any, options: ReadOptions) -> Listing:
    if is_a(graph, "networkx", "Graph"):
        edges = list(iter(graph.edges(data=True)))  # A view counts its edges to give a length.
        pairs, names = _named(edges, graph)
        attributes = by_attribute([edge[2] for edge in edges])
    else:
        named_by = [key for key in ("name", "_nx_name") if key in graph.vs.attributes()]
        names = require_distinct(graph.vs[named_by[0]]) if named_by else range(graph.vcount())
        pairs = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
        attributes = {str(name): graph.es[name] for name in graph.es.attributes()}
    listing = graph_listing(names, pairs, attributes, options)
    if not len(pairs) or (
        options.objective and listing.scores is None and not options.is_thresholded
    ):
        listing = listing._replace(scores=np.ones(len(pairs)))  # Parallel edges count.
    if options.objective and graph.is_directed():
        warning = f"directions are ignored: {options.objective} is undirected"
        return listing._replace(warnings=(*listing.warnings, warning))
    return listing


def _is_matrix(frame: Any) -> bool:
    """Return whether a frame's index equals its columns, other than by both counting from 0 in a
    small table of pairs.
    """
    labels = frame.columns.tolist()
    if list(map(str, frame.index[: len(labels) + 1])) != list(map(str, labels)):
        return False
    if labels != list(range(len(labels))) or len(labels) not in (2, 3):
        return True
    return len(labels) == 3 and not lists_pairs(frame.to_numpy())


def _is_edge_index(array: np.ndarray, options: ProblemOptions) -> bool:
    """Return whether an array has a column for each pair, as graph libraries keep their edges."""
    least = 4 if options.uses_scores else 3  # Fewer could be rows of pairs.
    return (
        array.ndim == 2 and len(array) == 2 and array.shape[1] >= least and array.dtype.kind != "f"
    )


def _holds_pairs(array: Any, options: ProblemOptions) -> bool:
    """Return whether an array's rows are pairs. A square one is a matrix, unless only pairs make
    sense.
    """
    is_plain = not options.uses_scores
    if array.ndim != 2 or array.shape[1] not in ((2,) if is_plain else (2, 3)):
        return False
    if len(array) != array.shape[1] or array.dtype.kind not in "biuf":
        return True
    return not np.isin(array, (0, 1)).all() if is_plain else lists_pairs(array)


def _with_whole_ids(array: Any) -> list[Any]:
    """Return an array's rows, with ids as integers again where a column of scores made them floats."""
    if array.shape[1] != 3 or array.dtype.kind != "f":
        return list(array.tolist())
    whole = [k for k in range(3) if are_whole(array[:, k])]
    ids = whole[:2] if len(whole) > 1 else []
    columns = [
        list(map(int, cells)) if k in ids else cells for k, cells in enumerate(array.T.tolist())
    ]
    return list(zip(*columns, strict=True))


def _width(row: Any) -> int:
    return 0 if isinstance(row, str | bytes) or not hasattr(row, "__len__") else len(row)


def _is_scored_pair(row: Any) -> bool:
    """Return whether a row has the form ((u, v), score)."""
    is_two = isinstance(row, tuple | list) and len(row) == 2
    return is_two and _width(row[0]) == 2 and isinstance(row[1], Real | np.bool_)


def _from_rows(rows: list[Any], options: ReadOptions) -> Listing:
    if rows and all(isinstance(row, Mapping) for row in rows):
        table = Table([Column(*each) for each in by_attribute(rows).items()])
        return table_listing(table, options)
    if options.needs_table:
        raise ValueError(_ONLY_FOR_TABLES.format("a list of pairs"))
    has_scores = options.uses_scores and all(_width(row) == 3 for row in rows)
    if rows and all(map(_is_scored_pair, rows)):
        rows, has_scores = [(*pair, score) for pair, score in rows], True
    has_attributes = bool(rows) and all(
        _width(row) == 3 and isinstance(row, tuple) and isinstance(row[2], Mapping) for row in rows
    )
    if not (has_scores or has_attributes) and set(map(_width, rows)) - {2}:
        row = next(row for row in rows if _width(row) != 2)
        hint = "; for scores, give each pair one and pass weights=" if _width(row) == 3 else ""
        if len(rows) == 2 and _width(row) > 2:
            row, hint = (
                list(islice(row, 4)),
                f"{hint}; if these are all first and second ends, pass zip(*ends)",
            )
        raise ValueError(f"expected a pair of vertices, not {row!r}{hint}")
    if has_scores and not has_attributes and _score_comes_early(rows):
        columns = [Column("", [row[k] for row in rows]) for k in range(3)]
        return table_listing(Table(columns, has_header=False), options)
    found = _named(rows)
    pairs, names = with_sides(found) if options.bipartite else found
    if has_attributes or options.score:
        attributes = by_attribute([row[2] for row in rows if has_attributes])
        return graph_listing(names, pairs, attributes, options)
    if not has_scores:
        return Listing(names, pairs)
    return Listing(names, pairs, scores_in(Table([Column("", [r[2] for r in rows])]), 0, options))


def _score_comes_early(rows: Sequence[Any]) -> bool:
    """Return whether just one of the first two entries of the rows holds fractions, and so is no id."""
    first, second = (
        any(
            isinstance(row[k], float | np.floating) and row[k] % 1 > 0
            for row in rows[:SAMPLED_ROWS]
        )
        for k in range(2)
    )
    return first != second


def _named(rows: Sequence[Any], names: Iterable[Hashable] = ()) -> NumberedPairs:
    """Number the first two entries of each row: `names` first, then others as they appear."""
    index = {name: vertex for vertex, name in enumerate(names)}
    ends = [index.setdefault(name, len(index)) for row in rows for name in islice(row, 2)]
    return NumberedPairs(np.array(ends, np.int64).reshape(-1, 2), list(index))
