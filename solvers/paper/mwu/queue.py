"""Choose disjoint sets from overlapping ones, by a priority queue with lazy refresh.

This is the inner loop of the nearly linear family finder of Cao et al. Each node of the covering LP
has a weight w and a *price*; a set is worth having if its gain exceeds its nodes' prices. That
excess over w(S) is its *slack*. The set of highest slack is chosen if none of its nodes is taken
yet. Otherwise it is *refreshed*: what is left of it is scored again or, if it lost much, a new
search starts from its first free node. The node that a search starts from is the set's *root*.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.paper.mwu.chunks import generate_cluster
from solvers.paper.mwu.covering import CoveringLP, gain_of
from solvers.paper.mwu.pool import CHOSEN, DROPPED, Pool, enlarged, largeness, slack_of
from solvers.paper.mwu.search import Workspace, grow_cluster
from solvers.runtime.arrays import Bools, Floats, Ints, Rows, Words
from solvers.runtime.bits import prefetch
from solvers.runtime.heap import pop, push
from solvers.runtime.kernel import at, kernel, lean_kernel, wide
from solvers.runtime.loops import PREFETCH_ABOVE, row_ahead, slots
from solvers.runtime.randomness import uniform

PATIENCE = 1  # Past the old size plus this, a refresh only adds members that pay.
_LEAST_SHARE = 0.06  # A set that lost no more of its weight is never searched for again.
_RANKS = 2**12  # The queue tells this many slacks apart, and small ones most finely.
# The entries of `_Queue.state`: sets stored, sets in the heap, sets taken from the order, roots
# searched from, and budget left.
_TOTAL, _HEIGHT, _TAKEN, _SEARCHED, _BUDGET = range(5)


class _Queue(NamedTuple):
    """The sets that wait. Older ones win ties, so that the pool gets no second copy of a set."""

    order: Ints  # those that the pool held at the start, the highest rank first
    heap: Floats  # those that were added since, by rank
    floor: float  # a set waits if its slack is above this
    state: Ints


class Refreshing(NamedTuple):
    """The settings and the state of a round's refreshes. Arrays have an entry for each node."""

    similarity: float  # the least ratio between the degrees of a root and a member
    share: float  # a small set that lost more of its weight is searched for again ...
    chance: float  # ... with this probability; a large one sooner, and more likely
    budget: int  # the list entries that may still be refreshed
    counts: Ints  # the refreshes from this root in this round
    bands: Ints  # the node's band, a part of the graph; a refresh stays in its old root's band


@kernel
def drain(
    lp: CoveringLP,
    weights: Floats,
    prices: Floats,
    pool: Pool,
    floor: float,
    roots: Ints,
    by_chunks: Bools,
    refreshing: Refreshing,
    work: Workspace,
    stream: Words,
) -> tuple[Pool, int]:
    """Search from the roots, and choose among the sets of slack above `floor`.

    Each row of `roots` holds a node, and the most members that its search tries unless more pay.
    Returns the pool with the new sets, and the budget that is left. The prices of a chosen set's
    nodes become infinite, which marks them as taken. `by_chunks` marks the roots that search by
    `generate_cluster`; the others grow their sets greedily.
    """
    order, state = _by_rank(pool, floor), np.zeros(5, np.int64)
    queue = _Queue(order, np.empty((len(order) + len(roots) + 2, 2)), floor, state)
    state[_TOTAL], state[_BUDGET], count = pool.height, refreshing.budget, 1
    pool = enlarged(pool, pool.height, pool.sets.starts[pool.height])
    while count:
        count = _drain_until_full(
            lp, weights, prices, pool, queue, roots, by_chunks, refreshing, work, stream
        )
        filled = pool.sets.starts[state[_TOTAL]]
        pool = enlarged(pool, state[_TOTAL], filled)
        for place in range(count):
            pool.sets.items[filled - count + place] = work.members[place]
    return pool, state[_BUDGET]


