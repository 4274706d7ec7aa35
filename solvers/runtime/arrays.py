"""Array types shared by every kernel."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Words = NDArray[np.uint64]


class Rows(NamedTuple):
    """Lists of vertices in CSR form: row i is ``items[starts[i]:starts[i + 1]]``."""

    starts: Ints  # int64
    items: Ints  # int32

    @classmethod
    def empty(cls, height: int) -> "Rows":
        return cls(np.zeros(height + 1, np.int64), np.empty(0, np.int32))

    @classmethod
    def from_sizes(cls, sizes: Ints, items: Ints) -> "Rows":
        starts = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=starts[1:])
        return cls(starts, np.ascontiguousarray(items, np.int32))

    @classmethod
    def from_lists(cls, lists: Iterable[Sequence[int] | Ints]) -> "Rows":
        rows = [np.asarray(row, np.int32) for row in lists]
        sizes = np.array([len(row) for row in rows], np.int64)
        return cls.from_sizes(sizes, np.concatenate([np.empty(0, np.int32), *rows]))

    @classmethod
    def from_labels(cls, labels: Ints, count: int = 0) -> "Rows":
        """Row c lists, in order, the positions whose label is c."""
        sizes = np.bincount(labels, minlength=count)
        return cls.from_sizes(sizes, np.argsort(labels, kind="stable"))

    @classmethod
    def from_table(cls, table: np.ndarray) -> "Rows":
        """Each row lists the columns in which that row of the table is not 0."""
        return cls.from_sizes(np.count_nonzero(table, axis=1), np.nonzero(table)[1])

    @classmethod
    def stack(cls, *parts: "Rows") -> "Rows":
        sizes = np.concatenate([part.starts[1:] - part.starts[:-1] for part in parts])
        return cls.from_sizes(sizes, np.concatenate([part.items for part in parts]))

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @property
    def owners(self) -> Ints:
        """The row of each item."""
        return np.repeat(np.arange(self.height, dtype=np.int32), self.sizes)

    @property
    def firsts(self) -> Ints:
        """The first item of each row. No row is empty."""
        return self.items[self.starts[:-1]]

    def row(self, index: int) -> Ints:
        return self.items[self.starts[index] : self.starts[index + 1]]

    def each(self) -> Iterator[Ints]:
        return (self.items[start:stop] for start, stop in pairwise(self.starts))

    def slots(self, indices: Ints) -> tuple[Ints, Ints]:
        """For these rows: where each starts among them, and where their items lie in `items`."""
        sizes, starts = (
            self.starts[indices + 1] - self.starts[indices],
            np.zeros(len(indices) + 1, int),
        )
        np.cumsum(sizes, out=starts[1:])
        return starts, np.repeat(self.starts[indices] - starts[:-1], sizes) + np.arange(starts[-1])

    def take(self, indices: Ints) -> "Rows":
        starts, slots = self.slots(indices)
        return Rows(starts, self.items[slots].astype(np.int32, copy=False))

    def keep(self, kept: Bools) -> "Rows":
        """The same rows with only the items marked in `kept`."""
        positions = np.flatnonzero(kept)
        return Rows(np.searchsorted(positions, self.starts), self.items[positions])

    def sums(self, values: Ints | Floats | Bools) -> Floats:
        """For each row, the sum of `values`, which holds one number for each item."""
        return np.bincount(self.owners, values, self.height).astype(np.float64)

    def expand(self, parts: "Rows") -> "Rows":
        """Replace each item by that row of `parts`."""
        pieces = parts.take(self.items)
        return Rows(pieces.starts[self.starts], pieces.items)


def padded(values: np.ndarray, more: int) -> np.ndarray:
    """A copy, followed by `more` rows that hold anything."""
    longer = np.empty((len(values) + more, *values.shape[1:]), values.dtype)
    longer[: len(values)] = values
    return longer
