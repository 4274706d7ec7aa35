"""Search for one cluster of small ratio around a root node, greedily by exact marginals.

A node of the covering LP is an *atom* K: a near-clique that stays whole, or a singleton. With the
weights w = R p, a set T has ratio at most R when cover(T) <= w(T), that is when its gain pays the
*prices* cover(K) - w(K) of its atoms. Adding a singleton v changes the gain by its *marginal*, 2
d(v, T) - |T|, where d(v, T) counts its edges to T. It pays to add v when that exceeds its price:
this is the test Marginal(T, v) < w(v) of Cao et al. The greedy order is our own.

A node of infinite price is unavailable. The loops over links and candidates use arithmetic in place
of branches, which would take most of their time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.paper.mwu.covering import CoveringLP
from solvers.paper.precluster.admissible import degree_similar, is_admissible
from solvers.runtime.arrays import Bools, Floats, Ints, Rows, Words
from solvers.runtime.bits import prefetch
from solvers.runtime.kernel import at, kernel, lean_kernel, wide
from solvers.runtime.loops import PREFETCH_ABOVE, appended, slots
from solvers.runtime.randomness import below, uniform

# A node's status in a search: not reached, reached, a candidate, in T, or not allowed to join.
# Each of the last three is SEEN plus a bit of its own.
UNSEEN, SEEN, LISTED, MEMBER, BARRED = 0, 1, 3, 5, 9
_MAX_PASSES = 4
_TIE = 1e-9
# `_best_candidate` packs a marginal and a node into one integer. These are the node's bits, the
# steps to a unit of the marginal, and the highest price that it tells apart.
_NODE_BITS, _STEPS, _DEAREST = 27, 2.0**10, 2.0**24
_NODES = 2**_NODE_BITS - 1


class Workspace(NamedTuple):
    """One thread's scratch arrays, with an entry for each node."""

    members: Ints  # A search leaves its cluster here.
    touched: Ints  # the nodes that the search has reached, the root first
    listed: Ints  # the candidates for joining next
    status: Ints
    edges_in: NDArray[np.float32]  # d(v, T), in 32 bits to spare the cache
    atom_edges: Floats  # edges to the root's atom; only the search in chunks.py keeps them apart
    marks: Bools
    counts: Ints  # the numbers of touched nodes, listed nodes and scanned links

    @classmethod
    def for_lp(cls, lp: CoveringLP) -> "Workspace":
        """Return a clean workspace for the LP's nodes."""
        n = len(lp.sizes)
        return cls(
            members=np.zeros(n + 1, np.int32),
            touched=np.zeros(n + 1, np.int32),
            listed=np.zeros(n + 1, np.int32),
            status=np.zeros(n, np.int8),
            edges_in=np.zeros(n, np.float32),
            atom_edges=np.zeros(n),
            marks=np.zeros(n, bool),
            counts=np.zeros(3, np.int64),
        )


TOUCHED, CANDIDATES, SCANNED = range(3)  # the entries of `Workspace.counts`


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
    """Search from each root, and return the clusters whose gain exceeds their prices.

    The result also holds their gains, and a measure of the work spent. No search starts once that
    is past `budget`.
    """
    starts, gains = np.zeros(len(roots) + 1, np.int64), np.empty(len(roots))
    items, found, spent = np.empty(len(roots), np.int32), 0, 0
    for root in roots:
        if prices[root] == np.inf or spent > budget:
            continue
        count, gain = grow_cluster(lp, root, prices, similarity, len(prices), work, stream)
        spent, price = spent + 200 + 8 * work.counts[SCANNED], 1e-7
        for index in range(count):
            price += prices[work.members[index]]
        if gain > price:
            items = appended(items, starts[found], work.members, count)
            starts[found + 1], gains[found] = starts[found] + count, gain
            found += 1
    return Rows(starts[: found + 1], items[: starts[found]]), gains[:found], spent