@kernel
def _by_rank(pool: Pool, floor: float) -> Ints:
    """Return the sets of slack above `floor`, the highest rank first, by a stable counting sort."""
    places, starts = np.empty(pool.height, np.int32), np.zeros(_RANKS + 3, np.int64)
    for index in range(pool.height):
        slack = pool.slacks[index]
        places[index] = _RANKS - _rank(max(slack, 0.0)) * (slack > floor)
        starts[at(places[index] + 2)] += 1
    for place in range(_RANKS):
        starts[place + 2] += starts[place + 1]
    order = np.empty(pool.height, np.int64)
    for index in range(pool.height):
        order[np.uint64(starts[at(places[index] + 1)])] = index
        starts[at(places[index] + 1)] += 1
    return order[: starts[_RANKS]]


@lean_kernel
def _rank(slack: float) -> int:
    return min(_RANKS, 1 + int(_RANKS * math.sqrt(slack)))


@lean_kernel
def _drain_until_full(
    lp: CoveringLP,
    weights: Floats,
    prices: Floats,
    pool: Pool,
    queue: _Queue,
    roots: Ints,
    by_chunks: Bools,
    refreshing: Refreshing,
    work: Workspace,
    stream: Words,
) -> int:
    """Do the work of `drain` until it is done or the pool's arrays are full.

    This kernel cannot allocate. If the arrays are full, it leaves the newest set's members in
    `work.members` and returns their number; otherwise it returns 0.
    """
    sets, state, similarity = pool.sets, queue.state, refreshing.similarity
    while state[_HEIGHT] or state[_TAKEN] < len(queue.order) or state[_SEARCHED] < len(roots):
        total, count, gain, shrunk, subtracts = state[_TOTAL], 0, 0.0, False, False
        if state[_SEARCHED] < len(roots):
            row_ahead(lp.links, roots[:, 0], state[_SEARCHED])
            root, most = roots[state[_SEARCHED], 0], roots[state[_SEARCHED], 1]
            state[_SEARCHED] += 1
        else:
            index = _next_set(queue, pool, prices)
            count = _take(pool, index, prices, work)
            root, old_root = wide(work.members[0]), sets.items[sets.starts[index]]
            if not count or state[_BUDGET] <= 0:
                continue
            size = sets.starts[index + 1] - sets.starts[index]
            share = max(_LEAST_SHARE, refreshing.share / largeness(size))
            shrunk = root == old_root and _lost(sets, index, weights, prices) <= share
            # A search in chunks can drift away from its root, which is then left alone.
            if count < 2 and (shrunk or not by_chunks[root]):
                continue
            if not shrunk and not _is_due(refreshing, root, old_root, size, stream):
                continue
            # Under sampling a subtraction is rough, so it waits until the budget is half spent.
            is_scarce = 2 * state[_BUDGET] < refreshing.budget
            subtracts = shrunk and lp.sizes[root] == 1 and (is_scarce or not by_chunks[root])
            if subtracts:
                gain, spent = _gain_left(lp, pool, index, prices, work.marks)
                state[_BUDGET] -= spent
            else:
                for node in work.members[:count]:
                    state[_BUDGET] -= lp.links.starts[at(node + 1)] - lp.links.starts[at(node)]
            most = size + PATIENCE

        if not shrunk:
            if by_chunks[root]:
                count, gain = generate_cluster(lp, root, prices, similarity, work, stream)
            else:
                count, gain = grow_cluster(lp, root, prices, similarity, most, work, stream)
        elif not subtracts:
            gain = gain_of(lp, work.members[:count], work.marks)
        slack = slack_of(work.members, 0, count, gain, weights, prices)
        if count > 1 and slack > 0:
            sets.starts[total + 1], state[_TOTAL] = sets.starts[total] + count, total + 1
            pool.gains[total], pool.slacks[total], pool.lives[total] = gain, slack, 0
            rank = float(_rank(slack) * (slack > queue.floor))
            state[_HEIGHT] = push(queue.heap, state[_HEIGHT], rank, total)
            if total + 3 > len(sets.starts) or sets.starts[total + 1] > len(sets.items):
                return count
            for place in range(count):
                sets.items[sets.starts[total] + place] = work.members[place]
    return 0


