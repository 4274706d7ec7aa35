"""The sets that a round of the weight loop can choose from: those of recent rounds, and new ones.

Each node of the covering LP has a weight w and a *price*. A set is worth having if its gain exceeds
its nodes' prices, and that excess over w(S) is its *slack*. Scoring a known set again is far cheaper
than a search, so a chosen set stays in the pool for some rounds.
"""

from typing import NamedTuple

import numpy as np

from solvers.paper.mwu.sets import Family
from solvers.runtime.arrays import Floats, Ints, Rows
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.runtime.loops import PREFETCH_ABOVE, fetch_entries, slots, with_room

DROPPED, CHOSEN = 0.0, -np.inf  # the slacks that mark a set as no longer waiting
_SMALL_SET = 10  # members


class Pool(NamedTuple):
    """Sets with their gains and slacks. Kernels change the arrays in place, which have spare room."""

    height: int  # the number of sets
    sets: Rows  # each with its root first
    gains: Floats
    slacks: Floats  # 1 - cover(S) / w(S); a set of positive slack is waiting
    lives: Ints  # the rounds that each set stays unless it is chosen again; 0 for a new one

    @classmethod
    def empty(cls) -> "Pool":
        """Return a pool with no sets."""
        return cls(0, Rows.empty(0), np.empty(0), np.empty(0), np.empty(0, np.int64))


@lean_kernel
def largeness(size: int) -> float:
    """Return a set's size as a multiple of a small set's, but at least 1.

    A large set has more variants, so it is searched for more often and remembered for longer.
    """
    return max(1.0, size / _SMALL_SET)


@kernel
def enlarged(pool: Pool, height: int, items: int) -> Pool:
    """Return the pool with `height` sets, and with room for one more and for `items` members."""
    sets = Rows(with_room(pool.sets.starts, height + 2), with_room(pool.sets.items, items))
    room = len(sets.starts)
    gains, slacks = with_room(pool.gains, room), with_room(pool.slacks, room)
    return Pool(height, sets, gains, slacks, with_room(pool.lives, room))


@kernel
def extended(pool: Pool, other: Pool) -> Pool:
    """Return the pool with the other's sets appended."""
    first, items = pool.height, pool.sets.starts[pool.height] + other.sets.starts[other.height]
    pool = enlarged(pool, first + other.height, items)
    for index in range(other.height):
        _copy_set(other, index, pool, first + index)
    return pool


@kernel
def score(pool: Pool, weights: Floats, prices: Floats) -> None:
    """Give each set its slack at these weights and prices."""
    starts, items = pool.sets
    for index in range(pool.height):
        if pool.height > max(PREFETCH_ABOVE, index + 8):
            fetch_entries(pool.sets, index + 8, prices)
            fetch_entries(pool.sets, index + 8, weights)
        slack = slack_of(
            items, starts[index], starts[index + 1], pool.gains[index], weights, prices
        )
        pool.slacks[index] = max(DROPPED, slack)


@lean_kernel
def slack_of(
    nodes: Ints, first: int, last: int, gain: float, weights: Floats, prices: Floats
) -> float:
    """Return the slack of the set `nodes[first:last]`, which has this gain."""
    weight = 0.0
    for place in range(np.uint64(first), np.uint64(last)):
        gain -= prices[at(nodes[place])]
        weight += weights[at(nodes[place])]
    return gain / weight


@kernel
def chosen_sets(pool: Pool) -> tuple[Family, float]:
    """Return the sets that have been chosen, and the share of their members that lie in new ones."""
    count = size = new = 0
    for index in range(pool.height):
        is_chosen = pool.slacks[index] == CHOSEN  # This count is branch-free for speed.
        members = is_chosen * (pool.sets.starts[index + 1] - pool.sets.starts[index])
        count, size, new = (
            count + is_chosen,
            size + members,
            new + members * (pool.lives[index] == 0),
        )
    sets = Rows(np.zeros(count + 1, np.int64), np.empty(size, np.int32))
    found, row = Pool(count, sets, np.empty(count), np.empty(count), np.empty(count, np.int64)), 0
    for index in range(pool.height):
        if pool.slacks[index] == CHOSEN:
            _copy_set(pool, index, found, row)
            row += 1
    return Family(sets, found.gains), new / max(size, 1)


@kernel
def aged(pool: Pool, memory: int) -> Pool:
    """End a round: return the pool of the sets that were chosen in the last `memory` rounds.

    Large sets stay up to twice as long.
    """
    kept = 0
    for index in range(pool.height):
        size = pool.sets.starts[index + 1] - pool.sets.starts[index]
        life = int(memory * min(2.0, largeness(size)))
        pool.lives[index] = life if pool.slacks[index] == CHOSEN else pool.lives[index] - 1
        if pool.lives[index] > 0:
            _copy_set(pool, index, pool, kept)
            kept += 1
    return Pool(kept, pool.sets, pool.gains, pool.slacks, pool.lives)


@lean_kernel
def _copy_set(source: Pool, index: int, target: Pool, row: int) -> None:
    """Write a set after the first `row` sets of `target`. Within one pool, `row` is at most `index`."""
    filled = np.uint64(target.sets.starts[row])
    for slot in slots(source.sets, index):
        target.sets.items[filled] = source.sets.items[slot]
        filled += np.uint64(1)
    target.sets.starts[row + 1], target.gains[row] = filled, source.gains[index]
    target.slacks[row], target.lives[row] = source.slacks[index], source.lives[index]
