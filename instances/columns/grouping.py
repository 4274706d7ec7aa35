"""Warn of ignored columns that tell equal ids apart, as a family does the numbers of its members.

Such a column gives a *group* for each row, or with its twin one for each end.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from instances.columns import vocabulary as words
from instances.columns.cells import shown
from instances.columns.lookup import ColumnPair, spell_columns
from instances.columns.table import Column, Kind, Table
from instances.columns.vertices import NumberedPairs
from instances.columns.vocabulary import name_suggests, twin_columns, twins, words_of
from instances.options import ReadOptions
from solvers.runtime.arrays import Ints

_WATCHED = 200  # Only the rows of so many ids are compared: those that come first.
_NO_GROUP = (
    words.SCORE,
    words.MEASURE,
    words.DISTANCE,
    words.VERDICT,
    words.COUNTER,
    words.REMARK,
    words.RANK,
)


def about_ignored(
    table: Table, ids: NumberedPairs, ends: ColumnPair, ignored: Sequence[int], options: ReadOptions
) -> Iterator[str]:
    """Yield a warning about the first of the ignored columns that seems to group the ids."""
    usable = [k for k in ignored if _may_group(table.columns[k])]
    sided = [
        (each.first, each.second)
        for each in twins(table.header)
        if {each.first, each.second} <= set(usable) and not words.ORIGIN.search(each.stem)
    ]
    found: Sequence[int] | None = next(
        (
            pair
            for each in sided
            if (pair := _as_ends(table, each, ends)) and _varies(table, pair, ids)
        ),
        None,
    )
    for k in () if found else sorted(set(usable) - twin_columns(table.header)):
        column = table.columns[k]
        is_coarse = 2 * len(set(column.sample)) <= len(column.sample)
        if is_coarse and restarts_by(column.name, column.factorized[0], ids.pairs):
            found = [k]
            break
    if found:
        advice = spell_columns(options, table, found, "sources")
        yield about_groups(list(map(table.title, found)), advice)


def about_groups(titles: Sequence[str], advice: str) -> str:
    """Return the warning about columns that group the ids. `advice` is the option that uses them."""
    return (
        f"an id under different values of {shown(titles)} is taken as one vertex; if ids are unique "
        f"only within those, pass {advice}"
    )


def restarts_by(name: str, groups: Ints, pairs: Ints) -> bool:
    """Return whether the ids seem to start again in each group. `groups` holds each row's.

    Then pairs come again in other groups, or the groups are runs of rows that all hold one same id.
    """
    count = int(groups.max(initial=0)) + 1
    if count < 2 or name_suggests(name, words.DATE) or words_of(name) in ("match key", "rule"):
        return False
    is_watched = pairs.min(axis=1) < _WATCHED
    rows = np.unique(np.column_stack([np.sort(pairs[is_watched]), groups[is_watched]]), axis=0)
    rows = rows[rows[:, 0] != rows[:, 1]]
    distinct_pairs = len(np.unique(rows[:, :2], axis=0))
    is_directed = len(np.unique(pairs[is_watched], axis=0)) == np.count_nonzero(is_watched)
    if 10 * (len(rows) - distinct_pairs) > len(rows) and not is_directed:
        return True
    memberships = np.unique(np.vstack([rows[:, [0, 2]], rows[:, [1, 2]]]), axis=0)[:, 0]
    is_in_runs = np.count_nonzero(np.diff(groups)) < count
    is_named = name_suggests(name, words.ID, words.GROUP) and not name_suggests(name, words.RULE)
    shared = np.count_nonzero(np.bincount(memberships) >= max(2, 0.8 * count))
    return bool(is_in_runs and shared >= (1 if is_named or count > 3 else 3))


def _may_group(column: Column) -> bool:
    return column.kind in (Kind.TEXT, Kind.INTEGER) and not name_suggests(column.name, *_NO_GROUP)


def _as_ends(table: Table, pair: ColumnPair, ends: ColumnPair) -> ColumnPair | None:
    """Return twins in the order of the ends, or None unless the same words tell their sides."""

    def sides(first: int, second: int) -> tuple[set[str], set[str]]:
        own, other = (set(words_of(table.header[k]).split()) for k in (first, second))
        return own - other, other - own

    return next((each for each in (pair, pair[::-1]) if sides(*each) == sides(*ends)), None)


def _varies(table: Table, pair: ColumnPair, ids: NumberedPairs) -> bool:
    """Return whether twins give many ids several values, which no attribute of a record could.

    A position or a count varies too, so whole numbers must be named like an id, or be few.
    """
    columns = [table.columns[k] for k in pair]
    values = [text for column in columns for text in column.sample]
    vertices = ids.pairs[: len(values) // 2].T.ravel().tolist()
    is_label = columns[0].kind is Kind.TEXT or "id" in words_of(columns[0].name)
    if not is_label and 4 * len(set(values)) > len(values):
        return False
    distinct = {each for each in zip(vertices, values, strict=True) if each[1]}
    return len(distinct) > 1.1 * len({vertex for vertex, _ in distinct})
