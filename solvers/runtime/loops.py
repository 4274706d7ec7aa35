"""Helpers for kernels: quick to run, and quicker to compile than Numba's lists and slices."""

import numpy as np

from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.bits import prefetch
from solvers.runtime.kernel import at, kernel, lean_kernel

_AHEAD = 6
UNCACHED = 2**15  # With more nodes than this, reading their entries at random means waiting.


@lean_kernel
def slots(rows: Rows, row: int) -> range:
    """Where the row's items lie. Unsigned positions skip the test for a negative index."""
    return range(np.uint64(rows.starts[row]), np.uint64(rows.starts[row + 1]))


@lean_kernel
def row_ahead(rows: Rows, order: Ints, index: int) -> int:
    """Fetch a row that a loop over `order` reads soon. Returns where that row starts."""
    prefetch(rows.starts, order[min(index + 2 * _AHEAD, len(order) - 1)])
    start = rows.starts[order[min(index + _AHEAD, len(order) - 1)]]
    prefetch(rows.items, start)
    prefetch(rows.items, start + 16)
    return start


@lean_kernel
def fetch_entries(rows: Rows, row: int, values: np.ndarray) -> None:
    """Fetch the value of each item in the row."""
    for slot in slots(rows, row):
        prefetch(values, rows.items[slot])


@lean_kernel
def fetch_by_label(rows: Rows, row: int, labels: Ints, values: np.ndarray) -> None:
    """Fetch the value of each item's label. The labels should have been fetched before."""
    for slot in slots(rows, row):
        prefetch(values, labels[at(rows.items[slot])])


@kernel
def with_room(values: np.ndarray, length: int) -> np.ndarray:
    """The array, or a copy with room for at least this many entries."""
    if length <= len(values):
        return values
    longer = np.empty(2 * length, values.dtype)
    for index in range(len(values)):
        longer[index] = values[index]
    return longer


@kernel
def appended(items: Ints, filled: int, more: Ints, count: int) -> Ints:
    """The first `count` of `more` follow the first `filled` of `items`."""
    items = with_room(items, filled + count)
    for index in range(count):
        items[filled + index] = more[index]
    return items
