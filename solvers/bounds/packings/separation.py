"""Find violated star inequalities.

With x = 1 for a pair in one cluster, a centre c and leaves T satisfy
sum_t x(c, t) - sum_{t < t'} x(t, t') <= 1, since k - k(k - 1)/2 <= 1.
A star with two leaves is a conflict triple.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.runtime.arrays import Floats, Ints, Rows, Words
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.runtime.randomness import uniform

_LEAST_VIOLATION = 1e-4
_MOST_TABLE_ROWS = 2500


@kernel
def violated_stars(
    support: Rows,
    values: Floats,
    centres: Ints,
    starts_each: float,
    most_leaves: int,
    budget: int,
    stream: Words,
) -> tuple[Rows, int]:
    """Grow stars greedily from sampled first leaves; each row holds a centre, then its leaves.

    `support` lists the pairs with x > 0 and `values` their x. A share `starts_each` of the pairs
    start a star, unless a star of the same centre has them already. Returns the work done too.
    """
    n = len(support.starts) - 1
    profit = np.empty(n)
    used, alive = np.zeros(n, np.bool_), np.empty(n, np.int32)
    starts, items, work = [0], [np.int32(0)][:0], 0
    star = np.empty(most_leaves, np.int32)
    # Row t holds x(t, .). A large graph has room for one row only, which is filled on demand.
    table = np.zeros((n if n <= _MOST_TABLE_ROWS else 1, n), np.float32)
    for vertex in range(n if len(table) == n else 0):
        _fill_row(table[vertex], support, values, vertex, 1.0)
    for centre in centres:
        first, degree = support.starts[centre], support.starts[centre + 1] - support.starts[centre]
        for index in range(degree):
            used[index] = False
        for seed in range(degree):
            if used[seed] or work > budget or uniform(stream) >= starts_each:
                continue
            for index in range(degree):
                alive[index], profit[index] = index, values[first + index]
            count, size, total, best = degree, 0, 0.0, seed
            while best >= 0 and size < most_leaves:
                star[size], total, profit[best] = best, total + profit[best], 0.0
                size += 1
                leaf = support.items[first + best]
                penalty = table[leaf % len(table)]
                if len(table) < n:
                    work += 2 * _fill_row(penalty, support, values, leaf, 1.0)
                work += count
                best, highest, kept = -1, 0.0, 0
                for index in alive[:count]:
                    profit[index] -= penalty[at(support.items[first + index])]
                    if profit[index] > _LEAST_VIOLATION:
                        alive[kept] = index
                        kept += 1
                        score = (
                            profit[index]
                            * (1 + 0.3 * uniform(stream))
                            * (0.7 if used[index] else 1)
                        )
                        if score > highest:
                            best, highest = index, score
                count = kept
                if len(table) < n:
                    _fill_row(penalty, support, values, leaf, 0.0)
            if total > 1 + _LEAST_VIOLATION:
                items.append(np.int32(centre))
                for index in star[:size]:
                    used[index] = True
                    items.append(support.items[first + index])
                starts.append(len(items))
    return Rows(np.array(starts), np.array(items)), work


@lean_kernel
def _fill_row(
    row: NDArray[np.float32], support: Rows, values: Floats, vertex: int, factor: float
) -> int:
    for slot in range(support.starts[vertex], support.starts[vertex + 1]):
        row[at(support.items[slot])] = factor * values[slot]
    return support.starts[vertex + 1] - support.starts[vertex]


@kernel
def star_pairs(stars: Rows) -> tuple[Ints, Ints]:
    """The pairs of each star in turn: first its spokes, then the pairs of its leaves."""
    total = 0
    for star in range(len(stars.starts) - 1):
        size = stars.starts[star + 1] - stars.starts[star]
        total += size * (size - 1) // 2
    tails, heads, filled = np.empty(total, np.int32), np.empty(total, np.int32), 0
    for star in range(len(stars.starts) - 1):
        for slot in range(stars.starts[star], stars.starts[star + 1]):
            for later in range(slot + 1, stars.starts[star + 1]):
                tails[filled], heads[filled] = stars.items[slot], stars.items[later]
                filled += 1
    return tails, heads
