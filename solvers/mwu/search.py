"""One small-ratio cluster, by marginals.

With the weights w = R p, a set has ratio at most R when cover(T) <= w(T), that is when its gain
pays the prices cover(K) - w(K) of its atoms. A singleton v lowers cost(T) - w(T) exactly when
2 d(v, T) - |T| exceeds its price: this is the paper's Marginal(T, v) < w(v).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.mwu.covering import CoveringLP
from solvers.precluster.admissible import degree_similar, is_admissible
from solvers.runtime.arrays import Bools, Floats, Ints, Rows, Words
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.runtime.randomness import below, uniform

UNSEEN, SEEN, LISTED, MEMBER, BARRED = range(5)
_MAX_PASSES = 4
_TIE = 1e-9


class Workspace(NamedTuple):
    """Scratch arrays, an entry for each node. A search leaves its cluster in `members`."""

    members: Ints
    touched: Ints
    listed: Ints
    status: Ints
    edges_in: NDArray[np.float32]  # d(v, T); narrow, as it is read all over
    atom_edges: Floats  # d(v, K(root)), where that is kept apart
    marks: Bools
    is_read: Bools  # whether exact marginals can be had
    counts: Ints  # of members, touched, listed, and links scanned

    @classmethod
    def for_lp(cls, lp: CoveringLP) -> "Workspace":
        n = len(lp.sizes)
        return cls(
            members=np.zeros(n, np.int32),
            touched=np.zeros(n, np.int32),
            listed=np.zeros(n, np.int32),
            status=np.zeros(n, np.int8),
            edges_in=np.zeros(n, np.float32),
            atom_edges=np.zeros(n),
            marks=np.zeros(n, bool),
            is_read=lp.guides == 1,
            counts=np.zeros(4, np.int64),
        )


MEMBERS, TOUCHED, CANDIDATES, SCANNED = range(4)


@kernel
def small_ratio_clusters(
    lp: CoveringLP,
    prices: Floats,
    roots: Ints,
    similarity: float,
    budget: int,
    work: Workspace,
    stream: Words,
) -> tuple[Rows, Floats, int]:
    """The clusters around these roots whose gain exceeds their prices, their gains, and the work.

    Nodes of infinite price are left out. It stops early past `budget`.
    """
    taken, starts, items, gains, spent = np.isinf(prices), [0], [np.int32(0)][:0], [0.0][:0], 0
    for root in roots:
        if taken[root] or spent > budget:
            continue
        count, gain = grow_cluster(lp, root, prices, taken, similarity, work, stream)
        spent, price = spent + 200 + 8 * work.counts[SCANNED], 1e-7
        for node in work.members[:count]:
            price += prices[node]
        if gain > price:
            for node in work.members[:count]:
                items.append(node)
            starts.append(len(items))
            gains.append(gain)
    return Rows(np.array(starts), np.array(items)), np.array(gains), spent


@lean_kernel
def grow_cluster(
    lp: CoveringLP,
    root: int,
    prices: Floats,
    taken: Bools,
    similarity: float,
    work: Workspace,
    stream: Words,
) -> tuple[int, float]:
    """Grow from the root by best marginal, keep the best prefix, then let members come and go.

    Returns the number of members and their gain.
    """
    work.counts[MEMBERS] = work.counts[TOUCHED] = work.counts[CANDIDATES] = work.counts[SCANNED] = 0
    size = lp.sizes[root]
    _join(lp, root, root, size, taken, work)
    for node in work.listed[
        : work.counts[CANDIDATES]
    ]:  # In one sweep, or a hub would be quadratic.
        if size == 1 and not degree_similar(lp.degrees[root], lp.degrees[node], similarity):
            work.status[node] = BARRED
    gain = surplus = best_surplus = 0.0
    best_count, explore = 1, uniform(stream) < 0.5
    while True:
        node = _best_candidate(work, prices, size)
        if node < 0:
            break
        if explore:  # The first marginals are nearly all tied, so they say little.
            node, explore = work.listed[below(stream, work.counts[CANDIDATES])], False
        if not _is_candidate(lp, root, node, similarity):
            work.status[node] = BARRED
            continue
        gain += 2 * work.edges_in[node] - size
        surplus += 2 * work.edges_in[node] - size - prices[node]
        size += 1
        _join(lp, root, node, size, taken, work)
        if surplus > best_surplus:
            best_surplus, best_count = surplus, work.counts[MEMBERS]

    for node in work.members[best_count : work.counts[MEMBERS]]:
        size -= 1
        gain -= 2 * work.edges_in[node] - size
        _leave(lp, node, work)
    if best_count > 2 or (best_count > 1 and lp.sizes[root] > 1):
        gain += _settle(lp, root, size, prices, taken, similarity, work)

    count = 0
    for node in work.touched[: work.counts[TOUCHED]]:
        if work.status[node] == MEMBER:
            work.members[count] = node
            count += 1
        work.status[node], work.edges_in[node] = UNSEEN, 0.0
    return count, gain


@lean_kernel
def _is_candidate(lp: CoveringLP, root: int, node: int, similarity: float) -> bool:
    """For a node that the search has reached: from a large atom it reaches only candidates."""
    return lp.sizes[root] > 1 or is_admissible(lp.links, lp.degrees, root, node, similarity)


@lean_kernel
def _best_candidate(work: Workspace, prices: Floats, size: float) -> int:
    """The best marginal among nodes adjacent to over half of T; the others leave the list."""
    best, best_value, kept = -1, -np.inf, 0
    for node in work.listed[: work.counts[CANDIDATES]]:
        if work.status[node] != LISTED:
            continue
        if 2 * work.edges_in[node] <= size:
            work.status[node] = SEEN
            continue
        work.listed[kept] = node
        kept += 1
        if 2 * work.edges_in[node] - prices[node] > best_value:
            best, best_value = node, 2 * work.edges_in[node] - prices[node]
    work.counts[CANDIDATES] = kept
    return best


@lean_kernel
def _join(lp: CoveringLP, root: int, node: int, size: float, taken: Bools, work: Workspace) -> None:
    touched, listed = work.counts[TOUCHED], work.counts[CANDIDATES]
    if node == root:
        work.touched[0], touched = root, 1
    work.status[node] = MEMBER
    work.members[work.counts[MEMBERS]] = node
    work.counts[MEMBERS] += 1
    work.counts[SCANNED] += lp.links.starts[node + 1] - lp.links.starts[node]
    may_extend = node == root or lp.sizes[root] == 1  # An atom's candidates are its own links.
    is_atom = lp.sizes[node] > 1
    for slot in range(lp.links.starts[node], lp.links.starts[node + 1]):
        other = at(lp.links.items[slot])
        status = work.status[other]
        if status == UNSEEN:
            if not may_extend or taken[other]:
                continue
            status = SEEN if work.is_read[other] else BARRED
            work.touched[touched] = other
            touched += 1
        edges = work.edges_in[other] + (lp.atom_edges[slot] if is_atom else 1.0)
        if status == SEEN and 2 * edges > size:
            status, work.listed[listed] = LISTED, other
            listed += 1
        work.status[other], work.edges_in[other] = status, edges
    work.counts[TOUCHED], work.counts[CANDIDATES] = touched, listed


@lean_kernel
def _leave(lp: CoveringLP, node: int, work: Workspace) -> None:
    work.status[node] = SEEN
    for other in lp.links.items[lp.links.starts[node] : lp.links.starts[node + 1]]:
        work.edges_in[other] -= work.status[other] != UNSEEN


@lean_kernel
def _settle(
    lp: CoveringLP,
    root: int,
    size: float,
    prices: Floats,
    taken: Bools,
    similarity: float,
    work: Workspace,
) -> float:
    """Apply each marginal that pays, until none does. Returns the change in gain."""
    change = 0.0
    for _ in range(_MAX_PASSES):
        moved = False
        for node in work.touched[1 : work.counts[TOUCHED]]:
            if work.status[node] == MEMBER:
                marginal = 2 * work.edges_in[node] - (size - 1)
                if marginal < prices[node] - _TIE:
                    change, size, moved = change - marginal, size - 1, True
                    _leave(lp, node, work)
            elif work.status[node] != BARRED:
                marginal = 2 * work.edges_in[node] - size
                if marginal > prices[node] + _TIE and _is_candidate(lp, root, node, similarity):
                    change, size, moved = change + marginal, size + 1, True
                    work.counts[MEMBERS] = 0  # The order of joining no longer matters.
                    _join(lp, root, node, np.inf, taken, work)
        if not moved:
            break
    return change
