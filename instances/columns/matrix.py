"""Read a square matrix of scores as a list of pairs.

`matrix_listing` converts a NumPy or SciPy matrix into a `Listing`: vertex names, pairs and scores.
`matrix_in` first decides whether a table, such as a CSV file, holds a matrix and not a row for each
pair.
"""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from instances.columns.cells import (
    NO_VALUE,
    are_whole,
    mask_digits,
    shown,
    text_of,
    widened,
    yes_or_no,
)
from instances.columns.table import Column, Kind, Table
from instances.columns.vocabulary import looks_like_header
from instances.listing import Listing
from instances.options import ReadOptions
from solvers.runtime.arrays import Bools, Floats

_TRIANGLE_ROWS = 50  # The triangle inequality is tested on at most so many rows.


def matrix_in(table: Table, options: ReadOptions) -> Listing | None:
    """Return the pairs of a table that is a square matrix, or None if it is not one.

    It is one if its rows and columns have the same labels. With at most one set of labels, its
    entries must show it. Empty entries are unlisted pairs.
    """
    columns, n = table.columns, table.height
    if n < 2 or len(columns) not in (n, n + 1):
        return None
    body, labels = columns[-n:], columns[0].cells() if len(columns) > n else None
    non_numeric = sum(column.kind in (Kind.TEXT, Kind.DATE, Kind.NESTED) for column in body)
    if non_numeric >= max(2, n / 2):
        return None
    order = _order(labels, [column.name for column in body]) if labels else None
    if order is None and labels and table.has_header:
        return None
    entries = np.column_stack([entries_of(body[k]) for k in order or range(n)])
    if order is None and not _shows_a_matrix(entries, table.header if not labels else None):
        return None
    if n <= 3 and table.header[-n:] == ("0", "1", "2")[:n] and lists_pairs(entries):
        return None  # pandas numbers the rows and the columns of any table.
    if np.isinf(entries).any():
        row, k = np.argwhere(np.isinf(entries))[0].tolist()
        text = body[order[k] if order else k].text_at(row)
        raise table.error(row, f"the entry {shown([text])} is not one plain number")
    names = labels or ([column.name for column in body] if table.has_header else range(1, n + 1))
    return labelled_listing(entries, names, table, options)


def labelled_listing(
    entries: Floats, names: Sequence[Hashable], table: Table, options: ReadOptions
) -> Listing:
    """Return the pairs of a matrix with NaN for its empty entries, and the remarks of its table."""
    n, listed = len(entries), ~np.isnan(entries)
    listing = matrix_listing(np.nan_to_num(entries), options, names, listed)
    notes = [*table.notes, f"read as a {n:,} x {n:,} matrix"]
    if blanks := int(np.count_nonzero(~(listed | listed.T)[np.triu_indices(n, 1)])):
        notes.append(f"pairs without an entry: {blanks:,}")
    return listing._replace(notes=tuple(notes), warnings=table.warnings + listing.warnings)


def is_rectangle(table: Table) -> bool:
    """Return whether the table looks like a matrix of numbers with labelled rows and columns.

    This is asked after `matrix_in` has failed, so the two sets of labels then differ.
    """
    labels, *body = table.columns
    has_labels = table.has_header and not labels.name and labels.kind is Kind.TEXT
    has_numbers_only = has_labels and all(column.is_numeric for column in body)
    return has_numbers_only and not looks_like_header(table.header)


def _order(labels: list[Any], header: list[str]) -> list[int] | None:
    """Return the column with each row's label, or None if the two sets of labels differ.

    R's spelling of column names, such as "X1.a" for "1 a", is understood.
    """
    for spell in (str, lambda text: re.sub(r"^X(?=[\d_.])", "", re.sub(r"\W", ".", text))):
        column_of = {spell(name): k for k, name in enumerate(header)}
        order = [column_of.get(spell(text_of(label)), -1) for label in labels]
        if sorted(order) == list(range(len(labels))):
            return order
    return None


def entries_of(column: Column) -> Floats:
    """Return a column's numbers, with NaN for a missing entry and infinity for an unreadable one."""
    if column.kind is Kind.YES_NO:
        values = np.array([yes_or_no(text_of(cell)) for cell in column.cells()], np.float64)
    else:
        values = column.numbers.copy()
    if (gaps := np.flatnonzero(np.isnan(values))).size:
        texts = list(map(text_of, column.cells()))
        values[[k for k in gaps.tolist() if texts[k] and not NO_VALUE.fullmatch(texts[k])]] = np.inf
    return values


