"""Exact pricing on a matrix: list every set whose prices exceed its gain by at most some slack."""

from collections.abc import Generator
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.bounds.dense.ceilings import Ceilings
from solvers.runtime.arrays import Bools, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.kernel import at, kernel
from solvers.runtime.threads import both

WORK_PER_BRANCH = 20  # on two cores
_BRANCHES_AT_ONCE, _SETS_AT_ONCE = 2_000_000, 20_000
_SHARED_DEPTH = 16  # Both lanes walk the tree down to here, and then take its subtrees in turns.
SIZE, DEPTH, SUBTREES = range(3)


class _Lane(NamedTuple):
    """A depth-first search that can pause. Level k stands for the first k members of the path."""

    number: int
    place: Ints
    path: Ints  # from 1 on
    values: Ints  # the ceiling of each level at each depth, as far as it was needed
    known: Ints  # up to this depth

    @classmethod
    def of(cls, number: int, constants: Ints) -> "_Lane":
        count = len(constants)
        values, known = np.tile(constants, (count, 1)), np.full(count, count)
        return cls(number, np.zeros(3, np.int64), np.zeros(count, np.int64), values, known)


def sets_above(
    ceilings: Ceilings, least: int, deadline: Deadline
) -> Generator[tuple[Bools, int], None, None]:
    """Batches, each with its work, that hold all sets with x' F x >= least, and perhaps a few more."""
    shift, back = ceilings.shift, np.argsort(ceilings.order)
    least = max(least << shift if shift >= 0 else least >> -shift, -(2**62))
    lanes = [_Lane.of(number, ceilings.constants) for number in range(2)]
    while any(lane.place[SIZE] >= 0 for lane in lanes):
        jobs = [partial(_walk, ceilings.tables, least, lane) for lane in lanes]
        (first, one), (second, other) = both(jobs[0], jobs[1], deadline, ceilings.branches > 1e5)
        yield np.vstack([first, second]).take(back, axis=1), WORK_PER_BRANCH * (one + other)


@kernel
def _walk(tables: Ints, least: int, lane: _Lane) -> tuple[Bools, int]:
    """Each node is first tried inside; on coming back, it is out."""
    n, path, values, known = tables.shape[1], lane.path, lane.values, lane.known
    found, count, branches = np.empty((_SETS_AT_ONCE, n), np.bool_), 0, 0
    size, depth = lane.place[SIZE], lane.place[DEPTH]
    while size >= 0 and branches < _BRANCHES_AT_ONCE and count < _SETS_AT_ONCE:
        first = size + 1
        while known[first - 1] < depth:
            first -= 1
        for level in range(first, size + 1):
            node, pairs = at(path[level]), 0
            for earlier in range(1, level):
                pairs += tables[at(depth), node, at(path[at(earlier)])]
            pairs = 2 * pairs + tables[at(depth), node, node]
            values[at(level), at(depth)] = values[at(level - 1), at(depth)] + pairs
            known[at(level)] = depth
        is_alive = depth == 0 or values[at(size), at(depth)] >= least
        if is_alive and depth == min(n, _SHARED_DEPTH):
            lane.place[SUBTREES] += 1
            is_alive = lane.place[SUBTREES] % 2 == lane.number
        if is_alive and depth < n:
            size, branches = size + 1, branches + 1
            path[size] = known[size] = depth
            depth += 1
            continue
        if is_alive and size:
            for other in range(n):
                found[count, other] = False
            for level in range(1, size + 1):
                found[count, path[level]] = True
            count += 1
        size, depth = size - 1, path[size] + 1
    lane.place[SIZE], lane.place[DEPTH] = size, depth
    return found[:count], branches
