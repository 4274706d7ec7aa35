"""From small-ratio sets to disjoint ones: a priority queue, with lazy refresh."""

from typing import NamedTuple

import numpy as np

from solvers.mwu.chunks import generate_cluster
from solvers.mwu.covering import CoveringLP, gain_of
from solvers.mwu.search import Workspace, grow_cluster
from solvers.mwu.sets import Family
from solvers.runtime.arrays import Bools, Floats, Ints, Rows, Words
from solvers.runtime.bits import prefetch
from solvers.runtime.heap import pop, push
from solvers.runtime.kernel import at, kernel, lean_kernel, wide
from solvers.runtime.loops import appended, row_ahead, slots, with_room

_DROPPED, _CHOSEN = 0.0, -np.inf  # as slacks
_PATIENCE = 8  # A refresh that loses at twice the old size and this many more is given up.


class Queue(NamedTuple):
    """Every set that was offered or found. Those of positive slack are still waiting."""

    offers: Family
    slacks: Floats  # 1 - cover(S) / w(S)
    budget: int  # the list entries that it may still refresh

    @classmethod
    def of(cls, offers: Family, weights: Floats, prices: Floats, budget: int) -> "Queue":
        return cls(offers, _slacks(offers, weights, prices), budget)

    def extended(self, others: list["Queue"]) -> "Queue":
        offers, slacks, _ = zip(self, *others, strict=True)
        return Queue(Family.stack(*offers), np.concatenate(slacks), self.budget)

    @property
    def chosen(self) -> Family:
        return self.offers.take(np.flatnonzero(self.slacks == _CHOSEN))


EMPTY = Queue(Family.empty(), np.empty(0), 0)


class Refreshing(NamedTuple):
    similarity: float
    share: float  # a set that lost more is searched for again
    counts: Ints  # of each root's searches in this round
    limits: Ints  # if its search is due, the most members that this should try; else 0
    is_deferred: bool  # whether the searches are left to the caller
    bands: Ints  # of each node; a refresh stays in the band of its set's root


@kernel
def drain(
    lp: CoveringLP,
    weights: Floats,
    prices: Floats,
    queue: Queue,
    floor: float,
    roots: Ints,
    by_sampling: Bools | None,
    refreshing: Refreshing,
    work: Workspace,
    stream: Words,
) -> Queue:
    """Search from the roots. Then choose among the sets of slack above `floor`, the highest first.

    The prices of a chosen set's nodes become infinite.
    """
    ((starts, items), gains), slacks, budget = queue
    total, height, unsearched = len(gains), wide(0), len(roots)
    heap = np.empty((total + len(roots) + 2, 2))
    for index in range(total):
        height = push(heap, height, slacks[index] - floor, index)

    while unsearched or height:
        count, shrunk = 0, False
        if unsearched:
            unsearched -= 1
            root = roots[unsearched]
            row_ahead(lp.links, roots[::-1], len(roots) - 1 - unsearched)
        else:
            index = int(heap[1, 1])
            height, slacks[index] = pop(heap, height), _DROPPED
            _fetch_next(heap, height, Rows(starts, items), weights, prices)
            lost = weight = 0.0
            for slot in slots(Rows(starts, items), index):
                node = work.members[at(count)] = at(items[slot])
                is_taken = prices[node] == np.inf
                weight, lost = weight + weights[node], lost + is_taken * weights[node]
                count += 1 - is_taken
            if lost == 0:
                slacks[index] = _CHOSEN
                for place in range(count):
                    prices[at(work.members[at(place)])] = np.inf
                continue
            root, old_root = wide(work.members[0]), items[starts[index]]
            shrunk = lost <= refreshing.share * weight and root == old_root
            least = 2
            if (
                by_sampling is not None
            ):  # Such a search can drift from its root, which is then left.
                least -= by_sampling[root] and not shrunk
            if count < least or budget <= 0 or refreshing.bands[root] != refreshing.bands[old_root]:
                continue
            if not shrunk and refreshing.counts[root] > 0:
                continue
            refreshing.counts[root] += not shrunk
            for place in range(count):
                node = at(work.members[at(place)])
                budget -= lp.links.starts[node + 1] - lp.links.starts[node]
            if not shrunk:
                refreshing.limits[root] = 2 * (starts[index + 1] - starts[index]) + _PATIENCE
                if refreshing.is_deferred:
                    continue

        similarity, most = refreshing.similarity, wide(refreshing.limits[root]) or len(prices)
        refreshing.limits[root] *= shrunk
        if shrunk:
            gain = gain_of(lp, work.members[:count], work.marks)
        elif by_sampling is not None and by_sampling[root]:
            count, gain = generate_cluster(lp, root, prices, similarity, work, stream)
        else:
            count, gain = grow_cluster(lp, root, prices, similarity, most, work, stream)
        slack = _slack(work.members[:count], gain, weights, prices)
        if count > 1 and slack > 0:
            starts, items = (
                with_room(starts, total + 2),
                appended(items, starts[total], work.members, count),
            )
            gains, slacks = with_room(gains, total + 1), with_room(slacks, total + 1)
            starts[total + 1], gains[total], slacks[total] = starts[total] + count, gain, slack
            height, total = push(heap, height, slack - floor, total), total + 1
    offers = Family(Rows(starts[: total + 1], items[: starts[total]]), gains[:total])
    return Queue(offers, slacks[:total], budget)


@lean_kernel
def _fetch_next(heap: Floats, height: int, sets: Rows, weights: Floats, prices: Floats) -> None:
    """The sets come up from all over the graph, so most of the time would go into waiting."""
    for row in range(min(height, 7), 0, -1):
        index = int(heap[row, 1])
        if row > 3:
            prefetch(sets.starts, index)
        elif row > 1:
            prefetch(sets.items, sets.starts[index])
        else:
            for slot in slots(sets, index):
                prefetch(weights, sets.items[slot])
                prefetch(prices, sets.items[slot])


@kernel
def _slacks(offers: Family, weights: Floats, prices: Floats) -> Floats:
    (starts, items), slacks = offers.sets, np.empty(len(offers.gains))
    for index in range(len(slacks)):
        members = items[starts[index] : starts[index + 1]]
        slacks[index] = max(_DROPPED, _slack(members, offers.gains[index], weights, prices))
    return slacks


@lean_kernel
def _slack(nodes: Ints, gain: float, weights: Floats, prices: Floats) -> float:
    weight = 0.0
    for place in range(len(nodes)):
        gain -= prices[at(nodes[at(place)])]
        weight += weights[at(nodes[at(place)])]
    return gain / weight