@lean_kernel
def grow_cluster(
    lp: CoveringLP,
    root: int,
    prices: Floats,
    similarity: float,
    most: int,
    work: Workspace,
    stream: Words,
) -> tuple[int, float]:
    """Search from the root, and return the number of members found and their gain.

    The cluster grows by best marginal, is cut back to its best prefix, and is then improved by
    adding and dropping single members. The growth ends at `most` members, unless it still pays. The
    members are left in `work.members`, the root first.
    """
    work.touched[0], work.counts[TOUCHED], work.counts[CANDIDATES] = root, 1, 0
    work.counts[SCANNED], size = 0, lp.sizes[root]
    if len(prices) > PREFETCH_ABOVE:
        _fetch_near(lp, root, prices, work)
    _mark_near(lp, root, similarity, work, True)
    gain = surplus = best_gain = best_surplus = 0.0
    node, count, best_count, explore = root, 0, 1, uniform(stream) < 0.5
    while node >= 0 and (count < most or 2 * work.edges_in[node] - size > prices[node]):
        if count:
            gain += 2 * work.edges_in[node] - size
            surplus += 2 * work.edges_in[node] - size - prices[node]
            size += 1
        work.members[count], known = node, work.counts[CANDIDATES]
        count += 1
        if surplus > best_surplus:
            best_surplus, best_gain, best_count = surplus, gain, count
        _join(lp, node, size, work)
        for index in range(known, work.counts[CANDIDATES]):
            other = wide(work.listed[at(index)])
            prefetch(lp.links.items, lp.links.starts[at(other)])
            prefetch(lp.links.items, lp.links.starts[at(other)] + 16)
            work.status[at(other)] = (
                LISTED if _is_free(lp, root, other, prices, similarity, work) else BARRED
            )
        while True:
            node = _best_candidate(work, prices, size)
            if explore and node >= 0:  # The first marginals are nearly all tied.
                node, explore = work.listed[below(stream, work.counts[CANDIDATES])], False
            if node < 0 or _is_candidate(lp, root, node, similarity, work):
                break
            work.status[node] = BARRED

    must_improve = best_count > 2 or (best_count > 1 and lp.sizes[root] > 1)
    if must_improve:
        for index in range(best_count, count):
            _leave(lp, wide(work.members[index]), work)
        best_gain += _improve(lp, root, lp.sizes[root] + best_count - 1, prices, similarity, work)
        best_count = 0
    for index in range(work.counts[TOUCHED]):
        other = wide(work.touched[at(index)])
        if must_improve:
            work.members[at(best_count)] = other
            best_count += work.status[at(other)] == MEMBER
        work.status[at(other)], work.edges_in[at(other)] = UNSEEN, 0.0
    _mark_near(lp, root, similarity, work, False)
    return best_count, best_gain


@lean_kernel
def _fetch_near(lp: CoveringLP, root: int, prices: Floats, work: Workspace) -> None:
    """Prefetch what the search will read of the root's neighbours."""
    for slot in slots(lp.links, root):
        other = lp.links.items[slot]
        prefetch(lp.degrees, other)
        prefetch(work.status, other)
        prefetch(work.edges_in, other)
        prefetch(prices, other)
        prefetch(lp.guides, other)
        prefetch(lp.links.starts, other)


@lean_kernel
def _mark_near(lp: CoveringLP, root: int, similarity: float, work: Workspace, mark: bool) -> None:
    """Set or clear the marks on a large atom's links, or a singleton's neighbours of similar degree."""
    for slot in slots(lp.links, root):
        other = at(lp.links.items[slot])
        is_similar = degree_similar(lp.degrees[root], lp.degrees[other], similarity)
        work.marks[other] = mark & (is_similar | (lp.sizes[root] > 1))


@lean_kernel
def _is_free(
    lp: CoveringLP, root: int, node: int, prices: Floats, similarity: float, work: Workspace
) -> bool:
    """Return whether the node passes the quick tests for joining the root's cluster.

    It must suit the root, be available, and have had its list read, which an exact marginal needs.
    """
    if lp.sizes[root] > 1:
        suits = work.marks[at(node)]
    else:
        suits = degree_similar(lp.degrees[root], lp.degrees[at(node)], similarity)
    return suits & (prices[at(node)] < np.inf) & (lp.guides[at(node)] == 1)


