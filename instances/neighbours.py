"""Take the result of a neighbour search: two n x k arrays, of the neighbours' rows and their scores."""

from typing import Any

import numpy as np

from instances.columns.cells import widened
from instances.columns.vertices import NumberedPairs
from instances.listing import Listing
from instances.options import ReadOptions
from solvers.model.names import Sourced


def as_neighbours(source: Any) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the indices and the scores if the object is two such arrays, in either order."""
    if not (isinstance(source, tuple | list) and len(source) == 2):
        return None
    if not all(
        hasattr(each, "__array__") and len(getattr(each, "shape", ())) == 2 for each in source
    ):
        return None
    indices, scores = sorted(map(np.asarray, source), key=lambda each: each.dtype.kind == "f")
    if indices.shape != scores.shape or indices.dtype.kind not in "iu" or scores.dtype.kind != "f":
        raise ValueError(
            "a neighbour search is two arrays of one shape, with integer indices and float scores, "
            f"not {indices.dtype} {indices.shape} and {scores.dtype} {scores.shape}"
        )
    return indices, scores


def neighbour_listing(indices: np.ndarray, scores: np.ndarray, options: ReadOptions) -> Listing:
    """Return the pairs of each row with its neighbours. The vertices are the rows, from 0.

    With `bipartite`, the queries are not the points that were searched.
    """
    if options.needs_table or options.score:
        raise ValueError(
            "columns, sources and score are for tables, and this is a neighbour search"
        )
    (n, k), values = indices.shape, widened(scores).ravel()
    pairs = np.column_stack([np.arange(n).repeat(k), indices.astype(np.int64).ravel()])
    is_unsigned_padding = indices.ravel() == np.iinfo(indices.dtype).max
    is_gap = (pairs[:, 1] < 0) | is_unsigned_padding | ~(abs(values) < np.finfo(np.float32).max)
    if is_gap.any() and not options.skip_missing:
        row = pairs[is_gap, 0][0]
        raise ValueError(f"row {row} has too few neighbours, and is padded{options.advice_on_gaps}")
    if not options.bipartite and pairs[~is_gap, 1].max(initial=-1) >= n:
        raise ValueError(
            f"a neighbour is number {pairs[~is_gap, 1].max():,}, but there are {n:,} rows: if the "
            f"queries are not the points that were searched, pass {options.spell('bipartite')}"
        )
    is_kept = ~is_gap & (bool(options.bipartite) | (pairs[:, 0] != pairs[:, 1]))
    found = NumberedPairs(pairs[is_kept], range(n))
    if options.bipartite:
        found = _with_all_queries(found.pairs, n)
    return Listing(
        found.names,
        found.pairs,
        values[is_kept] if options.uses_scores else None,
        lists_both_ways=True,  # Mutual neighbours are one pair.
        warnings=_about_scores(scores, options),
        gaps=int(is_gap.sum()),
    )


def _with_all_queries(pairs: np.ndarray, n: int) -> NumberedPairs:
    """Return the pairs as a bipartite graph, in which even a query without neighbours is a vertex."""
    found, places = np.unique(pairs[:, 1], return_inverse=True)
    names = [
        *(Sourced("left", k) for k in range(n)),
        *(Sourced("right", k) for k in found.tolist()),
    ]
    return NumberedPairs(np.column_stack([pairs[:, 0], n + places]), names)


def _about_scores(scores: np.ndarray, options: ReadOptions) -> tuple[str, ...]:
    """Warn if the scores are unused, or run the other way: a search lists the nearest first."""
    if not options.uses_scores:
        return (
            "scores are ignored: each neighbour is an edge; pass weights=, threshold= or at_most=",
        )
    rise, fall = (scores[:, 1:] > scores[:, :-1]).any(), (scores[:, 1:] < scores[:, :-1]).any()
    if rise and not fall and not options.prefers_low:
        return ("the scores rise along each row, as distances do, but high ones count as good",)
    if fall and not rise and options.prefers_low:
        return ("the scores fall along each row, as similarities do, but low ones count as good",)
    return ()
