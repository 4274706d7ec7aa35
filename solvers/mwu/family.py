"""The nearly linear family finder: sampled roots, a priority queue, lazy refresh."""

import heapq

import numpy as np
from numpy.random import Generator

from solvers.mwu.chunks import generate_cluster
from solvers.mwu.covering import CoveringLP, gain_of, prices_at
from solvers.mwu.parameters import Parameters
from solvers.mwu.search import Workspace, grow_cluster
from solvers.mwu.sets import Family, RecentSets
from solvers.runtime.arrays import Bools, Floats, Ints, Rows, Words
from solvers.runtime.kernel import kernel, lean_kernel
from solvers.runtime.randomness import new_stream


class QueueFinder:
    """Given the weights R p, finds disjoint sets of ratio at most R, the smallest ratio first."""

    def __init__(self, lp: CoveringLP, params: Parameters, rng: Generator) -> None:
        self._lp, self._params, self._rng = lp, params, rng
        self._work = Workspace.for_lp(lp)
        self._by_sampling = needs_sampling(lp)
        self._root_chances = root_chances(lp, params)
        self._recent = RecentSets(params.memory)
        self.refreshes = np.zeros(len(lp.sizes), np.int8)  # of each root, in the last round

    def __call__(self, weights: Floats) -> Family:
        chances = self._root_chances.copy()
        if self._by_sampling.any():  # Samples never change, so a new search would find little new.
            known = self._recent.family.sets.items
            chances[known[self._by_sampling[known]]] *= self._params.known_root_share
        roots = np.flatnonzero(self._rng.random(len(weights)) < chances)
        self.refreshes[:] = 0
        found, chosen = _drain_queue(
            self._lp,
            weights,
            prices_at(self._lp.cross, weights),
            self._recent.family,
            roots,
            self._by_sampling,
            self._params.similarity,
            self._params.refresh_share,
            max(self._params.least_work, self._params.refresh_work * len(self._lp.links.items)),
            self.refreshes,
            self._work,
            new_stream(self._rng),
        )
        family = found.take(chosen)
        self._recent.add(family)
        return family


def needs_sampling(lp: CoveringLP) -> Bools:
    """The roots around which too many lists are unread for exact marginals."""
    is_read = lp.guides == 1
    if is_read.all():
        return ~is_read
    unread_links = lp.links.sums(~is_read[lp.links.items])
    return ((lp.sizes == 1) & ~is_read) | (4 * unread_links > lp.links.sizes)


def root_chances(lp: CoveringLP, params: Parameters) -> Floats:
    """In proportion to 1/d(v) for each vertex, so that each large cluster expects as many roots."""
    chances = np.where(lp.sizes > 1, lp.sizes, lp.guides) / lp.degrees * (lp.links.sizes > 0)
    if not chances.any():
        return chances
    affordable = params.least_work / len(lp.links.items)
    return chances * max(
        params.root_rate, min(params.least_roots / float(chances.sum()), affordable)
    )


@lean_kernel
def ratio_excess(nodes: Ints, gain: float, weights: Floats, prices: Floats) -> float:
    """cover(S) / w(S) - 1: negative when the ratio of S is below R."""
    excess, weight = -gain, 0.0
    for node in nodes:
        excess += prices[node]
        weight += weights[node]
    return excess / weight


@kernel
def _drain_queue(
    lp: CoveringLP,
    weights: Floats,
    prices: Floats,
    recent: Family,
    roots: Ints,
    by_sampling: Bools,
    similarity: float,
    refresh_share: float,
    refresh_budget: int,
    refreshes: Ints,
    work: Workspace,
    stream: Words,
) -> tuple[Family, Ints]:
    """Every set that entered the queue, and the positions of those that joined the family."""
    taken = np.zeros(len(weights), np.bool_)
    starts, items, gains = list(recent.sets.starts), list(recent.sets.items), list(recent.gains)
    queue, chosen = [(0.0, 0)][:0], [0][:0]
    for index in range(len(gains)):
        members = recent.sets.items[starts[index] : starts[index + 1]]
        excess = ratio_excess(members, gains[index], weights, prices)
        if excess < 0:
            heapq.heappush(queue, (excess, index))

    unsearched = len(roots)
    while unsearched or queue:
        count, shrunk = 0, False
        if unsearched:
            unsearched -= 1
            root = roots[unsearched]
        else:
            index = heapq.heappop(queue)[1]
            lost = weight = 0.0
            for slot in range(starts[index], starts[index + 1]):
                weight += weights[items[slot]]
                if taken[items[slot]]:
                    lost += weights[items[slot]]
                else:
                    work.members[count] = items[slot]
                    count += 1
            if lost == 0:
                chosen.append(index)
                for node in work.members[:count]:
                    taken[node] = True
                continue
            root = work.members[0]
            shrunk = lost <= refresh_share * weight and root == items[starts[index]]
            # A sampled search can drift away from its root, which is then all that is left.
            least = 1 if by_sampling[root] and not shrunk else 2
            if count < least or refresh_budget <= 0 or (refreshes[root] > 0 and not shrunk):
                continue
            refreshes[root] += not shrunk
            for node in work.members[:count]:
                refresh_budget -= lp.links.starts[node + 1] - lp.links.starts[node]

        if shrunk:
            gain = gain_of(lp, work.members[:count], work.marks)
        elif by_sampling[root]:
            count, gain = generate_cluster(lp, root, prices, taken, similarity, work, stream)
        else:
            count, gain = grow_cluster(lp, root, prices, taken, similarity, work, stream)
        excess = ratio_excess(work.members[:count], gain, weights, prices)
        if count > 1 and excess < 0:
            heapq.heappush(queue, (excess, len(gains)))
            for node in work.members[:count]:
                items.append(node)
            starts.append(len(items))
            gains.append(gain)
    return Family(Rows(np.array(starts), np.array(items)), np.array(gains)), np.array(chosen)