@lean_kernel
def _is_candidate(lp: CoveringLP, root: int, node: int, similarity: float, work: Workspace) -> bool:
    """Return whether a node that passed `_is_free` is admissible to the root. This test is slower."""
    return lp.sizes[root] > 1 or is_admissible(
        lp.links, lp.degrees, work.marks, root, node, similarity
    )


@lean_kernel
def _best_candidate(work: Workspace, prices: Floats, size: float) -> int:
    """Return the listed node whose marginal less its price is highest, or -1 if there is none.

    Nodes that are adjacent to at most half of T leave the list first.
    """
    best, kept, half = 0, 0, np.float32(size / 2)
    for index in range(work.counts[CANDIDATES]):
        node = at(work.listed[at(index)])
        status, edges = wide(work.status[node]), work.edges_in[node]
        is_listed, is_near = status >> 1 & 1, wide(edges > half)
        work.status[node] = status ^ (is_listed & ~is_near) << 1
        stays, work.listed[at(kept)] = is_listed & is_near, node
        # With the marginal in the high bits and the node in the low ones, a maximum finds both.
        value = wide(_STEPS * (2.0 * edges + max(0.0, _DEAREST - prices[node])))
        best, kept = max(best, (value << _NODE_BITS | _NODES - node) & -stays), kept + stays
    work.counts[CANDIDATES] = kept
    return _NODES - (best & _NODES) if best else -1


@lean_kernel
def _join(lp: CoveringLP, node: int, size: float, work: Workspace) -> None:
    """Add the node to T, and list the nodes that are now adjacent to over half of T's `size`."""
    touched, listed = work.counts[TOUCHED], work.counts[CANDIDATES]
    work.status[node], is_atom, half = MEMBER, lp.sizes[node] > 1, np.float32(size / 2)
    for slot in slots(lp.links, node):
        other = at(lp.links.items[slot])
        status = work.status[other]
        edges = work.edges_in[other] + np.float32(lp.atom_edges[slot] if is_atom else 1)
        is_new = (status <= SEEN) & (edges > half)
        work.touched[at(touched)] = work.listed[at(listed)] = other
        work.status[other], work.edges_in[other] = status | SEEN | LISTED * is_new, edges
        touched, listed = touched + (status == UNSEEN), listed + is_new
    work.counts[TOUCHED], work.counts[CANDIDATES] = touched, listed
    work.counts[SCANNED] += lp.links.starts[node + 1] - lp.links.starts[node]


@lean_kernel
def _leave(lp: CoveringLP, node: int, work: Workspace) -> None:
    work.status[node] = SEEN
    for slot in slots(lp.links, node):
        work.edges_in[at(lp.links.items[slot])] -= np.float32(1)


@lean_kernel
def _improve(
    lp: CoveringLP, root: int, size: float, prices: Floats, similarity: float, work: Workspace
) -> float:
    """Add or drop single nodes while that pays, for a few passes. Returns the change in gain."""
    change = 0.0
    for _ in range(_MAX_PASSES):
        moved = False
        for index in range(1, work.counts[TOUCHED]):
            node = wide(work.touched[at(index)])
            inside = work.status[at(node)] == MEMBER
            marginal = 2 * work.edges_in[at(node)] - (size - inside)
            if (marginal - prices[at(node)]) * (1 - 2 * inside) <= _TIE:
                continue
            if inside:
                change, size, moved = change - marginal, size - 1, True
                _leave(lp, node, work)
            elif _is_free(lp, root, node, prices, similarity, work) and _is_candidate(
                lp, root, node, similarity, work
            ):
                change, size, moved = change + marginal, size + 1, True
                _join(lp, node, np.inf, work)
        if not moved:
            break
    return change