@lean_kernel
def _next_set(queue: _Queue, pool: Pool, prices: Floats) -> int:
    """Remove the waiting set of the highest rank from the queue, and return it."""
    state, taken = queue.state, queue.state[_TAKEN]
    if state[_HEIGHT] and (
        taken == len(queue.order) or queue.heap[1, 0] > _rank(pool.slacks[queue.order[taken]])
    ):
        index = int(queue.heap[1, 1])
        state[_HEIGHT] = pop(queue.heap, state[_HEIGHT])
        return index
    row_ahead(pool.sets, queue.order, taken)
    if taken + 3 < len(queue.order):  # The sets come from all over the graph.
        prefetch(pool.slacks, queue.order[taken + 3])
        if pool.height > PREFETCH_ABOVE:
            for slot in slots(pool.sets, queue.order[taken + 2]):
                prefetch(prices, pool.sets.items[slot])
    state[_TAKEN] += 1
    return wide(queue.order[taken])


@lean_kernel
def _take(pool: Pool, index: int, prices: Floats, work: Workspace) -> int:
    """Choose the set if none of its nodes is taken, and return 0. Otherwise drop it.

    For a dropped set, its free nodes are left in `work.members`, and the result is their number.
    """
    sets, count = pool.sets, 0
    for slot in slots(sets, index):  # This loop is branch-free for speed.
        node = work.members[at(count)] = at(sets.items[slot])
        count += prices[node] < np.inf
    if count < sets.starts[index + 1] - sets.starts[index]:
        pool.slacks[index] = DROPPED
        return count
    pool.slacks[index] = CHOSEN
    for place in range(count):
        prices[at(work.members[at(place)])] = np.inf
    return 0


@lean_kernel
def _lost(sets: Rows, index: int, weights: Floats, prices: Floats) -> float:
    """Return the share of a set's weight that lies on taken nodes."""
    lost = weight = 0.0
    for slot in slots(sets, index):
        node = at(sets.items[slot])
        weight, lost = weight + weights[node], lost + (prices[node] == np.inf) * weights[node]
    return lost / weight


@lean_kernel
def _gain_left(
    lp: CoveringLP, pool: Pool, index: int, prices: Floats, marks: Bools
) -> tuple[float, int]:
    """Return the gain of a set of singletons without its taken nodes, and the work spent.

    It subtracts the taken nodes' marginals; one whose list is unread counts as an average member.
    Where each set meets every other, as in a line graph, reading the free nodes' lists instead would
    use up the budget.
    """
    old = pool.sets.items[pool.sets.starts[index] : pool.sets.starts[index + 1]]
    gain, size, spent = pool.gains[index], len(old), len(old)
    for node in old:
        marks[node] = True
    for node in old:
        if prices[node] == np.inf:
            marks[node], edges = False, 0
            for slot in slots(lp.links, node):
                edges += marks[at(lp.links.items[slot])]
            is_read = lp.guides[node] + lp.judges[node] > 0
            gain -= 2 * edges - (size - 1) if is_read else 2 * gain / size
            size, spent = size - 1, spent + lp.links.starts[node + 1] - lp.links.starts[node]
    for node in old:
        marks[node] = False
    return gain, spent


@lean_kernel
def _is_due(refreshing: Refreshing, root: int, old_root: int, size: int, stream: Words) -> bool:
    """Return whether a refresh searches from this root, which gets one chance in a round."""
    if refreshing.bands[root] != refreshing.bands[old_root] or refreshing.counts[root] > 0:
        return False
    refreshing.counts[root] += 1
    return uniform(stream) < refreshing.chance * largeness(size)