def _shows_a_matrix(entries: Floats, header: Sequence[str] | None) -> bool:
    """Return whether the entries cannot be rows of pairs. `header` is None if the rows have labels.

    A symmetric matrix shows it by a *level* diagonal, which is all 0, or 1, or 100. Any other needs
    that and more than three rows, or fractions where the ids would be.
    """
    diagonal, n = np.diag(entries), len(entries)
    is_level = any(np.allclose(diagonal, level, 0, 1e-3) for level in (0, 1, 100))
    if is_level and n > 2 and np.allclose(entries, entries.T):
        return True
    if header is None:
        return is_level and n > 3
    is_pairs_header = looks_like_header(header[:2]) and len({mask_digits(h) for h in header}) > 1
    has_fractions = (np.floor(entries[:, :2]) < entries[:, :2]).any(axis=0)
    if has_fractions.all():
        return is_level or (n > 2 and not is_pairs_header)
    return is_level and not is_pairs_header and (n > 3 or bool(has_fractions.any()))


def lists_pairs(array: Any) -> bool:
    """Return whether a 2 x 2 or 3 x 3 array makes sense only as rows of two ids and perhaps a score."""
    if array.dtype.kind not in "biuf":
        return True
    ids = array[:, :2]
    are_ids = are_whole(ids) and (ids >= 0).all() and not np.isin(ids, (0, 1)).all()
    is_adjacency = (array == array.T).all() or not np.diag(array).any()
    is_adjacency &= len(array) > 2 or array[0, 0] == array[1, 1]
    return bool(are_ids and (ids[:, 0] != ids[:, 1]).all() and not is_adjacency)


def matrix_listing(
    matrix: Any,
    options: ReadOptions,
    names: Sequence[Hashable] | None = None,
    listed: Any = True,
) -> Listing:
    """Return the entries of a square NumPy or SciPy matrix as pairs with scores.

    A zero means "no pair", unless the options make it a score, as a threshold does. The diagonal
    counts only under an objective such as modularity. `listed` masks the entries of a dense matrix
    that are present. The default `names` are 0 to n - 1.
    """
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"an adjacency matrix must be square, not of shape {matrix.shape}. If each row lists "
            "neighbours, pass (indices, scores), or "
            "[(u, v) for u, row in enumerate(indices) for v in row]"
        )
    zero_is_a_score = options.weights not in (None, "signed") or options.is_thresholded
    if not isinstance(matrix, np.ndarray):
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        is_listed = (entries.data != 0) | zero_is_a_score
        tails, heads, scores = (
            each[is_listed] for each in (entries.row, entries.col, entries.data)
        )
    else:
        tails, heads = np.nonzero((_filled(matrix) if zero_is_a_score else matrix != 0) & listed)
        scores = matrix[tails, heads]
    kept = (tails != heads) | bool(options.objective)
    try:
        scores = widened(scores[kept])
    except (TypeError, ValueError, OverflowError):
        raise ValueError("edge weights must be numbers") from None
    if np.isnan(scores).any() and not options.skip_missing:
        raise ValueError(f"an edge weight is missing (NaN){options.advice_on_gaps}")
    names = range(matrix.shape[0]) if names is None else require_distinct(names)
    warning = (
        "the matrix looks like distances, with 0 on its diagonal, but high entries count as alike"
    )
    is_reversed = zero_is_a_score and not options.prefers_low and looks_like_distances(matrix)
    pairs = np.column_stack([tails, heads])[kept]
    warnings = (warning,) if is_reversed else ()
    return Listing(names, pairs, scores, lists_both_ways=True, warnings=warnings)


def looks_like_distances(matrix: Any) -> bool:
    """Return whether a dense matrix seems to hold distances and not similarities.

    Its diagonal must be 0, many other entries positive and not all equal, and a sample of its rows
    must satisfy the triangle inequality.
    """
    if not isinstance(matrix, np.ndarray) or matrix.dtype.kind not in "iuf" or len(matrix) < 3:
        return False
    near_zero = abs(matrix) <= 1e-6 * matrix.max()
    is_graded = matrix.min() > -1e-6 and (matrix[~near_zero] < matrix.max()).any()
    if not (is_graded and np.diag(near_zero).all() and near_zero.sum() < matrix.size * 0.6):
        return False
    # Similarities with a cleared diagonal break the triangle inequality. It is tested on square
    # roots, so that squared distances pass too.
    step = -(-len(matrix) // _TRIANGLE_ROWS)
    roots = np.sqrt(np.maximum(matrix[::step, ::step], matrix[::step, ::step].T).clip(0))
    return bool((roots[:, None, :] <= roots[:, :, None] + roots[None] + 1e-3 * roots.max()).all())


def _filled(matrix: Any) -> Bools:
    """Return a mask of the entries that were filled in: all, or one triangle if the other is all 0."""
    below = np.tri(len(matrix), k=-1, dtype=bool)
    halves = [half for half in (below, below.T) if matrix[half].any()]
    return halves[0] if len(halves) == 1 else np.ones_like(below)


def require_distinct(names: Sequence[Hashable]) -> Sequence[Hashable]:
    """Return the names, after checking that none is repeated."""
    if len(set(names)) != len(names):
        raise ValueError(f"names must hold {len(names)} distinct values, one for each vertex")
    return names
