"""Turn two columns of ids into numbered vertices.

The two columns are the ends of the pairs. Where ids are unique only within a source, such as one of
several linked tables, two more columns give each end's source. A vertex is then named by both, as a
`Sourced`.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from instances.columns import vocabulary as words
from instances.columns.cells import is_missing
from instances.columns.lookup import ColumnPair
from instances.columns.table import Table
from instances.columns.vocabulary import twins
from solvers.model.names import Sourced
from solvers.runtime.arrays import Ints


class NumberedPairs(NamedTuple):
    """Pairs of vertex numbers, and the name that each number stands for."""

    pairs: Ints  # m x 2 positions among the names
    names: Sequence[Hashable]

    @property
    def shared(self) -> int:
        """The number of names that occur in both columns."""
        seen = np.zeros((2, len(self.names)), bool)
        seen[0, self.pairs[:, 0]] = seen[1, self.pairs[:, 1]] = True
        return int(np.count_nonzero(seen.all(axis=0)))

    @property
    def is_one_set(self) -> bool:
        """Whether the two columns draw on one set of ids: they share some, and are not identical."""
        return self.shared > 0 and bool((self.pairs[:, 0] != self.pairs[:, 1]).any())


def numbered(table: Table, ends: ColumnPair) -> NumberedPairs:
    """Number the values in two columns of a table, in order of first appearance."""
    return NumberedPairs(*table.columns[ends[0]].numbered_with(table.columns[ends[1]]))


def source_columns(table: Table, ends: ColumnPair) -> ColumnPair | None:
    """Return the two columns named like sources, in the order of the ends, or None.

    An example is source_dataset_l and source_dataset_r.
    """
    named = list(twins(table.header))
    is_reversed = any((each.second, each.first) == ends for each in named)
    for first, second, stem, *_ in named:
        if words.ORIGIN.search(stem) and not {first, second} & set(ends):
            return (second, first) if is_reversed else (first, second)
    return None


def with_sources(ids: NumberedPairs, sources: NumberedPairs) -> NumberedPairs:
    """Renumber the pairs, so that each combination of a source and an id is one vertex."""
    keys = sources.pairs.astype(np.int64).ravel() << 32 | ids.pairs.ravel()
    distinct, firsts, codes = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    names = [
        Sourced(sources.names[key >> 32], ids.names[key & 0xFFFFFFFF])
        for key in distinct[order].tolist()
    ]
    return NumberedPairs(np.argsort(order).astype(np.int32)[codes].reshape(-1, 2), names)


def with_sides(ids: NumberedPairs) -> NumberedPairs:
    """Renumber the pairs as a bipartite graph, with the sources "left" and "right"."""
    return with_sources(ids, NumberedPairs(np.tile([0, 1], (len(ids.pairs), 1)), ("left", "right")))


def require_names(table: Table, found: NumberedPairs, what: str, advice: str = "") -> None:
    """Raise an error at the first row with a missing value. `what` is "name" or "source"."""
    if isinstance(found.names, list) and set(map(type, found.names)) - {str, int}:
        for number, name in enumerate(found.names):
            if is_missing(name):
                row = int(np.argmax((found.pairs == number).any(axis=1)))
                raise table.error(row, f"a vertex has no {what}: the value is missing{advice}")
